"""Two phases, by Newton's method from the lever rule between the ends of the two-phase range."""

import math

from tabgen._eos.boundary.envelope import (
    DENSE,
    LIGHT,
    NEAR_CRITICAL,
    WIDE_GAP,
    interpolate,
    interpolate_end,
    peak_value,
)
from tabgen._eos.boundary.equilibrium import AMOUNT, GIVEN_AMOUNT, LN_RHO_1, LN_RHO_2, UNKNOWNS, separation, solve_state
from tabgen._eos.flash.checks import CLEAR, check_two_phases, exact_end, has_amounts, has_true_roots, settle_quality
from tabgen._eos.flash.system import BRIDGED, FAILED, NO_STATE, STABLE, System
from tabgen._eos.helmholtz.specifications import Specification
from tabgen._numerics.jit import borrowing
from tabgen._numerics.matrices import copy
from tabgen._numerics.roots import SearchLimits, advance, begin, has_bracket
from tabgen._numerics.scalar_math import exp, log
from tabgen._vocabulary.states import RHO, P, Q, T
from tabgen._vocabulary.variables import Array

_ROUNDING, _OVERHANG = 1e-12, 0.05  # by which an answer and a guess may lie beyond an end, of the way between them


@borrowing
def apply_lever_rule(ends: Array, sought: Specification, state: Array) -> float:
    """Returns how far the sought value lies from the dense end towards the light one. The state stays between them."""
    light, dense = ends[LIGHT], ends[DENSE]
    quantity, value = sought
    light_volume, dense_volume = exp(-light[RHO]), exp(-dense[RHO])
    if quantity == RHO:
        part = (exp(-value) - dense_volume) / (light_volume - dense_volume)
    else:
        part = (value - dense[quantity]) / (light[quantity] - dense[quantity])
    inside = min(max(part, 0.0), 1.0)
    for column in range(state.size):
        state[column] = dense[column] + inside * (light[column] - dense[column])
    state[RHO] = -log(dense_volume + inside * (light_volume - dense_volume))
    return part


@borrowing
def refine_two_phases(system: System, held: Specification, sought: Specification) -> int:
    """From the unknowns of the answer."""
    state = system.states.answer
    is_end = sought[0] == Q and not 0.0 < sought[1] < 1.0
    if is_end:
        nearer_end = 1.0 if state[UNKNOWNS + AMOUNT] > 0.5 else 0.0
        sought = (GIVEN_AMOUNT, sought[1] if 0.0 <= sought[1] <= 1.0 else nearer_end)
    if not solve_state(system.equation, system.z, state, system.work, held, sought):
        return FAILED
    is_swapped = separation(system.work) < 0.0
    if (is_swapped and sought[0] in (Q, GIVEN_AMOUNT)) or not (has_true_roots(system, state) and has_amounts(state)):
        return FAILED
    if is_end:
        state[Q] = state[UNKNOWNS + AMOUNT] = sought[1]
    else:
        state[sought[0]] = sought[1]
        settle_quality(state, sought[0] == Q)
    state[held[0]] = held[1]
    return check_two_phases(system)


@borrowing
def _fill_ends(system: System, line: Specification, exact: bool) -> float:
    """Returns the greater |s| of the two, or NaN if one is lacking."""
    widest = 0.0
    for side in (LIGHT, DENSE):
        if exact:
            s = exact_end(system, line, side)
            copy(system.states.exact_ends[side], system.states.ends[side])
        else:
            s = interpolate_end(system.envelope, line, side, system.states.ends[side])
        if math.isnan(s):
            return math.nan
        widest = max(widest, abs(s))
    return widest


@borrowing
def _excess_on_isotherm(system: System, ln_t: float, lever: Specification, other: Specification) -> float:
    """By the lever rule, which is continued beyond the light end. The liquid beyond the dense end is too warm."""
    ends, state = system.states.ends, system.states.answer
    if math.isnan(_fill_ends(system, (T, ln_t), False)):
        return math.nan
    part = apply_lever_rule(ends, lever, state)
    quantity, value = other
    if part < 0.0 or part > 1.0:
        light, dense = ends[LIGHT, quantity], ends[DENSE, quantity]
        return dense + part * (light - dense) - value if part > 0.0 else max(dense - value, 0.0) - part
    return state[quantity] - value


@borrowing
def isotherm_by_lever_rule(system: System, held: Specification, sought: Specification) -> float:
    envelope = system.envelope
    if envelope.ln_open_below == math.inf:
        return math.nan
    coldest = max(envelope.values[envelope.turns[T, LIGHT], T], envelope.values[envelope.turns[T, DENSE], T])
    warmest = peak_value(envelope, T, T) - 1e-12
    search = begin(warmest - 0.1, SearchLimits(max(coldest, envelope.ln_coldest), warmest, 0.2, 1e-13))
    while not search.is_over:
        search = advance(search, _excess_on_isotherm(system, search.trial, held, sought))
    return search.trial if has_bracket(search) else math.nan


@borrowing
def _interpolated(system: System) -> int:
    return BRIDGED if system.envelope.gap > WIDE_GAP else STABLE


@borrowing
def _saturated(system: System, held: Specification, quality: float) -> int:
    """One end of the two-phase range on an isotherm or an isobar."""
    side = LIGHT if quality > 0.5 else DENSE
    state, end = system.states.answer, system.states.exact_ends[side]
    s = exact_end(system, held, side)
    if math.isnan(s):
        return FAILED
    if 0.0 <= quality <= 1.0 and end[Q] != quality:  # past the critical point lie two dew or two bubble points
        return NO_STATE if end[T] > system.envelope.ln_open_below else FAILED
    copy(end, state)
    return _interpolated(system) if abs(s) <= system.envelope.gap else check_two_phases(system)


@borrowing
def _saturated_by_density(system: System, held: Specification, quality: float) -> int:
    """The warmest such point, since supercooled water has a second."""
    envelope, state = system.envelope, system.states.answer
    for step in range(envelope.s.size - 1):
        node = step if quality == 0.0 else envelope.s.size - 2 - step
        if (envelope.values[node, RHO] - held[1]) * (envelope.values[node + 1, RHO] - held[1]) <= 0.0:
            s = interpolate(envelope, node, held, state)
            if state[Q] == quality and abs(s) <= envelope.gap:
                return _interpolated(system)
            if state[Q] == quality:
                return refine_two_phases(system, held, (Q, quality))
    return NO_STATE if envelope.ln_open_below == -math.inf else FAILED


@borrowing
def _inside(system: System, held: Specification, sought: Specification) -> int:
    envelope, ends, state = system.envelope, system.states.ends, system.states.answer
    line, lever = held, sought
    if held[0] not in (T, P):
        line, lever = (T, isotherm_by_lever_rule(system, held, sought)), held
    is_exact = system.mixture.is_pure and held[0] in (T, P)
    widest = _fill_ends(system, line, is_exact)
    if not is_exact and abs(ends[LIGHT, lever[0]] - ends[DENSE, lever[0]]) < CLEAR:
        widest = _fill_ends(system, line, True)
    if math.isnan(widest):
        return FAILED
    is_in_gap = widest < envelope.gap + 0.5 * NEAR_CRITICAL
    if sought[0] == Q and ends[LIGHT, Q] == ends[DENSE, Q]:  # past the critical point, where quality turns back
        return NO_STATE if is_in_gap and envelope.gap > WIDE_GAP else FAILED
    part = apply_lever_rule(ends, lever, state)
    if not (is_exact or (is_in_gap and (system.mixture.is_pure or envelope.gap > WIDE_GAP))):
        if not -_OVERHANG < part < 1.0 + _OVERHANG:
            return FAILED
        if lever[0] == RHO:
            u = state[UNKNOWNS:]
            liquid_volume, vapor_volume = exp(-u[LN_RHO_1]), exp(-u[LN_RHO_2])
            u[AMOUNT] = min(max((exp(-lever[1]) - liquid_volume) / (vapor_volume - liquid_volume), 0.0), 1.0)
        verdict = refine_two_phases(system, held, sought)
        if verdict == FAILED and 0.0 < part < 1.0 and held[0] in (T, P):  # an end is a surer start, if a slower one
            light, dense = ends[LIGHT, UNKNOWNS:], ends[DENSE, UNKNOWNS:]
            copy(ends[LIGHT if light[LN_RHO_1] - light[LN_RHO_2] > dense[LN_RHO_1] - dense[LN_RHO_2] else DENSE], state)
            verdict = refine_two_phases(system, held, sought)
        if verdict != FAILED or not is_in_gap:
            return verdict
        apply_lever_rule(ends, lever, state)
    if not -_ROUNDING <= part <= 1.0 + _ROUNDING:
        return FAILED
    settle_quality(state, sought[0] == Q)
    return _interpolated(system) if is_in_gap else check_two_phases(system)


@borrowing
def two_phases(system: System, held: Specification, sought: Specification) -> int:
    envelope = system.envelope
    is_end = not 0.0 < sought[1] < 1.0
    if sought[0] != Q:
        return _inside(system, held, sought)
    if held[0] == RHO:
        return _saturated_by_density(system, held, sought[1]) if is_end else FAILED
    has_peak = envelope.ln_open_below < math.inf if held[0] == T else envelope.ln_open_below == -math.inf
    if has_peak and held[1] > peak_value(envelope, held[0], held[0]):
        return NO_STATE
    return _saturated(system, held, sought[1]) if is_end else _inside(system, held, sought)
