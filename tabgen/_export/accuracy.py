"""The error that a solver's interpolation adds, and the numbers of points that keep it within a tolerance."""

from collections.abc import Callable, Mapping
from itertools import permutations
from typing import TypeVar

import numpy as np
from scipy.interpolate import make_interp_spline

from tabgen._export.ranges import MOST_POINTS, Span
from tabgen._vocabulary.variables import Array

_MOST_NODES = 600_000
_WITHOUT_ZERO = ("enthalpy", "internal_energy", "entropy")
Made = TypeVar("Made")


def probes(span: Span, count: int) -> Array:
    """Both ends, and between them uneven steps, which no grid's nodes can hide behind."""
    if span.low == span.high:
        return np.array([span.low])
    shifts = np.random.default_rng(0).uniform(-0.5, 0.5, count - 2)
    return np.interp([0, *(np.arange(1, count - 1) + shifts), count - 1], [0, count - 1], [span.low, span.high])


def bilinear(rows: Array, columns: Array, values: Array, at_rows: Array, at_columns: Array) -> Array:
    """At the product of `at_rows` and `at_columns`."""
    if rows.size > 1:
        values = make_interp_spline(rows, values, k=1, check_finite=False)(at_rows)
    return make_interp_spline(columns, values, k=1, axis=1, check_finite=False)(at_columns)


def relative_error(name: str, found: Array, exact: Array) -> float:
    """Enthalpy, energy and entropy have an arbitrary zero, so theirs is relative to their change over the range."""
    counted = np.isfinite(found) & np.isfinite(exact)
    if not counted.any():
        return 0.0
    scale = max(np.ptp(exact[counted]), 1e-300) if name in _WITHOUT_ZERO else np.abs(exact[counted])
    return float(np.max(np.abs(found - exact)[counted] / scale))


def within_tolerance(
    make: Callable[[list[Span]], Made],
    errors_of: Callable[[Made], Mapping[str, float]],
    spans: list[Span],
    free: list[int],
    tolerance: float,
) -> Made:
    """Add points to whichever of the `free` spans gains most, until the tolerance is met or the grid too large."""

    def score(made: Made) -> float:
        return sum(np.log(max(error, tolerance)) for error in errors_of(made).values())

    spans = [span._replace(points=6) if index in free else span for index, span in enumerate(spans)]
    made = make(spans)
    while max(errors_of(made).values(), default=0) > tolerance:
        trials = []
        for index in free:
            trial = list(spans)
            trial[index] = spans[index]._replace(points=min(round(1.6 * spans[index].points), MOST_POINTS))
            if trial != spans and np.prod([span.points for span in trial]) <= _MOST_NODES:
                trials.append((trial, make(trial)))
        if not trials:
            break
        spans, made = min(trials, key=lambda trial: score(trial[1]))
    # A peak that neither axis resolves misleads those steps. So at the limit, move points from one axis to the other.
    for gaining, losing in permutations(free, 2):
        while max(errors_of(made).values()) > tolerance and spans[gaining].points < MOST_POINTS:
            trial = list(spans)
            trial[gaining] = spans[gaining]._replace(points=min(2 * spans[gaining].points, MOST_POINTS))
            trial[losing] = spans[losing]._replace(points=max(spans[losing].points // 2, 2))
            if score(other := make(trial)) >= score(made):
                break
            spans, made = trial, other
    return made
