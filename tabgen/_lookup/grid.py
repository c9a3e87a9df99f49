"""A table's nodes and values in ascending order and SI units, whatever xarray has done to it."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import xarray as xr

from tabgen._format.layout import COPY_ATTRIBUTE, layout_of, models_of, read
from tabgen._format.surface import surface_of
from tabgen._reading.spellings import Conversion, basis_of, conversion
from tabgen._vocabulary.errors import TableError
from tabgen._vocabulary.variables import FRACTION_NAME, UNCERTAINTIES, VARIABLES, Array, describe

# The nodes of a part of a table, along each fraction and then along the rows, the first state axis. Rows are never cut.
Window = tuple[range, ...]
_BLOCK_NODES = 2_000_000


class Field(NamedTuple):
    """A variable, with one choice among its models: their dimensions, and the index along each."""

    name: str
    selection: tuple[tuple[str, int], ...] = ()


class Grid:
    def __init__(self, table: xr.Dataset) -> None:
        copies = [name for name, variable in table.variables.items() if COPY_ATTRIBUTE in variable.attrs]
        self.table = table = table.drop_vars(copies) if copies else table
        self.layout = layout_of(table)
        self.models = models_of(table)
        self.surface = surface_of(table, self.layout)
        self.nodes: dict[str, Array] = {}
        self._orders: dict[str, Array | None] = {}
        for name in self.layout.axes:
            nodes = self.in_si(name, np.atleast_1d(read(table.variables[name])).astype(float))
            if table.variables[name].dims not in ((), (name,)) or not nodes.size or not np.isfinite(nodes).all():
                raise TableError(f"{name} is no longer an axis of this table, or it is empty.")
            self.nodes[name], order = np.unique(nodes, return_index=True)
            self._orders[name] = None if np.array_equal(self.nodes[name], nodes) else order
        self.shape = tuple(nodes.size for nodes in self.nodes.values())
        self.whole: Window = tuple(map(range, self.shape[:-1]))  # in a part, as the whole table counts its nodes

    @cached_property
    def node_lists(self) -> list[list[float]]:
        return [nodes.tolist() for nodes in self.nodes.values()]

    def as_it_lies(self, field: Field) -> Array | None:
        """The variable's own memory, if that holds all nodes in their order."""
        variable = self.table.variables[field.name]
        if variable.dims != self.layout.axes or any(order is not None for order in self._orders.values()):
            return None
        values = variable.data
        return (
            values if isinstance(values, np.ndarray) and values.flags.c_contiguous and values is variable.data else None
        )

    def _cuts(self, window: Window) -> dict[str, slice]:
        """Of the nodes in ascending order."""
        cuts = [slice(own.start - whole.start, own.stop - whole.start) for own, whole in zip(window, self.whole)]
        return dict(zip(self.nodes, [*cuts, slice(None)]))

    def _indexers(self, window: Window) -> dict[str, slice | Array]:
        """Of the nodes in the table's own order."""
        cuts = self._cuts(window)
        return {name: cuts[name] if order is None else order[cuts[name]] for name, order in self._orders.items()}

    def nodes_in(self, window: Window) -> dict[str, Array]:
        return {name: self.nodes[name][cut] for name, cut in self._cuts(window).items()}

    def part(self, window: Window, change: Callable[[xr.Dataset], xr.Dataset] = lambda table: table) -> "Grid":
        part = Grid(change(self.table.isel(self._indexers(window), missing_dims="ignore")))
        part.whole = window
        return part

    def blocks(self, window: Window) -> Iterator[Window]:
        """Each of one composition, and small enough for any memory."""
        *fractions, rows = window
        step = math.ceil(_BLOCK_NODES / self.shape[-1])
        for composition, start in product(product(*fractions), rows[::step]):
            yield (*(range(k, k + 1) for k in composition), range(start, min(start + step, rows.stop)))

    def to_si(self, name: str) -> Conversion | None:
        """For one of tabgen's variables whose `units` were changed."""
        known = name.removeprefix("critical_")
        if name not in self.table.variables or not (
            known in VARIABLES or known in UNCERTAINTIES or FRACTION_NAME.fullmatch(name)
        ):
            return None
        built = describe(known).units
        stated = str(self.table.variables[name].attrs.get("units", built))
        if stated == built:
            return None
        if found := conversion(stated, built, False, basis_of(name)):
            return found
        raise TableError(f"{name} has the units {stated!r}, which do not convert to {built}.")

    def in_si(self, name: str, values: Array) -> Array:
        convert = self.to_si(name)
        return convert(values.astype(float)) if convert else values

    def stored(self, field: Field, window: Window | None = None) -> Array:
        """Over all axes, broadcast along those that it lacks, in its own unit and type."""
        axes = self.layout.axes
        window = window or self.whole
        indexers = self._indexers(window)
        if field.name not in self.table.variables:
            raise TableError(f"this table lacks {field.name}, which the look-up needs.")
        variable = self.table.variables[field.name]
        # netCDF reads a box far faster than a list of indices. Indexing also keeps xarray from holding what is read.
        boxes = {
            name: each if isinstance(each, slice) else slice(each.min(), each.max() + 1)
            for name, each in indexers.items()
        }
        variable = variable.isel(boxes | dict(field.selection), missing_dims="ignore")
        if extra := [str(dimension) for dimension in variable.dims if dimension not in axes]:
            raise TableError(
                f"{field.name} has the dimension {extra[0]}, along which a look-up cannot interpolate. Select from it."
            )
        values = read(variable)
        if any(
            size != len(range(self.table.sizes[name])[boxes[str(name)]])
            for name, size in zip(variable.dims, values.shape)
        ):
            raise TableError(f"the table's file was replaced since it was opened: {field.name} has another shape.")
        if variable.dims != axes:
            values = xr.Variable(variable.dims, values).set_dims(axes).values
        for position, order in enumerate(indexers.values()):
            if not isinstance(order, slice) and values.shape[position] > 1:
                values = values.take(order - order.min(), position)
        return np.broadcast_to(values, (*map(len, window), self.shape[-1]))

    def extremes(self, name: str) -> tuple[float, float]:
        """Of an axis, or of a variable without models."""
        if name in self.nodes:
            return float(self.nodes[name][0]), float(self.nodes[name][-1])
        blocks = (self.in_si(name, self.stored(Field(name), block)) for block in self.blocks(self.whole))
        lows, highs = zip(*((np.fmin.reduce(each, axis=None), np.fmax.reduce(each, axis=None)) for each in blocks))
        return float(np.fmin.reduce(lows)), float(np.fmax.reduce(highs))

    def model_labels(self, selection: Mapping[str, int]) -> dict[str, str]:
        """Those of a selection, and those that `sel` has left as scalar coordinates."""
        chosen = {
            str(name): str(variable.values)
            for name, variable in self.table.coords.variables.items()
            if str(name).endswith("_model") and not variable.ndim
        }
        return chosen | {dimension: self.models[dimension][index] for dimension, index in selection.items()}
