"""The expected error of a transport property: relative, and meant to hold 95 % of measurements.

It is the root of the sum of squares of the terms below. docs/models.md gives the reasons for their sizes.
"""

import numpy as np

from tabgen._fluids.database import Fluid
from tabgen._fluids.substance import Substance
from tabgen._transport.default import DefaultConductivity, DefaultViscosity
from tabgen._transport.interface import SinglePhases, Values
from tabgen._transport.pure_fluids import choice_for
from tabgen._transport.scaled_models import ScaledConductivity, ScaledViscosity
from tabgen._vocabulary.composition import weighted
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import CONDUCTIVITY, VISCOSITY, Array, Status

_OF_A_CORRELATION = 0.03  # as Perkins and Huber 2011 state for theirs; taken for the others too
_OF_A_GENERAL_MODEL, _OF_A_PREDICTION, _OF_AN_EXTRAPOLATION = 0.04, 0.12, 0.10
_OF_MIXING, _OF_AN_ESTIMATED_PAIR = 0.05, 0.10  # times 1 - sum x^2, and times 2 x_i x_j
_OF_SPREAD, _OF_MEAN_DEVIATION = 0.5, 2.0
_OF_SCALED_VAPOR = {VISCOSITY: 0.1, CONDUCTIVITY: 0.2}  # in the place of the spread, at half the critical density
_OF_CRITICAL_PART = (0.3, 1.5)  # in a pure fluid and in a blend, whose critical point is less sure
_NEAR_CRITICAL = 0.1  # of viscosity, times the square of the share of cp that is not cv


def _of_pure_fluid(pure: Fluid, transport_property: str, part: str, predicted: bool) -> float:
    choice = choice_for(pure, transport_property)
    source = choice.get(part, "estimate")
    floor = _OF_A_CORRELATION if source in ("reference", "coolprop") else _OF_A_GENERAL_MODEL
    deviation = choice.get(f"{part}_deviations", {}).get(source, 0) / 100
    return max(_OF_A_PREDICTION if predicted or source == "estimate" else floor, _OF_MEAN_DEVIATION * deviation)


class Uncertainty:
    def __init__(self, transport_property: str, substance: Substance) -> None:
        is_viscosity = transport_property == VISCOSITY
        self.default = DefaultViscosity(substance) if is_viscosity else DefaultConductivity(substance)
        self.scaled: ScaledViscosity | ScaledConductivity | None
        try:
            self.scaled = ScaledViscosity(substance) if is_viscosity else ScaledConductivity(substance)
        except InputError:
            self.scaled = None
        if self.scaled and any(basis.predicted for basis in self.scaled.bases):
            self.scaled = None  # a group's curve is no judge of a fluid's own correlation
        self.gas, self.dense = (
            [
                _of_pure_fluid(f, transport_property, part, own.predicted)
                for f, own in zip(substance.fluids, self.default.bases)
            ]
            for part in ("gas", "dense")
        )
        # Entropy scaling is no judge of itself.
        is_scaled = [
            choice_for(pure, transport_property).get("dense") == "entropy_scaling" for pure in substance.fluids
        ]
        self.unjudged = np.where(is_scaled, _OF_SCALED_VAPOR[transport_property], 0.0)
        self.estimated = substance.predicted_pairs

    def __call__(self, states: SinglePhases, models: list[Values]) -> list[Array]:
        """For each of the models. One other than the default is also allowed its distance from that."""
        default = self.default(states)
        thermo = states.thermodynamics
        x = states.x
        denseness = thermo.delta**2 / (0.25 + thermo.delta**2)
        mixed = 1 - (x**2).sum(axis=0)
        terms = [(1 - denseness) * weighted(self.gas, x) + denseness * weighted(self.dense, x), _OF_MIXING * mixed]
        terms += [_OF_AN_ESTIMATED_PAIR * 2 * x[i] * x[j] * denseness for i, j in self.estimated]
        terms.append(weighted(self.unjudged, x) * 4 * denseness * (1 - denseness))
        outside = default.status >= Status.EXTRAPOLATED
        terms.append(np.where(outside, _OF_AN_EXTRAPOLATION, 0))
        if self.scaled:
            spread = np.nan_to_num(default.total / self.scaled(states).total - 1, posinf=0)
            terms.append(np.where(outside, 1, _OF_SPREAD) * spread)
        if default.parts:
            terms.append(np.interp(mixed, [0, 0.3], _OF_CRITICAL_PART) * default.parts.critical / default.total)
        else:
            terms.append(_NEAR_CRITICAL * (1 - thermo.cv / thermo.cp) ** 4)
        squares = sum(term**2 for term in terms)
        return [np.sqrt(squares + (default.total / each.total - 1) ** 2) for each in models]
