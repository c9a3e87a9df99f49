"""The equilibrium at a temperature and a pressure, with no envelope (Michelsen, Fluid Phase Equilib. 9 (1982) 21).

An unstable phase is split by successive substitution, and Newton's method finishes. If a third phase would form, it
takes the place of one of the two for as long as that lowers the Gibbs energy.
"""

import math

from tabgen._eos.boundary.equilibrium import (
    AMOUNT,
    LN_K,
    LN_RHO_1,
    LN_RHO_2,
    LN_T,
    UNKNOWNS,
    solve_state,
    update_compositions,
)
from tabgen._eos.boundary.stability import NO_TRIAL, Tested, Trial
from tabgen._eos.flash.checks import (
    count_liquids,
    forming_phase,
    has_amounts,
    has_true_roots,
    settle_quality,
    third_phase,
)
from tabgen._eos.flash.system import FAILED, MORE_LIQUIDS, STABLE, System
from tabgen._eos.helmholtz.density import isotherm_of, outer_root, stable_root
from tabgen._eos.helmholtz.fugacity import POTENTIAL, VALUE, potentials
from tabgen._eos.helmholtz.one_phase import solve_one_phase
from tabgen._eos.helmholtz.single_state import reducing_volume
from tabgen._eos.helmholtz.specifications import ENERGY_UNIT, ENTROPY_UNIT
from tabgen._numerics.jit import borrowing
from tabgen._numerics.matrices import copy, normalise
from tabgen._numerics.roots import SearchLimits, advance, begin
from tabgen._numerics.scalar_math import exp, log
from tabgen._vocabulary.states import RHO, H, P, S, T
from tabgen._vocabulary.variables import Array

_MOST_SUBSTITUTIONS, _BETWEEN_NEWTONS = 120, 3
_SURE_OF_AMOUNTS = 12  # the substitutions after which a negative amount ends the split
_MOST_REPLACEMENTS = 4
_IDENTICAL = 1e-4  # the sum of all |ln K| and the phases' difference in ln(density)
_BARELY_UNSTABLE = -1e-7  # a distance at which a split that cannot be solved hardly differs from one phase
_LOWER = 1e-12  # the least gain in the scaled Gibbs energy
_ANY_AMOUNT = SearchLimits(least=0.0, most=1.0 - 1e-15, greatest_step=0.5, tolerance=1e-10)
_SUBSTITUTED, _BEST, _THIRD = range(3)  # rows of `StateArrays.splits`


@borrowing
def _balanced_amount(z: Array, u: Array) -> float:
    """By the equation of Rachford and Rice."""
    search = begin(0.5, _ANY_AMOUNT)
    while not search.is_over:
        imbalance = 0.0
        for i in range(z.size):
            excess = exp(u[LN_K + i]) - 1.0
            imbalance -= z[i] * excess / (1.0 + search.trial * excess)
        search = advance(search, imbalance)
    return search.trial


@borrowing
def _substitute(system: System, u: Array, pressure: float, dense: tuple[bool, bool]) -> bool:
    """From K-values to phases, and from those to better K-values. Says whether the phases are still unlike."""
    equation, work = system.equation, system.work
    temperature = exp(u[LN_T])
    u[AMOUNT] = _balanced_amount(system.z, u)
    update_compositions(system.z, u, work)
    for phase in range(2):
        x = work.x[phase]
        normalise(x)
        isotherm = isotherm_of(equation, temperature, x)
        density = outer_root(equation, x, isotherm, pressure, dense[phase]) / isotherm.volume
        u[LN_RHO_1 + phase] = log(density)
        potentials(equation, temperature, density, x, work.scratch, work.potentials[phase])
    apart = abs(u[LN_RHO_1] - u[LN_RHO_2])
    for i in range(system.z.size):
        difference = work.potentials[0, POTENTIAL + i, VALUE] - work.potentials[1, POTENTIAL + i, VALUE]
        u[LN_K + i] = u[LN_RHO_1] - u[LN_RHO_2] + difference
        apart += abs(u[LN_K + i])
    return apart > _IDENTICAL


@borrowing
def _split(system: System, ln_t: float, ln_p: float, dense: tuple[bool, bool]) -> bool:
    """From the K-values in `splits[_SUBSTITUTED]` to an answer."""
    substituted, state = system.states.splits[_SUBSTITUTED], system.states.answer
    substituted[UNKNOWNS + LN_T] = ln_t
    for step in range(1, _MOST_SUBSTITUTIONS):
        if not _substitute(system, substituted[UNKNOWNS:], exp(ln_p), dense):
            return False
        if step % _BETWEEN_NEWTONS:
            continue
        copy(substituted, state)
        if solve_state(system.equation, system.z, state, system.work, (T, ln_t), (P, ln_p)) and has_true_roots(
            system, state
        ):
            if has_amounts(state):
                state[T], state[P] = ln_t, ln_p
                settle_quality(state, False)
                return True
            if step >= _SURE_OF_AMOUNTS:
                break
    return False


@borrowing
def _trial_ratios(system: System, ln_tested_density: float, trial: Trial, state: Array) -> None:
    """The K-values of the latest trial against the tested phase."""
    found = system.work.potentials
    for i in range(system.z.size):
        difference = found[0, POTENTIAL + i, VALUE] - found[1, POTENTIAL + i, VALUE]
        state[UNKNOWNS + LN_K + i] = ln_tested_density - log(trial.density) + difference


@borrowing
def _gibbs_energy(state: Array) -> float:
    return state[H] - exp(state[T]) * state[S] * ENTROPY_UNIT / ENERGY_UNIT


@borrowing
def _replace_a_phase(system: System, third: Trial) -> bool:
    """Say whether the third phase, with one of the answer's two, has less Gibbs energy. The better answer stands."""
    state, splits = system.states.answer, system.states.splits
    best = splits[_BEST]
    copy(state, best)
    _trial_ratios(system, best[UNKNOWNS + LN_RHO_1], third, splits[_THIRD])
    for kept in range(2):
        update_compositions(system.z, best[UNKNOWNS:], system.work)
        delta = exp(best[UNKNOWNS + LN_RHO_1 + kept]) * reducing_volume(system.equation, system.work.x[kept])
        for column in range(UNKNOWNS + LN_K, state.size):
            splits[_SUBSTITUTED, column] = splits[_THIRD, column] - (best[column] if kept == 1 else 0.0)
        if (
            _split(system, best[T], best[P], (delta > 1.0, third.delta > 1.0))
            and _gibbs_energy(state) < _gibbs_energy(best) - _LOWER
        ):
            return True
    copy(best, state)
    return False


@borrowing
def _without_third_phase(system: System) -> int:
    for _ in range(_MOST_REPLACEMENTS):
        third = third_phase(system)
        if third.distance == math.inf:
            return count_liquids(system)
        if not _replace_a_phase(system, third):
            break
    return MORE_LIQUIDS


@borrowing
def equilibrate(system: System, ln_t: float, ln_p: float) -> int:
    """Where three phases coexist, the answer is the best split into two."""
    equation, z, state = system.equation, system.z, system.states.answer
    temperature, pressure = exp(ln_t), exp(ln_p)
    isotherm = isotherm_of(equation, temperature, z)
    delta = stable_root(equation, z, isotherm, pressure)
    ln_density = log(delta / isotherm.volume)
    tested = Tested(temperature, pressure, delta / isotherm.volume)
    trial = forming_phase(system, tested, z, 0) if delta > 0.0 and not system.mixture.is_pure else NO_TRIAL
    least_distance = 0.0
    while trial.distance < math.inf:
        least_distance = min(least_distance, trial.distance)
        _trial_ratios(system, ln_density, trial, system.states.splits[_SUBSTITUTED])
        if _split(system, ln_t, ln_p, (delta > 1.0, trial.delta > 1.0)):
            return _without_third_phase(system)
        trial = forming_phase(system, tested, z, trial.number + 1)
    if least_distance < _BARELY_UNSTABLE:
        return FAILED
    state[RHO] = ln_density
    root = solve_one_phase(equation, z, system.mixture, (T, ln_t), (RHO, ln_density), state)
    state[P] = ln_p
    return STABLE if root.stiffness > 0.0 else FAILED
