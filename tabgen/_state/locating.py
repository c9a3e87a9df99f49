"""From a user's pair to temperature, density and region, by the flash that suits the job."""

from typing import NamedTuple

import numpy as np

from tabgen._eos.equation import Equation
from tabgen._eos.flash import Coexisting, Flashed, flash, flash_with_phases
from tabgen._eos.lattice import flash_among_lattice
from tabgen._eos.stability import with_single_phases
from tabgen._fluids.substance import Substance
from tabgen._numerics.jit import as_compiled_for
from tabgen._vocabulary.composition import weighted
from tabgen._vocabulary.states import PAIRS, STATE_NAMES, Pair, Region
from tabgen._vocabulary.variables import Array

_THIN = 0.25  # of the critical density


class Molar(NamedTuple):
    """The arguments of a flash."""

    equation: Equation
    pair: Pair
    first: Array
    second: Array
    x: Array


class Locator:
    """Density is given per kilogram, and returned per mole."""

    def __init__(self, substance: Substance, equation: Equation) -> None:
        self.equation, self.molar_masses, self.gas_only = equation, substance.molar_masses, substance.gas_only_pairs

    def molar(self, pair: Pair, first: Array, second: Array, x: Array) -> Molar:
        mass = weighted(self.molar_masses, x) if "density" in pair else 1.0
        first, second = (values / mass if name == "density" else values for name, values in zip(pair, (first, second)))
        return Molar(self.equation, pair, as_compiled_for(first), as_compiled_for(second), as_compiled_for(x))

    def __call__(self, pair: Pair, first: Array, second: Array, x: Array, rough: bool = False) -> Flashed:
        """If `rough`, the critical points of very many compositions are only bounds."""
        given = self.molar(pair, first, second, x)
        return self._completed(given, flash_among_lattice(*given) if rough else flash(*given))

    def with_phases(self, pair: Pair, first: Array, second: Array, x: Array) -> tuple[Flashed, Coexisting]:
        given = self.molar(pair, first, second, x)
        found, phases = flash_with_phases(*given)
        for row in phases if self.gas_only else ():
            row[..., self._unknown(found, x)] = np.nan
        return self._completed(given, found), phases

    def _completed(self, given: Molar, found: Flashed) -> Flashed:
        found = with_single_phases(*given, found) if given.pair in PAIRS else found
        if self.gas_only:
            unknown = self._unknown(found, given.x)
            found.region[unknown & (found.region < Region.FAILED)] = Region.NO_STATE
            for name in set(STATE_NAMES) & set(Flashed._fields):
                getattr(found, name)[unknown] = np.nan
        return found

    def _unknown(self, found: Flashed, x: Array) -> Array:
        """Of a pair without parameters, all but the thin gas."""
        thin = (found.region < Region.SPLIT) & (found.density < _THIN * found.critical_density)
        return np.any([x[i] * x[j] > 0 for i, j in self.gas_only], axis=0) & ~thin
