"""Labelled look-ups and derivatives."""

import copy
from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tabgen._labelled import labels
from tabgen._lookup import copies
from tabgen._lookup.cache import Cache
from tabgen._lookup.grid import Field, Grid
from tabgen._lookup.prepared import Asking, Found, Wanted
from tabgen._lookup.query import (
    axes_of,
    channels_for,
    input_columns,
    parse_query,
    refusal,
    requested_variables,
    stored_name,
)
from tabgen._lookup.runner import Runner
from tabgen._vocabulary.errors import InputError, unknown
from tabgen._vocabulary.variables import NO_PHASE, Array, Status, describe

_NOT_FOR_RESULTS = ("checksum", "standard_name", "comment")
_USUAL_TEMPERATURES = (100.0, 500.0)  # K


class Lookup:
    """One call's worth of look-ups: a table, some variables and the keys that give the state."""

    def __init__(
        self, table: xr.Dataset, cache: Cache, variables: object, keys: Sequence[str], linear: bool, outside: str
    ) -> None:
        self.grid, self.outside = Grid(table), outside
        self.table, self.layout, self.nodes, self.models = table, self.grid.layout, self.grid.nodes, self.grid.models
        self.names = list(dict.fromkeys(requested_variables(variables, self.grid)))
        self.query = parse_query(keys, axes_of(self.grid), outside)
        self._fields = {name: self._fields_of(name) for name in self.names}
        channels = channels_for(self.query.pair, self.layout, table.variables)
        wanted = Wanted(tuple(field for each in self._fields.values() for field in each), channels, linear)
        self.runner = Runner(self.grid, cache, wanted)

    def for_chunks(self) -> "Lookup":
        """For the many calls of a lazy result, with only the variables that they need: it may travel to workers."""
        lean = copy.copy(self)
        lean.table = copies.only(self.table, self.runner.needs.names)
        lean.grid = Grid(lean.table)
        lean.runner = Runner(lean.grid, self.runner.cache, self.runner.wanted, expects_more=True)
        return lean

    def _model_dimensions(self, name: str) -> tuple[str, ...]:
        if name in self.table.variables:
            return tuple(dimension for dimension in self.models if dimension in self.table.variables[name].dims)
        return labels.standard_result(name, self.models).model_dimensions

    def _model_shape(self, name: str) -> tuple[int, ...]:
        return tuple(len(self.models[each]) for each in self._model_dimensions(name))

    def _fields_of(self, name: str) -> list[Field]:
        stored, dimensions = stored_name(name, self.grid), self._model_dimensions(name)
        return [Field(stored, tuple(zip(dimensions, index))) for index in product(*map(range, self._model_shape(name)))]

    def result(self, name: str) -> labels.Result:
        if name not in self.table.variables:
            return labels.standard_result(name, self.models)
        attributes = {
            key: each for key, each in self.table.variables[name].attrs.items() if key not in _NOT_FOR_RESULTS
        }
        return labels.Result(self._model_dimensions(name), np.int8 if describe(name).flags else np.float64, attributes)

    def _by_name(self, found: Found) -> dict[str, Array]:
        """In the units that the table states."""
        values, row = {}, 0
        for name, fields in self._fields.items():
            own = found.values[row : row + len(fields)].reshape(*self._model_shape(name), found.values.shape[1])
            row += len(fields)
            if describe(name).flags:
                own = np.nan_to_num(own, nan=NO_PHASE if name == "phase" else Status.UNDEFINED).astype(np.int8)
            elif to_si := self.grid.to_si(name):
                own = (own - to_si.offset) / to_si.factor
            values[name] = own
        return values

    def _run(self, inputs: Sequence[Array], outcomes: bool) -> Found:
        found = self.runner.run(self.query.asking, inputs, outcomes)
        if found.refused and self.outside == "error":
            told = (
                self.runner.run(self.query.asking, inputs, True).outcomes if found.outcomes is None else found.outcomes
            )
            raise refusal(self.query, axes_of(self.grid), inputs, told)
        return found

    def values(self, arrays: dict[str, Array]) -> dict[str, Array]:
        return self._by_name(self._run(input_columns(self.query, arrays), outcomes=False))

    def derivatives(self, along: str, arrays: dict[str, Array]) -> dict[str, Array]:
        """Central differences of the interpolant, over a step so short that they equal its derivative."""
        inputs = input_columns(self.query, arrays)
        found = self._run(inputs, outcomes=True)
        assert found.outcomes is not None
        centre = np.array([*found.outcomes["point"].T, *self.runner.fractions(self.query.asking, inputs)])
        row, nodes = (*self.layout.pair, *self.layout.composition_axes).index(along), self.nodes[along]
        step = 1e-5 * np.diff(nodes)[np.clip(np.searchsorted(nodes, centre[row]) - 1, 0, nodes.size - 2)]
        highest = np.minimum(nodes[-1], 1 - centre[2:].sum(axis=0) + centre[row]) if row >= 2 else nodes[-1]
        ends = np.stack([centre, centre], axis=1)
        ends[row] = np.clip(centre[row] + np.array([-step, step]), nodes[0], highest)
        on_same_sheets = Asking(self.layout.pair, clamps=True, keeps_regions=True)
        at_ends = self.runner.run(on_same_sheets, list(ends.reshape(len(centre), -1)), np.tile(found.outcomes, 2))
        slopes = {}
        for name, values in self._by_name(at_ends).items():
            below, above = np.split(values, 2, axis=-1)
            with np.errstate(invalid="ignore", divide="ignore"):
                slopes[name] = (above - below) / np.diff(ends[row], axis=0)[0]
        return slopes


def lookup(job: Lookup, state: dict[str, ArrayLike]) -> xr.Dataset:
    labels.warn_of_stale_units(state, tuple(job.nodes.get("temperature", np.array(_USUAL_TEMPERATURES))[[0, -1]]))
    results = {name: job.result(name) for name in job.names}
    return labels.apply(job.values, state, results, job.models, lambda: job.for_chunks().values)


def derivative(job: Lookup, along: object, state: dict[str, ArrayLike]) -> xr.Dataset:
    axes = [name for name, nodes in job.nodes.items() if nodes.size > 1]
    if not isinstance(along, str) or along not in axes:
        raise unknown("axis", along, axes)
    results = {}
    for name in job.names:
        if describe(name).flags:
            raise InputError(f"variables: {name} is a flag and has no derivative.")
        plain = job.result(name)
        about = {"long_name": f"derivative of {plain.attributes.get('long_name', name)} by {describe(along).long_name}"}
        if "units" in plain.attributes:
            about["units"] = f"({plain.attributes['units']})/({describe(along).units})"
        results[name] = plain._replace(attributes=about)
    return labels.apply(
        partial(job.derivatives, along),
        state,
        results,
        job.models,
        lambda: partial(job.for_chunks().derivatives, along),
    )
