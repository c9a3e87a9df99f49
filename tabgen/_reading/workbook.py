"""The cells of an xlsx workbook, as Excel shows them but with all their digits."""

import io
import re
import warnings
from functools import cache
from typing import TYPE_CHECKING

from tabgen._reading.spreadsheet import Row
from tabgen._vocabulary.errors import InputError, TabgenWarning

if TYPE_CHECKING:
    from openpyxl.cell import Cell, MergedCell
    from openpyxl.worksheet.worksheet import Worksheet


@cache
def _shown_as(number_format: str) -> tuple[float, str]:
    """The factor that a cell's format applies, and its percent sign."""
    first = number_format.split(";")[0]
    active = re.sub(r'"[^"]*"|\\.|\[[^\]]*\]|[_*].', "", first)
    thousands = re.search(r"[0#?](,+)(?![0#?,])", active)
    factor = 100.0 ** active.count("%") / 1000.0 ** len(thousands[1] if thousands else "")
    return factor, "%" if "%" in re.sub(r"\[[^\]]*\]|[_*].", "", first) else ""


def _text(cell: "Cell | MergedCell") -> str:
    if cell.value is None:
        return ""
    if type(cell.value) not in (int, float):
        return str(cell.value)
    factor, sign = _shown_as(cell.number_format)
    return f"{cell.value if factor == 1 else float(f'{cell.value * factor:.15g}')}{sign}"


def _hidden(sheet: "Worksheet") -> tuple[set[int], set[int]]:
    columns = [each for each in sheet.column_dimensions.values() if each.hidden and each.min]
    rows = {number for number, each in sheet.row_dimensions.items() if each.hidden}
    return rows, {number for each in columns for number in range(each.min, min(each.max, sheet.max_column) + 1)}


def _rows(sheet: "Worksheet", formulas: "Worksheet", origin: str) -> list[Row]:
    """`formulas` is the same sheet with them, so that one without a stored result is not taken for an empty cell."""
    cells = [[_text(cell) for cell in row] for row in sheet.iter_rows()]
    for row, written in zip(cells, formulas.iter_rows(values_only=True) if any("" in row for row in cells) else ()):
        for column, formula in enumerate(written[: len(row)]):
            row[column] = row[column] or str(formula or "")
    for merged in sheet.merged_cells.ranges:  # such as a fluid's name beside all its rows
        for row in cells[merged.min_row : merged.max_row]:
            row[merged.min_col - 1] = cells[merged.min_row - 1][merged.min_col - 1]
    hidden_rows, hidden_columns = _hidden(sheet)
    if hidden_rows or hidden_columns:
        counts = f"{len(hidden_rows)} hidden rows and {len(hidden_columns)} hidden columns"
        warnings.warn(f"{origin}: {counts} are left out.", TabgenWarning, stacklevel=2)
    shown = [
        (number, [cell for column, cell in enumerate(row, 1) if column not in hidden_columns])
        for number, row in enumerate(cells, 1)
        if number not in hidden_rows
    ]
    return [(number, row) for number, row in shown if "".join(row).strip()]


def worksheets(raw: bytes, path: object) -> list[tuple[str, list[Row]]]:
    import openpyxl

    found = []
    try:
        values = openpyxl.load_workbook(io.BytesIO(raw), data_only=True)
        formulas = openpyxl.load_workbook(io.BytesIO(raw), read_only=True)
        for sheet, written in zip(values.worksheets, formulas.worksheets):
            origin = f"{path}, sheet {sheet.title!r}"
            written.reset_dimensions()
            if sheet.sheet_state == "visible":
                found.append((origin, _rows(sheet, written, origin)))
            else:
                warnings.warn(f"{origin} is hidden, and is left out.", TabgenWarning, stacklevel=2)
    except TabgenWarning:  # where the user has made warnings errors
        raise
    except Exception as error:  # openpyxl has no error type of its own for a broken workbook
        raise InputError(f"{path} is not a readable xlsx workbook: {error}.") from None
    return found
