"""States by superheat or subcooling, or in molar units, brought to the plain pairs."""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

import numpy as np

from tabgen._derived.source import Arrays, ValueSource
from tabgen._reading.spellings import conversion
from tabgen._reading.units import unit_of
from tabgen._vocabulary.composition import split_keys
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.input_pairs import check_physical
from tabgen._vocabulary.states import OFF_SATURATION
from tabgen._vocabulary.variables import MOLAR_INPUTS

SATURATED = 1e-6  # K; a temperature and a pressure cannot tell the side of a line that is nearer
_Value = TypeVar("_Value")


def key_for_unit(key: str, unit: str) -> str:
    molar = MOLAR_INPUTS.get(f"molar_{key}")
    return f"molar_{key}" if molar and "mol" in unit.lower() and conversion(unit, molar.units) else key


def with_molar_keys(state: Mapping[str, _Value]) -> dict[str, _Value]:
    """A value in a molar unit gets the name that has that unit."""
    renamed = {
        key if isinstance(value, float) else key_for_unit(key, unit_of(value)): value for key, value in state.items()
    }
    return renamed if len(renamed) == len(state) else dict(state)


def plain_keys(keys: Iterable[str]) -> list[str]:
    """Those of the state that the given one is brought to."""
    keys = list(keys)
    for key in OFF_SATURATION:
        if key in keys and set(split_keys(dict.fromkeys(keys))[0]) != {key, "pressure"}:
            raise InputError(f"{key} goes with pressure, and with no other state variable.")
    plain = dict.fromkeys(OFF_SATURATION, "temperature") | {key: key.removeprefix("molar_") for key in MOLAR_INPUTS}
    return [plain.get(key, key) for key in keys]


def _per_kilogram(source: ValueSource, state: Arrays) -> Arrays:
    converted = dict(state)
    for key in state.keys() & MOLAR_INPUTS.keys():
        values = converted.pop(key)
        molar_mass = source.of_composition("molar_mass", split_keys(state)[1], values.size)
        converted[key.removeprefix("molar_")] = values * molar_mass if key == "molar_density" else values / molar_mass
    return converted


def at_given_states(source: ValueSource, answer: Callable[[Arrays], Arrays], state: Arrays) -> Arrays:
    """`answer` takes the plain pairs only."""
    key = next((key for key in OFF_SATURATION if key in state), None)
    if key is None:
        return answer(_per_kilogram(source, state))
    check_physical({key: state[key]})
    quality, sign = OFF_SATURATION[key]
    fractions = split_keys(state)[1]
    temperature = source.on_line("temperature", state["pressure"], quality, fractions, True) + sign * state[key]
    saturated = state[key] < SATURATED
    common = {"pressure": state["pressure"], **fractions}
    if not saturated.any():
        return answer(common | {"temperature": temperature})
    results: Arrays = {}
    for rows, more in (
        (saturated, {"quality": np.full(saturated.size, quality)}),
        (~saturated, {"temperature": temperature}),
    ):
        for name, values in answer({key: each[rows] for key, each in (common | more).items()}).items():
            results.setdefault(name, np.empty((*values.shape[:-1], rows.size), values.dtype))[..., rows] = values
    return results
