"""Sheets that hold the liquid and the vapour side by side: the NIST WebBook's saturation tables, and T, p, x, y."""

import re
from dataclasses import replace

from tabgen._reading.headers import Heading
from tabgen._reading.spreadsheet import Spreadsheet

_IN_THE_UNIT = re.compile(r"([lv]), (.+)")  # as in "Viscosity (l, Pa*s)"
_IN_THE_NAME = re.compile(r"(l|v)(?:iquid|apor)_((?:mole|mass)_fraction_.+)")
_PHASES = {"l": "saturated liquid", "v": "saturated vapor"}


def _phase_and_heading(heading: Heading | None) -> tuple[str, Heading | None]:
    """The phase's letter is empty for a column of both."""
    if heading and (mark := _IN_THE_UNIT.fullmatch(heading.unit)):
        return mark[1], Heading(heading.name, mark[2])
    if heading and (mark := _IN_THE_NAME.fullmatch(heading.name)):
        return mark[1], Heading(mark[2], heading.unit)
    return "", heading


def by_phase(sheet: Spreadsheet) -> list[Spreadsheet]:
    """One sheet for each phase, with a column that names it. Any other kind of sheet stays as it is."""
    columns = [_phase_and_heading(heading) for heading in sheet.headings]
    sheets = []
    for letter in dict.fromkeys(letter for letter, _ in columns if letter):
        headings = [heading if own in ("", letter) else None for own, heading in columns]
        owned = [i for i, (own, _) in enumerate(columns) if own == letter]
        rows = [
            (number, [*cells[: len(headings)], _PHASES[letter]])
            for number, cells in sheet.rows
            if any(cells[i].strip() for i in owned)
        ]
        sheets.append(
            replace(sheet, titles=[*sheet.titles, "phase"], headings=[*headings, Heading("phase", "")], rows=rows)
        )
    return [each for each in sheets if each.rows] or [sheet]
