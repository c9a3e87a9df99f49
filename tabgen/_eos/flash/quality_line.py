"""StateArrays of one quality near the critical point, where that line turns back in temperature, pressure and density.

The line is followed from the cold side by the separation of its phases, as the envelope is.
"""

import math

from tabgen._eos.boundary.envelope import NEAR_CRITICAL, WELL_DEFINED
from tabgen._eos.boundary.equilibrium import SEPARATION, separation, solve_state
from tabgen._eos.flash.checks import check_two_phases, has_true_roots
from tabgen._eos.flash.system import FAILED, NO_STATE, STABLE, System
from tabgen._eos.flash.two_phases import refine_two_phases, two_phases
from tabgen._eos.helmholtz.specifications import Specification
from tabgen._numerics.jit import borrowing
from tabgen._numerics.matrices import copy
from tabgen._numerics.roots import SearchLimits, advance, begin, has_bracket
from tabgen._numerics.scalar_math import exp, log
from tabgen._vocabulary.states import P, Q, T

_FIRST_SEPARATION, _LAST_SEPARATION = 1.2, 0.005
_BELOW_CRITICAL = 0.04  # in ln T. A wide envelope is taken up here, at a lesser separation
_MOST_SHORT_STEPS = 20
_STEP = 0.15  # in its logarithm
_PAST = 0.999  # of a solution's separation, where the search for another begins
_MET = 1e-12


@borrowing
def first_isotherm(system: System) -> float:
    """The ln T at which the line is taken up; NaN if the envelope has no bubble point there."""
    envelope = system.envelope
    ln_t = ln_critical = math.nan
    for node in range(envelope.s.size):
        if envelope.s[node] > 0.0:
            ln_t = envelope.values[node, T]
            ln_critical = ln_t if math.isnan(ln_critical) else ln_critical
            if envelope.s[node] > _FIRST_SEPARATION or ln_t < ln_critical - _BELOW_CRITICAL:
                break
    return ln_t


@borrowing
def _move(system: System, quality: float, wanted: float) -> bool:
    """From the state that was last solved for to another separation, in shorter steps where one fails."""
    work, state, last = system.work, system.states.answer, system.states.splits[0]
    s = separation(work)
    step = wanted - s
    copy(state, last)
    for _ in range(_MOST_SHORT_STEPS):
        is_last = abs(step) >= abs(wanted - s)
        trial = wanted if is_last else s + step
        if solve_state(system.equation, system.z, state, work, (Q, quality), (SEPARATION, trial)):
            if is_last:
                return True
            copy(state, last)
            s = trial
        else:
            copy(last, state)
            step *= 0.3
    return False


@borrowing
def _next_solution(system: System, held: Specification, quality: float) -> int:
    """From the state that was last solved for, towards the critical point."""
    state = system.states.answer
    start = -log(separation(system.work))
    sign = math.copysign(1.0, held[1] - state[held[0]])
    search = begin(start, SearchLimits(start, -log(_LAST_SEPARATION), _STEP, _MET))
    while not search.is_over:
        s = exp(-search.trial)
        if not _move(system, quality, s):
            return NO_STATE if s < 3.0 * NEAR_CRITICAL and not has_bracket(search) else FAILED
        excess = sign * (state[held[0]] - held[1])
        search = advance(search, 0.0 if abs(excess) < _MET else excess)
    return STABLE if has_bracket(search) and has_true_roots(system, state) else NO_STATE


@borrowing
def along_quality_line(system: System, held: Specification, quality: float) -> int:
    """Of two solutions an isobar has the warmer. Otherwise it is the first from the cold side."""
    state, first = system.states.answer, system.states.splits[1]
    ln_t = first_isotherm(system)
    if two_phases(system, (T, ln_t), (Q, quality)) >= NO_STATE:
        return FAILED
    if not solve_state(system.equation, system.z, state, system.work, (T, ln_t), (Q, quality)):
        return FAILED
    # The solution may lie on the colder side. Under an open envelope, pressure rises again there.
    may_be_colder = state[held[0]] > held[1] or (held[0] == P and system.envelope.ln_open_below > -math.inf)
    verdict = _next_solution(system, held, quality)
    if verdict != STABLE:
        return FAILED if may_be_colder else verdict
    if held[0] == P and may_be_colder and separation(system.work) < WELL_DEFINED:
        return FAILED
    copy(state, first)
    has_second = held[0] == P and _move(system, quality, _PAST * separation(system.work))
    has_second = has_second and _next_solution(system, held, quality) == STABLE
    if has_second and state[T] > first[T] and separation(system.work) > WELL_DEFINED:
        copy(state, first)
    copy(first, state)
    verdict = refine_two_phases(system, held, (Q, quality))
    if verdict != FAILED:
        return verdict
    copy(first, state)  # too near the critical point for that
    state[Q] = quality
    return check_two_phases(system)
