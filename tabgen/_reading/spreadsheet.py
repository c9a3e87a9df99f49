"""The rows below a header, and their columns as SI numbers."""

import contextlib
import warnings
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tabgen._reading.headers import Heading
from tabgen._reading.numbers import decimal_marks, looks_numeric, parse_number
from tabgen._reading.spellings import Conversion, basis_of, conversion
from tabgen._reading.units import target_text
from tabgen._vocabulary.errors import InputError, TabgenWarning
from tabgen._vocabulary.variables import Array

Row = tuple[int, list[str]]  # its number in the file, and its cells


@dataclass
class Spreadsheet:
    origin: str
    titles: list[str]
    headings: list[Heading | None]
    rows: list[Row]
    typed: bool  # whether its numbers were stored as numbers, and so have a decimal point
    used: set[int] = field(default_factory=set)  # the columns that were read

    def error(self, row: int, column: int | None, problem: str) -> InputError:
        where = f", column {self.titles[column]!r}" if column is not None else ""
        stop = "" if problem.endswith((".", "?")) else "."
        return InputError(f"{self.origin}, row {self.rows[row][0]}{where}: {problem}{stop}")

    def names(self) -> list[str]:
        return list(dict.fromkeys(heading.name for heading in self.headings if heading))

    def column(self, name: str, *units: str) -> int | None:
        """The column for a quantity. A heading such as `T uncertainty` gives way to one with a fitting unit or none."""
        found = [(i, heading.unit) for i, heading in enumerate(self.headings) if heading and heading.name == name]
        fitting = [i for i, unit in found if not unit or any(conversion(unit, each) for each in units)]
        if len(fitting) > 1:
            first, second = (self.titles[i] for i in fitting[:2])
            raise InputError(f"{self.origin}: the columns {first!r} and {second!r} both give {name}.")
        if fitting:
            return fitting[0]
        return next((i for i, _ in found if units), None)

    def texts(self, name: str) -> list[str] | None:
        column = self.column(name)
        if column is None:
            return None
        self.used.add(column)
        return [cells[column].strip() for _, cells in self.rows]

    def warn_of_unused(self) -> None:
        unused = [
            repr(title or f"column {column + 1}")
            for column, title in enumerate(self.titles)
            if column not in self.used and any(looks_numeric(cells[column]) for _, cells in self.rows[:1000])
        ]
        if unused:
            text = f"{self.origin}: these columns of numbers are not used: {', '.join(unused)}."
            warnings.warn(text, TabgenWarning, stacklevel=2)

    def unit(self, column: int) -> str:
        heading = self.headings[column]
        return heading.unit if heading else ""

    def in_si(self, name: str, target: str, *, assume_si: bool = False, difference: bool = False) -> Array | None:
        """NaN where a cell is empty; None if there is no such column."""
        column = self.column(name, target)
        if column is None:
            return None
        unit = self.unit(column)
        title = self.titles[column]
        where = f"{self.origin}, column {title!r}"
        if not unit and not (assume_si or target == "1"):
            raise InputError(f"{where}: the unit is missing. Write it in the header row, as in '{title} ({target})'.")
        found = conversion(unit, target, difference, basis_of(name)) if unit else Conversion(1.0)
        if found is None:
            raise InputError(f"{where}: {unit!r} is not a unit that converts to {target_text(target, name)}.")
        if target != "1":
            return found(self.numbers(column))
        in_percent = np.array([cells[column].rstrip().endswith("%") for _, cells in self.rows])
        if in_percent.any() and found.factor not in (1, 0.01):
            raise self.error(int(np.argmax(in_percent)), column, f"it is in percent, and its column in {unit}")
        return self.numbers(column, percent=True) * np.where(in_percent, 0.01, found.factor)

    @cached_property
    def _marks(self) -> set[str]:
        numeric = [i for i, heading in enumerate(self.headings) if heading]
        columns = [[cells[i] for _, cells in self.rows] for i in numeric]
        if not any("," in "".join(column) for column in columns):
            return set()
        return decimal_marks({cell.rstrip("% ") for column in columns for cell in column})

    def numbers(self, column: int, percent: bool = False) -> Array:
        """With `percent`, a cell may end in that sign, which is ignored."""
        self.used.add(column)
        cells = [cells[column].rstrip().removesuffix("%") if percent else cells[column] for _, cells in self.rows]
        if "," not in self._marks and "_" not in "".join(cells):
            with contextlib.suppress(ValueError):  # the quick way, for a clean column
                values = np.array([cell or "nan" for cell in cells], dtype=float)
                if not np.isinf(values).any():
                    return values
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            try:
                values[row] = parse_number(cell, set() if self.typed and "," not in cell else self._marks)
            except ValueError as problem:
                raise self.error(row, column, str(problem)) from None
        return values
