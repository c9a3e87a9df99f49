"""The fallback: a bracketing search over equilibria at a temperature and a pressure. It is slow, and needs no guess.

Density rises with pressure along an isotherm and falls with temperature along an isobar, in one phase and in two, and
the other quantities mostly follow it. Newton's method is tried from each state on the way, and usually ends the search.
"""

import math

from tabgen._eos.boundary.envelope import DENSE, LIGHT, WELL_DEFINED, interpolate_end
from tabgen._eos.boundary.equilibrium import AMOUNT, LN_K, LN_RHO_1, LN_RHO_2, LN_T, UNKNOWNS
from tabgen._eos.boundary.stability import highest_critical_temperature, wilson_pressure
from tabgen._eos.flash.one_phase import lies_below_ideal_gas, one_phase, refine_one_phase
from tabgen._eos.flash.phase_split import equilibrate
from tabgen._eos.flash.system import BRIDGED, FAILED, LIGHT_END, MORE_LIQUIDS, NO_STATE, SECOND, STABLE, System
from tabgen._eos.flash.two_phases import apply_lever_rule, refine_two_phases, two_phases
from tabgen._eos.helmholtz.specifications import Specification, towards_liquid
from tabgen._numerics.jit import borrowing, inlined
from tabgen._numerics.matrices import copy
from tabgen._numerics.roots import RootSearch, SearchLimits, advance, begin, has_bracket
from tabgen._numerics.scalar_math import exp, log
from tabgen._vocabulary.states import RHO, H, P, Q, S, T, U
from tabgen._vocabulary.variables import Array

LN_HOTTEST = math.log(3000.0)
LN_LEAST_PRESSURE, LN_MOST_PRESSURE = math.log(1e-25), math.log(5e9)
MET = 1e-11  # the excess of a solution
FAR = 1e3  # stands for an excess of which only the sign is known
NARROWEST = 1e-11  # bracket
_NOTHING_NEW = 1e-7  # the bracket within which Newton's method is no longer tried
_JUMP = 1e-6  # the difference in ln(density) across such a bracket, above which its ends are unlike phases
_SOME = 1e-12  # the least quality of three phases, since 0 and 1 stand for one saturated phase
# In the search for the first edge, a dense phase may lie past a narrow envelope. If it does not, the search goes on.
_FROM_GAS, _FROM_DENSE_FLUID = -1.0, -2.0


@inlined
def _place_of(state: Array, held: int) -> float:
    """ln p on an isotherm, and -ln T on an isobar: the fluid gets denser as it rises."""
    return state[P] if held == T else -state[T]


@inlined
def is_split(state: Array) -> bool:
    return 0.0 < state[Q] < 1.0


@inlined
def has_two_solutions(held: int, sought: int) -> bool:
    """The one nearer the gas is then sought."""
    return sought == Q or (held == T and sought in (H, S, U)) or (held == P and sought == RHO)


@borrowing
def _start(system: System, held: Specification, sought: Specification) -> RootSearch:
    """In the gas near the dew point. Where a quantity can dip and rise again, the steps are short."""
    equation, z, end = system.equation, system.z, system.states.ends[LIGHT]
    step = 0.2 if has_two_solutions(held[0], sought[0]) else 1.0
    limits = SearchLimits(LN_LEAST_PRESSURE, LN_MOST_PRESSURE, step, NARROWEST)
    if held[0] == P:
        limits = SearchLimits(-LN_HOTTEST, -system.mixture.ln_coldest, 0.1 * step, NARROWEST)
    if not math.isnan(interpolate_end(system.envelope, held, LIGHT, end)):
        return begin(_place_of(end, held[0]), limits)
    hottest = highest_critical_temperature(equation, z)
    inverse_pressure = 0.0
    for i in range(z.size):
        if z[i] > 0.0:
            inverse_pressure += z[i] / wilson_pressure(equation.components[i], exp(held[1]))
    return begin(log(min(0.1 / inverse_pressure, 1e6)) if held[0] == T else -log(1.05 * hottest), limits)


@borrowing
def _quality_excess(system: System, is_accepted: bool, quality: float, entry: float) -> float:
    """`entry` is the quality with which the two phases begin, or says how that edge is still being sought."""
    state = system.states.answer
    if entry < 0.0:
        is_dense = state[RHO] + system.mixture.ln_reducing_volume > 0.0
        return 1.0 if is_split(state) or (is_dense and entry == _FROM_GAS) else -1.0
    if not (is_split(state) and is_accepted):
        return 1.0
    if not 0.0 < quality < 1.0:
        return -1.0
    return quality - state[Q] if entry == 1.0 else state[Q] - quality


@borrowing
def refine(system: System, held: Specification, sought: Specification) -> int:
    """Newton's method from the answer, with as many phases as that has."""
    if is_split(system.states.answer):
        return refine_two_phases(system, held, sought)
    verdict = FAILED if sought[0] == Q else refine_one_phase(system, held, sought)
    return STABLE if verdict == SECOND else verdict


@borrowing
def _is_inside_bracket(search: RootSearch, place: float) -> bool:
    middle = 0.5 * (search.newest + search.opposite)
    return abs(place - middle) <= abs(search.newest - middle) + _NOTHING_NEW


@borrowing
def _probe(system: System, ln_t: float, ln_p: float) -> int:
    """The envelope sees a split beside the critical point that the tangent-plane test is too coarse for."""
    verdict = one_phase(system, (T, ln_t), (P, ln_p))
    if verdict == FAILED:
        verdict = two_phases(system, (T, ln_t), (P, ln_p))
    return STABLE if verdict <= BRIDGED else equilibrate(system, ln_t, ln_p)


@borrowing
def _across_jump(system: System, held: Specification, sought: Specification) -> int:
    """The states on both sides of a closed bracket coexist. They are two phases of one composition, or else three."""
    bracket, state = system.states.bracket, system.states.answer
    light, dense = bracket[LIGHT], bracket[DENSE]
    if math.isnan(light[RHO] + dense[RHO]):
        return FAILED
    if abs(light[RHO] - dense[RHO]) < _JUMP:
        if sought[0] != Q:
            return _probe(system, light[T], light[P])
        return FAILED if light[Q] < 0.5 else NO_STATE  # the two phases ended, or never began
    ends = system.states.ends
    for side, quality in ((LIGHT, 1.0), (DENSE, 0.0)):
        end = ends[side]
        copy(bracket[side], end)
        if not is_split(end):
            end[Q] = end[UNKNOWNS + AMOUNT] = quality
            end[UNKNOWNS + LN_T] = end[T]
            end[UNKNOWNS + LN_RHO_1], end[UNKNOWNS + LN_RHO_2] = dense[RHO], light[RHO]
            for column in range(UNKNOWNS + LN_K, end.size):
                end[column] = 0.0
        elif sought[0] == Q and side == DENSE and dense[Q] > sought[1]:  # of two liquids
            end[Q] = 0.0
    apply_lever_rule(ends, sought, state)
    if not (is_split(light) and is_split(dense)) and refine_two_phases(system, held, sought) == STABLE:
        return STABLE
    apply_lever_rule(ends, sought, state)
    state[Q] = min(max(state[Q], _SOME), 1.0 - _SOME)
    state[UNKNOWNS + AMOUNT] = math.nan
    return MORE_LIQUIDS if is_split(light) or is_split(dense) else FAILED


@borrowing
def _is_across_last_jump(system: System, held: Specification, sought: Specification) -> bool:
    """As the next state of a table's row may be."""
    light, dense = system.states.bracket[LIGHT], system.states.bracket[DENSE]
    is_closed = abs(_place_of(light, held[0]) - _place_of(dense, held[0])) < 2.0 * NARROWEST
    is_between = (sought[1] - light[sought[0]]) * (sought[1] - dense[sought[0]]) < 0.0
    is_on_line = light[held[0]] == dense[held[0]] == held[1]
    return is_on_line and is_closed and is_between and not has_two_solutions(held[0], sought[0])


@borrowing
def _walk(
    system: System, held: Specification, sought: Specification, search: RootSearch, entry: float, worst: int
) -> tuple[int, float]:
    """Returns the verdict and the last place. A state with a worse verdict than `worst` lies past any quality."""
    state, bracket = system.states.answer, system.states.bracket
    quantity, value = sought
    sign = towards_liquid(quantity)
    if held[0] == T and quantity in (H, U) and not lies_below_ideal_gas(system, held[1], sought):
        sign = -sign
    is_only_solution = not has_two_solutions(held[0], quantity)
    while not search.is_over:
        place = search.trial
        verdict = _probe(system, held[1], place) if held[0] == T else _probe(system, -place, held[1])
        if verdict == FAILED:  # among the many phases of the cold and dense fluid
            bracket[DENSE, RHO] = math.nan
            search = advance(search, FAR)
            continue
        excess = (
            _quality_excess(system, verdict <= worst, value, entry)
            if quantity == Q
            else sign * (state[quantity] - value)
        )
        if abs(excess) < MET:
            return verdict, place
        copy(state, bracket[LIGHT if excess < 0.0 else DENSE])
        search = advance(search, excess)
        is_closing = abs(search.newest - search.opposite) < _NOTHING_NEW
        if (is_only_solution or has_bracket(search)) and not is_closing:
            verdict = refine(system, held, sought)
            if verdict <= worst and (is_only_solution or _is_inside_bracket(search, _place_of(state, held[0]))):
                return verdict, place
    return _across_jump(system, held, sought) if has_bracket(search) else NO_STATE, search.trial


@borrowing
def _by_quality(system: System, held: Specification, quality: float) -> int:
    """First to where the two phases begin, and then on through them."""
    state, bracket = system.states.answer, system.states.bracket
    edge = (Q, LIGHT_END)
    search = _start(system, held, edge)
    verdict = two_phases(system, held, edge)
    if verdict != STABLE:
        verdict, place = _walk(system, held, edge, search, _FROM_GAS, MORE_LIQUIDS)
        if verdict == NO_STATE:
            verdict, place = _walk(system, held, edge, begin(place, search.limits), _FROM_DENSE_FLUID, MORE_LIQUIDS)
    entry = state[Q]
    if verdict >= NO_STATE or quality in (entry, LIGHT_END):
        return verdict
    copy(state, system.states.second)
    excess = -abs(min(max(quality, 0.0), 1.0) - entry) - MET
    search = advance(begin(_place_of(state, held[0]), search.limits), excess)
    for worst in (STABLE, MORE_LIQUIDS):  # a vapour may pass into a second liquid without a jump
        copy(system.states.second, bracket[LIGHT])
        verdict = _walk(system, held, (Q, quality), search, 1.0 if entry > 0.5 else 0.0, worst)[0]
        if verdict != FAILED:
            break
    is_blurred = abs(state[UNKNOWNS + LN_RHO_1] - state[UNKNOWNS + LN_RHO_2]) < WELL_DEFINED
    if verdict == STABLE and held[0] == P and is_split(state) and is_blurred:  # quality leaps, and comes back to it
        copy(state, system.states.second)
        copy(state, bracket[LIGHT])
        search = advance(begin(_place_of(state, P), search.limits), -MET)
        if _walk(system, held, (Q, quality), search, 0.0 if entry > 0.5 else 1.0, STABLE)[0] != STABLE:
            copy(system.states.second, state)
    return verdict


@borrowing
def along(system: System, held: Specification, sought: Specification) -> tuple[int, float]:
    """On an isotherm or an isobar. Returns the verdict, and the place where the search ended."""
    state, bracket = system.states.answer, system.states.bracket
    if sought[0] == P:
        return equilibrate(system, held[1], sought[1]), sought[1]
    if _is_across_last_jump(system, held, sought):
        return _across_jump(system, held, sought), _place_of(bracket[LIGHT], held[0])
    latest = system.states.latest
    if latest[held[0]] == held[1] and not has_two_solutions(held[0], sought[0]):  # as along a row of a table
        copy(latest, state)
        verdict = refine_two_phases(system, held, sought)
        if verdict <= MORE_LIQUIDS:
            copy(state, latest)
            return verdict, _place_of(state, held[0])
    bracket[LIGHT, RHO] = bracket[DENSE, RHO] = bracket[LIGHT, held[0]] = math.nan
    if sought[0] == Q:
        return _by_quality(system, held, sought[1]), math.nan
    verdict, place = _walk(system, held, sought, _start(system, held, sought), math.nan, MORE_LIQUIDS)
    if verdict <= MORE_LIQUIDS and is_split(state) and not math.isnan(state[UNKNOWNS + AMOUNT]):
        copy(state, latest)
    return verdict, place
