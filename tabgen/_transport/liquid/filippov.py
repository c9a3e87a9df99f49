"""Filippov's rule for the conductivity of a liquid mixture: Lin and Pate 1992, eq. 10."""

import math
from collections.abc import Callable
from itertools import combinations

import numpy as np

from tabgen._fluids.database import Fluid
from tabgen._fluids.evidence import ANY_PRESSURE, EVERYWHERE, Basis, Evidence
from tabgen._fluids.substance import Substance, pure
from tabgen._transport.blends.pair_kinds import of_refrigerants_only
from tabgen._transport.default import DefaultViscosity
from tabgen._transport.interface import SinglePhases, TransportModel, Values
from tabgen._transport.liquid.saturated import saturated_liquid, saturated_liquid_values
from tabgen._vocabulary.composition import converted
from tabgen._vocabulary.variables import Status


class Filippov:
    """Mixes the components' saturated liquids at the same temperature, so it ends at the lowest critical point."""

    def __init__(self, substance: Substance, pure_model: Callable[[Substance], TransportModel]) -> None:
        self.components, self.molar_masses = substance.components, substance.molar_masses
        self.models = [pure_model(pure(component)) for component in self.components]
        unlimited = Basis("each fluid's own model gives its status", *EVERYWHERE, math.inf)
        self.evidence = Evidence([unlimited] * len(self.components), of_refrigerants_only(self.components))
        self.token = "".join(getattr(model, "token", "") for model in self.models)  # of a user's own models

    def describe(self) -> list[str]:
        lines = dict.fromkeys(line for model in self.models for line in model.describe())
        return ["Filippov's rule, as in Lin and Pate 1992, eq. 10; saturated liquid", *lines]

    def __call__(self, states: SinglePhases) -> Values:
        w = converted(states.x, self.molar_masses, "mole", "mass")
        values = []
        worst = np.zeros(states.temperature.size, np.int8)
        for component, model, fraction in zip(self.components, self.models, w):
            if isinstance(component, Fluid):
                liquid = saturated_liquid(component, states.temperature)
                liquid.viscosity = DefaultViscosity(pure(component))(liquid).total
            else:
                liquid = SinglePhases.without_equation(states.temperature, np.ones((1, fraction.size)), states.liquid)
            found = model(liquid)
            values.append(np.where(fraction > 0, found.total, 0))
            worst = np.where(fraction > 0, np.maximum(worst, found.status), worst)
        value = (w * values).sum(axis=0)
        for i, j in combinations(range(len(values)), 2):
            value -= 0.72 * np.abs(values[i] - values[j]) * w[i] * w[j]
        of_pairs = self.evidence.status(states.temperature, ANY_PRESSURE, states.x)
        of_fluids = np.minimum(worst, Status.EXTRAPOLATED.value)
        return saturated_liquid_values(states, value, np.maximum(of_fluids, of_pairs))
