"""The three ways to spell a mixture in one string."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from tabgen._vocabulary.errors import InputError

_PERCENTS = re.compile(r"(.+/.+?)\s*\(([^()]*/[^()]*)\)\s*")
_BRACKETS = re.compile(r"(.+?)\[([^\[\]]*)\]\s*")
_WHOLE = {"mass": 100.0, "mole": 1.0}
_ROUNDING = 2e-3  # by which fractions that were typed with few digits may miss their sum


class Spelling(NamedTuple):
    names: list[str]
    fractions: tuple[float, ...] = ()  # in percent by mass, or as mole fractions
    basis: str = "mass"

    def with_names(self, names: Sequence[str]) -> str:
        if self.basis == "mass":
            return f"{'/'.join(names)} ({'/'.join(f'{each:.15g}' for each in self.fractions)})"
        return "&".join(f"{name}[{each:.15g}]" for name, each in zip(names, self.fractions))


def _checked(text: str, names: Sequence[str], numbers: Sequence[str], basis: str) -> Spelling:
    try:
        fractions = tuple(float(number.strip().removesuffix("%")) for number in numbers)
    except ValueError:
        raise InputError(f"fluid: the fractions of {text!r} must be numbers with a decimal point.") from None
    if len(fractions) != len(names):
        raise InputError(f"fluid: {text!r} has {len(names)} components and {len(fractions)} fractions.")
    if not (min(fractions) >= 0 and abs(sum(fractions) / _WHOLE[basis] - 1) <= _ROUNDING):
        meant = "percent by mass, which must sum to 100" if basis == "mass" else "mole fractions, which must sum to 1"
        raise InputError(f"fluid: the numbers in {text!r} are {meant} with none negative.")
    return Spelling([name.strip() for name in names], fractions, basis)


def parse_mixture(text: str) -> Spelling | None:
    """From "R32/R1234yf", "R32/R1234yf (68.9/31.1)" or "R32[0.5]&R125[0.5]". None for a single name."""
    if match := _PERCENTS.fullmatch(text):
        return _checked(text, match[1].split("/"), match[2].split("/"), "mass")
    parts = re.split("[&/]", text)
    matches = [match for part in parts if (match := _BRACKETS.fullmatch(part))]
    if matches and "::" not in text:
        names = [match[1] if (match := _BRACKETS.fullmatch(part)) else part for part in parts]
        return _checked(text, names, [match[2] for match in matches], "mole")
    return Spelling([part.strip() for part in parts]) if len(parts) > 1 else None
