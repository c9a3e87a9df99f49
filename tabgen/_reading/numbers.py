"""Numbers written with decimal points or decimal commas, with or without thousands separators."""

import math
import re
from collections.abc import Iterable

_GROUPING = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may be a thousand or about one
_POINT = re.compile(r"[-+]?(\d+|[1-9]\d{0,2}(,\d{3})+)?(\.\d*)?([eE][-+]?\d+)?")
_COMMA = re.compile(r"[-+]?(\d+|[1-9]\d{0,2}(\.\d{3})+)?(,\d*)?([eE][-+]?\d+)?")
_MISSING = {"", "-", "--", "–", "—", "na", "n/a", "nan", "null", "none", "#n/a", "undefined", "infinite"}


def _tidy(text: str) -> str:
    return _GROUPING.sub("", text.strip().lstrip("'").replace("−", "-"))


def looks_numeric(cell: str) -> bool:
    return re.fullmatch(r"[-+−]?[.,]?\d[\d.,eE+-]* ?%?", cell.strip()) is not None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the cells show beyond doubt."""
    marks = set()
    for text in map(_tidy, cells):
        if not _EITHER.fullmatch(text):
            point = _POINT.fullmatch(text)
            comma = _COMMA.fullmatch(text)
            if bool(point) != bool(comma):
                marks.add("." if point else ",")
    return marks


def parse_number(cell: str, marks: set[str]) -> float:
    """NaN for a missing value. `marks` are the file's decimal marks. Raises ValueError with the reason."""
    text = _tidy(cell)
    if text.lower() in _MISSING:
        return math.nan
    if _EITHER.fullmatch(text):
        if ("," in text and marks != {","}) or ("." in text and "," in marks):
            raise ValueError(
                f"{cell.strip()!r} is ambiguous: its separator may mark decimals or thousands. "
                "Write it with no thousands separator, and with the decimal mark of the rest"
            )
        return float(text.replace(",", "."))
    if any(letter.isdigit() for letter in text.lower().partition("e")[0]):
        for pattern, plain in ((_POINT, text.replace(",", "")), (_COMMA, text.replace(".", "").replace(",", "."))):
            if pattern.fullmatch(text) and math.isfinite(float(plain)):
                return float(plain)
    raise ValueError(f"{cell.strip()!r:.60} is not a number")
