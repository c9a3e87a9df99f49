"""The derived results. Each is one formula in SI units, whose parameters name what it needs."""

import inspect
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from tabgen._derived.source import Arrays, ValueSource
from tabgen._vocabulary.composition import split_keys
from tabgen._vocabulary.variables import DERIVED, OF_COMPOSITION, Array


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


_ALL: list[Callable[..., Array]] = [
    joule_thomson,
    isentropic_exponent,
    specific_volume,
    compressibility_factor,
    molar_density,
    superheat,
    subcooling,
]
_FORMULAS = {formula.__name__: formula for formula in _ALL}
_PARAMETERS = {name: tuple(inspect.signature(formula).parameters) for name, formula in _FORMULAS.items()}
_LINES = {"bubble_temperature": 0.0, "dew_temperature": 1.0}  # at the state's pressure


def basic_names(names: Iterable[str], own_names: frozenset[str]) -> list[str]:
    """What must be known at the states themselves, for these results."""
    basic = []
    for name in names:
        if name in own_names:
            basic.append(name)
            continue
        needs = ["pressure" if need in _LINES else need for need in _PARAMETERS.get(name, [name])]
        basic += [need for need in needs if need not in OF_COMPOSITION and need != "gas_constant"]
    return list(dict.fromkeys(basic))


def with_derived(source: ValueSource, names: Sequence[str], state: Arrays) -> Arrays:
    basic = basic_names(names, source.own_names)
    count = next(iter(state.values())).size if state else 1
    found = source.values(basic, state) if basic else {}

    def needed(name: str) -> Array | float:
        fractions = split_keys(state)[1]
        if name in OF_COMPOSITION:
            return source.of_composition(name, fractions, count)
        if name in _LINES:
            pressure = source.in_si("pressure", found["pressure"])
            return source.line_temperature(pressure, _LINES[name], fractions, must_exist=False)
        return source.gas_constant if name == "gas_constant" else source.in_si(name, found[name])

    results = {}
    for name in names:
        if name in source.own_names or name not in DERIVED:
            results[name] = found[name]
        elif name in _FORMULAS:
            with np.errstate(all="ignore"):
                results[name] = _FORMULAS[name](*map(needed, _PARAMETERS[name]))
        else:
            results[name] = np.asarray(needed(name))
    return results
