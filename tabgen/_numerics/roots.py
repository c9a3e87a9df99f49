"""The root of a rising function, for compiled code, which cannot call SciPy.

The search steps towards the root until the sign changes. Chandrupatla's method (Adv. Eng. Softw. 28 (1997) 145) then
narrows the bracket. The caller keeps the loop, so that one compiled copy serves every function:

    search = begin(start, SearchLimits(...))
    while not search.is_over:
        search = advance(search, f(search.trial))
"""

import math
from typing import NamedTuple

from tabgen._numerics.jit import borrowing

_OVERSHOOT = 1.3  # of the secant's step: enough to pass a simple root, and too little to pass a dip with two
_FIRST_STEP = 0.01  # of the greatest. It gives the secant its slope
_LEAST_STEP = 1e-4  # of the greatest, so that a dip without a root is passed


class SearchLimits(NamedTuple):
    least: float
    most: float
    greatest_step: float
    tolerance: float  # the width of the last bracket


class RootSearch(NamedTuple):
    trial: float  # where the function is wanted next or, once the search is over, where it was nearest to zero
    newest: float
    at_newest: float
    opposite: float  # the other end of the bracket; NaN until the sign has changed
    at_opposite: float
    is_over: bool
    limits: SearchLimits


@borrowing
def begin(start: float, limits: SearchLimits) -> RootSearch:
    trial = min(max(start, limits.least), limits.most)
    return RootSearch(trial, math.nan, math.nan, math.nan, math.nan, math.isnan(start), limits)


@borrowing
def has_bracket(search: RootSearch) -> bool:
    return not math.isnan(search.opposite)


@borrowing
def _stepped(search: RootSearch, value: float) -> RootSearch:
    limits = search.limits
    step = _OVERSHOOT * abs(search.trial - search.newest) * value / (search.at_newest - value)
    if math.isnan(search.newest):
        step = _FIRST_STEP * limits.greatest_step
    elif not 0.0 < step < limits.greatest_step:
        step = limits.greatest_step
    step = max(step, _LEAST_STEP * limits.greatest_step)
    trial = min(max(search.trial - math.copysign(step, value), limits.least), limits.most)
    return RootSearch(trial, search.trial, value, math.nan, math.nan, trial == search.trial, limits)


@borrowing
def advance(search: RootSearch, at_a: float) -> RootSearch:
    """Take in the function's value at the trial point. A NaN ends the search without a bracket."""
    a, limits = search.trial, search.limits
    if math.isnan(at_a):
        return RootSearch(a, a, at_a, math.nan, math.nan, True, limits)
    if at_a == 0.0:
        return RootSearch(a, a, at_a, a, at_a, True, limits)
    b, at_b, c, at_c = search.opposite, search.at_opposite, search.newest, search.at_newest
    if not math.isnan(at_c) and (at_a > 0.0) != (at_c > 0.0):
        b, at_b, c, at_c = c, at_c, b, at_b
    if math.isnan(b):
        return _stepped(search, at_a)
    if abs(b - a) <= limits.tolerance:
        return RootSearch(b if abs(at_b) < abs(at_a) else a, a, at_a, b, at_b, True, limits)
    along = (a - b) / (c - b)
    rise = (at_a - at_b) / (at_c - at_b)
    weight = 0.5
    if math.isnan(c):
        weight = min(max(at_a / (at_a - at_b), 0.01), 0.99)
    elif rise * rise < along and (1.0 - rise) ** 2 < 1.0 - along:  # the inverse parabola is monotonic
        weight = at_a / (at_b - at_a) * at_c / (at_b - at_c)
        weight += (c - a) / (b - a) * at_a / (at_c - at_a) * at_b / (at_c - at_b)
    margin = 0.5 * limits.tolerance / abs(b - a)
    return RootSearch(a + min(max(weight, margin), 1.0 - margin) * (b - a), a, at_a, b, at_b, False, limits)
