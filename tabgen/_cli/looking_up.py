"""`tabgen lookup`."""

import os
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

import tabgen
from tabgen._cli.arguments import settings
from tabgen._cli.columns import ShownColumn, columns_of, put_out
from tabgen._cli.states_file import read_states
from tabgen._derived.results import needs_no_pair
from tabgen._derived.states import key_for_unit
from tabgen._format.layout import open_table
from tabgen._format.output import csv_text, refuse_overwriting
from tabgen._reading.spellings import conversion
from tabgen._reading.systems import Unit
from tabgen._reading.units import range_in_si, unit_of
from tabgen._vocabulary.composition import split_keys
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import describe, find_variable

_USUAL_POINTS, _MOST_STATES = 21, 1_000_000
_ACROSS = {"pressure": "temperature", "temperature": "pressure"}
_LINES = {"bubble": 0.0, "dew": 1.0}


def with_ranges(words: dict[str, str]) -> dict[str, Any]:
    """Each range becomes an array in SI, and several of them all their combinations."""
    state: dict[str, Any] = {key: text for key, text in words.items() if ":" not in text or not find_variable(key)}
    spans = {}
    for key, text in (item for item in words.items() if item[0] not in state):
        own = key_for_unit(key, unit_of(text.split(":")[0]) or unit_of(text.split(":")[1]))
        low, high, points = range_in_si(text, describe(own).units, key, describe(own).is_difference)
        spans[own] = low, high, points or _USUAL_POINTS
    if np.prod([points for _, _, points in spans.values()], dtype=float) > _MOST_STATES:
        raise InputError(f"{', '.join(spans)}: the ranges hold over {_MOST_STATES:,} states. Build a table of them.")
    grids = np.meshgrid(*(np.linspace(*span) for span in spans.values()), indexing="ij")
    return {key: grid.ravel() for key, grid in zip(spans, grids)} | state


def _is_gauge(words: dict[str, str]) -> bool:
    units = [unit_of(end) for end in words.get("pressure", "").split(":")]
    return any(found.offset for unit in units if unit and (found := conversion(unit, "Pa")))


def _answer(arguments: Namespace, variables: list[str] | None, state: dict[str, Any]) -> xr.Dataset:
    if arguments.fluid:
        return tabgen.properties(arguments.fluid, variables=variables, **state)
    with open_table(arguments.table) as table:
        return table.tabgen.lookup(variables, method=arguments.method, outside=arguments.outside, **state)


def _chart(arguments: Namespace, given: str, state: dict[str, Any]) -> xr.Dataset:
    """The bubble and dew lines, over a pressure or a temperature."""
    names = [name for name in arguments.variables or [_ACROSS[given]] if name != given]
    chart = xr.Dataset()
    for line, quality in _LINES.items():
        found = _answer(arguments, [given, *names], state | {"quality": quality})
        chart = chart.assign(found.rename({name: f"{line}_{name}" for name in names}).data_vars)
    return chart


def _is_chart(arguments: Namespace, keys: list[str]) -> bool:
    """Not in a table that implies the other state variable."""
    if len(keys) != 1 or keys[0] not in _ACROSS or (arguments.variables and needs_no_pair(arguments.variables, keys)):
        return False
    if arguments.fluid:
        return True
    with open_table(arguments.table) as table:
        return all(table[name].size > 1 for name in table.attrs["state_axes"].split() if name not in keys)


def lookup(arguments: Namespace) -> None:
    if arguments.table and "=" in arguments.table and not os.path.exists(arguments.table):
        arguments.table, arguments.settings = None, [arguments.table, *arguments.settings]
    if (arguments.table is None) == (arguments.fluid is None):
        raise InputError("give either a table or --fluid NAME.")
    words = settings(arguments.settings)
    state = with_ranges(words)
    Unit("K", arguments.units)
    refuse_overwriting(arguments.output, arguments.table, arguments.states)
    carried: list[tuple[str, list[str]]] = []
    if arguments.states:
        if any(isinstance(value, np.ndarray) for value in state.values()):
            raise InputError("give either ranges or --states.")
        from_file, carried = read_states(arguments.states)
        if twice := set(state) & set(from_file):
            raise InputError(f"{twice.pop()} is given both in {arguments.states} and on the command line.")
        state |= from_file
    keys = [key for key in split_keys(state)[0] if find_variable(key)]
    is_chart = _is_chart(arguments, keys)
    found = _chart(arguments, keys[0], state) if is_chart else _answer(arguments, arguments.variables, state)
    is_gauge = _is_gauge(words) or (is_chart and keys == ["temperature"])
    results = [each for part in (varied(state, found), found) for each in columns_of(part, arguments.units, is_gauge)]
    columns = [*_passed_through(carried, results), *results]
    if arguments.states and not arguments.output:
        print(csv_text([[column.title for column in columns], *zip(*(column.values for column in columns))]), end="")
    else:
        put_out(columns, arguments.output, has_rows=bool(found.sizes.get("dim_0")))


def _passed_through(carried: list[tuple[str, list[str]]], results: list[ShownColumn]) -> Iterator[ShownColumn]:
    """The user's own columns. One whose title is taken gets another."""
    taken = {text.lower() for column in results for text in (column.name, column.title)}
    for title, cells in carried:
        while title.lower() in taken:
            title = f"input {title}"
        taken.add(title.lower())
        yield ShownColumn(title, "", cells)


def varied(state: dict[str, Any], found: xr.Dataset) -> xr.Dataset:
    """The inputs that differ from row to row, and are not among the results."""
    arrays = {key: values for key, values in state.items() if isinstance(values, np.ndarray) and key not in found}
    return xr.Dataset({key: ("dim_0", values, describe(key).attributes()) for key, values in arrays.items()})
