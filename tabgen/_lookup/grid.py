"""A table's nodes and values in ascending order, whatever selection or transposition it has been through."""

import copy
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import xarray as xr

from tabgen._format.layout import layout_of, models_of, read
from tabgen._format.surface import surface_of
from tabgen._vocabulary.errors import TableError
from tabgen._vocabulary.variables import Array, Phase


class Grid:
    def __init__(self, table: xr.Dataset) -> None:
        self.table, self.layout, self.models = table, layout_of(table), models_of(table)
        self.surface = surface_of(table, self.layout)
        self.nodes: dict[str, Array] = {}
        self._orders: dict[str, Array | None] = {}
        for name in self.layout.axes:
            nodes = np.atleast_1d(read(table.variables[name])).astype(float)
            if table.variables[name].dims not in ((), (name,)) or not nodes.size or not np.isfinite(nodes).all():
                raise TableError(f"{name} is no longer an axis of this table, or it is empty.")
            self.nodes[name], order = np.unique(nodes, return_index=True)
            self._orders[name] = None if np.array_equal(self.nodes[name], nodes) else order
        self.shape = tuple(nodes.size for nodes in self.nodes.values())

    def on(self, table: xr.Dataset) -> "Grid":
        """This grid, with what it has worked out, on a table that has the same nodes and phases."""
        twin = copy.copy(self)
        twin.table = table
        return twin

    def values(self, name: str, selection: Mapping[str, int] | None = None) -> Array:
        """A variable over all axes, broadcast along those that it lacks. `selection` chooses among its models."""
        axes = self.layout.axes
        if name not in self.table.variables:
            raise TableError(f"this table lacks {name}, which the look-up needs.")
        variable = self.table.variables[name]
        variable = variable.isel(selection) if selection else variable
        if extra := [str(dimension) for dimension in variable.dims if dimension not in axes]:
            raise TableError(
                f"{name} has the dimension {extra[0]}, along which a look-up cannot interpolate. Select from it."
            )
        values = read(variable)
        if values.shape != tuple(self.table.sizes[dimension] for dimension in variable.dims):
            raise TableError(f"the table's file was replaced since it was opened: {name} has another shape.")
        if variable.dims != axes:
            values = xr.Variable(variable.dims, values).set_dims(axes).values
        for position, axis in enumerate(axes):
            if (order := self._orders[axis]) is not None and values.shape[position] > 1:
                values = values.take(order, position)
        return np.broadcast_to(values, self.shape)

    def model_labels(self, selection: Mapping[str, int]) -> dict[str, str]:
        """Those of a selection, and those that `sel` has left as scalar coordinates."""
        chosen = {
            str(name): str(variable.values)
            for name, variable in self.table.coords.variables.items()
            if str(name).endswith("_model") and not variable.ndim
        }
        return chosen | {dimension: self.models[dimension][index] for dimension, index in selection.items()}

    @cached_property
    def phase(self) -> Array:
        return self.values("phase")

    @cached_property
    def sides(self) -> tuple[Array, Array]:
        """The nodes that belong to the light sheet and to the dense one. Beyond the critical point both share them."""
        light, dense = self.phase == Phase.VAPOR, self.phase == Phase.LIQUID
        first, second = self.layout.pair
        beyond = self.phase == Phase.SUPERCRITICAL
        if second != "quality":
            beyond |= (light | dense) & (self.nodes[first][:, None] >= self.values(f"critical_{first}"))
        # At zero density the interpolated quantities are 0/0, so ghosts take those nodes' place.
        usable = self.nodes[second] > 0 if second == "density" else True
        return (light | beyond) & usable, (dense | beyond) & usable
