"""The preparation of a table as it is stored for the C reader, in a netCDF group that xarray does not open.

Each array of records becomes one variable for each of its fields. The reader takes the node values from the table's own
variables, and only applies to them what is worked out here.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from tabgen._format.layout import read
from tabgen._labelled.labels import standard_result
from tabgen._lookup.axes import Scheme
from tabgen._lookup.cache import prepare
from tabgen._lookup.consistency import unchanged_channels
from tabgen._lookup.grid import Grid
from tabgen._lookup.guesses import request_for
from tabgen._lookup.prepare import Preparation, output_record
from tabgen._lookup.query import available_variables, axes_of, require_channels, two_phase_results
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.states import PAIRS, STATE_NAMES
from tabgen._vocabulary.variables import Array, describe

_NODES_FOR_GUESSES = 2_000_000
_SHARED = "layout axes cells guide components pattern share_pattern bounds landmarks edges tolerances dome nodes"


class ReaderContents(NamedTuple):
    variables: dict[str, Array]
    attributes: dict[str, str]


def _flattened(prefix: str, values: Array) -> Iterator[tuple[str, Array]]:
    for name in values.dtype.names or ():
        yield f"{prefix}_{name}", values[name].ravel()
    if not values.dtype.names:
        yield prefix, values.ravel()


def _thinned(grid: Grid) -> Grid:
    """Guesses need few nodes, and a large table would not fit the memory."""
    fewest = dict.fromkeys(grid.layout.composition_axes, 17) | dict.fromkeys(grid.layout.pair, 100)
    share = (_NODES_FOR_GUESSES / math.prod(grid.shape)) ** (
        1 / (1 + len([size for size in grid.shape[1:] if size > 1]))
    )
    kept = {
        name: np.unique(np.linspace(0, size - 1, max(int(share * size), fewest[name])).round().astype(int))
        for name, size in zip(grid.nodes, grid.shape)
        if size > 1
    }
    if share >= 1:
        return grid
    table = grid.table.isel(kept)
    needed = [name for name in (*STATE_NAMES, "phase") if name in table.data_vars]
    return Grid(table.assign({name: _at_nodes(grid.table.variables[name], kept) for name in needed}))


def _at_nodes(variable: xr.Variable, kept: dict[str, Array]) -> xr.Variable:
    """netCDF would read scattered nodes one by one, so whole slabs are read and then thinned."""
    if variable.size <= _NODES_FOR_GUESSES:
        return xr.Variable(variable.dims, read(variable)).isel(kept, missing_dims="ignore")
    outer = str(variable.dims[0])
    slabs = [_at_nodes(variable[index], kept) for index in kept.get(outer, [0])]
    return xr.Variable.concat(slabs, outer)


def _requests(grid: Grid) -> Iterator[tuple[str, Array]]:
    """For each pair that the table answers to."""
    thinned = _thinned(grid)
    channels = unchanged_channels(thinned)[0]
    prepared = prepare(thinned, [], channels, Scheme.CUBIC)[1]
    for pair in axes_of(grid).pairs:
        try:
            require_channels(pair, grid.layout, channels)
        except InputError:
            continue
        request = request_for(prepared, pair)
        yield from _flattened(f"request_{PAIRS.index(pair)}", request.record)
        yield from _flattened(f"guesses_{PAIRS.index(pair)}", request.guesses)


def _middle_rows(grid: Grid) -> Iterator[tuple[str, Array]]:
    """By which the reader notices that a state variable was changed in the file."""
    index = np.unravel_index(math.prod(grid.shape[:-1]) // 2, grid.shape[:-1])
    for name in set(STATE_NAMES) & set(grid.table.data_vars):
        yield f"middle_row_{name}", read(grid.table[name].isel(dict(zip(grid.nodes, index)))).astype(float)


def _model_lists(grid: Grid) -> dict[str, str]:
    """A line for each model of a dimension or a two-phase result; a blank one if the table no longer has it."""
    lists = {dimension: "\n".join(labels) for dimension, labels in grid.models.items()}
    kept = {dimension: [label] for dimension, label in grid.model_labels({}).items()} | grid.models
    built = grid.surface.models if grid.surface else {}
    for name in two_phase_results(grid):
        for dimension in standard_result(name, built).model_dimensions:
            lists[name] = "\n".join(label if label in kept.get(dimension, []) else "" for label in built[dimension])
    return lists


def reader_contents(table: xr.Dataset) -> ReaderContents:
    grid = Grid(table)
    preparation = Preparation(grid)
    frame = preparation.frame(Scheme.CUBIC)
    names = [name for name in (*available_variables(grid), *two_phase_results(grid)) if not describe(name).flags]
    names = [name for name in names if "\n" not in name]
    arrays = {name: getattr(frame, name) for name in _SHARED.split()}
    arrays["outputs"] = np.array([output_record(name, grid.layout.pair, preparation.in_dome(name)) for name in names])
    arrays["axis_nodes"] = np.concatenate(list(grid.nodes.values()))
    arrays["gas_constant"], arrays["mixing_entropy"] = (np.ravel(each) for each in preparation.entropy_terms)
    if preparation.dome:
        arrays["dome_density"] = preparation.dome.factors[0]
    for side, plan in enumerate(preparation.plans):
        arrays[f"ghost_links_{side}"], arrays[f"ghost_weights_{side}"] = plan.links, plan.weights
    variables = {key: values for name, each in arrays.items() for key, values in _flattened(name, each)}
    about = "What tabgen's C reader needs besides the table. It is derived from it; `tabgen upgrade` writes it anew."
    texts = {"comment": about, "axes": " ".join(grid.nodes), "outputs": "\n".join(names)} | _model_lists(grid)
    return ReaderContents(variables | dict(_requests(grid)) | dict(_middle_rows(grid)), texts)
