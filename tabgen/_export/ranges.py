"""The range of an export: as asked for, or else the largest that works."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tabgen._reading.units import parts_of_range, range_in_si
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import Array, describe

_PROBES = 81
MOST_POINTS = 2000
Usable = Callable[[Array, Array], Array]  # of temperatures as a row and pressures as a column


class Span(NamedTuple):
    low: float
    high: float
    points: int

    def nodes(self) -> Array:
        return np.linspace(self.low, self.high, self.points)

    def probes(self) -> "Span":
        return self._replace(points=_PROBES if self.low < self.high else 1)

    def __str__(self) -> str:
        return f"{self.low:.10g}:{self.high:.10g}" if self.low < self.high else f"{self.low:.10g}"


def _parts(given: object) -> int:
    return len(parts_of_range(given))


def has_points(given: object) -> bool:
    return _parts(given) == 3


def parse_span(name: str, given: object, points: int) -> Span:
    """From (low, high), (low, high, points) or the same joined by colons. With `points` of one, from a single value."""
    if _parts(given) not in ((1,) if points == 1 else (2, 3)):
        expected = "one value" if points == 1 else "a range, low:high or low:high:points"
        raise InputError(f"{name}: this format takes {expected}, got {given!r}.")
    low, high, count = range_in_si(given, describe(name).units, name)
    least = -math.inf if name == "enthalpy" else 0
    if not least < low <= high < math.inf or (points > 1 and low == high):
        raise InputError(f"{name}: expected positive values, the lower one first, got {given!r}.")
    if (count or points) > MOST_POINTS:
        raise InputError(f"{name}: the number of points must be a whole number from 2 to {MOST_POINTS}.")
    return Span(low, high, count or points)


def _largest_rectangle(mask: Array) -> tuple[int, int, int, int, int]:
    """Area in nodes, then the first and last row and column. It has two nodes each way where the mask has."""
    best = (0, 0, 0, 0, 0)
    for first in range(len(mask)):
        for last, columns in enumerate(np.logical_and.accumulate(mask[first:]), first):
            edges = np.flatnonzero(np.diff(columns, prepend=False, append=False))
            for start, stop in zip(edges[::2], edges[1::2]):
                if stop - start > 1 and (last > first or len(mask) == 1):
                    best = max(best, ((last - first + 1) * (stop - start), first, last, start, stop - 1))
    return best


def rounded_inward(nodes: Array, first: int, last: int, points: int) -> Span:
    low, high = nodes[first], nodes[last]
    if first == last:
        return Span(low, high, points)
    step = 10.0 ** math.floor(math.log10((high - low) / 100))
    return Span(
        float(f"{math.ceil(low / step - 1e-9) * step:.10g}"),
        float(f"{math.floor(high / step + 1e-9) * step:.10g}"),
        points,
    )


def largest_within(temperature: Span, pressure: Span, usable: Usable) -> tuple[int, Span, Span] | None:
    temperatures = temperature.probes().nodes()
    pressures = pressure.probes().nodes()
    area, first, last, start, stop = _largest_rectangle(usable(temperatures, pressures[:, None]))
    if not area:
        return None
    return (
        area,
        rounded_inward(temperatures, start, stop, temperature.points),
        rounded_inward(pressures, first, last, pressure.points),
    )
