"""Column headings such as `T (°C)`, `p / bar`, `rho_kg_m3` or `Viscosity [µPa·s]`."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tabgen._vocabulary.variables import FRACTION_NAME

Vocabulary = Mapping[str, Sequence[str]]  # each quantity, with the other names that it goes by

STATE_COLUMNS: Vocabulary = {
    "temperature": ("t", "temp"),
    "pressure": ("p", "press"),
    "density": ("rho", "ρ", "mass density", "molar density"),
    "quality": ("q",),
}
_OF_FRACTION = r"[\w ./-]*%[\w ./]*|-|1|percent|ppm|\w+/\w+"  # but not the (E) or (Z) of a name
_FRACTION = re.compile(
    r"(?:(?P<phase>liquid|vapou?r)[ _-])?(?P<basis>mole|mass)[ _-]?fraction[ _-](?P<name>.+?)\s*"
    rf"(?:(?:[(\[/]|\sin\s)\s*(?P<unit>{_OF_FRACTION})\s*[)\]]?)?",
    re.IGNORECASE,
)


class Heading(NamedTuple):
    name: str
    unit: str  # empty if none is given


def unwrapped(unit: str) -> str:
    unit = re.sub(r"^(in\s+|[/,:_]\s*)", "", unit.strip(), flags=re.IGNORECASE).strip()
    return unit[1:-1].strip() if unit[:1] + unit[-1:] in ("()", "[]", "{}") else unit


def parse_heading(text: str, vocabulary: Vocabulary) -> Heading | None:
    """A vocabulary with the entry "composition" also takes mole and mass fractions."""
    text = " ".join(unicodedata.normalize("NFKC", text[:200].replace("º", "°")).lstrip("#% ").split())
    if (fraction := _FRACTION.fullmatch(text)) and "composition" in vocabulary:
        phase = f"{fraction['phase'].lower().replace('ou', 'o')}_" if fraction["phase"] else ""
        return Heading(f"{phase}{fraction['basis'].lower()}_fraction_{fraction['name']}", fraction["unit"] or "")
    spellings = [(word, name) for name, others in vocabulary.items() for word in (name, *others)]
    for word, name in sorted(spellings, key=lambda spelling: -len(spelling[0])):
        pattern = r"\.?[ _-]?".join(map(re.escape, re.split("[ _]", word)))
        if match := re.fullmatch(rf"{pattern}\.?(\s*[(\[{{/,:].*|\s+in\s.+|\s+\S+|_\S+|°\w)?", text, re.IGNORECASE):
            rest = match[1] or ""
            if rest.startswith("_"):  # kg_m3, W_m_K and Pa_s
                parts = rest[1:].replace("per_", "").split("_")
                rest = (" " if parts[0].lower().endswith("pa") else "/").join(parts)
            return Heading(name, unwrapped(rest))
    return None


def is_fraction(name: str) -> bool:
    return FRACTION_NAME.fullmatch(name) is not None
