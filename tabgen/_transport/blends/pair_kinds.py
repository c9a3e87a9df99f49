"""The evidence for the blend rules. It goes by the kind of each pair, since few pairs were measured themselves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from tabgen._fluids.database import Fluid, atoms_of
from tabgen._fluids.estimates import has_estimate
from tabgen._fluids.evidence import EVERYWHERE, NOWHERE, PairBasis
from tabgen._fluids.pairs import DISSOLVED_GAS, unlikeness
from tabgen._fluids.substance import SimpleFluid
from tabgen._transport.parameters import coefficients
from tabgen._vocabulary.variables import Array

_WATERS = {"Water", "HeavyWater"}
_HYDROGEN_BONDED = {*_WATERS, "Ammonia", "Methanol", "Ethanol", "PropyleneGlycol"}
_AIR = {"Nitrogen", "Oxygen", "Argon"}
_HEAVIEST_REFRIGERANT = 500.0  # K, of the critical temperature
_NO_SAY = 0.01  # a pair that can move a value by no more than this share is a trace
# Of the kinetic rules in an equimolar gas: at least, for each e-fold in the ratio of masses, and with hydrogen bonds.
_OF_A_GAS, _OF_UNLIKE_MASSES, _OF_A_POLAR_GAS = 0.025, 0.025, 0.05


class PairEvidence(NamedTuple):
    """For one result. The uncertainties are those of an equimolar mixture."""

    text: str
    basis: PairBasis
    of_gas: float
    of_checked_liquid: float
    of_other_liquid: float
    steepness: float = 1.0  # by which the error of a dilute solution exceeds the usual 4 x_i x_j of an equimolar one's

    def uncertainty(self, temperature: Array, first: Array, second: Array, residual_share: Array | float) -> Array:
        """`first` and `second` are the pair's mole fractions. The share is that of the value beyond the dilute gas."""
        lacks = replace(self.basis, trace=0.0).lacks(temperature, first, second, has_liquid=True)
        of_liquid = np.where(lacks, self.of_other_liquid, self.of_checked_liquid)
        mixed = 4 * first * second
        dissolved = self.steepness * mixed / (1 + (self.steepness - 1) * mixed)
        return mixed * self.of_gas * (1 - residual_share) + dissolved * of_liquid * residual_share


def _is_refrigerant(pure: Fluid) -> bool:
    return has_estimate(pure) and pure.critical_temperature < _HEAVIEST_REFRIGERANT


def _family(pure: Fluid) -> str:
    symbols = set(atoms_of(pure))
    if symbols == {"C", "H"}:
        return "hydrocarbon"
    return "halocarbon" if symbols & {"F", "Cl"} else pure.name


def kind_of(first: Fluid, second: Fluid) -> str:
    """Its name in pair_kinds.toml."""
    names = {first.name, second.name}
    if names & _WATERS:
        return "with_water"
    if unlikeness(first, second) > DISSOLVED_GAS:
        return "dissolved_gas"
    if names <= _AIR:
        return "air"
    if names & _HYDROGEN_BONDED:
        return "others"
    if _is_refrigerant(first) and _is_refrigerant(second):
        return "like_refrigerants" if _family(first) == _family(second) else "unlike_refrigerants"
    is_organic = all({"C", "H"} <= set(atoms_of(pure)) for pure in (first, second))
    return "organic_liquids" if is_organic else "others"


def by_kind(first: Fluid, second: Fluid, result: str) -> PairEvidence:
    kind = coefficients("pair_kinds")[kind_of(first, second)]
    checked = kind[result].get("checked")
    uncertainty = kind[result]["uncertainty"]
    steepness = kind.get("steepness", 1.0)
    trace = _NO_SAY / (4 * steepness * uncertainty)
    basis = PairBasis(gas=True, liquid=EVERYWHERE if checked else NOWHERE, trace=0.0 if checked else trace)
    text = f"{kind['about']}; " + (f"checked on {checked}" if checked else "predicted in a liquid")
    of_gas = _OF_A_GAS + _OF_UNLIKE_MASSES * max(abs(math.log(first.molar_mass / second.molar_mass)) - 1, 0)
    if {first.name, second.name} & _HYDROGEN_BONDED:
        of_gas += _OF_A_POLAR_GAS
    return PairEvidence(text, basis, of_gas, uncertainty, uncertainty, steepness)


def of_refrigerants_only(fluids: Sequence[Fluid | SimpleFluid]) -> dict[tuple[int, int], PairBasis]:
    """The records of a model other than `default`. Those were made for refrigerant blends, and checked on no other.

    A fluid without an equation of state is a halocarbon of Latini's tables, or a user's own.
    """
    covered = {}
    for (i, first), (j, second) in combinations(enumerate(fluids), 2):
        kind = kind_of(first, second) if isinstance(first, Fluid) and isinstance(second, Fluid) else "like_refrigerants"
        if kind in ("like_refrigerants", "unlike_refrigerants"):
            covered[i, j] = PairBasis(gas=True, liquid=EVERYWHERE)
    return covered


def described_pairs(names: Sequence[str], texts: Mapping[tuple[int, int], str]) -> list[str]:
    """One line for all the pairs that share a text."""
    pairs: dict[str, list[str]] = {}
    for (i, j), text in texts.items():
        pairs.setdefault(text, []).append(f"{names[i]}/{names[j]}")
    return [f"{', '.join(own)}: {text}" for text, own in pairs.items()]
