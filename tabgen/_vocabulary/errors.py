"""The errors and warnings that users see."""

import difflib
import warnings
from collections.abc import Iterable


class TabgenError(Exception):
    """Base class of every error caused by a user's input."""


class InputError(TabgenError, ValueError):
    """A config, argument or data file is wrong."""


class OutOfRangeError(TabgenError, ValueError):
    """A state lies outside a table."""


class TableError(TabgenError):
    """A table cannot be read or written."""


class DiskTooSmallError(InputError):
    """A table would not fit where it is to be written."""


class TabgenWarning(UserWarning):
    """A result rests on an estimate, or is incomplete."""


def unknown(kind: str, word: object, choices: Iterable[str]) -> InputError:
    """Return the error for a word that is not among `choices`, with the nearest valid one."""
    return with_choices(kind, word, choices, str(word), 0.5)


def with_choices(kind: str, word: object, choices: Iterable[str], meant: str, least_likeness: float) -> InputError:
    by_lower_case = {choice.lower(): choice for choice in choices}
    message = f"unknown {kind} {word!r}."
    nearest = difflib.get_close_matches(meant.lower()[:100], by_lower_case, n=1, cutoff=least_likeness)
    if nearest:
        message += f" Did you mean {by_lower_case[nearest[0]]!r}?"
    if 0 < len(by_lower_case) <= 30:
        message += f" Choose from: {', '.join(by_lower_case.values())}."
    return InputError(message)


def choose(kind: str, word: object, choices: Iterable[str]) -> str:
    """Return the one of `choices` that `word` spells, in any letter case."""
    choices = list(choices)
    for choice in choices:
        if isinstance(word, str) and word.strip().lower() == choice.lower():
            return choice
    raise unknown(kind, word, choices)


def warn(*caveats: str) -> None:
    for caveat in filter(None, caveats):
        warnings.warn(caveat, TabgenWarning, stacklevel=3)
