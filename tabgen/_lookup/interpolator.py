"""A look-up prepared once, for inner loops."""

import ctypes
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tabgen._core import library
from tabgen._derived.recipes import without_last_fraction
from tabgen._derived.results import basic_names, with_derived
from tabgen._derived.source import Arrays
from tabgen._derived.states import at_given_states, plain_keys
from tabgen._labelled import labels
from tabgen._lookup import copies
from tabgen._lookup.budget import SETTING, budget
from tabgen._lookup.cache import Cache
from tabgen._lookup.grid import Field, Grid
from tabgen._lookup.prepared import Found, Prepared, Wanted
from tabgen._lookup.query import (
    Query,
    axes_of,
    channels_for,
    input_columns,
    own_names,
    parse_query,
    refusal,
    requested_variables,
    stored_name,
    stored_names,
)
from tabgen._lookup.runner import Runner
from tabgen._lookup.table_source import TableSource
from tabgen._vocabulary.errors import InputError, TabgenWarning, TableError
from tabgen._vocabulary.variables import DERIVED, describe

_NUMBERS = {float, int, np.float64}


class _Plan(NamedTuple):
    query: Query
    run: Callable[..., Found]
    address: int = 0  # of the question that `run` holds, if the table is prepared whole
    numbers: Any = None  # the type of an array for one state's inputs and values


def _refused_channels(grid: Grid) -> dict[str, str]:
    """The state variables by which the table cannot be solved, with the reason."""
    reasons = {}
    for name in library.STATE_CHANNELS:
        try:
            Prepared(grid, Wanted((), (name,)))
        except TableError as reason:
            reasons[name] = str(reason)
    return reasons


def _flat(state: dict[str, ArrayLike]) -> tuple[Arrays, tuple[int, ...]]:
    arrays = {key: np.asarray(array) for key, array in labels.broadcast(state)[0].items()}
    shape = next(iter(arrays.values())).shape if arrays else ()
    return {key: array.reshape(-1) for key, array in arrays.items()}, shape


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
        self._axes = axes_of(grid)
        self._outside = outside
        self._linear = linear
        basic = basic_names(self.variables, own_names(grid))
        self._derives = any(name in DERIVED and name not in basic for name in self.variables)
        stored = stored_names(basic) or ["phase"] if self._derives else self.variables
        wanted = Wanted(tuple(Field(stored_name(name, grid)) for name in stored), library.STATE_CHANNELS, linear)
        runner = Runner(grid, Cache(), wanted)
        self._is_whole = runner.bytes_for(grid.whole) <= budget()
        if not self._is_whole:
            warnings.warn(
                f"These variables take {runner.bytes_for(grid.whole) / 1e9:.2g} GB, so the table is read in parts, "
                f"and a call takes a millisecond or more. {SETTING} sets the memory that it may take.",
                TabgenWarning,
                stacklevel=3,
            )
        table = copies.detached(copies.only(grid.table, runner.needs.names), loaded=self._is_whole)
        self._refused: dict[str, str] = {}
        try:
            self._prepare(table, wanted)
        except TableError:  # an edited state variable matters only to the pairs that hold it
            self._refused = _refused_channels(Grid(table))
            usable = tuple(name for name in library.STATE_CHANNELS if name not in self._refused)
            self._prepare(table, wanted._replace(state_channels=usable))

    def _prepare(self, table: xr.Dataset, wanted: Wanted) -> None:
        self._table = table
        self._wanted = wanted
        self._cache = Cache()
        self._prepared = Prepared(Grid(table), wanted) if self._is_whole and not self._derives else None
        self._look_up_one = library.core().tabgen_core_look_up_one
        self._calls: dict[tuple[str, ...], _Plan] = {}
        self._source = TableSource(Grid(table), Cache(), self._linear, self._outside, expects_more=True)

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_prepared": None, "_look_up_one": None, "_calls": None, "_source": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._prepare(self._table, self._wanted)

    def __call__(self, **state: ArrayLike) -> tuple[Any, ...]:
        keys = tuple(state)
        if (call := self._calls.get(keys)) is None:
            state = without_last_fraction(state, self._axes.layout.spellings)
            if self._derives or plain_keys(state) != list(state):
                return self._derived(state)
            call = self._calls.get(tuple(state)) or self._plan(tuple(state))
        values = [state[key] if key.__class__ is str else key for key in call.query.inputs]
        if call.address and _NUMBERS.issuperset(map(type, values)):
            try:
                numbers = call.numbers(*values)
            except OverflowError:
                return self._on_arrays(call, state)
            if not self._look_up_one(call.address, numbers):
                return tuple(numbers[len(values) :])
        return self._on_arrays(call, state)

    def _derived(self, state: dict[str, ArrayLike]) -> tuple[Any, ...]:
        arrays, shape = _flat(state)
        found = at_given_states(self._source, partial(with_derived, self._source, self.variables), arrays)
        rows = (found[name] if name in DERIVED else self._source.in_si(name, found[name]) for name in self.variables)
        return tuple(row.reshape(shape) if shape else float(row[0]) for row in rows)

    def _plan(self, keys: tuple[str, ...]) -> _Plan:
        query = parse_query(keys, self._axes, self._outside)
        channels = channels_for(query.pair, self._axes.layout, self._table.variables)
        for name in set(channels) & set(self._refused):
            raise TableError(self._refused[name])
        if not self._prepared:
            runner = Runner(Grid(self._table), self._cache, self._wanted._replace(state_channels=channels))
            return self._calls.setdefault(keys, _Plan(query, partial(runner.run, query.asking)))
        question = self._prepared.question(query.asking)
        numbers = ctypes.c_double * (len(query.inputs) + len(self.variables))
        call = _Plan(query, partial(self._prepared.look_up, question), ctypes.addressof(question), numbers)
        return self._calls.setdefault(keys, call)

    def _on_arrays(self, call: _Plan, state: dict[str, ArrayLike]) -> tuple[Any, ...]:
        arrays, shape = _flat(state)
        inputs = input_columns(call.query, arrays)
        found = call.run(inputs)
        if found.refused and self._outside == "error":
            outcomes = call.run(inputs, outcomes=True).outcomes
            raise refusal(call.query, self._axes, inputs, outcomes)
        return tuple(row.reshape(shape) if shape else float(row[0]) for row in found.values)
