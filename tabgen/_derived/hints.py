"""The likely cause of a call that gave nothing of use. The texts hold no value, so that a loop shows each once."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from tabgen._derived.source import Arrays
from tabgen._vocabulary.composition import ROUNDING, split_keys
from tabgen._vocabulary.variables import (
    OF_COMPOSITION,
    OF_EACH_PHASE,
    OF_PRESSURE,
    Array,
    Phase,
    describe,
    is_two_phase,
)

ALL_NAN = "All results are NaN."
BARE_NUMBERS = "Bare numbers are in SI units: temperature in K, pressure in Pa and enthalpy in J/kg."
_ON_A_LINE = {*OF_PRESSURE, "superheat", "subcooling"}


def _has_number(values: Array) -> bool:
    return not np.isnan(values).all()


def needs_no_hint(names: Sequence[str], keys: Sequence[str], found: Sequence[float]) -> bool:
    """Of the results of one state."""
    has_nan = False
    for name, value in zip(names, found):
        if name not in keys and not describe(name).flags:
            if not math.isnan(value):
                return True
            has_nan = True
    return not has_nan


def nan_hint(state: Arrays, found: Mapping[str, Array], phase_at: Callable[[Arrays], int]) -> str:
    """Nothing unless all results are NaN. `phase_at` gives the phase of one state."""
    names = [name for name in found if name not in state and not describe(name).flags]
    if not names or any(_has_number(found[name]) for name in names):
        return ""
    is_given = np.atleast_1d(~np.isnan(list(state.values())).any(axis=0))
    if not is_given.any():
        return ""  # NaN in gives NaN out
    first = {key: values[[np.argmax(is_given)]] for key, values in state.items()}
    return f"{ALL_NAN} {_cause(names, first, phase_at)}"


def _cause(names: list[str], state: Arrays, phase_at: Callable[[Arrays], int]) -> str:
    pair, fractions = split_keys(state)
    if sum(values.item() for values in fractions.values()) > 1 + ROUNDING:
        return "The fractions sum to more than 1."
    if set(names) <= OF_COMPOSITION.keys():
        if names[0].startswith("critical"):
            return "This mixture has no critical point that tabgen can find."
        return f"No {names[0]} is known for one of the components."
    no_line = "The fluid has no saturated state there: it is above its critical point, or far below its triple point."
    phase = phase_at(state) if len(pair) == 2 else None
    if phase not in list(Phase):
        needs_line = "quality" in pair or phase is None or not _ON_A_LINE.isdisjoint(pair)
        return f"{no_line if needs_line else 'The fluid has no such state.'} {BARE_NUMBERS}"
    if names[0] in _ON_A_LINE:
        return no_line
    if phase == Phase.TWO_PHASE:
        others = f" Ask for liquid_{names[0]} and vapor_{names[0]}." if names[0] in OF_EACH_PHASE else ""
        return f"The state has two phases, and {names[0]} belongs to a single phase.{others}"
    if is_two_phase(names[0]) or names[0] == "quality":
        return f"The state is a single phase, and {names[0]} exists only at saturation and in two phases."
    return f"The model of {names[0]} does not apply to this state. {BARE_NUMBERS}"
