"""From a user's pair to temperature, density and region, by the flash that suits the job."""

from typing import NamedTuple

import numpy as np

from tabgen._eos.flash import flash, flash_with_phases, with_stand_ins
from tabgen._eos.flashed import Coexisting, Flashed
from tabgen._eos.helmholtz.equation import Equation
from tabgen._fluids.substance import Substance
from tabgen._numerics.jit import as_compiled_for
from tabgen._vocabulary.composition import weighted
from tabgen._vocabulary.states import STATE_NAMES, Pair, Region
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
        """If `rough`, a clear single phase may come without its landmarks."""
        return self._without_unknown(flash(*self.molar(pair, first, second, x), rough), x)

    def with_phases(
        self, pair: Pair, first: Array, second: Array, x: Array, rough: bool = False
    ) -> tuple[Flashed, Coexisting]:
        found, phases = flash_with_phases(*self.molar(pair, first, second, x), rough)
        for row in phases if self.gas_only else ():
            row[..., self._unknown(found, x)] = np.nan
        return self._without_unknown(found, x), phases

    def _without_unknown(self, found: Flashed, x: Array) -> Flashed:
        if self.gas_only:
            unknown = self._unknown(found, x)
            found.region[unknown & (found.region < Region.FAILED)] = Region.NO_STATE
            for name in set(STATE_NAMES) & set(Flashed._fields):
                getattr(found, name)[unknown] = np.nan
        return found

    def _unknown(self, found: Flashed, x: Array) -> Array:
        """Of a pair without parameters, all but the thin gas."""
        critical_density = with_stand_ins(self.equation, found, x).critical_density
        thin = (found.region < Region.SPLIT) & (found.density < _THIN * critical_density)
        return np.any([x[i] * x[j] > 0 for i, j in self.gas_only], axis=0) & ~thin
