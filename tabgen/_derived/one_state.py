"""What `at_given_states` and `with_derived` do, planned once for single states in floats.

An operation on an array of one element takes as long as a whole look-up, and a loop over states would pay for dozens.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from tabgen._derived.results import FORMULAS, LINES, PARAMETERS, basic_names, needs_no_pair
from tabgen._derived.source import AtOneState, ValueSource
from tabgen._derived.states import SATURATED
from tabgen._vocabulary.composition import fraction_basis
from tabgen._vocabulary.states import OFF_SATURATION
from tabgen._vocabulary.variables import DERIVED, MOLAR_INPUTS, OF_COMPOSITION

NUMBERS = frozenset({float, int, np.float64})  # the types of an input that is one value in SI


def plan_one_state(source: ValueSource, names: Sequence[str], keys: Sequence[str]) -> AtOneState | None:
    """The function takes values in the order of `keys`, and gives results in the order of `names`."""
    if needs_no_pair(names, keys) or not MOLAR_INPUTS.keys().isdisjoint(keys):
        return None
    if off_saturation := OFF_SATURATION.keys() & set(keys):
        return _from_saturation(source, names, keys, off_saturation.pop())
    if all(name in source.own_names or name not in DERIVED for name in names):
        return source.for_one_state(names, keys)
    return _with_formulas(source, names, keys)


def _on_line(source: ValueSource, name: str, keys: Sequence[str], must_exist: bool) -> AtOneState | None:
    """It takes a pressure, a quality and the fractions."""
    return source.for_one_state([name], ["pressure", "quality", *filter(fraction_basis, keys)], must_exist)


def _fraction_places(keys: Sequence[str]) -> list[int]:
    return [k for k, key in enumerate(keys) if fraction_basis(key)]


def _from_saturation(source: ValueSource, names: Sequence[str], keys: Sequence[str], key: str) -> AtOneState | None:
    quality, sign = OFF_SATURATION[key]
    at_pressure, at_difference, at_fractions = keys.index("pressure"), keys.index(key), _fraction_places(keys)
    line = _on_line(source, "temperature", keys, must_exist=True)
    if line is None:
        return None

    @cache
    def with_pressure_and(second: str) -> AtOneState | None:
        return plan_one_state(source, names, ["pressure", second, *filter(fraction_basis, keys)])

    def answer(values: Sequence[float]) -> Sequence[float] | None:
        pressure, difference = values[at_pressure], values[at_difference]
        fractions = [values[k] for k in at_fractions]
        saturated = line((pressure, quality, *fractions))
        if saturated is None or not 0 <= difference < 1e30:
            return None
        if difference < SATURATED:
            plain, second = with_pressure_and("quality"), quality
        else:
            plain, second = with_pressure_and("temperature"), saturated[0] + sign * difference
        return plain((pressure, second, *fractions)) if plain else None

    return answer


def _same(value: float) -> float:
    return value


def _as_float(formula: Callable[..., Any]) -> Callable[..., float]:
    return lambda *arguments: float(formula(*arguments))


def _with_formulas(source: ValueSource, names: Sequence[str], keys: Sequence[str]) -> AtOneState | None:
    steps: list[tuple[Callable[..., Any], Sequence[str]]] = [
        (_as_float(FORMULAS[name]), PARAMETERS[name])
        if name in FORMULAS and name not in source.own_names
        else (_same, [name])
        for name in names
    ]
    needed = dict.fromkeys(need for _, needs in steps for need in needs if need not in source.own_names)
    at_fractions = _fraction_places(keys)
    if at_fractions and not OF_COMPOSITION.keys().isdisjoint(needed):
        return None
    constants = {name: source.of_composition(name, {}, 1).item() for name in needed if name in OF_COMPOSITION}
    constants["gas_constant"] = source.gas_constant
    lines = [(name, *LINES[name]) for name in needed if name in LINES]
    on_lines: list[tuple[Any, float]] = [
        (_on_line(source, wanted, keys, must_exist=False), quality) for _, wanted, quality in lines
    ]
    basic = basic_names(names, source.own_names)
    plain = source.for_one_state(basic, keys) if basic else None
    if plain is None or not all(line for line, _ in on_lines):
        return None
    known = [*constants, *basic, *(name for name, _, _ in lines)]
    planned = [(formula, [known.index(need) for need in needs]) for formula, needs in steps]
    at_pressure = known.index("pressure") if lines else 0

    def answer(values: Sequence[float]) -> Sequence[float] | None:
        found = plain(values)
        if found is None:
            return None
        numbers = [*constants.values(), *found]  # in the order of `known`
        for line, quality in on_lines:
            pressure = numbers[at_pressure]
            saturated = None if math.isnan(pressure) else line((pressure, quality, *[values[k] for k in at_fractions]))
            if saturated is None:
                return None
            numbers += saturated
        try:
            return [formula(*[numbers[k] for k in places]) for formula, places in planned]
        except (ZeroDivisionError, OverflowError):
            return None

    return answer
