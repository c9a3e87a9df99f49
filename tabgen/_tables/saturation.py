"""The phase boundary that a table carries.

The lines lie over the table's own axes, for people to read. The surface covers the whole two-phase region on axes that
follow its shape, finer in composition than the table, for look-ups to decide the phase and to answer inside it.
"""

import json
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from dask.system import cpu_count
from numpy.typing import ArrayLike

from tabgen._eos.boundary.critical_point import critical_points
from tabgen._eos.boundary.phase_names import critical_or_reducing
from tabgen._eos.flash.results import Flashed
from tabgen._eos.flash.system import DENSE_END, LIGHT_END
from tabgen._format.surface import EDGES, INTERIOR, LANDMARKS, fractions_at, share_name, volume_share
from tabgen._state.model_source import mole_fractions
from tabgen._tables.config import Config
from tabgen._vocabulary.composition import converted, weighted
from tabgen._vocabulary.states import TEMPERATURE_DENSITY, Pair
from tabgen._vocabulary.variables import TENSION_UNCERTAINTY, VARIABLES, Array, Status, describe

# Nodes along each share, the depth and the position, by the number of fractions that vary.
_SURFACE_NODES = {0: (0, 481, 25), 1: (49, 129, 13), 2: (15, 65, 9), 3: (8, 49, 7), 4: (5, 33, 7)}
_PURE_FLUID_NODES = (0, 1281, 4)  # which is linear in position
_NODES_AT_ONCE = 8000
_NARROW = 0.6  # the ratio of the edges' densities above which a state is within a fraction of a kelvin of the top
_OF_THE_WHOLE = ("quality", "void_fraction", "equilibrium_speed_of_sound")  # which have no one limit at the top
_LINES = {"bubble": 0.0, "dew": 1.0}
_CRITICAL = ("temperature", "pressure", "density")


def _clustered(low: float, high: float, count: int) -> Array:
    """Denser towards both ends, where a trace of one component changes the most."""
    even = np.linspace(0, 1, count)
    return low + (high - low) * (0.2 * even + 0.4 * (1 - np.cos(np.pi * even)))


def _flash(config: Config, pair: Pair, first: ArrayLike, second: ArrayLike, x: Array) -> Flashed:
    """`first` and `second` broadcast to [composition, ...]. Density is per kilogram."""
    shape = (x.shape[1], *np.broadcast_shapes(np.shape(first), np.shape(second))[1:])
    first, second = np.broadcast_to(first, shape), np.broadcast_to(second, shape)
    every_x = np.repeat(x, first.size // x.shape[1], axis=1)
    found = config.calculator.flash(pair, first.flatten(), second.flatten(), every_x)
    found = found._replace(density=found.density * weighted(config.substance.molar_masses, every_x))
    return Flashed._make(row.reshape(shape) for row in found)


def line_descriptions(config: Config) -> dict[str, tuple[tuple[str, ...], dict[str, str]]]:
    """The dimensions and attributes of all that `lines` returns."""

    def about(name: str, long_name: str) -> dict[str, str]:
        return {"long_name": long_name, "units": VARIABLES[name].units}

    compositions = config.layout.composition_axes
    first = config.layout.pair[0]
    on_lines = {
        f"{line}_{name}": ((*compositions, first), about(name, f"{name} on the {line} line"))
        for line in _LINES
        for name in ("pressure" if first == "temperature" else "temperature", "density", "enthalpy", "entropy")
    }
    return on_lines | {f"critical_{name}": (compositions, about(name, f"critical {name}")) for name in _CRITICAL}


def lines(config: Config) -> dict[str, Array]:
    fractions = np.meshgrid(*(axis.nodes() for axis in config.axes[:-2]), indexing="ij")
    x = mole_fractions(config.substance, config.layout.basis, [each.ravel() for each in fractions], 1)
    shape = config.shape[:-2]
    first = config.layout.pair[0]
    found = {}
    with np.errstate(all="ignore"):
        for line, quality in _LINES.items():
            states = _flash(config, (first, "quality"), config.axes[-2].nodes()[None], quality, x)
            for name in {"temperature", "pressure", "density", "enthalpy", "entropy"} - {first}:
                found[f"{line}_{name}"] = getattr(states, name).reshape(*shape, -1)
    critical = critical_points(config.calculator.equation, x)._asdict()
    critical["density"] = critical["density"] * weighted(config.substance.molar_masses, x)
    return found | {f"critical_{name}": values.reshape(shape) for name, values in critical.items()}


def _before_a_leap(pressure: Array) -> Array:
    """Of [composition, depth]. An open envelope's dense edge leaps where a second liquid takes the vapour's place.

    No look-up may interpolate across that, so the surface is given a gap there.
    """
    steps = np.pad(np.abs(np.diff(np.log(pressure))), [(0, 0), (1, 2)], constant_values=np.nan)
    return steps[:, 1:-1] > 3 * np.fmax(steps[:, :-2], steps[:, 2:]) + 0.02


class _SurfaceNodes:
    def __init__(self, config: Config) -> None:
        self.config = config
        layout = config.layout
        fractions = config.axes[:-2]
        self.varied = [i for i, axis in enumerate(fractions) if axis.low < axis.high]
        self.fixed = {i: axis.low for i, axis in enumerate(fractions) if i not in self.varied}
        share_nodes, depth_nodes, position_nodes = (
            _SURFACE_NODES[len(self.varied)] if len(config.substance.components) > 1 else _PURE_FLUID_NODES
        )
        most = least = 1 - sum(self.fixed.values())  # of what is left for the next share
        self.shares = []
        for axis in (fractions[i] for i in self.varied):
            high = axis.high / least if least > axis.high else 1.0
            self.shares.append(_clustered(min(axis.low / max(most, 1e-12), high - 1e-6), high, share_nodes))
            most = most - axis.low
            least = least - axis.high
        if config.substance.mole_fractions:
            self.x = np.array(config.substance.mole_fractions)[:, None]
        else:
            given = fractions_at(self.shares, self.varied, self.fixed, len(fractions) + 1)
            self.x = converted(given.reshape(len(given), -1), layout.molar_masses, layout.basis, "mole")
        equation = config.calculator.equation
        self.critical_density = critical_points(equation, self.x).density * weighted(
            config.substance.molar_masses, self.x
        )
        self.critical = critical_or_reducing(equation, self.x)
        self.extent = config.calculator.flash.extent(self.x)
        self.span = self._span()
        if not (self.extent.open_below < (1 - self.span) * self.extent.hottest).all():
            # Such a mixture boils over a wide range, and its phases change most along the isotherm.
            depth_nodes = depth_nodes // 2 + 1
            position_nodes = 2 * position_nodes - 1
        self.depth = np.linspace(0, 1, depth_nodes)
        self.position = _clustered(0, 1, position_nodes)

    def _span(self) -> float:
        """How far below its top, as a share of that temperature, the surface reaches."""
        extent = self.extent
        axis = self.config.axes[-2]
        if axis.name == "temperature":
            coldest = np.full(self.x.shape[1], axis.low)
        else:
            boiling = _flash(self.config, ("pressure", "quality"), axis.low, 0.0, self.x).temperature
            coldest = np.where(axis.low > self.critical.pressure, extent.hottest, boiling)
        spans = 1 - np.fmax(coldest, extent.coldest) / extent.hottest
        wanted = np.max(spans[np.isfinite(spans)], initial=0.1) + 0.004
        # Where every composition's envelope ends at about one depth, no node is spent beyond it.
        known = 1 - extent.coldest / extent.hottest
        return float(min(wanted, np.max(known[np.isfinite(known)], initial=0.1) - 1e-9))

    def _results(self, pair: Pair, temperature: Array, second: ArrayLike, x: Array) -> dict[str, Array]:
        """Of the shape (*models, composition, depth, position)."""
        temperature, second = np.broadcast_arrays(temperature[..., None], second)
        every_x = np.repeat(x, temperature[0].size, axis=1)
        results = self.config.calculator.in_equilibrium(pair, temperature.flatten(), second.flatten(), every_x)
        return {name: values.reshape(*values.shape[:-1], *temperature.shape) for name, values in results.items()}

    def part(self, compositions: Array) -> dict[str, Array]:
        x = self.x[:, compositions]
        temperature = self.extent.hottest[compositions, None] * (1 - self.span * self.depth**2)
        temperature[:, 0] *= 1 - 1e-14  # or rounding could put it above the top
        with np.errstate(all="ignore"):
            dense, light = (
                self._results(("temperature", "quality"), temperature, end, x) for end in (DENSE_END, LIGHT_END)
            )
            is_open = temperature < self.extent.open_below[compositions, None]
            dense["density"][is_open & _before_a_leap(dense["pressure"][..., 0])] = np.nan
            share = volume_share(self.position[1:-1], light["pressure"] / dense["pressure"])
            volume = (1 - share) / dense["density"] + share / light["density"]
            inside = self._results(TEMPERATURE_DENSITY, temperature, 1 / volume, x)
            narrow = light["density"] / dense["density"] > _NARROW
            surface = {
                name: self._joined(name, dense[name], inside[name], light[name], narrow)
                for name in inside
                if name not in ("density", TENSION_UNCERTAINTY)
            }
        return surface | dict(zip(EDGES, (dense["density"][..., 0], light["density"][..., 0])))

    def _joined(self, name: str, dense: Array, inside: Array, light: Array, narrow: Array) -> Array:
        """Within millikelvins of the critical point a flash may fail, but the edges there all but coincide."""
        if describe(name).flags:
            dense, inside, light = (np.where(each >= Status.UNDEFINED, np.nan, each) for each in (dense, inside, light))
        between = dense + (light - dense) * self.position[1:-1]
        values = np.concatenate([dense, np.where(np.isnan(inside) & narrow, between, inside), light], axis=-1)
        if name in _OF_THE_WHOLE:
            values[..., 0, :] = values[..., 1, :]
        if name not in INTERIOR:  # a phase at the critical point itself has no heat capacity
            for depth in np.flatnonzero(narrow[:, :-1].any(axis=(0, 2)))[::-1]:
                row = values[..., depth, :]
                row[...] = np.where(~np.isfinite(row) & narrow[:, depth], values[..., depth + 1, :], row)
        return values


def surface_cost(config: Config) -> tuple[int, int, float]:
    """Its shares, its values, and its seconds on one thread, from a few of its compositions."""
    surface = _SurfaceNodes(config)
    count = surface.x.shape[1]
    tried = np.unique(np.linspace(0, count - 1, 6)[1:-1].astype(int))
    surface.part(tried[:1])  # which may compile
    began = time.perf_counter()
    values = sum(each.size for each in surface.part(tried).values())
    return len(surface.shares), values * count // tried.size, (time.perf_counter() - began) * count / tried.size


def surface_contents(config: Config, workers: int | None = None) -> dict[str, ArrayLike]:
    """What `as_coordinate` packs."""
    surface = _SurfaceNodes(config)
    names = config.layout.composition_axes
    count = surface.x.shape[1]
    size = surface.depth.size * surface.position.size
    groups = np.array_split(np.arange(count), min(-(-count * size // _NODES_AT_ONCE), count))
    parts = [surface.part(groups[0])]  # on this thread, where Ctrl-C can stop the compiler
    with ThreadPoolExecutor(workers or cpu_count()) as pool:
        parts += pool.map(surface.part, groups[1:])
    arrays = {
        name: np.concatenate([part[name] for part in parts], axis=-2 if name in EDGES else -3) for name in parts[0]
    }
    results = [name for name in arrays if name not in (*INTERIOR, *EDGES)]
    return {
        "varied_axes": " ".join(names[i] for i in surface.varied),
        "fixed_fractions": json.dumps({names[i]: value for i, value in surface.fixed.items()}),
        "component_names": json.dumps([list(each.aliases) for each in config.substance.components]),
        "models": json.dumps(config.calculator.selection.dimensions),
        "results": " ".join(results),
        "component_molar_masses": config.substance.molar_masses,
        "relative_span": surface.span,
        **{share_name(k): share for k, share in enumerate(surface.shares)},
        "depth": surface.depth,
        "position": surface.position,
        **dict(zip(LANDMARKS, (surface.extent.hottest, surface.critical.temperature, surface.critical.pressure))),
        **({"critical_density": surface.critical_density} if surface.varied else {}),
        **arrays,
    }
