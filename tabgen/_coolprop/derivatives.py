"""CoolProp's derivatives: d(X)/d(Y)|Z, that of such a derivative, and d(X)/d(Y)|sigma along saturation."""

import re
from functools import partial

import numpy as np

from tabgen._coolprop.call import OutputCall
from tabgen._coolprop.fluid import CoolPropFluid
from tabgen._coolprop.keys import Key, output_key
from tabgen._eos.helmholtz.thermodynamics import thermodynamics
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import Array

DERIVATIVE = re.compile(r"d\((.+)\)/d\((\w+)\)\|(\w+)")
_STEP = 1e-5  # relative, of central differences
_TEMPERATURE, _DENSITY, _QUALITY = Key("temperature"), Key("density"), Key("molar_quality")


def _slopes(fluid: CoolPropFluid, text: str, temperature: Array, density: Array) -> Array:
    """By temperature and by density, of a state variable or a derivative."""
    if DERIVATIVE.fullmatch(text):
        inner = partial(_in_one_phase, fluid, text)
        by_temperature = inner(temperature * (1 + _STEP), density) - inner(temperature * (1 - _STEP), density)
        by_density = inner(temperature, density * (1 + _STEP)) - inner(temperature, density * (1 - _STEP))
        return np.array([by_temperature / temperature, by_density / density]) / (2 * _STEP)
    equation = fluid.job(("molar_mass",), ()).calculator.equation
    x = np.repeat(fluid.x[:, None], temperature.size, axis=1)
    state = thermodynamics(equation, temperature.copy(), density / fluid.molar_mass, x)
    zeros, ones = np.zeros(temperature.size), np.ones(temperature.size)
    d_temperature, d_density = np.array([ones, zeros]), np.array([zeros, ones])
    d_pressure = (d_density - state.drho_dT * d_temperature) / state.drho_dp
    d_entropy = state.cv / temperature * d_temperature + state.drho_dT / state.drho_dp / density**2 * d_density
    known = {
        "temperature": d_temperature,
        "density": d_density,
        "pressure": d_pressure,
        "entropy": d_entropy,
        "enthalpy": temperature * d_entropy + d_pressure / density,
        "internal_energy": temperature * d_entropy + state.pressure / density**2 * d_density,
        "gibbs_energy": d_pressure / density - state.entropy * d_temperature,
        "helmholtz_energy": state.pressure / density**2 * d_density - state.entropy * d_temperature,
    }
    key = output_key(text)
    if key.name not in known:
        raise InputError(f"tabgen has no derivatives of {text!r}, only of T, P, D, H, S, U, G and Helmholtz energy.")
    return known[key.name] * fluid.molar_mass**key.molar_power


def _in_one_phase(fluid: CoolPropFluid, text: str, temperature: Array, density: Array) -> Array:
    match = DERIVATIVE.fullmatch(text)
    assert match
    of, by, held = (_slopes(fluid, each, temperature, density) for each in match.groups())
    return np.asarray((of[0] * held[1] - of[1] * held[0]) / (by[0] * held[1] - by[1] * held[0]))


class Derivative:
    """As `OutputCall`."""

    def __init__(self, fluid: CoolPropFluid, text: str, inputs: tuple[Key, Key], phase: str | None) -> None:
        self._fluid, self._text = fluid, text
        self._locating = [OutputCall(fluid, key, inputs, phase) for key in (_TEMPERATURE, _DENSITY, _QUALITY)]

    def at_one_state(self, first: float, second: float) -> float:
        return float(self(np.array([first], float), np.array([second], float)).item())

    def __call__(self, first: Array, second: Array) -> Array:
        temperature, density, quality = (call(first, second) for call in self._locating)
        with np.errstate(all="ignore"):
            if self._text.endswith("|sigma"):
                values = self._along_saturation(temperature, np.where(quality < 0, np.nan, quality))
            else:
                is_split = (quality > 0) & (quality < 1)
                values = np.where(is_split, np.nan, _in_one_phase(self._fluid, self._text, temperature, density))
        if not np.isfinite(values).any():
            raise InputError(f"{self._text} has no value at this state. A partial derivative needs a single phase.")
        return values

    def _along_saturation(self, temperature: Array, quality: Array) -> Array:
        if np.isnan(quality).all():
            raise InputError(f"{self._text} needs a saturated state.")
        match = DERIVATIVE.fullmatch(self._text)
        assert match
        calls = [
            OutputCall(self._fluid, output_key(each), (_TEMPERATURE, _QUALITY), None) for each in match.groups()[:2]
        ]
        of, by = (call(temperature * (1 + _STEP), quality) - call(temperature * (1 - _STEP), quality) for call in calls)
        return np.asarray(of / by)
