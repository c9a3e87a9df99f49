"""One kind of call of `PropsSI`: an output, two inputs and a fluid."""

import inspect
import math
from bisect import bisect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from tabgen._coolprop.fluid import CoolPropFluid
from tabgen._coolprop.keys import PHASE_INDICES, Key
from tabgen._derived.hints import ALL_NAN, BARE_NUMBERS
from tabgen._fluids.melting import is_solid, melting_line
from tabgen._vocabulary.errors import InputError, warn
from tabgen._vocabulary.input_pairs import check_physical, limits_of
from tabgen._vocabulary.variables import Array, Phase, Status, describe

_NO_QUALITY = -1.0


def _helmholtz_energy(fluid: CoolPropFluid, internal_energy: Array, temperature: Array, entropy: Array) -> Array:
    return internal_energy - temperature * entropy


def _tau(fluid: CoolPropFluid, temperature: Array) -> Array:
    return fluid.constant("reducing_temperature") / temperature


def _delta(fluid: CoolPropFluid, density: Array) -> Array:
    return density / fluid.constant("reducing_density")


def _quality(fluid: CoolPropFluid, quality: Array, density: Array) -> Array:
    return np.where(np.isnan(quality) & ~np.isnan(density), _NO_QUALITY, quality)


def _phase_index(fluid: CoolPropFluid, phase: Array, quality: Array, temperature: Array, pressure: Array) -> Array:
    """For CoolProp a saturated state has two phases."""
    conditions = {
        "twophase": quality >= 0,
        "supercritical": phase == Phase.SUPERCRITICAL,
        "supercritical_liquid": (phase == Phase.LIQUID) & (pressure > fluid.constant("critical_pressure")),
        "supercritical_gas": (phase == Phase.VAPOR) & (temperature > fluid.constant("critical_temperature")),
        "liquid": phase == Phase.LIQUID,
        "gas": phase == Phase.VAPOR,
    }
    return np.select(list(conditions.values()), [PHASE_INDICES[name] for name in conditions], np.nan)


# The outputs that `properties` lacks, or gives otherwise. Their parameters name what they need.
_FORMULAS: dict[str, Callable[..., Array]] = {
    "helmholtz_energy": _helmholtz_energy,
    "tau": _tau,
    "delta": _delta,
    "quality": _quality,
    "molar_quality": _quality,
    "phase_index": _phase_index,
}


class OutputCall:
    """Its values are in CoolProp's units, and NaN where there is none."""

    def __init__(self, fluid: CoolPropFluid, output: Key, inputs: tuple[Key, Key], phase: str | None) -> None:
        self._fluid = fluid
        self._keys = tuple(key.name.removeprefix("molar_") for key in inputs)
        self._first_factor, self._second_factor = (fluid.molar_mass**-key.molar_power for key in inputs)
        self._factor = fluid.molar_mass**output.molar_power
        formula = _FORMULAS.get(output.name)
        self._formula: Any = formula and partial(formula, fluid)
        self._names = tuple(inspect.signature(formula).parameters)[1:] if formula else (output.name,)
        self._output = output.name
        by_mole = "molar_quality" in (output.name, *(key.name for key in inputs))
        phase = None if "quality" in self._keys else phase
        self._job = fluid.job(self._names, self._keys, by_mole, phase)
        self._status = self._doubtful_status()
        if self._status:
            self._job = fluid.job((*self._names, self._status), self._keys, by_mole, phase)
        has_melting_line = fluid.x.size == 1 and fluid.components[0].equation["melting_line"]
        may_freeze = has_melting_line and phase is None and sorted(self._keys) == ["pressure", "temperature"]
        self._melting = [each.tolist() for each in melting_line(fluid.components[0])] if may_freeze else None

    def _doubtful_status(self) -> str | None:
        """A float has no status, so a warning stands in. It is worked out only for a model that may be a prediction."""
        calculator = self._job.calculator
        for name in describe(self._output).models:
            if not calculator.selection.models[name]["default"].evidence.is_whole:  # type: ignore[attr-defined]
                return "status"
        return "surface_tension_status" if self._output == "surface_tension" else None

    def _warn(self, is_predicted: bool) -> None:
        if self._job.caveats[0] or is_predicted:
            what = f"The {self._output.replace('_', ' ')} of {self._fluid.substance.name}"
            predicted = f"{what} is a prediction here. `tabgen.properties` gives its status and uncertainty."
            warn(*self._job.caveats, predicted if is_predicted else "")

    def at_one_state(self, first: float, second: float) -> float:
        """It raises an error that names the cause if there is no value."""
        values = first * self._first_factor, second * self._second_factor
        found = None if self._may_be_solid(*values) else self._job.at_one_state(values)
        if found is None:
            check_physical({key: np.array([value]) for key, value in zip(self._keys, values)})
            return float(self(np.array([first]), np.array([second])).item())
        self._warn(bool(self._status) and found[-1] == Status.PREDICTED)
        value = float(self._formula(*found[: len(self._names)])) if self._formula else found[0]
        return value * self._factor

    def _may_be_solid(self, first: float, second: float) -> bool:
        if self._melting is None:
            return False
        temperature, pressure = (first, second) if self._keys[0] == "temperature" else (second, first)
        pressures, temperatures = self._melting
        return temperature < temperatures[min(bisect(pressures, pressure), len(pressures) - 1)]

    def __call__(self, first: Array, second: Array) -> Array:
        """It raises an error that names the cause if no state has a value."""
        state = dict(zip(self._keys, (first * self._first_factor, second * self._second_factor)))
        refused = np.zeros(first.size, bool)
        for key, values in state.items():
            refused |= ~((values >= limits_of(key).least) & (values <= limits_of(key).most))
        cause = "The inputs are not numbers that a state can have."
        if self._melting is not None and not refused.all():
            refused |= is_solid(self._fluid.components[0], state["temperature"], state["pressure"])
            cause = f"{self._fluid.substance.name} is solid there. {BARE_NUMBERS}"
        if refused.all():
            raise InputError(cause)
        found, hint = self._job.with_hint({key: np.where(refused, math.nan, values) for key, values in state.items()})
        values = self._formula(*(found[name] for name in self._names)) if self._formula else found[self._output]
        if np.isnan(values).all():
            raise InputError(hint.removeprefix(ALL_NAN).strip() or "The fluid has no such state.")
        warn("" if hint.startswith(ALL_NAN) else hint)
        self._warn(bool(self._status and (found[self._status] == Status.PREDICTED).any()))
        return np.asarray(values * self._factor)
