"""The expected error of a transport property: relative, and meant to hold 95 % of measurements.

It is the root of the sum of squares of the terms below. docs/status.md gives the reasons for their sizes.
"""

import numpy as np

from tabgen._fluids.database import Fluid
from tabgen._fluids.evidence import Basis
from tabgen._fluids.substance import Substance
from tabgen._transport.blends.scaled_models import ScaledConductivity, ScaledViscosity
from tabgen._transport.default import DefaultConductivity, DefaultViscosity
from tabgen._transport.interface import SinglePhases, Values
from tabgen._transport.pure.choice import choice_for
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import CONDUCTIVITY, VISCOSITY, Array, Status

_OF_AN_EXTRAPOLATION = 0.10
_OF_AN_ESTIMATED_PAIR = 0.05  # in an equimolar liquid, whose density is less sure
_OF_SPREAD, _OF_MEAN_DEVIATION = 0.5, 2.0
_OF_SCALED_VAPOR = {VISCOSITY: 0.1, CONDUCTIVITY: 0.2}  # in the place of the spread, at half the critical density
_OF_CRITICAL_PART = (0.3, 1.5)  # in a pure fluid and in a blend, whose critical point is less sure
_NEAR_CRITICAL = 0.1  # of viscosity, times the square of the share of cp that is not cv
# Reduced densities, and the error of an estimate there when each fluid with a correlation of its own is hidden in turn.
_OF_AN_ESTIMATE = {
    VISCOSITY: ((0.0, 2.0, 2.7, 2.9, 3.1), (0.16, 0.30, 0.55, 0.75, 2.5)),
    CONDUCTIVITY: ((0.0, 2.0), (0.20, 0.40)),
}


def of_an_estimate(transport_property: str, delta: Array) -> Array:
    return np.interp(delta, *_OF_AN_ESTIMATE[transport_property])


def _denseness(delta: Array) -> Array:
    return delta**2 / (0.25 + delta**2)


def _of_pure_fluid(pure: Fluid, basis: Basis, transport_property: str, delta: Array) -> Array:
    if basis.predicted:
        return of_an_estimate(transport_property, delta)
    choice = choice_for(pure, transport_property)
    gas, dense = (
        max(basis.uncertainty, _OF_MEAN_DEVIATION * choice.get(f"{part}_deviations", {}).get(choice.get(part), 0) / 100)
        for part in ("gas", "dense")
    )
    denseness = _denseness(delta)
    # Entropy scaling is no judge of itself, so the spread says nothing there.
    unjudged = _OF_SCALED_VAPOR[transport_property] if choice.get("dense") == "entropy_scaling" else 0.0
    return np.hypot(gas + denseness * (dense - gas), unjudged * 4 * denseness * (1 - denseness))


class Uncertainty:
    def __init__(self, transport_property: str, substance: Substance) -> None:
        self.property, self.fluids = transport_property, substance.fluids
        is_viscosity = transport_property == VISCOSITY
        self.default = DefaultViscosity(substance) if is_viscosity else DefaultConductivity(substance)
        self.scaled: ScaledViscosity | ScaledConductivity | None
        try:
            self.scaled = ScaledViscosity(substance) if is_viscosity else ScaledConductivity(substance)
        except InputError:
            self.scaled = None
        if self.scaled and not self.scaled.evidence.is_whole:
            self.scaled = None  # a model without evidence is no judge of one with it
        self.estimated = substance.predicted_pairs

    def __call__(self, states: SinglePhases, models: list[Values]) -> list[Array]:
        """For each of the models. One other than the default is also allowed its distance from that."""
        default = self.default(states)
        thermo = states.thermodynamics
        x = states.x
        of_fluids = zip(x, self.fluids, self.default.evidence.fluids)
        terms = [sum(own * _of_pure_fluid(pure, basis, self.property, thermo.delta) for own, pure, basis in of_fluids)]
        terms.append(self._of_pairs(states, default))
        outside = default.status >= Status.EXTRAPOLATED
        terms.append(np.where(outside, _OF_AN_EXTRAPOLATION, 0))
        if self.scaled:
            spread = np.nan_to_num(default.total / self.scaled(states).total - 1, posinf=0)
            terms.append(np.where(outside, 1, _OF_SPREAD) * spread)
        if default.parts:
            mixed = 1 - (x**2).sum(axis=0)
            terms.append(np.interp(mixed, [0, 0.3], _OF_CRITICAL_PART) * default.parts.critical / default.total)
        else:
            terms.append(_NEAR_CRITICAL * (1 - thermo.cv / thermo.cp) ** 4)
        squares = sum(term**2 for term in terms)
        return [np.sqrt(squares + (default.total / each.total - 1) ** 2) for each in models]

    def _of_pairs(self, states: SinglePhases, default: Values) -> Array | float:
        """They add up as they are, since like pairs err alike."""
        x = states.x
        share = np.clip(1 - self.default.dilute(states) / default.total, 0, 1)
        found = [own.uncertainty(states.temperature, x[i], x[j], share) for (i, j), own in self.default.pairs.items()]
        found += [_OF_AN_ESTIMATED_PAIR * 4 * x[i] * x[j] * share for i, j in self.estimated]
        return sum(found)
