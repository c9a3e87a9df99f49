"""Labelled look-ups and derivatives."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tabgen._derived.recipes import without_last_fraction
from tabgen._derived.results import needs_no_pair, with_derived
from tabgen._derived.source import Arrays
from tabgen._derived.states import at_given_states, plain_keys, with_molar_keys
from tabgen._labelled import labels
from tabgen._lookup.engine import result_of
from tabgen._lookup.grid import Grid
from tabgen._lookup.query import Query, axes_of, parse_query, requested_variables
from tabgen._lookup.slopes import slopes
from tabgen._lookup.table_source import TableSource
from tabgen._vocabulary.errors import InputError, warn
from tabgen._vocabulary.states import STATE_NAMES
from tabgen._vocabulary.synonyms import unknown_variable
from tabgen._vocabulary.variables import describe

_USUAL_TEMPERATURES = (100.0, 500.0)  # K
_Answer = Callable[[TableSource, Arrays], Arrays]


def _checked(
    source: TableSource, names: list[str], state: Mapping[str, ArrayLike]
) -> tuple[dict[str, ArrayLike], Query]:
    grid = source.grid
    state = with_molar_keys(without_last_fraction(state, grid.layout.spellings))
    keys = plain_keys(state)
    if needs_no_pair(names, state):
        keys += ["quality"] if "pressure" in state else grid.layout.pair
    return state, parse_query(keys, axes_of(grid), source.outside)


def _calculation(answer: _Answer, source: TableSource, state: Arrays) -> Arrays:
    return at_given_states(source, partial(answer, source), state)


def _for_chunks(answer: _Answer, source: TableSource, keys: list[str]) -> labels.Calculation:
    """For the many calls of a lazy result, with only the variables that they need: it may travel to workers."""
    _calculation(answer, source, {key: np.empty(0) for key in keys})
    lean = TableSource(Grid(source.lean_table()), source.cache, source.linear, source.outside, expects_more=True)
    return partial(_calculation, answer, lean)


def _apply(
    answer: _Answer, source: TableSource, state: dict[str, ArrayLike], results: dict[str, labels.Result]
) -> xr.Dataset:
    for_chunks = partial(_for_chunks, answer, source, list(state))
    return labels.apply(partial(_calculation, answer, source), state, results, source.grid.models, for_chunks)


def _values(names: list[str], source: TableSource, state: Arrays) -> Arrays:
    return with_derived(source, names, state)


def lookup(source: TableSource, variables: object, state: Mapping[str, ArrayLike]) -> xr.Dataset:
    grid = source.grid
    names = list(dict.fromkeys(requested_variables(variables, grid)))
    state, _ = _checked(source, names, state)
    labels.warn_of_stale_units(state, tuple(grid.nodes.get("temperature", np.array(_USUAL_TEMPERATURES))[[0, -1]]))
    return _apply(partial(_values, names), source, state, {name: result_of(grid, name) for name in names})


def _held(grid: Grid, along: object, holding: object, pair: tuple[str, str]) -> list[str]:
    """The state variables that are held, once `along` and `holding` are checked."""
    axes = [name for name, nodes in grid.nodes.items() if nodes.size > 1]
    if holding is None:
        if isinstance(along, str) and along in STATE_NAMES and along not in grid.nodes:
            raise InputError(f"unknown axis {along!r}. With `holding`, any state variable will do.")
        if not isinstance(along, str) or along not in axes:
            raise unknown_variable("axis", along, axes)
        held = [name for name in grid.layout.pair if name != along]
        if pair != grid.layout.pair:
            warn(
                f"The state is given by {' and '.join(pair)}, but this derivative holds {' and '.join(held)}. "
                + ("Say what to hold with `holding`." if len(held) == 1 else "Those are the table's axes.")
            )
        return held
    for kind, name in (("state variable for along", along), ("state variable for holding", holding)):
        if not isinstance(name, str) or name not in STATE_NAMES:
            raise unknown_variable(kind, name, STATE_NAMES)
        requested_variables(name, grid)
    if along == holding:
        raise InputError(f"holding: {holding} cannot be held and varied at once.")
    if "quality" not in (along, holding) and (single := [name for name in grid.layout.pair if name not in axes]):
        raise InputError(f"holding: this table has one {single[0]} only, so no other variable can be held.")
    return [str(holding)]


def _slopes(names: list[str], along: str, holding: str | None, source: TableSource, state: Arrays) -> Arrays:
    return slopes(source, names, along, holding, state)


def derivative(
    source: TableSource, variables: object, along: str, holding: str | None, state: Mapping[str, ArrayLike]
) -> xr.Dataset:
    names = list(dict.fromkeys(requested_variables(variables, source.grid)))
    state, query = _checked(source, [*names, "phase"], state)
    held = " and ".join(describe(name).long_name for name in _held(source.grid, along, holding, query.pair))
    results = {}
    for name in names:
        if describe(name).flags:
            raise InputError(f"variables: {name} is a flag and has no derivative.")
        plain = result_of(source.grid, name)
        of = plain.attributes.get("long_name", name)
        about = {"long_name": f"derivative of {of} by {describe(along).long_name} at constant {held}"}
        if "units" in plain.attributes:
            about["units"] = f"({plain.attributes['units']})/({describe(along).units})"
        results[name] = plain._replace(attributes=about)
    return _apply(partial(_slopes, names, along, holding), source, state, results)
