"""The bubble and dew lines of one composition, as a single curve through the critical point.

The curve's parameter is s = ln(reduced density of the fluid / that of the phase about to form): negative on the dew
line, zero at the critical point, positive on the bubble line. Fixing s excludes the trivial solution, and works at an
azeotrope and in the retrograde region, where fixing a K-value, temperature or pressure does not.

An isotherm or isobar cuts the curve twice: on the LIGHT side of its peak, and on the DENSE side.
"""

import math
from typing import NamedTuple

import numpy as np

from tabgen._eos.boundary.equilibrium import (
    AMOUNT,
    GIVEN_AMOUNT,
    UNKNOWNS,
    Workspace,
    separation,
    solve_state,
    swap_phases,
)
from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.helmholtz.specifications import Specification
from tabgen._numerics.jit import borrowing, inlined
from tabgen._vocabulary.states import Q
from tabgen._vocabulary.variables import Array

LIGHT, DENSE, PEAK = range(3)
NEAR_CRITICAL = 0.03  # within this |s|, a few millikelvin, the equations are too ill-conditioned to solve
WELL_DEFINED = 0.015  # the |s| below which temperature and pressure hardly fix a quality
WIDE_GAP = 0.1  # the |s| beyond which the curve is interpolated over more than millikelvins
_LEAST_SEPARATION = 0.01  # below which the curve is nearer to a mixture's point than Newton's method gets
_NEAR_PEAK = 0.02  # within this change of s, the temperature or pressure hardly fixes a point


class Envelope(NamedTuple):
    """Nodes of a cubic Hermite curve, in order of s. An open one may end anywhere, or have no nodes."""

    s: Array
    values: Array  # [node, column]: states, with the fluid itself as the first phase
    slopes: Array  # by s
    turns: Array  # [T or P, LIGHT or DENSE or PEAK]: the nodes between which that quantity is monotonic
    gap: float  # the curve is interpolated, not solved, within this |s|
    ln_open_below: float  # the temperature below which a side is lacking: -inf if it is whole, inf if it has no peak
    ln_coldest: float  # the least temperature of two phases


NO_ENVELOPE = Envelope(
    np.empty(0), np.empty((0, 0)), np.empty((0, 0)), np.zeros((2, 3), np.int64), 0.0, math.inf, math.nan
)


@inlined
def hermite(s: Array, values: Array, slopes: Array, node: int, column: int, at: float) -> tuple[float, float]:
    """A column and its slope, between `node` and the next."""
    width = s[node + 1] - s[node]
    t = (at - s[node]) / width
    rise = values[node + 1, column] - values[node, column]
    left = width * slopes[node, column]
    right = width * slopes[node + 1, column]
    square = 3.0 * rise - 2.0 * left - right
    cube = left + right - 2.0 * rise
    value = values[node, column] + t * (left + t * (square + t * cube))
    return value, (left + t * (2.0 * square + 3.0 * t * cube)) / width


@inlined
def column_at(envelope: Envelope, node: int, column: int, s: float) -> float:
    return hermite(envelope.s, envelope.values, envelope.slopes, node, column, s)[0]


@inlined
def peak_value(envelope: Envelope, peaking: int, column: int) -> float:
    """A column at the cricondentherm (T) or the cricondenbar (P); NaN without a curve."""
    return envelope.values[envelope.turns[peaking, PEAK], column] if envelope.s.size else math.nan


@inlined
def node_between(envelope: Envelope, below: int, above: int, specification: Specification) -> int:
    """The node after which a column passes a value, as it rises from one node to another; -1 if it does not."""
    column, value = specification
    if below == above or not envelope.values[below, column] <= value <= envelope.values[above, column]:
        return -1
    while abs(above - below) > 1:
        middle = (above + below) // 2
        is_below = envelope.values[middle, column] < value
        below, above = (middle, above) if is_below else (below, middle)
    return min(below, above)


@inlined
def node_on_side(envelope: Envelope, held: Specification, side: int) -> int:
    """The node after which an isotherm or an isobar cuts the curve; -1 if it does not."""
    return node_between(envelope, envelope.turns[held[0], side], envelope.turns[held[0], PEAK], held)


@borrowing
def crossing(envelope: Envelope, node: int, held: Specification) -> float:
    """The s of that cut."""
    column, value = held
    low, high = envelope.s[node], envelope.s[node + 1]
    rise = envelope.values[node + 1, column] - envelope.values[node, column]
    s = low + (high - low) * (value - envelope.values[node, column]) / rise
    for _ in range(60):
        found, slope = hermite(envelope.s, envelope.values, envelope.slopes, node, column, s)
        if abs(found - value) < 1e-14:
            break
        if (found - value) * rise > 0.0:
            high = s
        else:
            low = s
        s -= (found - value) / slope
        if not low < s < high:
            s = 0.5 * (low + high)
    return s


@borrowing
def interpolate(envelope: Envelope, node: int, held: Specification, end: Array) -> float:
    """Put the state at that cut into `end`, with the liquid first. Returns its s."""
    s = crossing(envelope, node, held)
    for column in range(end.size):
        end[column] = column_at(envelope, node, column, s)
    end[held[0]] = held[1]
    if s < 0.0:
        swap_phases(end)
    return s


@borrowing
def interpolate_end(envelope: Envelope, held: Specification, side: int, end: Array) -> float:
    """Of the two-phase range on an isotherm or an isobar. Returns NaN if there is none."""
    node = node_on_side(envelope, held, side)
    return interpolate(envelope, node, held, end) if node >= 0 else math.nan


@borrowing
def solve_end(
    equation: Equation,
    z: Array,
    is_pure: bool,
    envelope: Envelope,
    held: Specification,
    side: int,
    end: Array,
    work: Workspace,
) -> float:
    """As `interpolate_end`, and exact. Where that fails in the gap or beside the peak, the curve stands."""
    s = interpolate_end(envelope, held, side, end)
    if not abs(s) > (envelope.gap if envelope.gap > WIDE_GAP or is_pure else _LEAST_SEPARATION):
        return s
    peak = envelope.s[envelope.turns[held[0], PEAK]]
    quality = end[Q]
    is_solved = solve_state(equation, z, end, work, held, (GIVEN_AMOUNT, quality))
    solved = math.copysign(1.0, s) * separation(work)
    if is_solved and solved * s > 0.0 and (solved > peak) == (side == DENSE):
        end[held[0]] = held[1]
        end[Q] = end[UNKNOWNS + AMOUNT] = quality
        return solved
    return (
        interpolate_end(envelope, held, side, end) if abs(s - peak) < _NEAR_PEAK or abs(s) <= envelope.gap else math.nan
    )
