"""The checks that every answer passes, whichever way it was found: its phases are true roots, and they are stable."""

import math

from tabgen._eos.boundary.envelope import (
    DENSE,
    LIGHT,
    Envelope,
    column_at,
    crossing,
    interpolate_end,
    node_on_side,
    peak_value,
    solve_end,
)
from tabgen._eos.boundary.equilibrium import (
    AMOUNT,
    LN_RHO_1,
    LN_RHO_2,
    UNKNOWNS,
    as_second_phase,
    separation,
    swap_phases,
    update_compositions,
)
from tabgen._eos.boundary.stability import (
    BRIEF,
    CLEARLY_STABLE,
    NO_TRIAL,
    THOROUGH,
    UNSTABLE,
    Tested,
    Trial,
    least_eigenvalue,
    tangent_plane_test,
)
from tabgen._eos.flash.system import FAILED, METASTABLE, MORE_LIQUIDS, STABLE, System
from tabgen._eos.helmholtz.density import ANY_LIQUID, is_outer_root, isotherm_of
from tabgen._eos.helmholtz.fugacity import COMPRESSIBILITY, VALUE, stiffness_of
from tabgen._eos.helmholtz.one_phase import Root
from tabgen._eos.helmholtz.specifications import Specification, towards_liquid
from tabgen._numerics.jit import borrowing, inlined
from tabgen._numerics.matrices import copy
from tabgen._numerics.scalar_math import exp, log
from tabgen._vocabulary.states import RHO, P, Q, T
from tabgen._vocabulary.variables import Array

CLEAR = 2e-3  # beyond this clearance the interpolated curve decides the side. Its own error is far smaller
ON_THE_LINE = 1e-9  # a state with less clearance, either way, is saturated
_UNLIKE = 0.3  # the separation below which the line itself is less exact
_DENSITY_ROUNDING = 2e-13  # relative. It moves a liquid's pressure by a fraction of a millipascal
_FAR_FROM_SPINODAL = 0.05  # the least eigenvalue of a clearly stable phase
_SECOND_LIQUID = 1.4  # the reduced density above which a phase below its reducing temperature is no vapour


@inlined
def _outward(quantity: int, side: int) -> float:
    return towards_liquid(quantity) if side == DENSE else -towards_liquid(quantity)


@borrowing
def clearance(envelope: Envelope, held: Specification, sought: Specification, side: int) -> float:
    """How far a state lies outside one side of the interpolated curve; NaN if its isotherm or isobar misses it."""
    node = node_on_side(envelope, held, side)
    if node < 0:
        return math.nan
    quantity, value = sought
    outward = _outward(quantity, side)
    one = outward * (value - envelope.values[node, quantity])
    other = outward * (value - envelope.values[node + 1, quantity])
    if min(one, other) > CLEAR or max(one, other) < -CLEAR:
        return one
    return outward * (value - column_at(envelope, node, quantity, crossing(envelope, node, held)))


@borrowing
def exact_end(system: System, held: Specification, side: int) -> float:
    """Put it into `states.exact_ends`. Returns its s, or NaN if there is none."""
    known, ends = system.states.exact_for, system.states.exact_ends
    if known[side, 0] == held[0] and known[side, 1] == held[1]:
        return known[side, 2]
    solved = DENSE if system.mixture.is_pure else side
    known[solved, 0], known[solved, 1] = held
    known[solved, 2] = solve_end(
        system.equation, system.z, system.mixture.is_pure, system.envelope, held, solved, ends[solved], system.work
    )
    if system.mixture.is_pure:  # whose two ends are one equilibrium
        copy(known[DENSE], known[LIGHT])
        if known[DENSE, 2] > system.envelope.gap:
            copy(ends[DENSE], ends[LIGHT])
            as_second_phase(system.equation, system.z, ends[LIGHT], system.work)
        else:
            known[LIGHT, 2] = interpolate_end(system.envelope, held, LIGHT, ends[LIGHT])
    return known[side, 2]


@inlined
def is_covered(system: System, ln_t: float, ln_rho: float) -> bool:
    return ln_t > system.coverage.ln_coldest and ln_rho < system.coverage.ln_densest


@inlined
def _side_of(envelope: Envelope, ln_rho: float) -> int:
    return DENSE if ln_rho > peak_value(envelope, T, RHO) else LIGHT


@borrowing
def interpolated_clearance(envelope: Envelope, ln_t: float, ln_rho: float, ln_p: float) -> float:
    """Of one phase. A liquid's density hardly shows its side, so near the line its pressure is asked if known."""
    if ln_t >= peak_value(envelope, T, T):
        return math.inf
    side = _side_of(envelope, ln_rho)
    by_density = clearance(envelope, (T, ln_t), (RHO, ln_rho), side)
    if abs(by_density) <= CLEAR and not math.isnan(ln_p):
        return clearance(envelope, (T, ln_t), (P, ln_p), side)
    return by_density


@borrowing
def _exact_clearance(system: System, pressure: float, rounding: float) -> float:
    """Of the answer: zero on the line, and NaN if the envelope cannot tell."""
    state = system.states.answer
    ln_p = log(pressure) if rounding < 0.1 * CLEAR * pressure else math.nan
    interpolated = interpolated_clearance(system.envelope, state[T], state[RHO], ln_p)
    if not abs(interpolated) <= CLEAR:
        return interpolated
    held, side = (T, state[T]), _side_of(system.envelope, state[RHO])
    s = exact_end(system, held, side)
    if math.isnan(s):
        return math.nan
    tolerance = ON_THE_LINE * (_UNLIKE / min(max(abs(s), 0.05 * _UNLIKE), _UNLIKE)) ** 2
    end = system.states.exact_ends[side]
    by_density = _outward(RHO, side) * (state[RHO] - end[RHO])
    by_pressure = _outward(P, side) * (pressure / exp(end[P]) - 1.0)
    if abs(by_pressure) < tolerance + rounding / exp(end[P]):  # beside the critical point only density tells
        return 0.0 if abs(by_density) < tolerance else by_density
    return by_pressure


@borrowing
def forming_phase(system: System, tested: Tested, x: Array, first: int) -> Trial:
    """Its distance is infinite if there is none. Beyond the equation's pressures none is sought."""
    if tested.pressure > system.mixture.max_pressure:
        return NO_TRIAL
    if system.is_traced:
        return tangent_plane_test(system.equation, tested, x, UNSTABLE, THOROUGH, first, system.work)
    trial = tangent_plane_test(system.equation, tested, x, CLEARLY_STABLE, BRIEF, first, system.work)
    if (
        trial.distance == math.inf
        and least_eigenvalue(system.work.potentials[0], x, system.work)[0] < _FAR_FROM_SPINODAL
    ):
        return Trial(0.0, math.nan, math.nan, 0)
    return trial


@borrowing
def check_one_phase(system: System, root: Root, has_pressure: bool) -> int:
    """On the line, the answer becomes the saturated state. It is METASTABLE only if a second liquid would form."""
    state = system.states.answer
    if not (root.stiffness > 0.0 and state[T] >= system.mixture.ln_coldest):
        return FAILED
    temperature, density = exp(state[T]), exp(state[RHO])
    ideal_pressure = density * system.equation.gas_constant * temperature
    pressure = exp(state[P]) if has_pressure else root.compressibility * ideal_pressure
    rounding = 0.0 if has_pressure else _DENSITY_ROUNDING * root.stiffness * ideal_pressure
    outside = _exact_clearance(system, pressure, rounding)
    if outside < 0.0:
        return FAILED
    if outside == 0.0:
        side = _side_of(system.envelope, state[RHO])
        copy(system.states.exact_ends[side], state)
        pressure, rounding = exp(state[P]), 0.0
    if is_covered(system, state[T], state[RHO]) and outside >= 0.0:
        return STABLE
    is_root = is_outer_root(system.equation, system.z, temperature, density, root.compressibility, root.stiffness)
    if not (is_root and pressure + rounding > 0.0):
        return FAILED
    trial = forming_phase(system, Tested(temperature, pressure + rounding, density), system.z, 0)
    if trial.distance == math.inf:
        return STABLE
    is_liquid = state[RHO] + system.mixture.ln_reducing_volume > log(_SECOND_LIQUID)
    return METASTABLE if (is_liquid and trial.delta > _SECOND_LIQUID) or outside == 0.0 else FAILED


@borrowing
def has_true_roots(system: System, state: Array) -> bool:
    """Of two phases that were just solved for. The liquid is put first."""
    work = system.work
    for phase in range(2):
        found = work.potentials[phase]
        own = exp(state[T]), exp(work.at[LN_RHO_1 + phase]), found[COMPRESSIBILITY, VALUE], stiffness_of(found)
        if not is_outer_root(system.equation, work.x[phase], *own):
            return False
    if separation(work) < 0.0:
        swap_phases(state)
    return True


@inlined
def has_amounts(state: Array) -> bool:
    """Newton's method also solves for a negative amount of a phase."""
    u = state[UNKNOWNS:]
    return u[AMOUNT] * exp(u[LN_RHO_1] - u[LN_RHO_2]) >= -ON_THE_LINE and u[AMOUNT] <= 1.0 + ON_THE_LINE


@borrowing
def settle_quality(state: Array, is_given: bool) -> None:
    """Of two phases. Only rounding errors can leave one of them without volume, and the other is then saturated."""
    if is_given:
        return
    u = state[UNKNOWNS:]
    if u[AMOUNT] * exp(state[RHO] - u[LN_RHO_2]) < _DENSITY_ROUNDING:
        state[Q] = u[AMOUNT] = 0.0
        state[RHO] = u[LN_RHO_1]
    elif not (u[AMOUNT] < 1.0 - _DENSITY_ROUNDING and state[Q] < 1.0):
        state[Q] = u[AMOUNT] = 1.0
        state[RHO] = u[LN_RHO_2]


@borrowing
def third_phase(system: System) -> Trial:
    """Beside the two of the answer. They share a tangent plane, so only the liquid is tested."""
    state = system.states.answer
    update_compositions(system.z, state[UNKNOWNS:], system.work)
    liquid = Tested(exp(state[T]), exp(state[P]), exp(state[UNKNOWNS + LN_RHO_1]))
    return forming_phase(system, liquid, system.work.x[0], 0)


@borrowing
def count_liquids(system: System) -> int:
    """The verdict on two phases that are stable."""
    state = system.states.answer
    update_compositions(system.z, state[UNKNOWNS:], system.work)
    lighter = isotherm_of(system.equation, exp(state[T]), system.work.x[1])
    delta = exp(state[UNKNOWNS + LN_RHO_2]) * lighter.volume
    return MORE_LIQUIDS if delta > (_SECOND_LIQUID if lighter.tau > 1.0 else ANY_LIQUID) else STABLE


@borrowing
def check_two_phases(system: System) -> int:
    """Of an answer with true roots."""
    state = system.states.answer
    if not state[T] >= system.mixture.ln_coldest:
        return FAILED
    if not is_covered(system, state[T], state[RHO]) and third_phase(system).distance < math.inf:
        return METASTABLE
    return count_liquids(system)
