"""Labelled look-ups and derivatives."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tabgen._labelled import labels
from tabgen._lookup.cache import Cache
from tabgen._lookup.grid import Field, Grid
from tabgen._lookup.prepared import Found, Prepared, Wanted
from tabgen._lookup.query import (
    axes_of,
    channels_for,
    input_columns,
    parse_query,
    refusal,
    requested_variables,
    stored_name,
)
from tabgen._vocabulary.composition import converted, with_rest
from tabgen._vocabulary.errors import InputError, unknown
from tabgen._vocabulary.variables import NO_PHASE, Array, Status, describe

_NOT_FOR_RESULTS = ("checksum", "standard_name", "comment")
_USUAL_TEMPERATURES = (100.0, 500.0)  # K
_WORTH_A_WINDOW, _NEEDS_A_WINDOW = 200_000, 10_000_000  # nodes
_FEW_STATES = 1000  # whose rows are worth finding, to check only those for changes


class Lookup:
    """One call's worth of look-ups: a table, some variables and the keys that give the state."""

    def __init__(
        self, table: xr.Dataset, cache: Cache, variables: object, keys: Sequence[str], linear: bool, outside: str
    ) -> None:
        self.grid, self.cache, self.outside = Grid(table), cache, outside
        self.table, self.layout, self.nodes, self.models = table, self.grid.layout, self.grid.nodes, self.grid.models
        self.names = list(dict.fromkeys(requested_variables(variables, self.grid)))
        self.query = parse_query(keys, axes_of(self.grid), outside)
        self._fields = {name: self._fields_of(name) for name in self.names}
        channels = channels_for(self.query.pair, self.layout, table.variables)
        self._wanted = Wanted(tuple(field for each in self._fields.values() for field in each), channels, linear)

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

    def _window(self, inputs: Sequence[Array]) -> Grid:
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

    def _fractions(self, inputs: Sequence[Array]) -> list[Array]:
        """In the table's basis."""
        fractions = list(inputs[2:])
        if not self.query.other_basis:
            return fractions
        other = "mole" if self.layout.basis == "mass" else "mass"
        return list(converted(with_rest(fractions), self.layout.molar_masses, other, self.layout.basis)[:-1])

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

    def _run(self, inputs: Sequence[Array], outcomes: bool) -> tuple[Prepared, Found]:
        grid, stale = self._window(inputs), None
        while True:
            entry, is_new = self.cache.entry(grid, self.grid, self._wanted, stale)
            question = entry.prepared.question(self.query.pair, **self.query.options)
            found = entry.prepared.look_up(question, inputs, outcomes or inputs[0].size <= _FEW_STATES)
            rows = [] if found.outcomes is None else [found.outcomes["point"][:, 0]]
            if is_new or entry.is_current(grid, self.grid, [*self._fractions(inputs), *rows]):
                break
            stale = entry
        if found.refused and self.outside == "error":
            told = entry.prepared.look_up(question, inputs, outcomes=True).outcomes
            raise refusal(self.query, axes_of(self.grid), inputs, told)
        return entry.prepared, found

    def values(self, arrays: dict[str, Array]) -> dict[str, Array]:
        return self._by_name(self._run(input_columns(self.query, arrays), outcomes=False)[1])

    def derivatives(self, along: str, arrays: dict[str, Array]) -> dict[str, Array]:
        """Central differences of the interpolant, over a step so short that they equal its derivative."""
        inputs = input_columns(self.query, arrays)
        prepared, found = self._run(inputs, outcomes=True)
        assert found.outcomes is not None
        on_same_sheets = prepared.question(self.layout.pair, clamps=True, keeps_regions=True)
        centre = np.array([*found.outcomes["point"].T, *self._fractions(inputs)])
        row, nodes = (*self.layout.pair, *self.layout.composition_axes).index(along), self.nodes[along]
        step = 1e-5 * np.diff(nodes)[np.clip(np.searchsorted(nodes, centre[row]) - 1, 0, nodes.size - 2)]
        highest = np.minimum(nodes[-1], 1 - centre[2:].sum(axis=0) + centre[row]) if row >= 2 else nodes[-1]
        ends = []
        for sign in (-1, 1):
            moved = centre.copy()
            moved[row] = np.clip(centre[row] + sign * step, nodes[0], highest)
            ends.append((moved[row], self._by_name(prepared.look_up(on_same_sheets, list(moved), found.outcomes))))
        (low, below), (high, above) = ends
        with np.errstate(invalid="ignore", divide="ignore"):
            return {name: (above[name] - below[name]) / (high - low) for name in self.names}

    def critical_point(self, arrays: dict[str, Array]) -> tuple[float, float]:
        outcomes = self._run(input_columns(self.query, arrays), outcomes=True)[1].outcomes
        assert outcomes is not None
        return float(outcomes["critical_temperature"][0]), float(outcomes["critical_pressure"][0])

    def edits(self, arrays: dict[str, Array]) -> dict[str, float]:
        prepared = self._run(input_columns(self.query, arrays), outcomes=False)[0]
        return {field.name: prepared.edit(k) for k, field in enumerate(self._wanted.fields)}


def lookup(job: Lookup, state: dict[str, ArrayLike]) -> xr.Dataset:
    labels.warn_of_stale_units(state, tuple(job.nodes.get("temperature", np.array(_USUAL_TEMPERATURES))[[0, -1]]))
    return labels.apply(job.values, state, {name: job.result(name) for name in job.names}, job.models)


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
    return labels.apply(lambda arrays: job.derivatives(along, arrays), state, results, job.models)


def _at_any_state(
    table: xr.Dataset, variables: Sequence[str], fractions: dict[str, float], outside: str
) -> tuple[Lookup, dict[str, Array]]:
    grid = Grid(table)
    has_state = (grid.values("phase") >= 0).reshape(-1, *grid.shape[-2:])
    anywhere = np.unravel_index(np.argmax(has_state.sum(axis=0)), grid.shape[-2:])
    state = {name: grid.nodes[name][index] for name, index in zip(grid.layout.pair, anywhere)} | fractions
    job = Lookup(table, Cache(), variables or grid.layout.pair[0], list(state), False, outside)
    return job, {key: np.array([value]) for key, value in state.items()}


def critical_point(table: xr.Dataset, fractions: dict[str, float]) -> tuple[float, float]:
    """Temperature and pressure. A composition outside the table raises OutOfRangeError."""
    job, state = _at_any_state(table, [], fractions, "error")
    return job.critical_point(state)


def edits(table: xr.Dataset, variables: Sequence[str], fractions: dict[str, float]) -> dict[str, float]:
    """The factor by which each variable differs from what was built; NaN after any other change."""
    job, state = _at_any_state(table, variables, fractions, "nan")
    return job.edits(state)
