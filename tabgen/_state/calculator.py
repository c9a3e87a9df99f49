"""All properties of a substance, for flat arrays of states."""

from collections.abc import Collection, Iterable

import numpy as np

from tabgen._derived.source import DT_DH_P
from tabgen._eos.flash.results import Flashed, single_phases
from tabgen._eos.helmholtz.thermodynamics import Thermodynamics, equation_of
from tabgen._fluids.caveats import doubt_caveat, gas_only_caveat
from tabgen._fluids.substance import Substance, is_gas_only
from tabgen._numerics.jit import as_compiled_for, kernel
from tabgen._state import on_request
from tabgen._state.choices.reference_state import ReferenceState, shifted
from tabgen._state.choices.selection import Selection
from tabgen._state.coexistence import two_phase_names, two_phase_results
from tabgen._state.density_slopes import density_slopes
from tabgen._state.locating import Locator
from tabgen._state.saturation_uncertainty import saturation_pressure_uncertainty
from tabgen._state.state_status import StateStatus
from tabgen._state.transport import Transport
from tabgen._transport.interface import SinglePhases
from tabgen._transport.surface_tension import SurfaceTension
from tabgen._vocabulary.composition import phase_fraction_name, weighted
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.states import STATE_NAMES, Pair, Region
from tabgen._vocabulary.synonyms import unknown_variable
from tabgen._vocabulary.variables import (
    DENSITY_SLOPES,
    DERIVED,
    NO_PHASE,
    OF_THE_MODELS,
    SATURATION_UNCERTAINTY,
    TRANSPORT,
    UNCERTAINTIES,
    VARIABLES,
    Array,
    Phase,
    Status,
    describe,
    is_two_phase,
    model_dimension,
    raised,
)

STATE_STATUS = "state_status"  # asks for a `status` that tells of the state, and of no transport property
_PIECE = 16384  # states at a time: few enough for the cache, many enough that threads seldom wait for the GIL
_AT_CRITICAL_POINT = 1e-7  # relative, in temperature
_FROM_EQUATION = Thermodynamics._fields[: Thermodynamics._fields.index("density") + 1]
_FOR_SLOPES = ("phase", "density", "cp", "drho_dT", "speed_of_sound")
_TRANSPORT_STATUSES = [f"{name}_status" for name in TRANSPORT]
_WITHOUT_EQUATION = ("temperature", "quality", *TRANSPORT, "phase", "status", *_TRANSPORT_STATUSES)
_ONE_PHASE = Region.ONE_PHASE.value


def usual_results(substance: Substance) -> list[str]:
    return list(VARIABLES if substance.has_equation else _WITHOUT_EQUATION)


def all_results(substance: Substance) -> list[str]:
    if not substance.has_equation:
        return [*usual_results(substance), "molar_mass"]
    return [*VARIABLES, *UNCERTAINTIES, *two_phase_names(substance), *DENSITY_SLOPES, *DERIVED, *OF_THE_MODELS]


def usual_spellings(names: Iterable[str], substance: Substance) -> dict[str, str]:
    """Of results, each under its name as the user spelt it."""
    spellings = [each.aliases for each in substance.components]
    found = {name: phase_fraction_name(name, spellings) or name for name in names}
    known = all_results(substance)
    if wrong := [name for name, own in found.items() if own not in known]:
        raise unknown_variable("variable", wrong[0], known)
    return found


@kernel
def _check_pressure_and_stability(
    pressure: Array, cv: Array, drho_dp: Array, flashed_pressure: Array, status: Array
) -> tuple[Array, bool]:
    """Mend `pressure` in place, and return where the equation has turned unstable, as it does far beyond its range."""
    unphysical = np.empty(pressure.size, np.bool_)
    is_any = False
    for k in range(pressure.size):
        # A liquid's pressure is a small difference of large terms, so one that the flash knows is the better.
        if flashed_pressure[k] > 0:
            pressure[k] = flashed_pressure[k]
        may_be_under_tension = status[k] == Status.EXTRAPOLATED  # as a liquid that was imposed
        unphysical[k] = not (cv[k] > 0 and drho_dp[k] > 0 and (pressure[k] >= 0 or may_be_under_tension))
        is_any = is_any or unphysical[k]
    return unphysical, is_any


class Calculator:
    """Holds plain arrays only, so it reaches dask workers without CoolProp."""

    def __init__(
        self,
        substance: Substance,
        selection: Selection,
        reference: ReferenceState | None = None,
        asked: Collection[str] = (),
        only_asked: bool = False,
    ) -> None:
        """`asked` may name results that come only on request.

        With `only_asked`, what they do not need is left out, and a `status` that was not asked for tells of failures
        and unstable liquids alone.
        """
        self.substance, self.selection, self.reference = substance, selection, reference
        self.gas_only = substance.gas_only_pairs
        self.names = usual_results(substance)
        self.names += [name for name in (*UNCERTAINTIES, *on_request.NAMES) if name in asked and substance.has_equation]
        self.has_phases = not only_asked or any(map(is_two_phase, asked)) or not substance.has_equation
        if not self.has_phases:
            slopes = _FOR_SLOPES if {*DENSITY_SLOPES, DT_DH_P} & set(asked) else ()
            self.names = [name for name in self.names if name in {*asked, *slopes, "temperature"}]
        self._has_requests = not {*on_request.NAMES, SATURATION_UNCERTAINTY}.isdisjoint(self.names)
        needed = {each for name in self.names for each in describe(name).models}
        self.transport = Transport(substance, selection, asked, needed)
        self.doubts = doubt_caveat(substance)  # for a warning, if a state is flagged
        needs_status = any(name.endswith(("status", "uncertainty")) for name in self.names)
        self.has_status = needs_status or STATE_STATUS in asked or bool(self.doubts)
        self.names += [] if "status" in self.names else ["status"]
        if substance.has_equation:
            equation = equation_of(substance.fluids, substance.binaries)
            self.equation = shifted(equation, substance, reference) if reference else equation
            self.flash = Locator(substance, self.equation)
            self.status = StateStatus(substance)
            self.surface_tension = SurfaceTension(substance.fluids)

    def compile(self) -> None:
        """Or load the kernels, on this thread, where Ctrl-C can stop it. The flash comes last."""
        if self.substance.has_equation:
            temperature = np.full(1, 300.0)
            x = np.full((len(self.substance.components), 1), 1 / len(self.substance.components))
            self.as_one_phase(single_phases(temperature, np.ones(1)), x)
            self.flash(("temperature", "density"), temperature, np.full(1, np.nan), x)

    def check_pair(self, pair: Pair, second: Array, x: Array) -> None:
        if not self.substance.has_equation and (pair != ("temperature", "quality") or np.any(second > 0)):
            raise InputError(
                f"{self.substance.name} has no equation of state, so only its saturated liquid is known. "
                "Give temperature, and quality = 0."
            )
        if self.gas_only and "quality" in pair and is_gas_only(self.gas_only, x).all():
            raise InputError(f"quality: {gas_only_caveat(self.substance)}")

    def __call__(
        self, pair: Pair, first: Array, second: Array, x: Array, two_phase: bool = False, phase: str | None = None
    ) -> dict[str, Array]:
        """Each result has the shape (*models, states). `x` holds mole fractions, NaN where there is no composition."""
        results = {name: self._empty(name, first.size) for name in self.names}
        found = None
        with np.errstate(all="ignore"):  # an undefined value is a NaN with a status, not a warning
            if self.substance.has_equation:
                found, phases = self.flash.with_phases(pair, first, second, x, phase, wanted=two_phase)
                if two_phase and self.has_phases:
                    results |= two_phase_results(self, found, phases)
            for start in range(0, first.size, _PIECE):
                piece = slice(start, start + _PIECE)
                out = {name: results[name][..., piece] for name in self.names}
                if found is None:
                    self._fill_without_equation(out, first[piece], second[piece], x[:, piece])
                else:
                    self._fill(out, Flashed._make(row[piece] for row in found), x[:, piece])
            results[pair[0]], results[pair[1]] = np.array(first), np.array(second)
            if two_phase and set(_FOR_SLOPES) <= results.keys():
                results |= density_slopes(results, phases)
        return {name: self._without_unlisted_models(name, values) for name, values in results.items()}

    def at_one_state(self, pair: Pair, first: float, second: float, x: Array, phase: str | None) -> dict[str, Array]:
        """As a call, for a substance with an equation. It spares gathering the results, which have one element each."""
        given = np.array([first], float), np.array([second], float)
        with np.errstate(all="ignore"):
            found, _ = self.flash.with_phases(pair, *given, x, phase, False)
            is_single = found.region.item() == _ONE_PHASE
            values = self.of_single_phases(found, x) if is_single else self._of_two_phases(found, x)
        values.update(zip(pair, given))
        return values

    def in_equilibrium(self, pair: Pair, first: Array, second: Array, x: Array) -> dict[str, Array]:
        """Of states on and inside the envelope: the whole's density and state, and the two-phase results."""
        found, phases = self.flash.with_phases(pair, first, second, x)
        results = {name: getattr(found, name) for name in ("pressure", "enthalpy", "entropy", "quality")}
        results["density"] = found.density * weighted(self.substance.molar_masses, x)
        results |= two_phase_results(self, found, phases)
        return {name: self._without_unlisted_models(name, values) for name, values in results.items()}

    def as_one_phase(self, found: Flashed, x: Array, liquid: bool | None = None) -> dict[str, Array]:
        """Without asking whether that phase is stable."""
        with np.errstate(all="ignore"):
            results = self.of_single_phases(found, x, liquid)
        return {name: self._without_unlisted_models(name, values) for name, values in results.items()}

    def _empty(self, name: str, count: int) -> Array:
        shape = [max(len(self.selection.models[each]), 1) for each in describe(name).models]
        return np.empty((*shape, count), np.int8 if describe(name).flags else float)

    def _without_unlisted_models(self, name: str, values: Array) -> Array:
        if not describe(name).models:
            return values
        listed = [model_dimension(each) in self.selection.dimensions for each in describe(name).models]
        return values[tuple(slice(None) if each else 0 for each in listed)]

    def _fill(self, out: dict[str, Array], found: Flashed, x: Array) -> None:
        single = found.region == _ONE_PHASE
        where: slice | Array = slice(None)
        if not single.all():
            values = self._of_two_phases(found, x)
            for name, target in out.items():
                target[...] = values.get(name, np.nan)
            where = np.flatnonzero(single)
            found = Flashed._make(row[where] for row in found)
        values = self.of_single_phases(found, as_compiled_for(x[:, where]))
        for name, target in out.items():
            target[..., where] = values[name]

    def of_single_phases(self, found: Flashed, x: Array, liquid: bool | None = None) -> dict[str, Array]:
        """`liquid` says which of two coexisting phases they are."""
        states = SinglePhases.from_flash(self.equation, found, x)
        states.needs_status = self.has_status
        thermo = states.thermodynamics
        unphysical, is_any_unphysical = _check_pressure_and_stability(
            thermo.pressure, thermo.cv, thermo.drho_dp, found.pressure, found.status
        )
        values = dict(zip(_FROM_EQUATION, thermo), temperature=found.temperature, quality=found.quality)
        if liquid is not None:
            states.phase = np.full(found.density.size, Phase.LIQUID if liquid else Phase.VAPOR, np.int8)
        if "phase" in self.names:
            values["phase"] = states.phase
        status = self.status.of_one_phase(found, states) if self.has_status else found.status
        status = raised(status, Status.UNDEFINED, unphysical) if is_any_unphysical else status
        values |= self.transport(states, status)
        if self._has_requests:
            values |= on_request.of_single_phases(self.names, states) | self._saturation_uncertainty(found, x)
        if not is_any_unphysical:
            return values
        # So it does within microkelvins of the critical point, where the state is sound and only derivatives are not.
        no_state = unphysical & ~(np.abs(found.temperature / states.critical.temperature - 1) < _AT_CRITICAL_POINT)
        values["phase"] = np.where(no_state, np.int8(NO_PHASE), states.phase)
        for name in (name for name in values if not describe(name).flags):
            values[name] = np.where(no_state if name in STATE_NAMES else unphysical, np.nan, values[name])
        return values

    def _saturation_uncertainty(self, found: Flashed, x: Array) -> dict[str, Array]:
        if SATURATION_UNCERTAINTY not in self.names:
            return {}
        return {SATURATION_UNCERTAINTY: saturation_pressure_uncertainty(self.substance, found.temperature, x)}

    def _of_two_phases(self, found: Flashed, x: Array) -> dict[str, Array]:
        """As if all states were two-phase or unsolved. What is left out is NaN."""
        split = found.region == Region.SPLIT.value
        density = found.density * weighted(self.substance.molar_masses, x)
        values = {name: getattr(found, name) for name in ("temperature", "pressure", "enthalpy", "entropy", "quality")}
        values |= {"density": density, "internal_energy": found.enthalpy - found.pressure / density}
        statuses = [name for name in _TRANSPORT_STATUSES if name in self.names]
        values |= {name: np.where(split, Status.UNDEFINED.value, found.status) for name in statuses}
        status = np.where(split, self.status.of_two_phases(found, x), found.status) if self.has_status else found.status
        values |= {"status": status, "phase": np.where(split, Phase.TWO_PHASE.value, NO_PHASE)}
        values |= on_request.of_any_state(self.names, self.equation, found.temperature, as_compiled_for(x))
        return values | self._saturation_uncertainty(found, x)

    def _fill_without_equation(self, out: dict[str, Array], temperature: Array, quality: Array, x: Array) -> None:
        critical_temperature = weighted([each.critical_temperature for each in self.substance.components], x)
        liquid = (temperature > 0) & (temperature < critical_temperature) & (quality == 0)
        values = self.transport(
            SinglePhases.without_equation(temperature, x, liquid), np.zeros(temperature.size, np.int8)
        )
        for name, each in (values | {"phase": np.where(liquid, Phase.LIQUID, NO_PHASE)}).items():
            if name in out:
                out[name][...] = each
