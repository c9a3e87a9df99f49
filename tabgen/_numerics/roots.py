"""Chandrupatla's bracketing root finder (Adv. Eng. Softw. 28 (1997) 145), for compiled code, which cannot call SciPy's.

The caller keeps the loop, so that one compiled copy serves every residual:

    bracket = between(a, f(a), b, f(b))
    while is_open(bracket):
        bracket = narrowed(bracket, f(bracket.trial))
"""

import math
from typing import NamedTuple

from tabgen._numerics.jit import borrowing

ROOT_TOLERANCE = 2e-15  # relative to the ends of the first bracket
MOST_ROOT_STEPS = 120


class Bracket(NamedTuple):
    """`trial` is where the residual is wanted next or, once the bracket is closed, the root."""

    trial: float
    newest: float
    at_newest: float
    other: float
    at_other: float
    least_width: float
    steps_left: int
    found: bool  # False without a change of sign, when `trial` is the end nearer to a root, or after a NaN


@borrowing
def between(a: float, at_a: float, b: float, at_b: float) -> Bracket:
    least_width = ROOT_TOLERANCE * (abs(a) + abs(b))
    if not at_a * at_b < 0.0:
        return Bracket(a if abs(at_a) < abs(at_b) else b, a, at_a, b, at_b, least_width, 0, at_a * at_b == 0.0)
    share = min(max(at_a / (at_a - at_b), 0.01), 0.99)
    return Bracket(a + share * (b - a), a, at_a, b, at_b, least_width, MOST_ROOT_STEPS, True)


@borrowing
def is_open(bracket: Bracket) -> bool:
    return bracket.steps_left > 0


@borrowing
def narrowed(bracket: Bracket, at_a: float) -> Bracket:
    """Take in the residual at the trial point."""
    a, least_width = bracket.trial, bracket.least_width
    b, at_b, c, at_c = bracket.other, bracket.at_other, bracket.newest, bracket.at_newest
    if (at_a > 0.0) != (at_c > 0.0):
        b, at_b, c, at_c = c, at_c, b, at_b
    if math.isnan(at_a) or at_a == 0.0 or abs(b - a) <= 2.0 * least_width:
        return Bracket(b if abs(at_b) < abs(at_a) else a, a, at_a, b, at_b, least_width, 0, not math.isnan(at_a))
    along = (a - b) / (c - b)
    rise = (at_a - at_b) / (at_c - at_b)
    share = 0.5
    if rise * rise < along and (1.0 - rise) ** 2 < 1.0 - along:  # the inverse parabola is monotonic
        share = at_a / (at_b - at_a) * at_c / (at_b - at_c)
        share += (c - a) / (b - a) * at_a / (at_c - at_a) * at_b / (at_c - at_b)
    margin = least_width / abs(b - a)
    trial = a + min(max(share, margin), 1.0 - margin) * (b - a)
    return Bracket(trial, a, at_a, b, at_b, least_width, bracket.steps_left - 1, True)
