"""Solutions in water. Their hydrogen bonds make them far thicker than any blend rule says, and less conductive.

Each has a fitted factor on the rule's value. For transport its logarithm is a Redlich-Kister series in the mass
fractions. For surface tension it has the form of Langmuir's isotherm, since the solute gathers at the surface.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from tabgen._fluids.database import Entry, Fluid
from tabgen._fluids.evidence import PairBasis
from tabgen._transport.blends.pair_kinds import PairEvidence, by_kind
from tabgen._transport.parameters import coefficients
from tabgen._vocabulary.variables import CONDUCTIVITY, VISCOSITY, Array

_ROOM_TEMPERATURE = 300.0  # K
_COLDEST = 220.0  # K; the factor grows no more below it, where its powers would run away
_POWERS = {VISCOSITY: (2, 5, 10), CONDUCTIVITY: (0.5, 2)}  # of 300 K / T, so that the factor fades with heat
_BONDED = (1.0, 2.0)  # reduced densities, over which the factor sets in


def transport_terms(result: str, orders: int, temperature: Array, water: Array, solute: Array) -> Array:
    """The terms that the coefficients multiply, as [power, order, state]. The fractions are by mass."""
    coldness = _ROOM_TEMPERATURE / np.maximum(temperature, _COLDEST)
    series = np.array([water * solute * (water - solute) ** order for order in range(orders)])
    return np.array([coldness**power * series for power in _POWERS[result]])


def tension_exponent(depth: float, saturation: float, water: Array, solute: Array) -> Array:
    """The fractions are by mole, and `saturation` is the solute's where it fills half the surface."""
    return -depth * water * solute / (saturation + solute)


class Solution(NamedTuple):
    water: int  # the component's index
    solute: int
    result: str
    record: Entry

    def transport_factor(self, temperature: Array, delta: Array, mass_fractions: Array) -> Array:
        table = np.array(self.record["coefficients"])
        fractions = mass_fractions[self.water], mass_fractions[self.solute]
        terms = transport_terms(self.result, table.shape[1], temperature, *fractions)
        step = np.clip((delta - _BONDED[0]) / (_BONDED[1] - _BONDED[0]), 0, 1)
        return np.exp(step**2 * (3 - 2 * step) * np.tensordot(table, terms))

    def tension_factor(self, x: Array) -> Array:
        return np.exp(tension_exponent(self.record["depth"], self.record["saturation"], x[self.water], x[self.solute]))

    def evidence(self, fluids: Sequence[Fluid]) -> PairEvidence:
        general = by_kind(fluids[self.water], fluids[self.solute], self.result)
        record = self.record
        most = record["most_solute"]
        shares = (0.0, most) if self.solute < self.water else (1 - most, 1.0)
        low, high = record["temperatures"]
        basis = PairBasis(gas=True, liquid=(low, high), shares=shares, trace=general.basis.trace)
        text = f"a solution in water, fitted to {record['fitted_to']}; {low:.0f}-{high:.0f} K"
        text += f", up to a mole fraction of {most:.2f}" if most < 1 else ""
        uncertainties = {"of_checked_liquid": record["uncertainty"], "of_other_liquid": record["uncertainty_beyond"]}
        return general._replace(text=text, basis=basis, **uncertainties)


def solutions_in(fluids: Sequence[Fluid], result: str) -> dict[tuple[int, int], Solution]:
    found = {}
    for pair in combinations(range(len(fluids)), 2):
        for water, solute in (pair, pair[::-1]):
            record = coefficients("solutions").get(fluids[solute].name, {}).get(result)
            if record and fluids[water].name == "Water":
                found[pair] = Solution(water, solute, result, record)
    return found


def pair_evidence(fluids: Sequence[Fluid], result: str) -> dict[tuple[int, int], PairEvidence]:
    """Of the default rules, for each pair."""
    found = {(i, j): by_kind(first, second, result) for (i, first), (j, second) in combinations(enumerate(fluids), 2)}
    return found | {pair: solution.evidence(fluids) for pair, solution in solutions_in(fluids, result).items()}
