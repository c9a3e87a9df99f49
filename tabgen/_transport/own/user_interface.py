"""What a user's model derives from and is given. `tabgen.models` makes them public."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from tabgen._vocabulary.variables import Array

Parameters = Mapping[str, float | Sequence[float]]


@dataclass(frozen=True)
class States:
    """Single-phase states: read-only arrays of one length. The critical point is that of the state's composition."""

    temperature: Array  # K
    density: Array  # kg/m3
    pressure: Array  # Pa
    entropy: Array  # J/(kg K)
    cp: Array  # J/(kg K)
    cv: Array  # J/(kg K)
    speed_of_sound: Array  # m/s
    liquid: Array  # True or False
    mole_fractions: Array  # [component, state]
    molar_mass: Array  # kg/mol
    critical_temperature: Array  # K
    critical_density: Array  # kg/m3


class Model:
    """Derive from this, set `property`, and write `evaluate`.

    Attributes:
        property: "thermal_conductivity" or "viscosity".
        citation: What a table says of the model.
        temperatures: The range in K outside which values are flagged `extrapolated`.
        max_pressure: The same for pressure, in Pa.
        predicted: Whether values are flagged `predicted`. Set it to False if the model rests on measurements.
        parameters: Numbers, or lists of them, that `evaluate` receives by name and `tabgen.fit` adjusts.
    """

    property: str
    citation: str = "no citation given"
    temperatures: tuple[float, float] = (0.0, math.inf)
    max_pressure: float = math.inf
    predicted: bool = True
    parameters: Parameters = {}

    def __init__(self, components: Sequence[str]) -> None:
        """`components` are the fluids' names. Raise `tabgen.InputError` with a reason if they are not covered."""
        self.components = list(components)

    def evaluate(self, states: States, **parameters: float | Array) -> Array:
        """Return W/(m K) or Pa s for each state, and NaN where the model does not apply."""
        raise NotImplementedError

    def starting_values(self, states: States) -> Parameters:
        """Where a fit to measurements at `states` starts. Parameters that are left out are not fitted."""
        return self.parameters
