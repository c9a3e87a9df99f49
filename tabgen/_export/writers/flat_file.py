"""table.bin, the flat file that the standalone reader opens. _core/c/flat/file.c describes it."""

import math
import struct
from collections.abc import Collection, Mapping

import numpy as np
import xarray as xr

from tabgen._core.compiling import sources_digest
from tabgen._format.surface import INDEX
from tabgen._lookup.grid import Field, Grid
from tabgen._lookup.loader import row_digests
from tabgen._lookup.query import available_variables
from tabgen._tables.upgrade import as_written_anew
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import TRANSPORT, Array, model_dimension

NAME = "table.bin"
_HEADER, _RECORD = struct.Struct("<16s16sQQQ"), struct.Struct("<112sQQ")
_LONGEST_NAME = 111
_MOST_BYTES = 2**31 - 1  # C's `long`, which is that short on Windows
_OF_A_COMPOSITION = ("critical_temperature", "critical_pressure", "critical_density")


def packed(records: Mapping[str, Array | str]) -> bytes:
    index, contents = [], []
    start = len(records) * _RECORD.size
    for name, value in records.items():
        raw = value.encode() if isinstance(value, str) else np.asarray(value, "<f8").tobytes()
        if len(name.encode()) > _LONGEST_NAME:
            raise InputError(f"the name of the {name:.60}... is too long for {NAME}.")
        index.append(_RECORD.pack(name.encode(), start, len(raw)))
        contents.append(raw + bytes(-len(raw) % 8))
        start += len(contents[-1])
    return sealed(b"".join([*index, *contents]), len(records))


def sealed(body: bytes, count: int) -> bytes:
    digest = row_digests(np.frombuffer(body, np.uint8)).item()
    return _HEADER.pack(b"tabgen table", sources_digest().encode(), len(body), digest, count) + body


def records_of(table: xr.Dataset, only: Collection[str] | None = None) -> dict[str, Array | str]:
    """Of a table with one model of each kind. `only` names the variables to keep."""
    names = [
        name for name in available_variables(Grid(table)) if name in table.data_vars and (not only or name in only)
    ]
    if 8 * len(names) * table["phase"].size > _MOST_BYTES:
        raise InputError(f"{NAME} may take at most 2 GB. Select fewer variables or compositions from the table.")
    grid = Grid(as_written_anew(table))
    table, layout, surface = grid.table, grid.layout, grid.surface
    labels = grid.model_labels({})
    models = [
        labels.get(model_dimension(name)) or table.attrs.get(f"{name}_models", "").partition(":")[0]
        for name in TRANSPORT
    ]
    records: dict[str, Array | str] = {
        "text axes": "\n".join(layout.axes),
        "text fluid": str(table.attrs.get("fluid", "")),
        "text components": "\n".join(own[0] for own in (surface and surface.spellings) or layout.spellings),
        "text models": "\n".join(models),
        "layout molar_masses": layout.molar_masses,
        "layout fixed_fractions": np.array(
            [(surface.fixed if surface else {}).get(axis, math.nan) for axis in layout.composition_axes]
        ),
        **{f"axis {name}": nodes for name, nodes in grid.nodes.items()},
        **{f"variable {name}": grid.in_si(name, grid.stored(Field(name))) for name in names},
    }
    for name in (name for name in _OF_A_COMPOSITION if name in table.variables):
        records[f"variable {name}"] = grid.in_si(name, grid.stored(Field(name))[..., 0, 0])
    if surface:
        surface.check()
        for name in (line.split()[0] for line in surface.contents[INDEX].splitlines()):
            records[f"surface {name}"] = surface.part(name, name.removeprefix("sample_"), labels)
    return records
