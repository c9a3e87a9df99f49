"""Copies of a table that no longer need its file or its computation."""

import itertools
import math
import tempfile
from collections.abc import Collection

import numpy as np
import xarray as xr

from tabgen._format.layout import is_in_memory, read
from tabgen._lookup.grid import Field, Grid, Window
from tabgen._lookup.memory.budget import budget
from tabgen._vocabulary.variables import Array

_COARSE_NODES = (64, 96)  # along the state axes


def only(table: xr.Dataset, names: Collection[str]) -> xr.Dataset:
    """With all its coordinates, which a selection of variables would not keep."""
    return table.drop_vars(set(table.data_vars) - set(names))


def is_lazy(table: xr.Dataset) -> bool:
    return any(variable.chunks for variable in table.variables.values())


def _on_disk(variable: xr.Variable) -> Array:
    with tempfile.TemporaryFile() as file:
        return np.memmap(file, variable.dtype, "w+", shape=variable.shape)


def computed(table: xr.Dataset) -> xr.Dataset:
    """Each chunk once, for all variables together. What exceeds the budget goes into temporary files."""
    if not is_lazy(table):
        return table
    import dask

    lazy = {name: variable for name, variable in table.variables.items() if variable.chunks}
    size = sum(variable.nbytes for variable in lazy.values())
    pieces = min(
        (each for each in lazy.values() if set(table["phase"].dims) <= set(each.dims)), key=np.size, default=None
    )
    if size <= budget() / 2 or pieces is None:
        return table.copy().assign(dict(zip(lazy, dask.compute(*lazy.values()))))
    large = {name: each for name, each in lazy.items() if set(pieces.dims) <= set(each.dims)}
    targets = {name: each.copy(deep=False, data=_on_disk(each)) for name, each in large.items()}
    slices = [[slice(*ends) for ends in itertools.pairwise(np.cumsum([0, *sizes]))] for sizes in pieces.chunks or ()]
    chunks = [dict(zip(pieces.dims, each)) for each in itertools.product(*slices)]
    together = math.ceil(len(chunks) * budget() / 4 / size)
    for first in range(0, len(chunks), together):
        parts = [(name, chunk) for chunk in chunks[first : first + together] for name in large]
        for (name, chunk), values in zip(parts, dask.compute(*(large[name][chunk] for name, chunk in parts))):
            targets[name][chunk] = values
    small = {name: each for name, each in lazy.items() if name not in large}
    return table.copy().assign(targets | dict(zip(small, dask.compute(*small.values()))))


def detached(table: xr.Dataset, loaded: bool) -> xr.Dataset:
    """No later change to the table reaches it. Unless it is `loaded`, what lies in a file stays there."""
    copy = computed(table).copy()
    for name, variable in copy.variables.items():
        if name in copy.indexes:
            continue
        if is_in_memory(table.variables[name]):
            variable.data = variable.data.copy()
        elif loaded:
            variable.data = read(variable[...])
    return copy


def coarse(grid: Grid, window: Window, names: Collection[str]) -> xr.Dataset:
    """Some variables at few of the state's nodes, read block by block."""
    rows, columns = (
        np.unique(np.linspace(0, size - 1, count).round().astype(int))
        for size, count in zip(grid.shape[-2:], _COARSE_NODES)
    )
    window = (*window[:-1], grid.whole[-1])
    table = only(grid.part(window).table, ()).isel(dict(zip(grid.layout.pair, (rows, columns))), missing_dims="ignore")
    for name in names:
        values = np.empty((*map(len, window[:-1]), rows.size, columns.size))
        for block in grid.blocks(window):
            kept = (rows >= block[-1].start) & (rows < block[-1].stop)
            composition = tuple(own.start - whole.start for own, whole in zip(block[:-1], window))
            stored = grid.in_si(name, grid.stored(Field(name), block)).reshape(len(block[-1]), -1)
            values[composition][kept] = stored[rows[kept] - block[-1].start][:, columns]
        variable = xr.Variable(grid.layout.axes, values)
        table[name] = variable.squeeze([axis for axis in grid.layout.axes if axis not in table.dims])
    return table
