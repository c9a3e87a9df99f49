"""The bubble and dew lines of one composition, traced as a single curve through the critical point.

The curve's parameter is s = ln(density of the fluid / density of the phase about to form): negative on the dew line,
zero at the critical point, positive on the bubble line. Fixing s excludes the trivial solution, and works at an
azeotrope and in the retrograde region, where fixing a K-value, temperature or pressure does not.
"""

import math
from typing import NamedTuple

import numpy as np

from tabgen._eos.equilibrium import (
    AMOUNT,
    LN_K,
    LN_P,
    LN_RHO_1,
    LN_RHO_2,
    LN_T,
    SEPARATION,
    Workspace,
    copy,
    solve,
    specified,
)
from tabgen._eos.helmholtz.equation import TEMPERATURE, Equation
from tabgen._eos.helmholtz.fugacity import VALUE, potentials
from tabgen._eos.helmholtz.single_state import liquid_density, residual
from tabgen._eos.helmholtz.terms import reducing_value
from tabgen._eos.stability import wilson_pressure
from tabgen._numerics.jit import borrowing, compiled, inlined
from tabgen._vocabulary.variables import Array

NEAR_CRITICAL = 0.03  # within this |s|, a few millikelvin, the equations are too ill-conditioned to solve
_WIDEST_GAP = 0.9  # the greatest |s| from which the curve is still interpolated across the critical point
_CAPACITY = 400  # nodes on each side
PRESSURE = -1  # the column of ln p, which follows the unknowns of an equilibrium


class Envelope(NamedTuple):
    """Nodes of a cubic Hermite curve, in order of s. An open one may end anywhere, or have no nodes."""

    s: Array
    values: Array  # [node, column]
    slopes: Array  # by s
    hottest: int  # the node of the cricondentherm
    highest: int  # the node of the cricondenbar
    gap: float  # the curve is interpolated, not solved, within this |s|
    open_below: float  # the temperature below which it decides nothing: zero if it is whole, infinite for a mere guide


@inlined
def _hermite(s: Array, values: Array, slopes: Array, node: int, column: int, at: float) -> tuple[float, float]:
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
    return _hermite(envelope.s, envelope.values, envelope.slopes, node, column, s)[0]


@inlined
def bracket(envelope: Envelope, column: int, value: float, dense: bool) -> int:
    """The node after which ln T or ln p passes `value`, on the dense or the light side of its peak; -1 if none."""
    peak = envelope.hottest if column == LN_T else envelope.highest
    below = envelope.s.size - 1 if dense else 0
    above = peak
    if below == above or not envelope.values[below, column] <= value <= envelope.values[above, column]:
        return -1
    while abs(above - below) > 1:
        middle = (above + below) // 2
        if envelope.values[middle, column] < value:
            below = middle
        else:
            above = middle
    return min(below, above)


@borrowing
def crossing(envelope: Envelope, node: int, column: int, value: float) -> float:
    """The s at which a column passes `value`, given the node from `bracket`."""
    low, high = envelope.s[node], envelope.s[node + 1]
    rise = envelope.values[node + 1, column] - envelope.values[node, column]
    s = low + (high - low) * (value - envelope.values[node, column]) / rise
    for _ in range(60):
        found, slope = _hermite(envelope.s, envelope.values, envelope.slopes, node, column, s)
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
def critical_point(envelope: Envelope) -> tuple[float, float, float]:
    """Temperature, pressure and molar density."""
    for node in range(envelope.s.size - 1):
        if envelope.s[node] < 0.0 <= envelope.s[node + 1]:
            temperature, pressure = column_at(envelope, node, LN_T, 0.0), column_at(envelope, node, PRESSURE, 0.0)
            return math.exp(temperature), math.exp(pressure), math.exp(column_at(envelope, node, LN_RHO_1, 0.0))
    return math.nan, math.nan, math.nan


@borrowing
def _start(equation: Equation, z: Array, temperature: float, bubble: bool, u: Array, work: Workspace) -> bool:
    """Find a bubble or dew point from Wilson's K-values, improved by successive substitution."""
    n = z.size
    x = work.x[0]
    y = work.x[1]
    rt = equation.gas_constant * temperature
    for i in range(n):
        u[LN_K + i] = math.log(wilson_pressure(equation.components[i], temperature))  # K times p
    for iteration in range(9):
        total = 0.0
        for i in range(n):
            total += z[i] * math.exp(u[LN_K + i] if bubble else -u[LN_K + i])
        pressure = total if bubble else 1.0 / total
        for i in range(n):
            k = math.exp(u[LN_K + i]) / pressure
            x[i], y[i] = (z[i], z[i] * k) if bubble else (z[i] / k, z[i])
        liquid = liquid_density(equation, temperature, pressure, x)
        vapor = pressure / rt
        for _ in range(3):
            vapor = pressure / (rt * max(0.5, 1.0 + residual(equation, temperature, vapor, y)[1]))
        if iteration == 8 or not liquid > vapor:
            break
        potentials(equation, temperature, liquid, x, work.scratch, work.potentials[0])
        potentials(equation, temperature, vapor, y, work.scratch, work.potentials[1])
        for i in range(n):
            difference = work.potentials[0, i, VALUE] - work.potentials[1, i, VALUE]
            u[LN_K + i] = math.log(pressure * liquid / vapor) + difference
    for i in range(n):
        u[LN_K + i] = (u[LN_K + i] - math.log(pressure)) * (1.0 if bubble else -1.0)
    u[LN_T] = math.log(temperature)
    u[AMOUNT] = 0.0
    u[LN_RHO_1] = math.log(liquid if bubble else vapor)
    u[LN_RHO_2] = math.log(vapor if bubble else liquid)
    return liquid > vapor and solve(equation, z, u, work, (AMOUNT, 0.0), (LN_T, math.log(temperature)))


@borrowing
def _solve_node(equation: Equation, z: Array, s: float, values: Array, slopes: Array, work: Workspace) -> bool:
    u = values[:PRESSURE]
    if not solve(equation, z, u, work, (AMOUNT, 0.0), (SEPARATION, s)):
        return False
    step = work.system[:, u.size]
    tangent = work.system[:, u.size + 1]
    gradient = work.guess
    for column in range(u.size):
        u[column] += step[column]  # back to where the potentials are known
    values[PRESSURE] = specified(equation, z, u, work, LN_P, gradient)
    slopes[PRESSURE] = 0.0
    for column in range(u.size):
        u[column] = u[column] - step[column]
        slopes[column] = tangent[column]
        values[PRESSURE] -= gradient[column] * step[column]
        slopes[PRESSURE] += gradient[column] * tangent[column]
    return True


@borrowing
def _follow(equation: Equation, z: Array, curve: Envelope, node: int, way: int, coldest: float, work: Workspace) -> int:
    """Add nodes from `node` on, towards rising (way = 1) or falling (-1) s; return the last one."""
    s, values, slopes = curve.s, curve.values, curve.slopes
    first = node
    inward = s[node] * way < 0.0
    share = 1.0
    while abs(node - first) < _CAPACITY // 2 - 1 and share > 1e-3:
        if (abs(s[node]) <= 1.001 * NEAR_CRITICAL) if inward else (values[node, LN_T] < math.log(coldest)):
            break
        step = share * (0.05 + 0.1 * abs(s[node]))
        new = node + way
        if inward and abs(s[node]) - step < 1.5 * NEAR_CRITICAL and share == 1.0:
            step = abs(s[node]) - NEAR_CRITICAL
        s[new] = s[node] + way * step
        for column in range(values.shape[1]):
            values[new, column] = values[node, column] + way * step * slopes[node, column]
        strayed = 0.0 if _solve_node(equation, z, s[new], values[new], slopes[new], work) else math.inf
        for column in range(values.shape[1]):
            # The error of the trapezoid rule tells a sharp bend, or a jump to another branch.
            mean_slope = 0.5 * (slopes[node, column] + slopes[new, column])
            strayed = max(strayed, abs(values[new, column] - values[node, column] - way * step * mean_slope))
        cooling = slopes[new, LN_T] * s[new] < 0.0
        if strayed < 2e-3 and (inward or cooling):
            node = new
            share = min(1.0, 1.5 * share)
        else:
            share *= 0.4
    return node


@inlined
def _folding(curve: Envelope, node: int) -> bool:
    """Near a sound critical point the two densities move apart about equally fast."""
    return not 0.2 < curve.slopes[node, LN_RHO_1] < 0.8


@borrowing
def coldest_temperature(equation: Equation, z: Array) -> float:
    """Of any state. It lies well inside the solid."""
    triple_temperature = 0.0
    for i in range(z.size):
        triple_temperature += z[i] * equation.components[i].triple_temperature
    return min(0.85 * triple_temperature, 0.55 * reducing_value(equation.reducing, TEMPERATURE, z))


@compiled
def _branch(equation: Equation, z: Array, bubble: bool, bridged: bool, work: Workspace) -> Envelope:
    """The bubble line or the dew line alone. If it is to be `bridged` to the other, it must near the critical point."""
    shape = (_CAPACITY, LN_K + z.size + 1)
    curve = Envelope(np.empty(_CAPACITY), np.zeros(shape), np.zeros(shape), 0, 0, 0.0, 0.0)
    reducing_temperature = reducing_value(equation.reducing, TEMPERATURE, z)
    coldest = coldest_temperature(equation, z)
    middle = _CAPACITY // 2
    way = 1 if bubble else -1
    cold = warm = middle
    for fraction in (0.8, 0.7, 0.88, 0.6, 0.94, 0.5):
        u = curve.values[middle, :PRESSURE]
        if _start(equation, z, fraction * reducing_temperature, bubble, u, work):
            curve.s[middle] = u[LN_RHO_1] - u[LN_RHO_2]
            if _solve_node(equation, z, curve.s[middle], curve.values[middle], curve.slopes[middle], work):
                warm = _follow(equation, z, curve, middle, -way, coldest, work)
                # Some mixture models fold the curve near the critical point. It is bridged from before the fold.
                while bridged and abs(curve.s[warm]) > 3 * NEAR_CRITICAL and warm != middle and _folding(curve, warm):
                    warm += way
                if abs(curve.s[warm]) < _WIDEST_GAP if bridged else warm != middle:
                    cold = _follow(equation, z, curve, middle, way, coldest, work)
                    break
        warm = middle
    kept = slice(min(cold, warm), cold if cold == warm else max(cold, warm) + 1)
    return Envelope(curve.s[kept], curve.values[kept], curve.slopes[kept], 0, 0, 0.0, 0.0)


@borrowing
def _insert_peak(curve: Envelope, count: int, column: int) -> int:
    """Add a node where a column peaks, so that it is monotonic on either side; return the new count."""
    s, values, slopes = curve.s, curve.values, curve.slopes
    node = -1
    for k in range(count - 1):
        if slopes[k, column] > 0.0 > slopes[k + 1, column] and (node < 0 or values[k, column] > values[node, column]):
            node = k
    if node < 0:
        return count
    low, high = s[node], s[node + 1]
    for _ in range(40):
        peak = 0.5 * (low + high)
        low, high = (peak, high) if _hermite(s, values, slopes, node, column, peak)[1] > 0.0 else (low, peak)
    if min(peak - s[node], s[node + 1] - peak) < 1e-5:
        return count
    for k in range(count, node + 1, -1):
        s[k] = s[k - 1]
        copy(values[k - 1], values[k])
        copy(slopes[k - 1], slopes[k])
    for each in range(values.shape[1]):
        values[node + 1, each], slopes[node + 1, each] = _hermite(s, values, slopes, node, each, peak)
    s[node + 1] = peak
    return count + 1


@compiled
def _past_critical(equation: Equation, z: Array, dew: Envelope, work: Workspace) -> Envelope:
    """The bubble line as far as it can be followed from the dew line's end."""
    shape = (_CAPACITY, dew.values.shape[1])
    curve = Envelope(np.full(_CAPACITY, NEAR_CRITICAL), np.zeros(shape), np.zeros(shape), 0, 0, 0.0, 0.0)
    count = 0
    if dew.s.size and dew.s[-1] > -1.5 * NEAR_CRITICAL:
        for column in range(shape[1]):
            curve.values[0, column] = dew.values[-1, column] + (NEAR_CRITICAL - dew.s[-1]) * dew.slopes[-1, column]
        if _solve_node(equation, z, NEAR_CRITICAL, curve.values[0], curve.slopes[0], work):
            count = _follow(equation, z, curve, 0, 1, coldest_temperature(equation, z), work) + 1
    return Envelope(curve.s[:count], curve.values[:count], curve.slopes[:count], 0, 0, 0.0, 0.0)


@borrowing
def _open_below(equation: Equation, z: Array, dew: Envelope, bubble: Envelope) -> float:
    """Both lines of a whole envelope reach the coldest temperature, and lose pressure as they near it."""
    ln_coldest = max(dew.values[0, LN_T], bubble.values[-1, LN_T])
    for node in range(bubble.s.size - 1, 0, -1):
        if bubble.slopes[node, PRESSURE] > 0.0 > bubble.slopes[node - 1, PRESSURE]:
            ln_coldest = max(ln_coldest, bubble.values[node - 1, LN_T])
    return math.exp(ln_coldest) if z.size > 1 and math.exp(ln_coldest) > coldest_temperature(equation, z) else 0.0


@compiled
def trace(equation: Equation, z: Array, work: Workspace) -> Envelope:
    dew, bubble = _branch(equation, z, False, True, work), _branch(equation, z, True, True, work)
    if dew.s.size and bubble.s.size and abs(dew.values[-1, LN_T] - bubble.values[0, LN_T]) <= 0.1:
        gap = max(-dew.s[-1], bubble.s[0])
        open_below = _open_below(equation, z, dew, bubble)
    else:
        dew = _branch(equation, z, False, False, work)
        bubble = _past_critical(equation, z, dew, work)
        gap, open_below = NEAR_CRITICAL, math.inf
    count = dew.s.size + bubble.s.size
    shape = (count + 2, dew.values.shape[1])
    curve = Envelope(np.empty(count + 2), np.empty(shape), np.empty(shape), 0, 0, 0.0, 0.0)
    for node in range(count):
        source, index = (dew, node) if node < dew.s.size else (bubble, node - dew.s.size)
        curve.s[node] = source.s[index]
        copy(source.values[index], curve.values[node])
        copy(source.slopes[index], curve.slopes[node])
    for column in (LN_T, PRESSURE):
        count = _insert_peak(curve, count, column)
    hottest = highest = 0
    for node in range(count):
        hottest = node if curve.values[node, LN_T] > curve.values[hottest, LN_T] else hottest
        highest = node if curve.values[node, PRESSURE] > curve.values[highest, PRESSURE] else highest
    return Envelope(curve.s[:count], curve.values[:count], curve.slopes[:count], hottest, highest, gap, open_below)
