"""Finding the header and the rows in a text file or a workbook."""

import csv
import io
import os
import re
import warnings
from collections.abc import Iterator
from itertools import islice

from tabgen._reading.headers import Vocabulary, parse_heading, unwrapped
from tabgen._reading.numbers import looks_numeric
from tabgen._reading.spellings import conversion
from tabgen._reading.spreadsheet import Row, Spreadsheet
from tabgen._reading.text import decode, read_bytes
from tabgen._reading.workbook import worksheets
from tabgen._vocabulary.errors import InputError, TabgenWarning

_TOTAL = re.compile(r"\s*((grand |sub-?)?totals?|sum|summe|gesamt|somme)\s*:?\s*", re.IGNORECASE)
_HEADER_SEARCH = 60  # rows
_DASHES = "-–—=_: "
_USUAL_UNITS = ("K", "Pa", "s", "1", "kg m-3", "J kg-1", "Pa s", "W m-1 K-1")


def read_sheets(path: str | os.PathLike[str], vocabulary: Vocabulary, least_columns: int = 2) -> list[Spreadsheet]:
    """One Spreadsheet for a text file, and one for each worksheet of a workbook that has a header."""
    raw = read_bytes(path)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old Excel file. Save it as .xlsx or CSV.")
    typed = raw.startswith(b"PK\x03\x04")
    sources = worksheets(raw, path) if typed else [(str(path), _text_rows(decode(raw, path), path, vocabulary))]
    sheets, skipped = [], []
    for origin, rows in sources:
        score, header = _find_header(rows, vocabulary)
        if score >= least_columns:
            sheets.append(_sheet(origin, rows[header:], vocabulary, typed))
        elif rows:
            skipped.append(origin)
    if not sheets:
        examples = ", ".join(list(vocabulary)[:6])
        raise InputError(f"{path}: found no header row. It should name columns such as {examples}.")
    if not any(sheet.rows for sheet in sheets):
        raise InputError(f"{path}: there are no rows below the header.")
    for origin in skipped:
        warnings.warn(f"{origin} has no header row, and is left out.", TabgenWarning, stacklevel=2)
    return [sheet for sheet in sheets if sheet.rows]


def _find_header(rows: list[Row], vocabulary: Vocabulary) -> tuple[int, int]:
    """The most headings that one of the first rows has, and the first such row."""
    best = (0, 0)
    for index, (_, cells) in enumerate(rows[:_HEADER_SEARCH]):
        score = sum(parse_heading(cell, vocabulary) is not None for cell in cells if not cell.strip()[:1].isdigit())
        best = (score, index) if score > best[0] else best
    return best


def _text_rows(text: str, path: object, vocabulary: Vocabulary) -> list[Row]:
    def rows(delimiter: str) -> Iterator[Row]:
        reader = csv.reader(io.StringIO(text.rstrip("\x1a")), delimiter=delimiter, skipinitialspace=True)
        return ((reader.line_num, cells) for cells in reader if "".join(cells).strip())

    try:
        best = max("\t;,|", key=lambda each: _find_header(list(islice(rows(each), _HEADER_SEARCH)), vocabulary)[0])
        return list(rows(best))
    except csv.Error as error:
        raise InputError(f"{path} is not a readable table: {error}.") from None


def _with_units(origin: str, titles: list[str], units: list[str], body: list[Row], vocabulary: Vocabulary) -> list[str]:
    """Each title of a numeric column, with the unit from the row below it."""
    joined = []
    for column, (title, cell) in enumerate(zip(titles, [*units, *[""] * len(titles)])):
        unit = unwrapped(cell)
        heading = parse_heading(title, vocabulary)
        numeric = _has_numbers([cells[column] for _, cells in body[:_HEADER_SEARCH] if column < len(cells)])
        if not (numeric and unit.strip(_DASHES)) or (heading and heading.unit == unit):
            joined.append(title)
        elif heading and any(conversion(heading.unit, each) for each in _USUAL_UNITS if heading.unit):
            raise InputError(f"{origin}, column {title!r}: the row below the header gives it another unit, {unit!r}.")
        else:
            joined.append(f"{title} [{unit}]")
    return joined


def _sheet(origin: str, rows: list[Row], vocabulary: Vocabulary, typed: bool) -> Spreadsheet:
    (_, header), *body = rows
    titles = [cell.strip() for cell in header]
    above = [header]
    while body and _is_unit_row(body[0][1]):
        above.append(body.pop(0)[1])
        titles = _with_units(origin, titles, above[-1], body, vocabulary) if above[-1] != header else titles
    sheet = Spreadsheet(origin, titles, [parse_heading(title, vocabulary) for title in titles], [], typed)
    for number, cells in body:
        if cells in above or (re.match(r"\s*#(?!\d|N/A)", cells[0]) and not _has_numbers(cells[1:])):
            continue  # the header again, or a comment
        if "".join(cells[len(titles) :]).strip():
            raise InputError(f"{origin}, row {number}: it has more cells than the header. Are there decimal commas?")
        sheet.rows.append((number, cells + [""] * (len(titles) - len(cells))))
    while len(sheet.rows) > 1 and any(map(_TOTAL.fullmatch, sheet.rows[-1][1])):
        text = f"{origin}, row {sheet.rows.pop()[0]}: it holds totals and no state, so it is left out."
        warnings.warn(text, TabgenWarning, stacklevel=2)
    return sheet


def _has_numbers(cells: list[str]) -> bool:
    return any(map(looks_numeric, cells))


def _is_unit_row(cells: list[str]) -> bool:
    """Or a row of dashes."""
    units = [unit for cell in cells if (unit := unwrapped(cell).strip(_DASHES))]
    if _has_numbers([cell for cell in cells if cell.strip() != "1"]):
        return False
    return not units or any(conversion(each, target) for each in units if each != "1" for target in _USUAL_UNITS)
