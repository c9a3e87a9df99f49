"""One axis of a grid, as a config gives it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tabgen._reading.units import array_in_si, number_in_si, with_shared_unit
from tabgen._state.choices.settings import checked_keys, whole_number
from tabgen._vocabulary.config_keys import RANGE_KEYS
from tabgen._vocabulary.errors import InputError, choose
from tabgen._vocabulary.input_pairs import check_physical
from tabgen._vocabulary.variables import Array, describe

# "blended" spacing turns from logarithmic to even at this share of the axis's top.
_BLEND = {"density": 1 / 12, "pressure": 1 / 6}


# For "critical" spacing: the share of the nodes that it moves, and the relative distance from critical within which its
# steps shrink no further.
_CROWDING = {"temperature": (0.5, 3e-5), "pressure": (0.5, 2e-4), "density": (0.5, 0.02)}


@dataclass(frozen=True)
class AxisSpec:
    """Either `listed` nodes, or a range whose `points` may be left to a tolerance."""

    name: str
    low: float
    high: float
    points: int | None
    spacing: str = "linear"
    listed: tuple[float, ...] = ()
    critical: tuple[float, float] | None = None  # the lowest and highest critical value, for "critical" spacing

    def as_config(self) -> list[float] | dict[str, object]:
        counted = {} if self.points is None else {"points": self.points}
        return list(self.listed) or {"min": self.low, "max": self.high, **counted, "spacing": self.spacing}

    def nodes(self) -> Array:
        if self.listed:
            return np.array(self.listed)
        assert self.points is not None
        if self.spacing == "linear":
            nodes = np.linspace(self.low, self.high, self.points)
            nodes = np.round(nodes, 14) if self.high <= 1 else nodes  # so that `sel` finds 0.15
        elif self.spacing == "log":
            nodes = np.geomspace(self.low, self.high, self.points)
        elif self.spacing == "critical":
            nodes = self._about_critical(self.points)
        else:
            nodes = self._blended(self.points)
        nodes[[0, -1]] = self.low, self.high
        if not (np.diff(nodes) > 1e-12 * np.abs(nodes[1:])).all():
            raise InputError(f"grid.{self.name}: the range is too narrow for {self.points} points.")
        return nodes

    def _about_critical(self, points: int) -> Array:
        """Some nodes as the default spacing has them, and the rest at a distance from critical that grows as k^2.5.

        Along a composition axis the critical point moves, and that distance is from the range that it covers.
        """
        usual = self._blended(20 * points) if self.name in _BLEND else np.linspace(self.low, self.high, 20 * points)
        if self.critical is None:
            return np.interp(np.linspace(0, usual.size - 1, points), np.arange(usual.size), usual)
        low, high = self.critical
        share, core = _CROWDING[self.name]
        core = max(core * high, 0.15 * (high - low))
        offsets = np.geomspace(0.01 * core, max(self.high - self.low, core), 20 * points)
        fine = np.unique(np.clip(np.concatenate([usual, low - offsets, high + offsets]), self.low, self.high))
        within = np.clip(fine, low, high) - low
        beyond = np.maximum(fine - high, 0) - np.maximum(low - fine, 0)
        crowded = np.sign(beyond) * ((np.abs(beyond) + core) ** 0.4 - core**0.4) + 0.4 * core**-0.6 * within
        crowded = (crowded - crowded[0]) / (crowded[-1] - crowded[0])
        position = share * crowded + (1 - share) * np.interp(fine, usual, np.linspace(0, 1, usual.size))
        return np.interp(np.linspace(0, 1, points), position, fine)

    def _blended(self, points: int) -> Array:
        """Even steps in v + ln v, with v the value over the turning point."""
        from scipy.special import wrightomega  # the inverse of v + ln v

        shift = 1e-4 * self.high if self.low == 0 else 0.0
        turn = _BLEND.get(self.name, 0.1) * self.high
        low = (self.low + shift) / turn
        high = (self.high + shift) / turn
        return turn * wrightomega(np.linspace(low + np.log(low), high + np.log(high), points)) - shift


def parse_axis(name: str, given: object, tolerance_given: bool) -> AxisSpec:
    where = f"grid.{name}"
    units = describe(name).units
    if not isinstance(given, Mapping):
        values = np.atleast_1d(array_in_si(given, units, where))
        if values.ndim != 1 or not values.size or np.isnan(values).any():
            raise InputError(f"{where}: expected a number, a list of numbers, or min, max and points.")
        check_physical({name: values}, "grid.")
        if not (np.diff(values) > 0).all():
            raise InputError(f"{where}: the values must rise, with none repeated.")
        return AxisSpec(name, values[0], values[-1], values.size, listed=tuple(values.tolist()))
    table = checked_keys(given, where, RANGE_KEYS, ["min", "max"])
    ends = zip(("min", "max"), with_shared_unit(table["min"], table["max"]))
    low, high = (number_in_si(value, units, f"{where}.{end}") for end, value in ends)
    check_physical({name: np.array([low, high])}, "grid.")
    if not low < high:
        raise InputError(f"{where}: min ({low:g}) must be below max ({high:g}).")
    spacing = choose(
        f"{where}.spacing",
        table.get("spacing", "blended" if name in _BLEND else "linear"),
        ["linear", "log", "blended", *(["critical"] if name in _CROWDING else [])],
    )
    if (spacing == "log" and low <= 0) or (spacing in ("blended", "critical") and low < 0):
        raise InputError(f"{where}: {spacing} spacing needs a positive min.")
    if "points" not in table and not tolerance_given:
        raise InputError(f"{where}: points is missing. Give it, or a tolerance for the grid.")
    points = whole_number(table["points"], f"{where}.points", 2) if "points" in table else None
    return AxisSpec(name, low, high, points, spacing)
