"""From a user's pair to temperature, density and region."""

import numpy as np

from tabgen._eos.flash.batch import Flash
from tabgen._eos.flash.results import Coexisting, Flashed
from tabgen._eos.helmholtz.blocks import reducing_state
from tabgen._eos.helmholtz.equation import Equation
from tabgen._fluids.substance import Substance, is_gas_only
from tabgen._numerics.jit import as_compiled_for
from tabgen._transport.interface import SinglePhases
from tabgen._vocabulary.composition import weighted
from tabgen._vocabulary.states import STATE_NAMES, Pair, Region
from tabgen._vocabulary.variables import Array, Phase, Status

_THIN = 0.25  # of the reducing density
_OTHER_PHASE = {"liquid": Phase.VAPOR, "vapor": Phase.LIQUID}


class Locator:
    """Density is given per kilogram, and returned per mole."""

    def __init__(self, substance: Substance, equation: Equation) -> None:
        self.equation, self.molar_masses, self.gas_only = equation, substance.molar_masses, substance.gas_only_pairs
        self._flash = Flash(
            equation if substance.quality_basis == "mass" else _with_one_molar_mass(substance, equation)
        )
        self.extent = self._flash.extent

    def expect_revisits(self) -> None:
        self._flash.revisits = True

    def __call__(self, pair: Pair, first: Array, second: Array, x: Array, phase: str | None = None) -> Flashed:
        return self.with_phases(pair, first, second, x, phase, wanted=False)[0]

    def with_phases(
        self, pair: Pair, first: Array, second: Array, x: Array, phase: str | None = None, wanted: bool = True
    ) -> tuple[Flashed, Coexisting]:
        """`phase` imposes "liquid" or "vapor". The coexisting phases are empty unless they are wanted."""
        if pair[0] == "density":
            first = first / weighted(self.molar_masses, x)
        elif pair[1] == "density":
            second = second / weighted(self.molar_masses, x)
        found, phases = self._flash.with_phases(pair, first, second, x, phase, wanted)
        if self.gas_only:
            _discard(found, phases, self._unknown(found, x))
        if phase:
            named = SinglePhases.from_flash(self.equation, found, as_compiled_for(x)).phase
            _discard(found, phases, named == _OTHER_PHASE[phase])
        return found, phases

    def _unknown(self, found: Flashed, x: Array) -> Array:
        """Of a pair without parameters, all but a trace and the thin gas."""
        _, volume = reducing_state(self.equation.reducing, as_compiled_for(x))
        thin = (found.region == Region.ONE_PHASE) & (found.density * volume < _THIN)
        return is_gas_only(self.gas_only, x) & ~thin


def _with_one_molar_mass(substance: Substance, equation: Equation) -> Equation:
    """If each component has the molar mass of the whole, quality is by mole, and all else of the whole is the same."""
    components = equation.components.copy()
    components["molar_mass"] = substance.molar_masses @ np.array(substance.mole_fractions)
    return equation._replace(components=components)


def _discard(found: Flashed, phases: Coexisting, where: Array) -> None:
    found.region[where] = Region.NO_STATE
    found.status[where] = Status.UNDEFINED
    for name in set(STATE_NAMES) & set(Flashed._fields):
        getattr(found, name)[where] = np.nan
    for row in phases if phases.vapor_amount.size else ():
        row[..., where] = np.nan
