"""Checks shared by configs and Python arguments."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from tabgen._vocabulary.errors import InputError, choose


def as_table(value: object, where: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise InputError(f"{where}: expected a table of names and values, got {value!r:.80}.")
    return value


def checked_keys(value: object, where: str, known: Iterable[str], required: Iterable[str] = ()) -> dict[str, Any]:
    """A table with its keys, given in any letter case, spelt as in `known`."""
    table = {}
    known = list(known)
    for key, item in as_table(value, where).items():
        name = choose(f"{where} key", key, known)
        if name in table:
            raise InputError(f"{where}: {name} is given twice.")
        table[name] = item
    if missing := [key for key in required if key not in table]:
        raise InputError(f"{where}: {', '.join(missing)} is missing.")
    return table


def whole_number(value: Any, where: str, least: int = 1) -> int:
    whole = isinstance(value, int | np.integer) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or value < least:
        raise InputError(f"{where}: expected a whole number of at least {least}, got {value!r:.80}.")
    return int(value)
