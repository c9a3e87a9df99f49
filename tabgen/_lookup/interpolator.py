"""A look-up prepared once, for inner loops."""

import ctypes
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tabgen._core import library
from tabgen._labelled import labels
from tabgen._lookup.grid import Field, Grid
from tabgen._lookup.prepared import Prepared, Wanted
from tabgen._lookup.query import (
    Query,
    axes_of,
    channels_for,
    input_columns,
    parse_query,
    refusal,
    requested_variables,
    stored_name,
)
from tabgen._vocabulary.errors import InputError, TableError
from tabgen._vocabulary.variables import describe

_NUMBERS = {float, int, np.float64}


class _Call(NamedTuple):
    query: Query
    question: library.Question
    address: int  # of the question
    numbers: Any  # the type of an array for one state's inputs and values


def _refused_channels(grid: Grid) -> dict[str, str]:
    """The state variables by which the table cannot be solved, with the reason."""
    reasons = {}
    for name in library.STATE_CHANNELS:
        try:
            Prepared(grid, Wanted((), (name,)))
        except TableError as reason:
            reasons[name] = str(reason)
    return reasons


class Interpolator:
    """A look-up for inner loops, from `Dataset.tabgen.interpolator`.

    Call it with a state as keywords, in SI units. It returns a tuple with one float or array for each of `variables`,
    in SI units too. It holds a copy of the values, so later changes to the table do not reach it. It can be pickled,
    and called from several threads.
    """

    def __init__(self, grid: Grid, variables: object, linear: bool, outside: str) -> None:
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
        self._stored = set(grid.table.variables)
        self._refused: dict[str, str] = {}
        fields = tuple(Field(stored_name(name, grid)) for name in self.variables)
        try:
            self._prepare(grid, Wanted(fields, library.STATE_CHANNELS, linear))
        except TableError:  # an edited state variable matters only to the pairs that hold it
            self._refused = _refused_channels(grid)
            usable = tuple(name for name in library.STATE_CHANNELS if name not in self._refused)
            self._prepare(grid, Wanted(fields, usable, linear))

    def _prepare(self, grid: Grid, wanted: Wanted) -> None:
        self._wanted, self._prepared = wanted, Prepared(grid, wanted, keeps_copy=True)
        self._look_up_one = library.core().tabgen_core_look_up_one
        self._calls: dict[tuple[str, ...], _Call] = {}

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_prepared": self._prepared.copy, "_look_up_one": None, "_calls": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._prepare(Grid(state["_prepared"]), self._wanted)

    def __call__(self, **state: ArrayLike) -> tuple[Any, ...]:
        keys = tuple(state)
        call = self._calls.get(keys) or self._plan(keys)
        values = [state[key] if key.__class__ is str else key for key in call.query.inputs]
        if _NUMBERS.issuperset(map(type, values)):
            try:
                numbers = call.numbers(*values)
            except OverflowError:
                return self._on_arrays(call, state)
            if not self._look_up_one(call.address, numbers):
                return tuple(numbers[len(values) :])
        return self._on_arrays(call, state)

    def _plan(self, keys: tuple[str, ...]) -> _Call:
        query = parse_query(keys, self._axes, self._outside)
        for name in channels_for(query.pair, self._axes.layout, self._stored):
            if name in self._refused:
                raise TableError(self._refused[name])
        question = self._prepared.question(query.pair, **query.options)
        numbers = ctypes.c_double * (len(query.inputs) + len(self.variables))
        return self._calls.setdefault(keys, _Call(query, question, ctypes.addressof(question), numbers))

    def _on_arrays(self, call: _Call, state: dict[str, ArrayLike]) -> tuple[Any, ...]:
        arrays = {key: np.asarray(array) for key, array in labels.broadcast(state)[0].items()}
        shape = next(iter(arrays.values())).shape if arrays else ()
        inputs = input_columns(call.query, {key: array.reshape(-1) for key, array in arrays.items()})
        found = self._prepared.look_up(call.question, inputs)
        if found.refused and self._outside == "error":
            outcomes = self._prepared.look_up(call.question, inputs, outcomes=True).outcomes
            raise refusal(call.query, self._axes, inputs, outcomes)
        return tuple(row.reshape(shape) if shape else float(row[0]) for row in found.values)
