"""A look-up prepared once, for inner loops."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import ArrayLike

from tabgen._labelled import labels
from tabgen._lookup.axes import Scheme
from tabgen._lookup.cache import prepare
from tabgen._lookup.consistency import unchanged_channels
from tabgen._lookup.grid import Grid
from tabgen._lookup.guesses import request_for
from tabgen._lookup.kernel.evaluate import evaluate
from tabgen._lookup.kernel.records import Prepared
from tabgen._lookup.prepare import Field
from tabgen._lookup.query import (
    Query,
    axes_of,
    input_rows,
    parse_query,
    refusal,
    requested_variables,
    require_channels,
    stored_name,
)
from tabgen._lookup.running import NO_DETAILS, Request, run
from tabgen._vocabulary.errors import InputError, TableError
from tabgen._vocabulary.variables import describe

_NUMBERS = {float, int, np.float64}


class _Call(NamedTuple):
    query: Query
    request: Request
    compiled: Callable[..., int]


class Interpolator:
    """A look-up for inner loops, from `Dataset.tabgen.interpolator`.

    Call it with a state as keywords, in SI units. It returns a tuple with one float or array for each of `variables`.
    It holds a copy of the values, so later changes to the table do not reach it. It can be pickled, and called from
    several threads.
    """

    def __init__(self, grid: Grid, variables: object, scheme: Scheme, outside: str) -> None:
        self.variables = tuple(requested_variables(variables, grid))
        for name in self.variables:
            if describe(name).flags:
                raise InputError(f"variables: {name} is a flag; `lookup` gives it.")
            own = (
                grid.table[name].dims
                if name in grid.table
                else labels.standard_result(name, grid.models).model_dimensions
            )
            if listed := [dimension for dimension in grid.models if dimension in own]:
                raise InputError(
                    f"variables: {name} has one value per model. Choose one with table.sel({listed[0]}=...)."
                )
        self._axes, self._outside = axes_of(grid), outside
        self._state_channels, self._changed = unchanged_channels(grid)
        fields = [Field(stored_name(name, grid)) for name in self.variables]
        self._prepared = prepare(grid, fields, self._state_channels, scheme)[1]
        self._calls: dict[tuple[str, ...], _Call] = {}

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_calls": {}}

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(state)
        # Arrays can come out of a pickle read-only or unaligned, which the kernel is not compiled for.
        self._prepared = Prepared(*(np.require(each, requirements=["C", "W", "A"]) for each in self._prepared))

    def __call__(self, **state: ArrayLike) -> tuple[Any, ...]:
        keys = tuple(state)
        query, request, compiled = self._calls.get(keys) or self._plan(keys)
        values = [state[key] if key.__class__ is str else key for key in query.inputs]
        if _NUMBERS.issuperset(map(type, values)):
            try:
                inputs, out = np.array(values, float)[:, None], np.empty((len(self.variables), 1))
            except OverflowError:
                return self._on_arrays(query, request, state)
            if not compiled(self._prepared, request.record, request.guesses, inputs, out, NO_DETAILS):
                return tuple(out.ravel().tolist())
        return self._on_arrays(query, request, state)

    def _plan(self, keys: tuple[str, ...]) -> _Call:
        query = parse_query(keys, self._axes, self._outside)
        for name in require_channels(query.pair, self._axes.layout, [*self._state_channels, *self._changed]):
            if name in self._changed:
                raise TableError(self._changed[name])
        request = request_for(self._prepared, query.pair).with_options(**query.options)
        # Calling the compiled code directly spares numba's inspection of each argument, which takes microseconds.
        example = self._prepared, *request, np.empty((2, 2)), np.empty((2, 2)), NO_DETAILS
        compiled = evaluate.compile(tuple(map(numba.typeof, example))) if hasattr(evaluate, "compile") else evaluate
        self._calls[keys] = _Call(query, request, compiled)
        return self._calls[keys]

    def _on_arrays(self, query: Query, request: Request, state: dict[str, ArrayLike]) -> tuple[Any, ...]:
        arrays = {key: np.asarray(array) for key, array in labels.broadcast(state)[0].items()}
        shape = next(iter(arrays.values())).shape if arrays else ()
        inputs = input_rows(query, {key: array.reshape(-1) for key, array in arrays.items()}, int(np.prod(shape)))
        found = run(self._prepared, request, inputs)
        if found.refused and self._outside == "error":
            details = run(self._prepared, request, inputs, details=True).details
            raise refusal(query, self._axes.layout, self._axes.nodes, inputs, details)
        return tuple(row.reshape(shape) if shape else float(row[0]) for row in found.values)
