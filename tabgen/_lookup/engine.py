"""A look-up of stored variables by a plain pair."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from tabgen._labelled import labels
from tabgen._lookup.cache import Cache
from tabgen._lookup.grid import Field, Grid
from tabgen._lookup.prepared import Asking, Found, Wanted
from tabgen._lookup.query import (
    axes_of,
    channels_for,
    input_columns,
    own_names,
    parse_query,
    refusal,
    stored_name,
)
from tabgen._lookup.runner import Runner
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


class Lookup:
    """A table, some variables and the keys that give the state."""

    def __init__(
        self,
        grid: Grid,
        cache: Cache,
        names: Sequence[str],
        keys: Sequence[str],
        linear: bool,
        outside: str,
        expects_more: bool,
    ) -> None:
        self.grid, self.outside = grid, outside
        self.query = parse_query(keys, axes_of(self.grid), outside)
        self._fields = {name: self._fields_of(name) for name in names}
        channels = channels_for(self.query.pair, grid.layout, grid.table.variables)
        wanted = Wanted(tuple(field for each in self._fields.values() for field in each), channels, linear)
        self.runner = Runner(grid, cache, wanted, expects_more)

    def _model_shape(self, name: str) -> tuple[int, ...]:
        return tuple(len(self.grid.models[each]) for each in _model_dimensions(self.grid, name))

    def _fields_of(self, name: str) -> list[Field]:
        stored = stored_name(name, self.grid)
        dimensions = _model_dimensions(self.grid, name)
        return [Field(stored, tuple(zip(dimensions, index))) for index in product(*map(range, self._model_shape(name)))]

    def _by_name(self, found: Found) -> dict[str, Array]:
        """In the units that the table states."""
        values = {}
        row = 0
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
