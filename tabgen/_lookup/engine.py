"""Labelled look-ups and derivatives."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tabgen._labelled import labels
from tabgen._lookup import flags
from tabgen._lookup.axes import Scheme
from tabgen._lookup.cache import Cache, Entry
from tabgen._lookup.grid import Grid
from tabgen._lookup.kernel.records import Prepared
from tabgen._lookup.prepare import Field
from tabgen._lookup.query import (
    available_variables,
    input_rows,
    needed_channels,
    parse_query,
    refusal,
    requested_variables,
    stored_name,
)
from tabgen._lookup.running import Found, Request, plain_request, run
from tabgen._vocabulary.composition import converted, with_rest
from tabgen._vocabulary.errors import InputError, unknown
from tabgen._vocabulary.states import Region
from tabgen._vocabulary.variables import TWO_PHASE_STATUS, Array, describe

_NOT_FOR_RESULTS = ("checksum", "standard_name", "comment")
_USUAL_TEMPERATURES = (100.0, 500.0)  # K
_WORTH_A_WINDOW, _NEEDS_A_WINDOW = 200_000, 10_000_000  # nodes


class Lookup:
    """One call's worth of look-ups: a table, some variables and the keys that give the state."""

    def __init__(
        self, table: xr.Dataset, cache: Cache, variables: object, keys: Sequence[str], scheme: Scheme, outside: str
    ) -> None:
        self.grid, self.cache, self.scheme, self.outside = Grid(table), cache, scheme, outside
        self.table, self.layout, self.nodes, self.models = table, self.grid.layout, self.grid.nodes, self.grid.models
        available = available_variables(self.grid)
        self.names = requested_variables(variables, self.grid)
        self.stored = {name: stored_name(name, self.grid) for name in self.names}
        self.query = parse_query(keys, self.grid, outside)
        self.flags = [name for name in self.names if describe(name).flags]
        numeric = [self.stored[name] for name in self.names if name not in self.flags or name not in table.variables]
        if "phase" in self.flags and self.grid.surface:
            numeric += [name for name in ("temperature", "pressure") if name in available]
        if set(self.flags) & set(flags.STATUS_NAMES):
            numeric += [name for name in flags.WATCHED if name in available]
        if "status" in self.flags:
            numeric += [
                TWO_PHASE_STATUS[name] for name in numeric if name in TWO_PHASE_STATUS and name not in available
            ]
        self.numeric = list(dict.fromkeys([*numeric, *self.layout.pair]))
        self.state_channels = needed_channels(self.query.pair, self.numeric, self.grid)
        self._dimensions = {name: self._model_dimensions(name) for name in (*self.numeric, *self.flags)}

    def _model_dimensions(self, name: str) -> tuple[str, ...]:
        if name in self.table.variables:
            return tuple(dimension for dimension in self.models if dimension in self.table.variables[name].dims)
        return labels.standard_result(name, self.models).model_dimensions

    def result(self, name: str) -> labels.Result:
        if name not in self.table.variables:
            return labels.standard_result(name, self.models)
        attributes = {
            key: each for key, each in self.table.variables[name].attrs.items() if key not in _NOT_FOR_RESULTS
        }
        return labels.Result(self._dimensions[name], np.int8 if name in self.flags else np.float64, attributes)

    def _model_shape(self, name: str) -> tuple[int, ...]:
        return tuple(len(self.models[each]) for each in self._dimensions[name])

    def _fields(self, names: Sequence[str]) -> list[Field]:
        return [
            Field(name, tuple(zip(self._dimensions[name], index)))
            for name in names
            for index in product(*map(range, self._model_shape(name)))
        ]

    def _window(self, inputs: Array) -> Grid:
        """The compositions that the states touch. A first look-up in a large table then reads a fraction of it."""
        varied = [name for name in self.layout.composition_axes if self.nodes[name].size > 1]
        if len(varied) != 1 or math.prod(self.grid.shape) < (_NEEDS_A_WINDOW if self.cache.used else _WORTH_A_WINDOW):
            return self.grid
        values = self._fractions(inputs)[self.layout.composition_axes.index(varied[0])]
        nodes = self.nodes[varied[0]]
        if not np.isfinite(values).all() or not values.size or not np.array_equal(nodes, self.table[varied[0]]):
            return self.grid
        first, last = np.searchsorted(nodes, [values.min(), values.max()], side="right")
        return Grid(self.table.isel({varied[0]: slice(max(min(first - 2, nodes.size - 4), 0), max(last + 2, 4))}))

    def _fractions(self, inputs: Array) -> Array:
        """In the table's basis."""
        if not self.query.other_basis:
            return inputs[2:]
        other = "mole" if self.layout.basis == "mass" else "mass"
        return converted(with_rest(list(inputs[2:])), self.layout.molar_masses, other, self.layout.basis)[:-1]

    def _request(self, entry: Entry) -> Request:
        return entry.request(self.query.pair).with_options(**self.query.options)

    def _by_name(self, found: Found) -> dict[str, Array]:
        values, row = {}, 0
        for name in self.numeric:
            shape = self._model_shape(name)
            values[name] = found.values[row : row + math.prod(shape)].reshape(*shape, found.values.shape[1])
            row += math.prod(shape)
        return values

    def _run(self, inputs: Array, details: bool) -> tuple[Grid, Entry, Found]:
        grid, fields, stale = self._window(inputs), self._fields(self.numeric), None
        while True:
            entry, is_new = self.cache.entry(grid, fields, self.state_channels, self.scheme, stale)
            found = run(entry.prepared, self._request(entry), inputs, details)
            values = self._by_name(found)
            if is_new or entry.is_current(
                grid, [*self._fractions(inputs), *(values[name] for name in self.layout.pair)]
            ):
                break
            stale = entry
        if found.refused and self.outside == "error":
            details_of = found.details if details else run(entry.prepared, self._request(entry), inputs, True).details
            raise refusal(self.query, self.layout, self.nodes, inputs, details_of)
        return entry.grid.on(grid.table), entry, found

    def _inputs(self, arrays: dict[str, Array]) -> Array:
        return input_rows(self.query, arrays, next(iter(arrays.values())).size if arrays else 1)

    def values(self, arrays: dict[str, Array]) -> dict[str, Array]:
        inputs = self._inputs(arrays)
        grid, entry, found = self._run(inputs, details=bool(self.flags))
        values = self._by_name(found)
        results = {name: values[stored] for name, stored in self.stored.items() if name not in self.flags}
        if not self.flags:
            return results
        corners = flags.Corners(grid, [*self._fractions(inputs), *found.details["point"].T], found.details)
        others = self._other_interpolants(entry, inputs, found) if set(self.flags) & set(flags.STATUS_NAMES) else []
        for name in self.flags:
            if name == "phase":
                results[name] = flags.phase_of(corners, values)
            elif name not in self.table.variables:
                results[name] = flags.status_in_dome(values[name])
            else:
                results[name] = self._status(name, corners, values, others)
        return results

    def _other_interpolants(self, entry: Entry, inputs: Array, found: Found) -> list[flags.Comparison]:
        parabolas = [self._by_name(run(each, self._request(entry), inputs)) for each in entry.parabolas]
        at_solution = np.array([*found.details["point"].T, *self._fractions(inputs)])
        linear = self._by_name(self._in_same_regions(entry.linear, at_solution, found))
        return flags.comparisons(parabolas, linear)

    def _in_same_regions(self, table: Prepared, inputs: Array, found: Found) -> Found:
        """Look up states on the table's own axes, each on the sheet on which another was found."""
        regions = found.details.copy()
        regions["region"] = np.minimum(regions["region"], Region.SPLIT)
        request = plain_request(table, self.layout.pair).with_options(nearest=True, region_is_given=True)
        return run(table, request, inputs, regions)

    def _status(
        self, name: str, corners: flags.Corners, values: dict[str, Array], others: list[flags.Comparison]
    ) -> Array:
        doubtful = corners.details["moved"] | flags.unresolved(name, corners, values, others)
        stored = [corners.grid.values(name, dict(field.selection)) for field in self._fields([name])]
        status = np.array([flags.status_of(name, corners, each, doubtful) for each in stored])
        status = status.reshape(*self._model_shape(name), doubtful.size)
        for source in set(TWO_PHASE_STATUS.values()) & set(values) if name == "status" else ():
            status = labels.with_status(status, flags.status_in_dome(values[source]), source, self.models)
        return status

    def derivatives(self, along: str, arrays: dict[str, Array]) -> dict[str, Array]:
        """Central differences of the interpolant, over a step so short that they equal its derivative."""
        inputs = self._inputs(arrays)
        _, entry, found = self._run(inputs, details=True)
        centre = np.array([*found.details["point"].T, *self._fractions(inputs)])
        row, nodes = (*self.layout.pair, *self.layout.composition_axes).index(along), self.nodes[along]
        step = 1e-5 * np.diff(nodes)[np.clip(np.searchsorted(nodes, centre[row]) - 1, 0, nodes.size - 2)]
        highest = np.minimum(nodes[-1], 1 - centre[2:].sum(axis=0) + centre[row]) if row >= 2 else nodes[-1]
        ends = []
        for sign in (-1, 1):
            moved = centre.copy()
            moved[row] = np.clip(centre[row] + sign * step, nodes[0], highest)
            ends.append((moved[row], self._by_name(self._in_same_regions(entry.prepared, moved, found))))
        (low, below), (high, above) = ends
        with np.errstate(invalid="ignore", divide="ignore"):
            return {name: (above[stored] - below[stored]) / (high - low) for name, stored in self.stored.items()}

    def critical_point(self, arrays: dict[str, Array]) -> tuple[float, float]:
        details = self._run(self._inputs(arrays), details=True)[2].details
        return float(details["critical_temperature"][0]), float(details["critical_pressure"][0])


def lookup(job: Lookup, state: dict[str, ArrayLike]) -> xr.Dataset:
    labels.warn_of_stale_units(state, tuple(job.nodes.get("temperature", np.array(_USUAL_TEMPERATURES))[[0, -1]]))
    return labels.apply(job.values, state, {name: job.result(name) for name in job.names}, job.models)


def derivative(job: Lookup, along: object, state: dict[str, ArrayLike]) -> xr.Dataset:
    axes = [name for name, nodes in job.nodes.items() if nodes.size > 1]
    if not isinstance(along, str) or along not in axes:
        raise unknown("axis", along, axes)
    if job.flags:
        raise InputError(f"variables: {job.flags[0]} is a flag and has no derivative.")
    results = {}
    for name in job.names:
        plain = job.result(name)
        about = {"long_name": f"derivative of {plain.attributes.get('long_name', name)} by {describe(along).long_name}"}
        if "units" in plain.attributes:
            about["units"] = f"({plain.attributes['units']})/({describe(along).units})"
        results[name] = plain._replace(attributes=about)
    return labels.apply(lambda arrays: job.derivatives(along, arrays), state, results, job.models)


def critical_point(table: xr.Dataset, fractions: dict[str, float]) -> tuple[float, float]:
    """Temperature and pressure. A composition outside the table raises OutOfRangeError."""
    grid = Grid(table)
    pair = grid.layout.pair
    anywhere = np.unravel_index(np.argmax((grid.phase >= 0).reshape(-1, *grid.shape[-2:]).sum(axis=0)), grid.shape[-2:])
    state = {name: grid.nodes[name][index] for name, index in zip(pair, anywhere)} | fractions
    job = Lookup(table, Cache(), pair[0], list(state), Scheme.CUBIC, "error")
    return job.critical_point({key: np.array([value]) for key, value in state.items()})
