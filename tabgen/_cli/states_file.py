"""A user's file of states."""

import numpy as np

from tabgen._derived.states import key_for_unit
from tabgen._reading.files import read_sheets
from tabgen._reading.headers import STATE_COLUMNS, is_fraction
from tabgen._reading.numbers import looks_numeric
from tabgen._reading.spellings import conversion
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.states import OFF_SATURATION, STATE_NAMES
from tabgen._vocabulary.variables import Array, describe

_VOCABULARY = {
    **STATE_COLUMNS,
    "enthalpy": ("h",),
    "entropy": ("s",),
    "internal_energy": ("u",),
    "composition": (),
    **dict.fromkeys(OFF_SATURATION, ()),
}


def read_states(path: str) -> tuple[dict[str, Array], list[tuple[str, list[str]]]]:
    """The states, in SI unless a heading says otherwise, and the other columns, which pass through as text."""
    sheet, *others = read_sheets(path, _VOCABULARY, least_columns=1)
    if others:
        raise InputError(f"{path} has {1 + len(others)} sheets of states. Give one at a time.")
    for i, heading in enumerate(sheet.headings):
        is_text = not any(looks_numeric(cells[i]) for _, cells in sheet.rows)
        if heading and heading.unit and is_text and not conversion(heading.unit, describe(heading.name).units or "1"):
            sheet.headings[i] = None  # such as "density note"
    names = [name for name in sheet.names() if name in STATE_NAMES or is_fraction(name)]
    if len(set(names) & set(STATE_NAMES)) < 2:  # or it is a column of the user's own
        names += [name for name in sheet.names() if name in OFF_SATURATION]
    columns = {name: sheet.column(name, describe(name).units) for name in names}
    keys = {name: key_for_unit(name, sheet.unit(column)) for name, column in columns.items() if column is not None}
    used = set(columns.values())
    passing = [
        (title or f"column {i + 1}", [cells[i] for _, cells in sheet.rows])
        for i, title in enumerate(sheet.titles)
        if i not in used
    ]
    carried = [(title, cells) for title, cells in passing if any(cells)]
    states = {
        key: np.asarray(sheet.in_si(name, describe(key).units, assume_si=True, difference=describe(key).is_difference))
        for name, key in keys.items()
    }
    return states, carried
