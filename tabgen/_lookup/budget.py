"""How much memory the look-ups in one table may take."""

import os

from tabgen._vocabulary.errors import InputError

SETTING = "TABGEN_LOOKUP_MEMORY"
_DEFAULT = 640_000_000  # which holds all variables of the README's table


def budget() -> int:
    """In bytes. It is read at every call, so a program can set it at any time."""
    text = os.environ.get(SETTING, "").strip()
    if not text:
        return _DEFAULT
    from dask.utils import parse_bytes

    try:
        size = parse_bytes(text) if text[0].isdigit() else 0
    except (ValueError, OverflowError):
        size = 0
    if size <= 0:
        raise InputError(f"{SETTING}: expected a size such as 500MB or 4GiB, got {text!r}.")
    return size
