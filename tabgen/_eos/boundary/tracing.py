"""Tracing a composition's envelope, node by node."""

import math

import numpy as np

from tabgen._eos.boundary.envelope import DENSE, LIGHT, NEAR_CRITICAL, PEAK, Envelope, hermite
from tabgen._eos.boundary.equilibrium import (
    AMOUNT,
    BY_SOUGHT,
    GIVEN_AMOUNT,
    LN_K,
    LN_RHO_1,
    LN_RHO_2,
    LN_T,
    SEPARATION,
    UNKNOWNS,
    Workspace,
    separation,
    solve,
    value_and_slopes,
)
from tabgen._eos.boundary.stability import FEW, Tested, tangent_plane_test, wilson_pressure
from tabgen._eos.helmholtz.density import isotherm_of, outer_root
from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.helmholtz.fugacity import POTENTIAL, VALUE, potentials
from tabgen._eos.helmholtz.single_state import Mixture
from tabgen._numerics.jit import borrowing, compiled, inlined
from tabgen._numerics.matrices import copy, normalise
from tabgen._numerics.scalar_math import exp, log
from tabgen._vocabulary.states import RHO, P, Q, T
from tabgen._vocabulary.variables import Array

_CAPACITY = 300  # nodes of each line
_STARTS = (0.8, 0.7, 0.88, 0.6, 0.94, 0.5)  # reduced temperatures, in the order in which they are tried
_SUBSTITUTIONS = 8  # before Newton's method starts
_SMOOTH = 2e-3  # the trapezoid rule's greatest error over a step. More tells a sharp bend, or a jump to another branch
_SHORTEST_STEP = 1e-3  # of the usual one
_WIDEST_GAP = 0.9  # the greatest |s| from which the curve is still interpolated across the critical point
_NEAR_IN_T, _NEAR_IN_P = 0.1, 0.3  # the logarithms by which the two lines may differ across the gap
_ON_THE_LINE = (GIVEN_AMOUNT, 0.0)


@compiled
def _new_curve(capacity: int, components: int) -> Envelope:
    shape = (capacity, UNKNOWNS + LN_K + components)
    return Envelope(np.empty(capacity), np.empty(shape), np.empty(shape), np.zeros((2, 3), np.int64), 0.0, 0.0, 0.0)


@borrowing
def _start(equation: Equation, z: Array, temperature: float, way: int, u: Array, work: Workspace) -> bool:
    """Find a bubble point (way = 1) or a dew point (-1) from Wilson's K-values, improved by substitution."""
    forming = work.x[1]
    pressure = 1.0
    for i in range(z.size):
        u[LN_K + i] = way * log(wilson_pressure(equation.components[i], temperature))
    for _ in range(_SUBSTITUTIONS):
        for i in range(z.size):
            forming[i] = z[i] * exp(u[LN_K + i])
        pressure *= normalise(forming) ** way
        for phase, x in ((0, z), (1, forming)):
            isotherm = isotherm_of(equation, temperature, x)
            density = outer_root(equation, x, isotherm, pressure, (phase == 0) == (way > 0)) / isotherm.volume
            u[LN_RHO_1 + phase] = log(density)
            potentials(equation, temperature, density, x, work.scratch, work.potentials[phase])
        if not way * separation(work) > NEAR_CRITICAL:
            return False
        for i in range(z.size):
            difference = work.potentials[0, POTENTIAL + i, VALUE] - work.potentials[1, POTENTIAL + i, VALUE]
            u[LN_K + i] = u[LN_RHO_1] - u[LN_RHO_2] + difference
    u[LN_T] = log(temperature)
    u[AMOUNT] = 0.0
    return solve(equation, z, u, work, _ON_THE_LINE, (T, u[LN_T])) and way * separation(work) > NEAR_CRITICAL


@borrowing
def _solve_node(equation: Equation, z: Array, curve: Envelope, node: int, work: Workspace) -> bool:
    values, slopes = curve.values[node], curve.slopes[node]
    u = values[UNKNOWNS:]
    if not solve(equation, z, u, work, _ON_THE_LINE, (SEPARATION, curve.s[node])):
        return False
    copy(work.system[:, BY_SOUGHT], slopes[UNKNOWNS:])
    for quantity in range(UNKNOWNS):
        values[quantity], _, slopes[quantity] = value_and_slopes(equation, z, u, work, quantity)
    values[Q] = slopes[Q] = u[AMOUNT] = slopes[UNKNOWNS + AMOUNT] = 0.0
    return True


@borrowing
def _add_node(
    equation: Equation, z: Array, curve: Envelope, node: int, step: float, is_first: bool, work: Workspace
) -> float:
    """Returns the error of the trapezoid rule over the step, which is infinite if there is no solution."""
    new = node + (1 if step > 0.0 else -1)
    values, slopes = curve.values, curve.slopes
    curve.s[new] = curve.s[node] + step
    for column in range(values.shape[1]):
        if is_first:
            values[new, column] = values[node, column] + step * slopes[node, column]
        else:  # the cubic from the last two nodes goes on
            values[new, column] = hermite(curve.s, values, slopes, min(node, 2 * node - new), column, curve.s[new])[0]
    if not _solve_node(equation, z, curve, new, work):
        return math.inf
    error = 0.0
    for column in range(values.shape[1]):
        if column == P or column >= UNKNOWNS:
            mean_slope = 0.5 * (slopes[node, column] + slopes[new, column])
            error = max(error, abs(values[new, column] - values[node, column] - step * mean_slope))
    return error


@borrowing
def _follow(
    equation: Equation, z: Array, mixture: Mixture, curve: Envelope, node: int, way: int, work: Workspace
) -> int:
    """Add nodes from `node` on, towards rising (way = 1) or falling (-1) s; return the last one."""
    s = curve.s
    inward = s[node] * way < 0.0
    first = node
    shortening = 1.0
    for _ in range(10 * _CAPACITY):
        has_arrived = curve.values[node, T] < mixture.ln_coldest or (inward and abs(s[node]) <= 1.001 * NEAR_CRITICAL)
        if has_arrived or shortening < _SHORTEST_STEP or not 0 <= node + way < s.size:
            break
        step = shortening * (0.05 + 0.1 * abs(s[node]))
        if inward and abs(s[node]) - step < (1.5 if shortening == 1.0 else 1.0) * NEAR_CRITICAL:
            step = abs(s[node]) - NEAR_CRITICAL
        if _add_node(equation, z, curve, node, way * step, node == first, work) < _SMOOTH:
            node += way
            shortening = min(1.0, 1.5 * shortening)
        else:
            shortening *= 0.4
    return node


@borrowing
def _line(
    equation: Equation, z: Array, mixture: Mixture, way: int, curve: Envelope, work: Workspace
) -> tuple[int, int]:
    """The bubble line (way = 1) or the dew line (-1): its cold and its warm node, which are the same if it has none."""
    middle = _CAPACITY // 2
    for widest_gap in (_WIDEST_GAP, math.inf):  # a branch that nears the critical point is the ordinary one
        for reduced_temperature in _STARTS:
            temperature = reduced_temperature * exp(mixture.ln_reducing_temperature)
            if not _start(equation, z, temperature, way, curve.values[middle, UNKNOWNS:], work):
                continue
            curve.s[middle] = separation(work)
            if _solve_node(equation, z, curve, middle, work):
                warm = _follow(equation, z, mixture, curve, middle, -way, work)
                if warm != middle and abs(curve.s[warm]) < widest_gap:
                    return _follow(equation, z, mixture, curve, middle, way, work), warm
    return middle, middle


@borrowing
def _before_fold(curve: Envelope, warm: int, cold: int) -> int:
    """Some mixture models fold a line near the critical point. Before that, both densities move about equally fast."""
    way = 1 if cold > warm else -1
    while abs(curve.s[warm]) > 3.0 * NEAR_CRITICAL and warm != cold and not 0.2 < curve.slopes[warm, RHO] < 0.8:
        warm += way
    return warm


@inlined
def _copy_node(source: Envelope, node: int, target: Envelope, place: int) -> None:
    target.s[place] = source.s[node]
    copy(source.values[node], target.values[place])
    copy(source.slopes[node], target.slopes[place])


@borrowing
def _add_bubble_line(
    equation: Equation, z: Array, mixture: Mixture, curve: Envelope, last: int, bubble: Envelope, work: Workspace
) -> tuple[int, float]:
    """After the dew line, which ends at `last`. Returns the new last node and the gap."""
    cold, warm = _line(equation, z, mixture, 1, bubble, work)
    warm = _before_fold(bubble, warm, cold)
    end = _before_fold(curve, last, 0)
    gap = max(-curve.s[end], bubble.s[warm])
    is_near_in_t = abs(curve.values[end, T] - bubble.values[warm, T]) < _NEAR_IN_T
    is_near_in_p = abs(curve.values[end, P] - bubble.values[warm, P]) < _NEAR_IN_P
    if warm != cold and gap < _WIDEST_GAP and is_near_in_t and is_near_in_p:
        for node in range(warm, cold + 1):
            end += 1
            _copy_node(bubble, node, curve, end)
        return end, gap
    # That line was another branch, or none. The ordinary one leaves the critical point.
    if curve.s[last] > -1.5 * NEAR_CRITICAL:
        step = NEAR_CRITICAL - curve.s[last]
        if _add_node(equation, z, curve, last, step, False, work) < 10.0 * _SMOOTH:
            last = _follow(equation, z, mixture, curve, last + 1, 1, work)
    return last, NEAR_CRITICAL


@borrowing
def _insert_peak(curve: Envelope, last: int, column: int) -> int:
    """Add a node wherever a column has a maximum, if there is room; return the new last node."""
    s, values, slopes = curve.s, curve.values, curve.slopes
    for node in range(last - 1, -1, -1):
        if not (slopes[node, column] > 0.0 > slopes[node + 1, column] and last + 1 < s.size):
            continue
        low, high = s[node], s[node + 1]
        for _ in range(40):
            peak = 0.5 * (low + high)
            low, high = (peak, high) if hermite(s, values, slopes, node, column, peak)[1] > 0.0 else (low, peak)
        if min(peak - s[node], s[node + 1] - peak) > 1e-5:
            for each in range(last, node, -1):
                _copy_node(curve, each, curve, each + 1)
            for each in range(values.shape[1]):
                values[node + 1, each], slopes[node + 1, each] = hermite(s, values, slopes, node, each, peak)
            s[node + 1] = peak
            last += 1
    return last


@borrowing
def _find_turns(curve: Envelope, last: int) -> None:
    """The peak of temperature is the highest. That of pressure is the first, since an open curve rises again."""
    values, turns = curve.values, curve.turns
    peak = 0
    for node in range(last + 1):
        peak = node if values[node, T] > values[peak, T] else peak
    for column in (T, P):
        light = peak
        while light > 0 and values[light - 1, T] < values[light, T]:
            light -= 1
        if column == P:
            peak = light
            while peak < last and values[peak + 1, P] > values[peak, P]:
                peak += 1
        dense = peak
        while dense < last and values[dense + 1, column] < values[dense, column]:
            dense += 1
        turns[column, LIGHT], turns[column, PEAK], turns[column, DENSE] = light, peak, dense


@borrowing
def _open_below(equation: Equation, z: Array, mixture: Mixture, curve: Envelope, work: Workspace) -> float:
    """Both sides of a whole envelope reach the coldest temperature, and lose pressure as they near it."""
    values, turns = curve.values, curve.turns
    peak = turns[T, PEAK]
    if peak == turns[T, LIGHT] or peak == turns[T, DENSE]:
        return math.inf
    if abs(curve.s[peak]) > curve.gap:  # the cusp of a metastable branch is no cricondentherm
        top = Tested(exp(values[peak, T]), exp(values[peak, P]), exp(values[peak, RHO]))
        if tangent_plane_test(equation, top, z, -_SMOOTH, FEW, 0, work).distance < math.inf:
            return math.inf
    ln_coldest = max(values[turns[T, LIGHT], T], values[min(turns[T, DENSE], turns[P, DENSE]), T])
    return -math.inf if mixture.is_pure or ln_coldest < mixture.ln_coldest else ln_coldest


@compiled
def trace(equation: Equation, z: Array, mixture: Mixture, work: Workspace) -> Envelope:
    line = _new_curve(_CAPACITY, z.size)
    curve = _new_curve(2 * _CAPACITY, z.size)
    cold, warm = _line(equation, z, mixture, -1, line, work)
    for node in range(cold, warm + 1):
        _copy_node(line, node, curve, node - cold)
    count, gap, ln_open_below = 0, NEAR_CRITICAL, math.inf
    if warm != cold:
        last, gap = _add_bubble_line(equation, z, mixture, curve, warm - cold, line, work)
        for column in (T, P, RHO):
            last = _insert_peak(curve, last, column)
        _find_turns(curve, last)
        count = last + 1
        ln_open_below = _open_below(equation, z, mixture, curve, work)
    ln_coldest = mixture.ln_coldest
    if ln_open_below == -math.inf:  # a supercooled liquid's line may end sooner
        ln_coldest = max(ln_coldest, curve.values[curve.turns[T, LIGHT], T], curve.values[curve.turns[T, DENSE], T])
    nodes = curve.s[:count], curve.values[:count], curve.slopes[:count]
    return Envelope(*nodes, curve.turns, gap, ln_open_below, ln_coldest)
