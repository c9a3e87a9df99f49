"""Where a model holds, and the status that follows from that."""

import math
from dataclasses import dataclass

import numpy as np

from tabgen._fluids.database import Fluid
from tabgen._vocabulary.composition import weighted
from tabgen._vocabulary.variables import Array, Status, raised


@dataclass(frozen=True)
class Basis:
    """What stands behind a pure fluid's values."""

    citation: str
    min_temperature: float
    max_temperature: float
    max_pressure: float
    predicted: bool = False

    def __str__(self) -> str:
        pressure = f" up to {self.max_pressure / 1e6:.4g} MPa" if self.max_pressure < math.inf else ""
        span = f"{self.min_temperature:.5g}-{self.max_temperature:.5g} K{pressure}"
        return f"{self.citation}; {span}{'; predicted' if self.predicted else ''}"


def basis_of_equation(pure: Fluid, citation: str, predicted: bool = False) -> Basis:
    return Basis(citation, pure.triple_temperature, pure.max_temperature, pure.max_pressure, predicted)


def status_within(bases: list[Basis], temperature: Array, pressure: Array, x: Array) -> Array:
    """A mixture's limits are the mole-fraction averages of its components'."""
    low = weighted([basis.min_temperature * (1 - 1e-12) for basis in bases], x)
    high = weighted([basis.max_temperature * (1 + 1e-12) for basis in bases], x)
    highest_pressure = weighted([min(basis.max_pressure, 1e300) * (1 + 1e-9) for basis in bases], x)
    outside = (temperature < low) | (temperature > high) | (pressure > highest_pressure)
    status = raised(np.full(outside.shape, Status.VALID.value, np.int8), Status.EXTRAPOLATED, outside)
    for basis, fraction in zip(bases, x):
        if basis.predicted:
            status = raised(status, Status.PREDICTED, fraction > 0)
    return status
