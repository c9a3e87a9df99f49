"""Writing a table anew in the present format, with checksums of its present values. No value is computed again."""

import os
import shutil
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tabgen._format import checksum
from tabgen._format.access import names_a_store, replace_file, writing
from tabgen._format.layout import FORMAT_VERSION, VERSION_ATTRIBUTE, open_table, read
from tabgen._format.sample import sample_contents, sampled_nodes
from tabgen._format.suffixes import OF_ARRAYS, check_suffix
from tabgen._format.surface import COORDINATE, INDEX
from tabgen._format.surface_writing import as_coordinate
from tabgen._lookup.grid import Field, Grid
from tabgen._lookup.memory.cache import Cache
from tabgen._lookup.memory.runner import Runner
from tabgen._lookup.prepared import Asking, Wanted
from tabgen._tables.writing import netcdf, zarr_store
from tabgen._tables.writing.destination import output_path
from tabgen._vocabulary.errors import TabgenWarning, TableError
from tabgen._vocabulary.states import STATE_NAMES

_NOT_CONTENTS = ("checksum", "long_name", "comment", "units")


def _refuse_edited_state(grid: Grid) -> None:
    """By a look-up at each corner."""
    fields = tuple(Field(name) for name in STATE_NAMES if name in grid.table.data_vars)
    corners = np.meshgrid(*(grid.nodes[name][[0, -1]] for name in (*grid.layout.pair, *grid.layout.composition_axes)))
    Runner(grid, Cache(), Wanted(fields, ())).run(Asking(grid.layout.pair), [each.ravel() for each in corners])


def _from_format_1(grid: Grid, contents: dict[str, Any]) -> xr.Variable:
    """Its checksums have shown that the nodes are as they were built, so they can be sampled now."""
    table = grid.table
    where = sampled_nodes(grid.shape)
    names = [str(name) for name, each in table.data_vars.items() if set(each.dims) == set(table["phase"].dims)]
    sample = sample_contents(
        grid.nodes, where, {name: grid.in_si(name, grid.stored(Field(name))[where]) for name in names}
    )
    return as_coordinate(contents | sample, exact=True)


def _from_format_2(grid: Grid, contents: dict[str, Any]) -> xr.Variable:
    """Its sample alone would outweigh the packed surface, so a part of it is kept."""
    size = np.size(contents["sample_nodes"])
    kept = np.unique(np.linspace(0, size - 1, sampled_nodes(grid.shape)[0].size).astype(int))
    sample = {
        name: np.reshape(each, (-1, size))[:, kept] for name, each in contents.items() if name.startswith("sample_")
    }
    if grid.layout.composition_axes:
        sample["component_molar_masses"] = grid.layout.molar_masses
    return as_coordinate(contents | sample, exact="results" not in contents)


def _in_present_format(table: xr.Dataset) -> xr.Dataset:
    """With ascending axes in the usual order."""
    grid = Grid(table)
    _refuse_edited_state(grid)
    if grid.surface and INDEX not in grid.surface.contents:
        contents = {name: each for name, each in grid.surface.contents.items() if name not in _NOT_CONTENTS}
        coordinate = (_from_format_2 if grid.surface.is_a_coordinate else _from_format_1)(grid, contents)
        old = [name for name in table.variables if str(name).startswith(("saturation_", "envelope_"))]
        table = table.drop_vars(old).assign_coords({COORDINATE: coordinate})
    axes = list(grid.layout.axes)
    table = table.expand_dims([name for name in axes if name not in table.dims])
    table = table.drop_duplicates(axes).sortby(axes).transpose(..., *axes)
    for variable in table.variables.values():
        variable.attrs = {key: value for key, value in variable.attrs.items() if key != "_FillValue"}
        read(variable)  # which loads it, or says that the file is damaged
    return table.compute().assign_attrs({VERSION_ATTRIBUTE: np.int32(FORMAT_VERSION)})


def _check_checksums(table: xr.Dataset) -> None:
    """New ones would vouch for damaged values."""
    if str(table.attrs[VERSION_ATTRIBUTE]) == "1":
        checksum.check_integrity(table)
    elif changed := checksum.changed_variables(table):
        warnings.warn(
            f"{', '.join(changed)} did not match their checksums, and get new ones. Unless you changed them, "
            "the file is damaged: build it again.",
            TabgenWarning,
            stacklevel=3,
        )


def upgrade(source: str | os.PathLike[str], output: str | os.PathLike[str] | None = None) -> Path:
    """The output, by default the source itself, is replaced only by a whole table."""
    with open_table(source) as opened:
        path = output_path(output or source)
        if output:
            check_suffix(output, OF_ARRAYS)
        _check_checksums(opened)
        table = _in_present_format(opened)
    _write(table, path, as_store=path.is_dir() or bool(output and names_a_store(path)))
    return path


def as_written_anew(table: xr.Dataset) -> xr.Dataset:
    """In memory, in the present format, and with ascending axes."""
    _check_checksums(table)
    return _in_present_format(table)


def write_anew(table: xr.Dataset, path: Path) -> None:
    """As a netCDF file that the C reader opens."""
    _write(as_written_anew(table), path, as_store=False)


def _write(table: xr.Dataset, path: Path, as_store: bool) -> None:
    version = {VERSION_ATTRIBUTE: table.attrs[VERSION_ATTRIBUTE]}
    folder = None
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(".unfinished", ".", path.parent))
        unfinished = folder / "table"
        if as_store:
            zarr_store.describe(unfinished, table, {}, {})
            zarr_store.finish(unfinished, version)
            zarr_store.replace(unfinished, path)
        else:
            with writing(unfinished, "w") as file:
                netcdf.define(file, table, {})
            netcdf.finish(unfinished, version)
            replace_file(unfinished, path)
    except (OSError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise TableError(f"cannot write {path}: {reason}. It is unchanged.") from None
    finally:
        if folder:
            shutil.rmtree(folder, ignore_errors=True)
