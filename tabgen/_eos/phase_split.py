"""The equilibrium of a mixture at a temperature and a pressure, with no envelope (Michelsen 1982, parts I and II).

An unstable phase is split by successive substitution, and Newton's method finishes. A split is kept if no third phase
would form. Where one always would, the first split stands, and `has_no_third_phase` tells.
"""

import math
from typing import NamedTuple

from tabgen._eos.direct import Located, one_phase, only
from tabgen._eos.equilibrium import AMOUNT, LN_K, LN_P, LN_RHO_1, LN_RHO_2, LN_T, copy, solve
from tabgen._eos.helmholtz.equation import TEMPERATURE
from tabgen._eos.helmholtz.fugacity import VALUE, potentials
from tabgen._eos.helmholtz.single_state import branch_density, reduced_density, stable_density
from tabgen._eos.helmholtz.terms import reducing_value
from tabgen._eos.stability import LIQUID_LIKE, RICH_TRIALS, SPLITS, Tested, Trial, phase_below, try_phase
from tabgen._eos.two_phase import System, pressure_of, update_compositions
from tabgen._numerics.jit import borrowing
from tabgen._numerics.roots import between, is_open, narrowed
from tabgen._vocabulary.states import Region
from tabgen._vocabulary.variables import Array

THIRD_PHASE = -1e-5  # the tangent-plane distance below which one forms; a split has the error of its own solution
_MOST_SUBSTITUTIONS, _BETWEEN_NEWTONS = 300, 4


class Mixture(NamedTuple):
    """A system, and more space to work in."""

    system: System
    first_split: Array  # as `System.u`
    third_phase: Array  # ln K of a third phase against the first and the second: [phase, component]
    polished: Array  # as `System.u`


@borrowing
def _imbalance(z: Array, u: Array, amount: float) -> float:
    """Of Rachford and Rice."""
    total = 0.0
    for i in range(z.size):
        excess = math.expm1(u[LN_K + i])
        total += z[i] * excess / (1.0 + amount * excess)
    return total


@borrowing
def _balanced_amount(z: Array, u: Array) -> float:
    low = 0.0
    high = 1.0 - 1e-15
    bracket = between(low, _imbalance(z, u, low), high, _imbalance(z, u, high))
    while is_open(bracket):
        bracket = narrowed(bracket, _imbalance(z, u, bracket.trial))
    if bracket.found:
        return bracket.trial
    return low if _imbalance(z, u, low) < 0.0 else high


@borrowing
def _substitute(system: System, pressure: float, dense: tuple[bool, bool]) -> bool:
    """From the K-values in `system.u` to phases, and from those to better K-values."""
    equation, u, work = system.equation, system.u, system.work
    temperature = math.exp(u[LN_T])
    u[AMOUNT] = _balanced_amount(system.z, u)
    update_compositions(system, u)
    for phase in range(2):
        x = work.x[phase]
        total = 0.0
        for fraction in x:
            total += fraction
        for i in range(x.size):
            x[i] /= total
        density = branch_density(equation, temperature, pressure, x, dense[phase])
        u[LN_RHO_1 + phase] = math.log(density)
        potentials(equation, temperature, density, x, work.scratch, work.potentials[phase])
    apart = abs(u[LN_RHO_1] - u[LN_RHO_2])
    for i in range(system.z.size):
        u[LN_K + i] = u[LN_RHO_1] - u[LN_RHO_2] + work.potentials[0, i, VALUE] - work.potentials[1, i, VALUE]
        apart += abs(u[LN_K + i])
    return apart > 1e-4


@borrowing
def has_true_roots(system: System, u: Array) -> bool:
    """Newton's method can land in an equation of state's false loops."""
    temperature = math.exp(u[LN_T])
    pressure = pressure_of(system, u)
    for phase in range(2):
        x = system.work.x[phase]
        density = math.exp(u[LN_RHO_1 + phase])
        dense = reduced_density(system.equation, density, x) > 1.0
        if not abs(branch_density(system.equation, temperature, pressure, x, dense) / density - 1.0) < 1e-5:
            return False
    return True


@borrowing
def _put_liquid_first(system: System) -> None:
    u, x = system.u, system.work.x
    update_compositions(system, u)
    first = reduced_density(system.equation, math.exp(u[LN_RHO_1]), x[0])
    if first < reduced_density(system.equation, math.exp(u[LN_RHO_2]), x[1]):
        u[LN_RHO_1], u[LN_RHO_2] = u[LN_RHO_2], u[LN_RHO_1]
        u[AMOUNT] = 1.0 - u[AMOUNT]
        for each in range(LN_K, u.size):
            u[each] = -u[each]


@borrowing
def _split(mixture: Mixture, tested: Tested, dense: tuple[bool, bool]) -> bool:
    """From the K-values in `system.u`."""
    system, polished = mixture.system, mixture.polished
    fixed, varied = (LN_T, math.log(tested.temperature)), (LN_P, math.log(tested.pressure))
    system.u[LN_T] = fixed[1]
    for step in range(1, _MOST_SUBSTITUTIONS):
        if not _substitute(system, tested.pressure, dense):
            return False
        if step % _BETWEEN_NEWTONS == 0:
            copy(system.u, polished)
            if solve(system.equation, system.z, polished, system.work, fixed, varied):
                if not has_true_roots(system, polished):
                    continue
                if not -1e-9 <= polished[AMOUNT] <= 1.0 + 1e-9:
                    return False
                copy(polished, system.u)
                _put_liquid_first(system)
                return True
    return False


@borrowing
def _trial_ratios(system: System, tested_density: float, trial: Trial, ratios: Array) -> None:
    """ln K of the latest trial against the tested phase."""
    found = system.work.potentials
    for i in range(ratios.size):
        ratios[i] = math.log(tested_density / trial.density) + found[0, i, VALUE] - found[1, i, VALUE]


@borrowing
def _third_phase(system: System) -> Trial:
    u = system.u
    liquid = Tested(math.exp(u[LN_T]), pressure_of(system, u), math.exp(u[LN_RHO_1]))
    return phase_below(system.equation, liquid, system.work.x[0], THIRD_PHASE, system.work)


@borrowing
def _is_dense(system: System, phase: int, least: float) -> bool:
    update_compositions(system, system.u)
    return reduced_density(system.equation, math.exp(system.u[LN_RHO_1 + phase]), system.work.x[phase]) > least


@borrowing
def has_two_liquids(system: System) -> bool:
    """Of the split in `system.u`."""
    if not _is_dense(system, 1, LIQUID_LIKE):
        return False
    return math.exp(system.u[LN_T]) < reducing_value(system.equation.reducing, TEMPERATURE, system.work.x[1])


@borrowing
def has_no_third_phase(system: System) -> bool:
    return _third_phase(system).distance == math.inf


@borrowing
def _split_anew(mixture: Mixture, tested: Tested, third: Trial) -> bool:
    """Let a third phase take the place of either one in `system.u`."""
    system, ratios = mixture.system, mixture.third_phase
    _trial_ratios(system, math.exp(system.u[LN_RHO_1]), third, ratios[0])
    for i in range(system.z.size):
        ratios[1, i] = ratios[0, i] - system.u[LN_K + i]
    dense = (_is_dense(system, 0, 1.0), _is_dense(system, 1, 1.0))
    for kept in range(2):
        copy(ratios[kept], system.u[LN_K:])
        if _split(mixture, tested, (dense[kept], third.dense)) and has_no_third_phase(system):
            return True
    return False


@borrowing
def equilibrate(mixture: Mixture, temperature: float, pressure: float) -> Located:
    system = mixture.system
    equation, z, work = system.equation, system.z, system.work
    tested = Tested(temperature, pressure, stable_density(equation, temperature, pressure, z))
    if not tested.density > 0.0:
        return only(Region.FAILED)
    dense = reduced_density(equation, tested.density, z) > 1.0
    least_distance = 0.0
    has_split = False
    for number in range(RICH_TRIALS + z.size):
        potentials(equation, temperature, tested.density, z, work.scratch, work.potentials[0])
        trial = try_phase(equation, tested, z, number, work)
        least_distance = min(least_distance, trial.distance)
        if not trial.distance < SPLITS:
            continue
        _trial_ratios(system, tested.density, trial, system.u[LN_K:])
        if not _split(mixture, tested, (dense, trial.dense)):
            continue
        if not has_split:
            copy(system.u, mixture.first_split)
            has_split = True
        third = _third_phase(system)
        if third.distance == math.inf or _split_anew(mixture, tested, third):
            return only(Region.SPLIT)
    if has_split:
        copy(mixture.first_split, system.u)
        return only(Region.SPLIT)
    if least_distance < 10.0 * SPLITS:
        return only(Region.FAILED)
    return one_phase(dense, temperature, tested.density)
