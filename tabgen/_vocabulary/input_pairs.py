"""Which two variables give a state, and which values they may take."""

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from tabgen._vocabulary.composition import ROUNDING, fraction_basis
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.states import OFF_SATURATION, STATE_NAMES
from tabgen._vocabulary.synonyms import unknown_variable
from tabgen._vocabulary.variables import Array, describe


def state_pair(keys: Iterable[str], supported: Sequence[tuple[str, str]], where: str = "") -> tuple[str, str]:
    keys = list(keys)
    for key in keys:
        if key not in STATE_NAMES:
            others = [*(() if where else OFF_SATURATION), "mole_fraction_NAME", "mass_fraction_NAME"]
            raise unknown_variable(f"{where or 'state'} key", key, [*STATE_NAMES, *others])
    for pair in supported:
        if sorted(pair) == sorted(keys):
            return pair
    choices = "; ".join(" and ".join(pair) for pair in supported)
    raise InputError(
        f"{where and f'{where}: '}the state is given by {' and '.join(keys) or 'nothing'}. Give one of: {choices}."
    )


class Limits(NamedTuple):
    """Of the values that an input can have. They are inclusive."""

    least: float
    most: float
    text: str


@lru_cache(maxsize=256)
def limits_of(key: str) -> Limits:
    if key in ("temperature", "pressure"):
        return Limits(math.ulp(0), sys.float_info.max, "positive and finite")
    if key == "density" or key in OFF_SATURATION:
        return Limits(0, sys.float_info.max, "finite and not negative")
    if key == "quality":
        return Limits(0, 1, "between 0 and 1")
    if fraction_basis(key):
        return Limits(-ROUNDING, 1 + ROUNDING, "between 0 and 1")
    return Limits(-sys.float_info.max, sys.float_info.max, "finite")


def check_physical(values: Mapping[str, Array], where: str = "") -> None:
    """Refuse what no state can have. NaN passes."""
    for key, array in values.items():
        limits = limits_of(key)
        bad = (array < limits.least) | (array > limits.most)
        if bad.any():
            units = describe(key).units.removeprefix("1")
            raise InputError(f"{where}{key} must be {limits.text}, got {f'{array[bad].flat[0]:.15g} {units}'.strip()}.")


def listed_variables(variables: object) -> list[str]:
    names = [variables] if isinstance(variables, str) else variables
    if not isinstance(names, Sequence) or not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"variables: expected a name or a list of names, got {variables!r:.80}.")
    return list(names)
