"""Results as columns, in the user's units."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
import xarray as xr

from tabgen._format.layout import models_of
from tabgen._format.rows import ColumnHead, write_columns
from tabgen._reading.systems import Unit
from tabgen._vocabulary.variables import describe


class ShownColumn(NamedTuple):
    name: str
    units: str
    values: list[float] | list[str]

    @property
    def title(self) -> str:
        return f"{self.name} ({self.units})" if self.units else self.name


def columns_of(found: xr.Dataset, system: str, is_gauge: bool) -> Iterator[ShownColumn]:
    """One for each variable and each of its models. Flags become words."""
    for name, variable in found.items():
        models = {key: labels for key, labels in models_of(found).items() if key in variable.dims}
        unit = Unit(variable.attrs.get("units", ""), system, describe(name).is_difference, is_gauge)
        for labels in product(*models.values()):
            values = np.atleast_1d(variable.sel(dict(zip(models, labels))).values)
            title = f"{name}[{', '.join(labels)}]" if labels else str(name)
            if meanings := variable.attrs.get("flag_meanings", "").split():
                yield ShownColumn(title, "", [meanings[value] if value >= 0 else "undefined" for value in values])
            else:
                yield ShownColumn(title, unit.name.removeprefix("1"), unit.shown(values).tolist())


def _print_one_state(columns: list[ShownColumn]) -> None:
    width = max(len(column.name) for column in columns)
    for name, units, (value,) in columns:
        print(f"{name:{width}}  {value if isinstance(value, str) else f'{value:.8g}'} {units}".rstrip())


def _cells(column: ShownColumn) -> list[str]:
    """With one number of decimals, which gives the greatest value five digits."""
    if isinstance(column.values[0], str):
        return list(map(str, column.values))
    values = np.array(column.values)
    greatest = np.max(np.abs(values[np.isfinite(values)]), initial=0) or 1
    if greatest < 1e-3:
        return [f"{value:.4e}" for value in values]
    decimals = max(4 - int(np.floor(np.log10(greatest))), 0)
    return [f"{value:z.{decimals}f}" for value in values]


def _print_aligned(columns: list[ShownColumn]) -> None:
    cells = [[column.title, *_cells(column)] for column in columns]
    widths = [max(map(len, each)) for each in cells]
    for row in zip(*cells):
        print("  ".join(cell.rjust(width) for cell, width in zip(row, widths)))


def put_out(columns: list[ShownColumn], output: str | None, has_rows: bool) -> None:
    if output:
        headings = [ColumnHead(column.name, {"units": column.units}) for column in columns]
        write_columns(output, headings, [column.values for column in columns])
    elif has_rows:
        _print_aligned(columns)
    else:
        _print_one_state(columns)
