"""The search for a pair with neither temperature nor pressure: the state on one isotherm after another."""

import math

from tabgen._eos.boundary.envelope import peak_value
from tabgen._eos.flash.newton import by_newton
from tabgen._eos.flash.quality_line import along_quality_line, first_isotherm
from tabgen._eos.flash.search import FAR, LN_HOTTEST, MET, NARROWEST, along, refine
from tabgen._eos.flash.system import BRIDGED, FAILED, METASTABLE, MORE_LIQUIDS, NO_STATE, System
from tabgen._eos.flash.two_phases import isotherm_by_lever_rule
from tabgen._eos.helmholtz.specifications import Specification
from tabgen._numerics.jit import borrowing
from tabgen._numerics.matrices import copy
from tabgen._numerics.roots import SearchLimits, advance, begin, has_bracket
from tabgen._vocabulary.states import Q, T

_LN_HIGH_PRESSURE = math.log(5e7)  # where an isotherm's search fails above it, that is too hot, and else too cold
_SHORT_STEP = 0.05  # in ln T, where there may be several solutions
_PAST_A_SOLUTION, _PAST_A_FAILURE = 1e-6, 0.01  # in ln T, where the search for the next begins
_ACCEPTED = 1e-8  # the excess that may be left when a bracket has closed


@borrowing
def _excess_on_isotherm(system: System, ln_t: float, kept: Specification, wanted: Specification) -> tuple[int, float]:
    """The verdict on the state that has the kept quantity, and its excess in the wanted one."""
    verdict = by_newton(system, (T, ln_t), kept)
    ln_p = math.nan
    # By quality a metastable state will do: it continues the stable ones smoothly, and they are what is sought.
    if verdict == FAILED or (BRIDGED < verdict < NO_STATE and kept[0] != Q):
        verdict, ln_p = along(system, (T, ln_t), kept)
    if verdict < NO_STATE:
        return verdict, system.states.answer[wanted[0]] - wanted[1]
    if Q in (kept[0], wanted[0]):
        return verdict, math.nan
    return verdict, FAR if ln_p > _LN_HIGH_PRESSURE else -FAR


@borrowing
def across_isotherms(system: System, held: Specification, sought: Specification) -> int:
    """The search along an isochore or an isentrope, on which energies and entropy rise with temperature."""
    mixture = system.mixture
    start = isotherm_by_lever_rule(system, held, sought)
    start = mixture.ln_reducing_temperature if math.isnan(start) else start
    search = begin(start, SearchLimits(mixture.ln_coldest, LN_HOTTEST, 0.1, NARROWEST))
    while not search.is_over:
        verdict, excess = _excess_on_isotherm(system, search.trial, held, sought)
        search = advance(search, excess)
        if abs(excess) < (_ACCEPTED if search.is_over else MET):
            return verdict
        if verdict < NO_STATE:
            verdict = refine(system, held, sought)
            if verdict < METASTABLE:
                return verdict
    is_at_an_end = not has_bracket(search) or max(abs(search.at_newest), abs(search.at_opposite)) == FAR
    return NO_STATE if is_at_an_end else FAILED


@borrowing
def _first_solution(system: System, kept: Specification, wanted: Specification, warmest: float, best: int) -> int:
    """Above the equation's lowest temperature. One that betters the best verdict so far goes to `states.metastable`."""
    limits = SearchLimits(system.mixture.ln_min_temperature, warmest, _SHORT_STEP, NARROWEST)
    while limits.least < limits.most:
        search = begin(limits.least, limits)
        verdict, sign, excess = FAILED, math.nan, math.nan
        while not search.is_over:
            verdict, excess = _excess_on_isotherm(system, search.trial, kept, wanted)
            sign = -math.copysign(1.0, excess) if math.isnan(sign) else sign
            search = advance(search, 0.0 if abs(excess) < MET * min(abs(wanted[1]), 1.0) else sign * excess)
        if abs(excess) < _ACCEPTED and min(verdict, MORE_LIQUIDS) <= best:
            best = min(verdict, MORE_LIQUIDS)
            copy(system.states.answer, system.states.metastable)
            if verdict <= BRIDGED:
                break
        onward = _PAST_A_SOLUTION if has_bracket(search) else _PAST_A_FAILURE
        limits = SearchLimits(search.trial + onward, warmest, _SHORT_STEP, NARROWEST)
    return best


@borrowing
def by_density_and_quality(system: System, density: Specification, quality: Specification) -> int:
    """The coldest stable solution; else an unstable one."""
    envelope, state, kept = system.envelope, system.states.answer, system.states.metastable
    is_inside = 0.0 < quality[1] < 1.0
    top = peak_value(envelope, T, T) if envelope.ln_open_below < math.inf else LN_HOTTEST
    warmest = first_isotherm(system)
    best = _first_solution(system, quality, density, warmest if warmest > 0.0 and is_inside else top, NO_STATE)
    if best > BRIDGED and is_inside:
        verdict = along_quality_line(system, density, quality[1])
        if verdict <= BRIDGED:
            best = verdict
            copy(state, kept)
    # An isotherm may have its quality twice, or with another liquid. Along the isochore each state is the only one.
    if best > BRIDGED and is_inside:
        best = _first_solution(system, density, quality, top, best)
    copy(kept, state)
    return best
