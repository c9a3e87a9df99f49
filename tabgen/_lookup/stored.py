"""A look-up of stored variables by a plain pair."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from tabgen._derived.source import AtOneState
from tabgen._labelled import labels
from tabgen._lookup.grid import Field, Grid
from tabgen._lookup.memory.cache import Cache
from tabgen._lookup.memory.runner import Runner
from tabgen._lookup.prepared import Asking, Found, Prepared, Wanted
from tabgen._lookup.query import (
    axes_of,
    channels_for,
    input_columns,
    own_names,
    parse_query,
    stored_name,
)
from tabgen._lookup.refusal import refusal
from tabgen._vocabulary.variables import DERIVED, NO_PHASE, Array, Status, describe

_NOT_FOR_RESULTS = ("checksum", "standard_name", "comment")


def _model_dimensions(grid: Grid, name: str) -> tuple[str, ...]:
    if name in grid.table.variables:
        return tuple(dimension for dimension in grid.models if dimension in grid.table.variables[name].dims)
    return labels.standard_result(name, grid.models).model_dimensions


def result_of(grid: Grid, name: str) -> labels.Result:
    if name not in grid.table.variables or (name in DERIVED and name not in own_names(grid)):
        return labels.standard_result(name, grid.models)
    attributes = {key: each for key, each in grid.table.variables[name].attrs.items() if key not in _NOT_FOR_RESULTS}
    return labels.Result(_model_dimensions(grid, name), np.int8 if describe(name).flags else np.float64, attributes)


def _model_shape(grid: Grid, name: str) -> tuple[int, ...]:
    return tuple(len(grid.models[each]) for each in _model_dimensions(grid, name))


def fields_of(grid: Grid, name: str) -> list[Field]:
    """One for each choice among its models."""
    choices = product(*map(range, _model_shape(grid, name)))
    return [Field(stored_name(name, grid), tuple(zip(_model_dimensions(grid, name), index))) for index in choices]


def _no_flag(name: str) -> int:
    return NO_PHASE if name == "phase" else Status.UNDEFINED.value


class Lookup:
    """A table, some variables and the keys that give the state.

    `held` is empty, unless the table is a private copy that is prepared whole. A look-up that none serves adds its own.
    """

    def __init__(
        self,
        grid: Grid,
        cache: Cache,
        names: Sequence[str],
        keys: Sequence[str],
        linear: bool,
        outside: str,
        expects_more: bool,
        held: list[Prepared],
    ) -> None:
        self.grid, self.keys, self.outside = grid, keys, outside
        self.query = parse_query(keys, axes_of(self.grid), outside)
        self._shapes = {name: _model_shape(grid, name) for name in names}
        self._conversions = {name: grid.to_si(name) for name in names}
        channels = channels_for(self.query.pair, grid.layout, grid.table.variables)
        wanted = Wanted(tuple(field for name in names for field in fields_of(grid, name)), channels, linear)
        alike = [each for each in held if each.wanted.fields == wanted.fields]
        serving = next((each for each in alike if set(channels) <= set(each.wanted.state_channels)), None)
        if held and not serving:
            held.append(serving := Prepared(grid, wanted))
        self.runner = Runner(grid, cache, wanted, expects_more, serving)

    def for_one_state(self) -> AtOneState | None:
        if any(self._shapes.values()):
            return None
        places = [self.keys.index(each) if isinstance(each, str) else each for each in self.query.inputs]
        look_up = self.runner.for_one_state(self.query.asking, places, self.outside != "error")
        flags = [(k, _no_flag(name)) for k, name in enumerate(self._shapes) if describe(name).flags]

        def with_flags(values: Sequence[float]) -> Sequence[float] | None:
            found: Any = look_up(values)
            for k, no_flag in flags if found else ():
                found[k] = no_flag if math.isnan(found[k]) else int(found[k])
            return found

        return with_flags if flags else look_up

    def _by_name(self, found: Found) -> dict[str, Array]:
        """In the units that the table states."""
        values = {}
        row = 0
        for name, shape in self._shapes.items():
            own = found.values[row : row + math.prod(shape)].reshape(*shape, found.values.shape[1])
            row += math.prod(shape)
            if describe(name).flags:
                own = np.where(np.isnan(own), _no_flag(name), own).astype(np.int8)
            elif to_si := self._conversions[name]:
                own = (own - to_si.offset) / to_si.factor
            values[name] = own
        return values

    def _run(self, inputs: Sequence[Array], outcomes: bool) -> Found:
        found = self.runner.run(self.query.asking, inputs, outcomes)
        if found.refused and self.outside == "error":
            told = (
                self.runner.run(self.query.asking, inputs, True).outcomes if found.outcomes is None else found.outcomes
            )
            raise refusal(self.query, self.grid, inputs, told)
        return found

    def values(self, arrays: dict[str, Array]) -> dict[str, Array]:
        return self._by_name(self._run(input_columns(self.query, arrays), outcomes=False))

    def located(self, arrays: dict[str, Array]) -> tuple[dict[str, Array], Array]:
        """The states on the table's own axes, and their outcomes."""
        inputs = input_columns(self.query, arrays)
        layout = self.grid.layout
        outcomes = self._run(inputs, outcomes=True).outcomes
        assert outcomes is not None
        fractions = self.runner.fractions(self.query.asking, inputs)
        return dict(zip((*layout.pair, *layout.composition_axes), [*outcomes["point"].T, *fractions])), outcomes

    def beside(self, states: dict[str, Array], outcomes: Array) -> dict[str, Array]:
        """At states near those that `located` returned, each in the phase of its outcome."""
        layout = self.grid.layout
        asking = Asking(layout.pair, clamps=True, keeps_regions=True)
        return self._by_name(
            self.runner.run(asking, [states[name] for name in (*layout.pair, *layout.composition_axes)], outcomes)
        )
