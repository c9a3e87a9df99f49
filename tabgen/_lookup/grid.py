"""A table's nodes and values in ascending order and SI units, whatever xarray has done to it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from tabgen._format.layout import layout_of, models_of, read
from tabgen._format.surface import surface_of
from tabgen._reading.spellings import Conversion, basis_of, conversion
from tabgen._vocabulary.errors import TableError
from tabgen._vocabulary.variables import FRACTION_NAME, UNCERTAINTIES, VARIABLES, Array, describe


class Field(NamedTuple):
    """A variable, with one choice among its models: their dimensions, and the index along each."""

    name: str
    selection: tuple[tuple[str, int], ...] = ()


class Grid:
    def __init__(self, table: xr.Dataset) -> None:
        self.table, self.layout, self.models = table, layout_of(table), models_of(table)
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

    def stored(self, field: Field) -> Array:
        """Over all axes, broadcast along those that it lacks, in its own unit and type."""
        axes = self.layout.axes
        if field.name not in self.table.variables:
            raise TableError(f"this table lacks {field.name}, which the look-up needs.")
        # Indexed even without a selection, or xarray would keep what is read in the user's Dataset.
        variable = self.table.variables[field.name].isel(dict(field.selection), missing_dims="ignore")
        if extra := [str(dimension) for dimension in variable.dims if dimension not in axes]:
            raise TableError(
                f"{field.name} has the dimension {extra[0]}, along which a look-up cannot interpolate. Select from it."
            )
        values = read(variable)
        if values.shape != tuple(self.table.sizes[dimension] for dimension in variable.dims):
            raise TableError(f"the table's file was replaced since it was opened: {field.name} has another shape.")
        if variable.dims != axes:
            values = xr.Variable(variable.dims, values).set_dims(axes).values
        for position, axis in enumerate(axes):
            if (order := self._orders[axis]) is not None and values.shape[position] > 1:
                values = values.take(order, position)
        return np.broadcast_to(values, self.shape)

    def values(self, name: str) -> Array:
        return self.in_si(name, self.stored(Field(name)))

    def model_labels(self, selection: Mapping[str, int]) -> dict[str, str]:
        """Those of a selection, and those that `sel` has left as scalar coordinates."""
        chosen = {
            str(name): str(variable.values)
            for name, variable in self.table.coords.variables.items()
            if str(name).endswith("_model") and not variable.ndim
        }
        return chosen | {dimension: self.models[dimension][index] for dimension, index in selection.items()}
