"""Composition variables: their names, and conversion between mole and mass fractions."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import combinations
from typing import TypeVar

import numpy as np

from tabgen._vocabulary.errors import InputError, unknown
from tabgen._vocabulary.names import match_key, without_punctuation
from tabgen._vocabulary.variables import AVERAGED, FRACTION_NAME, PHASE_FRACTION_NAME, Array

_Value = TypeVar("_Value")
ROUNDING = 1e-6  # by which fractions may leave their range or exceed one in sum, as an optimiser's steps do


def fraction_name(basis: str, component: str) -> str:
    return f"{basis}_fraction_{without_punctuation(component)}"


@lru_cache(maxsize=1024)
def fraction_basis(key: str) -> str:
    """ "mole" or "mass" for a name such as mass_fraction_R32, and nothing for any other name."""
    match = FRACTION_NAME.fullmatch(key)
    return match[1].lower() if match else ""


def component_of(key: str, spellings: Sequence[Sequence[str]]) -> int | None:
    match = FRACTION_NAME.fullmatch(key)
    wanted = match and match_key(match[2])
    return next((i for i, names in enumerate(spellings) if wanted in {match_key(name) for name in names}), None)


def phase_fraction_name(name: str, spellings: Sequence[Sequence[str]]) -> str | None:
    """The usual spelling of a name such as vapor_mass_fraction_r32, if it is one of these components'."""
    match = PHASE_FRACTION_NAME.fullmatch(name)
    i = component_of(name.partition("_")[2], spellings) if match else None
    return f"{match[1]}_{fraction_name(match[2], spellings[i][0])}" if match and i is not None else None


def axis_name(key: str, names: Sequence[str]) -> str:
    """The user's name for a composition axis, less its punctuation and with its letter case mended."""
    typed = without_punctuation(key[len("mass_fraction_") :])
    same = [name for name in names if match_key(name) == match_key(typed)]
    return fraction_name(
        fraction_basis(key), next((name for name in same if without_punctuation(name) == typed), same[0])
    )


def match_fractions(
    keys: Iterable[str], spellings: Sequence[Sequence[str]], default_basis: str = "mass"
) -> tuple[str, list[str]]:
    """Return the basis of the given composition keys, and the keys in the order of the components.

    `spellings` holds the names of each component, the usual one first. The last component takes the rest.
    """
    keys = list(keys)
    bases = set(map(fraction_basis, keys))
    if len(bases) > 1:
        raise InputError(f"{', '.join(keys)}: give mole fractions or mass fractions, not both.")
    basis = bases.pop() if bases else default_basis
    expected = [fraction_name(basis, names[0]) for names in spellings[:-1]]
    ordered: dict[int, str] = {}
    for key in keys:
        i = component_of(key, spellings)
        if not expected:
            raise InputError(f"{key}: the composition of this fluid is fixed. List components as the fluid to vary it.")
        if i is None:
            raise unknown("composition", key, expected)
        if i == len(expected):
            raise InputError(f"{key}: the last component takes the rest. Give {', '.join(expected)} instead.")
        if i in ordered:
            raise InputError(f"{key}: the fraction of {spellings[i][0]} is given twice.")
        ordered[i] = key
    if missing := [name for i, name in enumerate(expected) if i not in ordered]:
        raise InputError(f"{', '.join(missing)} is missing. Give a fraction for each component but the last.")
    return basis, [ordered[i] for i in range(len(expected))]


def with_rest(fractions: Sequence[Array | float]) -> Array:
    """Stack the fractions and the rest. All are NaN where they do not make a composition."""
    given = np.array(np.broadcast_arrays(*fractions), dtype=float)
    rest = 1 - given.sum(axis=0, keepdims=True)
    possible = (rest > -ROUNDING) & (given > -ROUNDING).all(axis=0)
    signed = np.concatenate([given, rest])
    whole = np.maximum(signed, 0)
    return np.where(possible, whole / (1 + (whole - signed).sum(axis=0)), np.nan)


def converted(fractions: Array, molar_masses: Array, given: str, wanted: str) -> Array:
    """Change the basis of complete compositions, whose first axis is the component."""
    if given == wanted:
        return fractions
    weights = molar_masses if wanted == "mass" else 1 / molar_masses
    amounts = fractions * weights.reshape(-1, *[1] * (fractions.ndim - 1))
    return amounts / amounts.sum(axis=0)


def weighted(values: Sequence[Array | float] | Array, x: Array) -> Array:
    """The mole-fraction average of one value, or one array, per component. A pure fluid's stays as it is."""
    if len(x) == 1:
        return np.asarray(values[0])
    total = values[0] * x[0]
    for i in range(1, len(x)):
        total = total + values[i] * x[i]
    return np.asarray(total)


def at_even_steps(components: int, steps: int) -> Array:
    """All compositions whose fractions are multiples of 1 / steps, as [component, composition]."""
    # Each way to place the dividers between components among the steps is one composition.
    places = np.array(list(combinations(range(steps + components - 1), components - 1)))
    return (np.diff(places, prepend=-1, append=steps + components - 1) - 1).T / steps


def averaged(name: str, values: Sequence[float] | Array, x: Array, molar_masses: Array) -> Array:
    """One of `AVERAGED`, from mole fractions. A component without a value matters only where it is present."""
    fractions = converted(x, molar_masses, "mole", AVERAGED[name])
    return np.where(fractions == 0, 0, fractions * np.asarray(values)[:, None]).sum(axis=0)


def split_keys(values: Mapping[str, _Value]) -> tuple[dict[str, _Value], dict[str, _Value]]:
    """Separate state keys from composition keys."""
    fractions = {key: value for key, value in values.items() if fraction_basis(key)}
    return {key: value for key, value in values.items() if key not in fractions}, fractions
