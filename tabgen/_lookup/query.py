"""A look-up's arguments, checked against a table."""

from collections.abc import Collection, Hashable, Iterable
from typing import NamedTuple

import numpy as np

from tabgen._core.library import STATE_CHANNELS
from tabgen._derived.results import basic_names
from tabgen._derived.source import DT_DH_P, SOUND_SLOPE
from tabgen._format.layout import Layout
from tabgen._lookup.grid import Grid
from tabgen._lookup.prepared import Asking
from tabgen._vocabulary.composition import (
    component_of,
    fraction_basis,
    match_fractions,
    phase_fraction_name,
    split_keys,
)
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.input_pairs import listed_variables, state_pair
from tabgen._vocabulary.states import PAIRS, QUALITY_PAIRS, TEMPERATURE_DENSITY, Pair
from tabgen._vocabulary.synonyms import unknown_variable
from tabgen._vocabulary.variables import (
    DENSITY_SLOPES,
    DERIVED,
    OF_THE_MODELS,
    VARIABLES,
    Array,
    is_two_phase,
)

NEEDED_FOR = {
    SOUND_SLOPE: ("temperature", "density", "cv", "drho_dp", "drho_dT", "speed_of_sound"),
}
_BEHIND = {
    "latent_heat": ["enthalpy"],
    DT_DH_P: ["cp"],
    **dict.fromkeys(DENSITY_SLOPES, ["cp", "drho_dT", "speed_of_sound"]),
}


class Query(NamedTuple):
    pair: Pair
    inputs: list[str | float]  # for each input row, the key that gives it or its fixed value
    other_basis: bool
    nearest: bool

    @property
    def asking(self) -> Asking:
        return Asking(self.pair, self.other_basis, self.nearest)


class Axes(NamedTuple):
    """All that a query is checked against."""

    layout: Layout
    nodes: dict[str, Array]
    pairs: list[Pair]


def axes_of(grid: Grid) -> Axes:
    pairs = [grid.layout.pair]
    if grid.surface:
        pairs += PAIRS if grid.layout.pair == TEMPERATURE_DENSITY else QUALITY_PAIRS
    return Axes(grid.layout, grid.nodes, list(dict.fromkeys(pairs)))


def parse_query(keys: Iterable[str], axes: Axes, outside: str) -> Query:
    """An axis with a single node, such as one left by `sel`, need not be given."""
    layout, nodes, pairs = axes
    state, fractions = split_keys(dict.fromkeys(keys))
    single = {name: float(values[0]) for name, values in nodes.items() if values.size == 1}
    implied = [name for name in layout.pair if name in single and name not in state][: max(2 - len(state), 0)]
    pair = state_pair([*state, *implied], pairs)
    if not fractions or fraction_basis(next(iter(fractions))) == layout.basis:
        given = {component_of(key, layout.spellings) for key in fractions}
        implied += [name for i, name in enumerate(layout.composition_axes) if name in single and i not in given]
    listed = [*fractions, *(name for name in implied if name not in pair)]
    basis, ordered = match_fractions(listed, layout.spellings, layout.basis)
    inputs = [single[key] if key in implied else key for key in (*pair, *ordered)]
    return Query(pair, inputs, basis != layout.basis, outside == "nearest")


def channels_for(pair: Pair, layout: Layout, available: Collection[Hashable]) -> tuple[str, ...]:
    """The state variables that solving for a pair needs."""
    needed = tuple(name for name in pair if pair != layout.pair and pair[1] != "quality" and name in STATE_CHANNELS)
    if missing := [name for name in needed if name not in available]:
        raise InputError(f"this table lacks {missing[0]}, which a look-up by {' and '.join(pair)} needs.")
    return needed


def available_variables(grid: Grid) -> list[str]:
    """The state axes, and the numeric variables over the table's grid, be they tabgen's or the user's own."""
    table = grid.table
    last = {name for name in grid.layout.axes[-1:] if name in table.dims}
    found = [
        str(name)
        for name, variable in table.data_vars.variables.items()
        if variable.dtype.kind in "fiu" and not str(name).startswith(("bubble_", "dew_")) and last <= set(variable.dims)
    ]
    return list(dict.fromkeys([*grid.layout.pair, *found]))


def two_phase_results(grid: Grid) -> list[str]:
    return [name for name in grid.surface.results if not name.startswith("coexisting_")] if grid.surface else []


def stored_name(name: str, grid: Grid) -> str:
    """The fraction of a phase may name its component in any spelling."""
    if name in grid.table.variables or not grid.surface:
        return name
    return phase_fraction_name(name, grid.surface.spellings) or name


def own_names(grid: Grid) -> frozenset[str]:
    """Of the derived results, those that a user has stored as variables over the grid."""
    stored = DERIVED.keys() & grid.table.data_vars.keys()
    return frozenset(stored & set(available_variables(grid))) if stored else frozenset()


def stored_names(names: Iterable[str]) -> list[str]:
    """What is looked up for these basic names."""
    return list(dict.fromkeys(own for name in names for own in NEEDED_FOR.get(name, [name])))


def variables_behind(name: str) -> list[str]:
    """What a table must hold, for a look-up to give this result."""
    needs = stored_names(basic_names([name], frozenset()))
    return [each for need in needs for each in _BEHIND.get(need, [need])] + _BEHIND.get(name, [])


def requested_variables(variables: object, grid: Grid) -> list[str]:
    available = available_variables(grid)
    names = listed_variables(available if variables is None else variables)
    by_name = [*two_phase_results(grid), *([*DENSITY_SLOPES, *DERIVED] if grid.surface else ["molar_mass"])]
    for name in names:
        if name in DERIVED and name in by_name:
            needs = stored_names("cp" if need == DT_DH_P else need for need in basic_names([name], own_names(grid)))
            if lacking := [need for need in needs if need not in available and need not in by_name]:
                raise InputError(f"this table lacks {lacking[0]}, which {name} needs.")
        if name in available or stored_name(name, grid) in by_name:
            continue
        if name in OF_THE_MODELS:
            kind = "a table over quality" if is_two_phase(name) else "a table"
            raise InputError(f"{kind} gives {name} only if its config lists it in output.variables.")
        if is_two_phase(name) and grid.surface and not grid.surface.results:
            raise InputError(f"{name}: this table was built before tabgen gave it. Rebuild it: tabgen build TABLE.")
        kind = "variable for this table" if name in VARIABLES or is_two_phase(name) else "variable"
        raise unknown_variable(kind, name, [*available, *by_name])
    return names


def input_columns(query: Query, arrays: dict[str, Array]) -> list[Array]:
    """From flat arrays of one size."""
    count = next(iter(arrays.values())).size if arrays else 1
    return [arrays[key] if isinstance(key, str) else np.broadcast_to(key, count) for key in query.inputs]
