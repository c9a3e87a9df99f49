"""How far look-ups are from the models, and whether a file is as it was written."""

import math
import operator
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr
from dask.system import cpu_count

from tabgen._eos.boundary.critical_point import critical_points
from tabgen._format.layout import Layout, layout_of, read
from tabgen._labelled.labels import standard_result
from tabgen._lookup.grid import Grid
from tabgen._lookup.query import two_phase_results
from tabgen._lookup.reader import Reader
from tabgen._state.calculator import Calculator
from tabgen._state.model_source import in_any_order, mole_fractions
from tabgen._vocabulary.states import TEMPERATURE_DENSITY
from tabgen._vocabulary.variables import CONDUCTIVITY, CONDUCTIVITY_PARTS, NO_PHASE, VARIABLES, Array, Phase, describe

VERIFIED_STATES = 4000  # in a build
DENSITY_BY_PRESSURE = "density from (T, p)"
_WHOLE_UP_TO, _TILES, _TILE_ROWS, _TILE_COLUMNS = 1_500_000, 16, 24, 600
_STATES_PER_COMPOSITION = 50
_MOST_UNANSWERED = 0.02  # the share of states that a table may have no value for, without a warning


@dataclass
class Errors:
    """Relative errors of look-ups at sampled states: infinite where only one side has a value, NaN where neither."""

    states: dict[str, Array]
    by_variable: dict[str, Array]
    critical: Array  # whether a state has |T/Tc - 1| < 0.02 and 0.5 < rho/rho_c < 1.5
    two_phase: Array

    def has_any(self) -> bool:
        return any(np.isfinite(errors).any() for errors in self.by_variable.values())

    def caveats(self) -> list[str]:
        """Of a table that gives no value at many states where the models have one."""
        compared = np.array([~np.isnan(errors) for errors in self.by_variable.values()]).any(axis=0)
        answered = np.array([np.isfinite(errors) for errors in self.by_variable.values()]).any(axis=0)
        lost = np.count_nonzero(compared & ~answered)
        if lost <= _MOST_UNANSWERED * np.count_nonzero(compared):
            return []
        return [
            f"Look-ups in this table give no value at {lost} of {np.count_nonzero(compared)} random states at which "
            "`properties` gives one. The table does not know the phase boundary there, or has too few nodes. "
            "Choose a range that stays clear of two phases, or more points."
        ]

    def summary(self) -> dict[str, object]:
        rows = {}
        for name, errors in self.by_variable.items():
            counted = np.flatnonzero(np.isfinite(errors) & ~self.critical)
            if counted.size:
                worst = counted[np.argmax(errors[counted])]
                median, percentile = np.percentile(errors[counted], [50, 99])
                rows[name] = {
                    "median": float(f"{median:.2g}"),
                    "p99": float(f"{percentile:.2g}"),
                    "worst": float(f"{errors[worst]:.2g}"),
                    "worst_at": {key: float(f"{values[worst]:.6g}") for key, values in self.states.items()},
                    "critical_worst": float(f"{np.max(errors[np.isfinite(errors) & self.critical], initial=0):.2g}"),
                    "mismatched": int(np.isinf(errors).sum()),
                }
        return {"states": int(self.critical.size), "variables": rows}


def _tiles(table: xr.Dataset, layout: Layout, random: np.random.Generator) -> list[tuple[xr.Dataset, dict[str, Array]]]:
    """Parts of the table small enough for memory, each with the nodes between which it answers as the whole does."""
    sizes = {name: table.sizes[name] for name in layout.axes if name in table.dims}
    grid = Grid(table)
    nodes = {name: grid.in_si(name, np.atleast_1d(read(table[name]))) for name in layout.axes}
    if math.prod(sizes.values()) <= _WHOLE_UP_TO:
        return [(table, nodes)]
    widths = dict.fromkeys(layout.composition_axes, 4) | dict(zip(layout.pair, (_TILE_ROWS, _TILE_COLUMNS)))
    tiles = []
    for _ in range(_TILES):
        window = {}
        inner = dict(nodes)
        for name, size in sizes.items():
            width = min(widths[name], size)
            margin = 1 if widths[name] == 4 else 6
            first = int(np.clip(random.integers(size) - width // 2, 0, size - width))
            window[name] = slice(first, first + width)
            end = first + width
            inner_first = first + margin if first > 0 else first
            inner_end = end - margin if end < size else end
            inner[name] = nodes[name][inner_first:inner_end]
        tiles.append((table.isel(window), inner))
    return tiles


def sampled_states(
    nodes: Mapping[str, Array], layout: Layout, count: int, random: np.random.Generator, along: str | None
) -> dict[str, Array]:
    """Each cell is equally likely. With `along`, states lie on the nodes of all other axes."""
    states = {}
    for name, values in nodes.items():
        shared = _STATES_PER_COMPOSITION if name in layout.composition_axes else 1  # each composition costs an envelope
        place = np.repeat(random.uniform(0, values.size - 1, -(-count // shared)), shared)[:count]
        on_node = along not in (None, name) or (name == "quality" and random.random(count) < 0.5)
        states[name] = np.interp(np.where(on_node, np.round(place), place), np.arange(values.size), values)
        if name == "quality":  # only the saturated states have all properties
            states[name] = np.where(on_node, values[np.where(place < (values.size - 1) / 2, 0, -1)], states[name])
    return states


def _relative(found: Array, exact: Array, scale: Array | float) -> Array:
    with np.errstate(all="ignore"):
        errors = np.where(
            np.isnan(found) != np.isnan(exact), np.inf, np.abs(found - exact) / np.fmax(np.abs(exact), scale)
        )
    return np.fmax.reduce(errors.reshape(-1, errors.shape[-1]), axis=0)


def _exact_like(exact: Mapping[str, Array], name: str, looked_up: xr.DataArray, calculator: Calculator) -> Array:
    """The models' values, in the models and order that the table has now."""
    dimensions = calculator.selection.dimensions
    listed = standard_result(name, dimensions).model_dimensions
    labelled = xr.DataArray(exact[name], {each: dimensions[each] for each in listed}, [*listed, looked_up.dims[-1]])
    return labelled.sel({each: looked_up[each].values for each in listed if each in looked_up.coords}).values


def _looked_up(tile: xr.Dataset, names: list[str], outside: str, states: Mapping[str, Array]) -> xr.Dataset:
    """Not by the accessor: it and its Dataset hold each other, and so what was prepared, until the collector runs."""
    return Reader(tile).lookup(names, states, linear=False, outside=outside)


def _compare(tile: xr.Dataset, states: dict[str, Array], calculator: Calculator, layout: Layout) -> Errors:
    first, second = (states[name] for name in layout.pair)
    x = mole_fractions(
        calculator.substance, layout.basis, [states[name] for name in layout.composition_axes], first.size
    )
    grid = Grid(tile)
    two_phase_names = [name for name in two_phase_results(grid) if not describe(name).flags]
    exact = in_any_order(calculator, layout.pair, first, second, x, two_phase=bool(two_phase_names))
    real = exact["phase"] != NO_PHASE
    critical = np.zeros(first.size, bool)
    if calculator.substance.has_equation:
        found = calculator.flash(layout.pair, first, second, x)
        point = critical_points(calculator.equation, x)
        reduced_temperature = found.temperature / point.temperature
        reduced_density = found.density / point.density
        critical = (np.abs(reduced_temperature - 1) < 0.02) & (np.abs(reduced_density - 1) < 0.5)
    names = [name for name in VARIABLES if name in tile.data_vars and not VARIABLES[name].flags]
    two_phase = exact["phase"] == Phase.TWO_PHASE
    chosen = {name: tile[name] for name in tile.coords if str(name).endswith("_model") and not tile[name].ndim}

    def of_variables(some: list[str]) -> dict[str, Array]:
        looked_up = _looked_up(tile, some, "nan", states).assign_coords(chosen)
        errors = {}
        for name in some:
            values = looked_up[name]
            scale = describe(name).least_scale
            whole = _exact_like(exact, CONDUCTIVITY, values, calculator) if name in CONDUCTIVITY_PARTS else scale
            errors[name] = _relative(
                grid.in_si(name, values.values), _exact_like(exact, name, values, calculator), whole
            )
        return errors

    def by_pressure() -> dict[str, Array]:
        given = {key: value for key, value in states.items() if key != "density"} | {"pressure": exact["pressure"]}
        density = _looked_up(tile, ["density"], "nearest", given)["density"].values
        return {DENSITY_BY_PRESSURE: np.where(two_phase, np.nan, _relative(grid.in_si("density", density), second, 0))}

    half = (len(names) + 1) // 2
    jobs = [partial(of_variables, some) for some in (names[:half], names[half:] + two_phase_names) if some]
    is_solved = layout.pair == TEMPERATURE_DENSITY and "pressure" in names and tile["density"].size > 1
    with ThreadPoolExecutor(min(cpu_count(), 3)) as pool:
        parts = pool.map(operator.call, [*jobs, by_pressure] if is_solved else jobs)
        errors = {name: each for part in parts for name, each in part.items()}
    kept = {key: values[real] for key, values in states.items()}
    return Errors(kept, {name: each[real] for name, each in errors.items()}, critical[real], two_phase[real])


def lookup_errors(table: xr.Dataset, calculator: Calculator, count: int, along: str | None = None) -> Errors:
    layout = layout_of(table)
    random = np.random.default_rng(0)
    tiles = _tiles(table, layout, random)
    share = max(count // len(tiles), 1)
    parts = []
    while tiles:  # each is let go once used, with the values that it has loaded
        tile, nodes = tiles.pop()
        parts.append(_compare(tile, sampled_states(nodes, layout, share, random, along), calculator, layout))

    def joined(tables: list[dict[str, Array]]) -> dict[str, Array]:
        return {key: np.concatenate([each[key] for each in tables]) for key in tables[0]}

    flags = joined([{"critical": part.critical, "two_phase": part.two_phase} for part in parts])
    return Errors(joined([part.states for part in parts]), joined([part.by_variable for part in parts]), **flags)
