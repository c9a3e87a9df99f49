"""The derived results. Each is one formula in SI units, whose parameters name what it needs."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from functools import cache

import numpy as np

from tabgen._derived.source import Arrays, ValueSource
from tabgen._vocabulary.composition import split_keys
from tabgen._vocabulary.variables import DERIVED, OF_COMPOSITION, OF_PRESSURE, Array

_STEP = 1e-5  # relative


def joule_thomson(temperature: Array, density: Array, drho_dh_p: Array, dT_dh_p: Array) -> Array:
    """By Maxwell's relation dT/dp is T dv/dh on an isentrope, where the enthalpy rises by v dp."""
    return -temperature * drho_dh_p / density**2 - dT_dh_p / density


def isentropic_exponent(pressure: Array, density: Array, drho_dp_h: Array, drho_dh_p: Array) -> Array:
    return density / pressure / (drho_dp_h + drho_dh_p / density)


def specific_volume(density: Array) -> Array:
    return 1 / density


def compressibility_factor(
    temperature: Array, pressure: Array, density: Array, molar_mass: Array, gas_constant: float
) -> Array:
    return np.where(density == 0, 1.0, pressure * molar_mass / (density * gas_constant * temperature))


def molar_density(density: Array, molar_mass: Array) -> Array:
    return density / molar_mass


def superheat(temperature: Array, dew_temperature: Array) -> Array:
    return temperature - dew_temperature


def subcooling(temperature: Array, bubble_temperature: Array) -> Array:
    return bubble_temperature - temperature


def glide(bubble_temperature: Array, dew_temperature: Array) -> Array:
    return dew_temperature - bubble_temperature


def latent_heat(bubble_enthalpy: Array, dew_enthalpy: Array) -> Array:
    return dew_enthalpy - bubble_enthalpy


def kinematic_viscosity(viscosity: Array, density: Array) -> Array:
    return viscosity / density


def expansion_coefficient(density: Array, drho_dT: Array) -> Array:
    return -drho_dT / density


def isothermal_compressibility(density: Array, drho_dp: Array) -> Array:
    return drho_dp / density


def fundamental_derivative(density: Array, speed_of_sound: Array, dw_drho_s: Array) -> Array:
    return 1 + density / speed_of_sound * dw_drho_s


def gibbs_energy(temperature: Array, enthalpy: Array, entropy: Array) -> Array:
    return enthalpy - temperature * entropy


def sound_slope(state: Arrays, speed_of_sound: Callable[[Array, float], Array]) -> Array:
    """A central difference. The function takes a temperature, and a factor on the state's density."""
    pressure_rise = -state["drho_dT"] / state["drho_dp"]  # by temperature, on an isochore
    dT_dlnrho = state["temperature"] * pressure_rise / (state["density"] * state["cv"])
    thinner, denser = (speed_of_sound(state["temperature"] + step * dT_dlnrho, 1 + step) for step in (-_STEP, _STEP))
    return (denser - thinner) / (2 * _STEP * state["density"])


_ALL: list[Callable[..., Array]] = [
    joule_thomson,
    isentropic_exponent,
    specific_volume,
    compressibility_factor,
    molar_density,
    superheat,
    subcooling,
    glide,
    latent_heat,
    kinematic_viscosity,
    expansion_coefficient,
    isothermal_compressibility,
    fundamental_derivative,
    gibbs_energy,
]
FORMULAS = {formula.__name__: formula for formula in _ALL}
PARAMETERS = {name: tuple(inspect.signature(formula).parameters) for name, formula in FORMULAS.items()}
LINES = {  # at the state's pressure
    f"{line}_{name}": (name, quality)
    for line, quality in (("bubble", 0.0), ("dew", 1.0))
    for name in ("temperature", "enthalpy")
}


def needs_no_pair(names: Iterable[str], keys: Iterable[str]) -> bool:
    """Whether these results follow from the composition, with a pressure if that alone is given."""
    given = set(split_keys(dict.fromkeys(keys))[0])
    return given <= {"pressure"} and set(names) <= {*OF_COMPOSITION, *(OF_PRESSURE if given else ())}


def basic_names(names: Iterable[str], own_names: frozenset[str]) -> list[str]:
    """What must be known at the states themselves, for these results."""
    basic = []
    for name in names:
        if name in own_names:
            basic.append(name)
            continue
        needs = ["pressure" if need in LINES else need for need in PARAMETERS.get(name, [name])]
        basic += [need for need in needs if need not in OF_COMPOSITION and need != "gas_constant"]
    return list(dict.fromkeys(basic))


def with_derived(source: ValueSource, names: Sequence[str], state: Arrays) -> Arrays:
    basic = basic_names(names, source.own_names)
    count = next(iter(state.values())).size if state else 1
    needs_state = not needs_no_pair(names, state) or not source.own_names.isdisjoint(names)
    found = source.values(basic, state) if basic and needs_state else {}

    @cache
    def needed(name: str) -> Array | float:
        fractions = split_keys(state)[1]
        if name in OF_COMPOSITION:
            return source.of_composition(name, fractions, count)
        if name in LINES:
            pressure = state["pressure"] if "pressure" in state else source.in_si("pressure", found["pressure"])
            wanted, quality = LINES[name]
            return source.on_line(wanted, pressure, quality, fractions, must_exist=False)
        return source.gas_constant if name == "gas_constant" else source.in_si(name, found[name])

    results = {}
    for name in names:
        if name in source.own_names or name not in DERIVED:
            results[name] = found[name]
        elif name in FORMULAS:
            with np.errstate(all="ignore"):
                results[name] = FORMULAS[name](*map(needed, PARAMETERS[name]))
        else:
            results[name] = np.asarray(needed(name))
    return results
