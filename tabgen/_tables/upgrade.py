"""Writing a table anew in the present format, with checksums of its present values. No value is computed again."""

import os
import uuid
import warnings
from collections.abc import Hashable
from pathlib import Path

import numpy as np
import xarray as xr

from tabgen._format import checksum
from tabgen._format.access import writing
from tabgen._format.layout import FORMAT_VERSION, VERSION_ATTRIBUTE, open_table, read
from tabgen._format.sample import sample_contents, sampled_nodes
from tabgen._format.surface import COORDINATE, as_coordinate
from tabgen._lookup.grid import Field, Grid
from tabgen._lookup.prepared import Prepared, Wanted
from tabgen._tables import netcdf
from tabgen._vocabulary.errors import TabgenWarning, TableError
from tabgen._vocabulary.states import STATE_NAMES


def _in_present_format(table: xr.Dataset) -> xr.Dataset:
    """With ascending axes in the usual order."""
    grid = Grid(table)
    for name in set(STATE_NAMES) & set(table.data_vars):
        Prepared(grid, Wanted((Field(name),), ()))  # which refuses an edit of the state
    if grid.surface and not grid.surface.packed:
        where = sampled_nodes(grid.shape)
        names = [str(name) for name, each in table.data_vars.items() if set(each.dims) == set(table["phase"].dims)]
        sample = sample_contents(grid.nodes, where, {name: grid.values(name)[where] for name in names})
        old = [name for name in table.variables if str(name).startswith(("saturation_", "envelope_"))]
        table = table.drop_vars(old).assign_coords({COORDINATE: as_coordinate({**grid.surface.contents, **sample})})
    axes = list(grid.layout.axes)
    table = table.expand_dims([name for name in axes if name not in table.dims])
    table = table.drop_duplicates(axes).sortby(axes).transpose(..., *axes)
    return table.assign_attrs({VERSION_ATTRIBUTE: np.int32(FORMAT_VERSION)})


def _storable(attributes: dict[Hashable, object]) -> dict[Hashable, object]:
    return {key: value for key, value in attributes.items() if key != "_FillValue"}


def upgrade(source: str | os.PathLike[str], output: str | os.PathLike[str] | None = None) -> Path:
    """The output, by default the source itself, is replaced only by a whole table."""
    path = Path(os.path.realpath(output or source))
    unfinished = path.with_name(f".{uuid.uuid4().hex}.unfinished")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open_table(source) as opened:
            if str(opened.attrs[VERSION_ATTRIBUTE]) == "1":
                checksum.check_integrity(opened)  # or new checksums would vouch for damaged values
            elif changed := checksum.changed_variables(opened):
                warnings.warn(
                    f"{', '.join(changed)} did not match their checksums, and get new ones. Unless you changed them, "
                    "the file is damaged: build it again.",
                    TabgenWarning,
                    stacklevel=2,
                )
            table = _in_present_format(opened)
            for variable in table.variables.values():
                variable.attrs = _storable(variable.attrs)
                read(variable)
            with writing(unfinished, "w") as file:
                netcdf.define(file, table, {})
            netcdf.finish(unfinished, {VERSION_ATTRIBUTE: table.attrs[VERSION_ATTRIBUTE]})
        os.replace(unfinished, path)
    except (OSError, RuntimeError) as error:
        raise TableError(
            f"cannot write {path}: {getattr(error, 'strerror', None) or error}. It is unchanged."
        ) from None
    finally:
        unfinished.unlink(missing_ok=True)
    return path
