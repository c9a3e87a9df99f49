"""Michelsen's tangent-plane test (Fluid Phase Equilib. 9 (1982) 1): whether another phase would split off.

Each trial phase moves by successive substitution to where the Gibbs energy lies lowest beside the tested phase's
tangent plane. The trials are a gas and a liquid from Wilson's K-values, and then a liquid rich in each component.
"""

import math
from typing import NamedTuple

from tabgen._eos.boundary.equilibrium import Workspace
from tabgen._eos.helmholtz.density import LIQUID_LIKE, THIN, Isotherm, isotherm_of, outer_root, usual_liquid
from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.helmholtz.fugacity import (
    BY_FRACTION,
    BY_LN_DENSITY,
    COMPRESSIBILITY,
    LN_DELTA,
    POTENTIAL,
    VALUE,
    potentials,
    stiffness_of,
)
from tabgen._numerics.jit import Record, borrowing, inlined
from tabgen._numerics.matrices import diagonalise, normalise
from tabgen._numerics.scalar_math import exp, log
from tabgen._vocabulary.variables import Array

WILSON = 5.373  # 7/3 ln 10, from the definition of the acentric factor
UNSTABLE = -1e-8  # a distance from the tangent plane, over RT, that is no rounding error
CLEARLY_STABLE = 2e-3  # a distance beyond which a trial need not be converged
# The most steps of a trial. It converges slowly beside a critical point, but an unlike phase shows within a few.
THOROUGH, BRIEF, FEW = 200, 12, 4

_GAS_TRIAL, _LIQUID_TRIAL, _RICH_TRIALS = range(3)
_RICH, _LESS_RICH = 0.98, 0.9  # a component's mole fraction at the start, below and above its critical temperature
_NO_LIQUID = 1.15  # the reduced temperature above which no liquid is rich in a component
_ALL_MIX = 1.04  # of the highest critical temperature, above which only a very dense fluid can split
_FROZEN = 0.9  # of its lowest temperature, below which an equation may lack its liquid, as water's does
_TRIVIAL = 0.01  # the difference in composition and ln(density) at which a trial has fallen back to the tested phase
_FALLING_BACK = 0.25  # of its distance in composition, which a liquid that mixes readily keeps after a step
_NEAR = 0.1  # the change in composition within which the last root is a good guess
_STIFF, _LINEAR_IN_LIQUID, _LINEAR_IN_GAS = 0.2, 0.08, 0.3  # where one step in ln(density) is good to first order
_SETTLED = 1e-6  # the change in composition at which a trial has converged; its distance errs by about the square
_SETTLED_IF_UNSTABLE = 1e-3  # enough for the start of a phase split
_ACCELERATE_EVERY, _MOST_ACCELERATION = 4, 10.0
_Y, _CHANGE, _PREVIOUS_CHANGE = range(3)  # rows of `Workspace.trial`: the composition, and the steps in its logarithm


class Tested(NamedTuple):
    temperature: float
    pressure: float
    density: float


class Trial(NamedTuple):
    """Its potentials are left in `work.potentials[1]`, beside those of the tested phase."""

    distance: float  # infinite where it finds no other phase, and zero if that stays in doubt
    density: float
    delta: float
    number: int


NO_TRIAL = Trial(math.inf, math.nan, math.nan, 0)


@inlined
def wilson_pressure(pure: Record, temperature: float) -> float:
    """Wilson's K-value times the pressure."""
    exponent = WILSON * (1.0 + pure.acentric_factor) * (1.0 - pure.critical_temperature / temperature)
    return pure.critical_pressure * exp(exponent)


@borrowing
def highest_critical_temperature(equation: Equation, z: Array) -> float:
    highest = 0.0
    for i in range(z.size):
        highest = max(highest, equation.components[i].critical_temperature if z[i] > 0.0 else 0.0)
    return highest


@borrowing
def fill_hessian(found: Array, x: Array, hessian: Array) -> None:
    """The Helmholtz energy's second derivatives by the amounts, times sqrt(x_i x_j), from a phase's potentials."""
    for i in range(x.size):
        common = found[POTENTIAL + i, BY_LN_DENSITY]
        for j in range(x.size):
            common -= x[j] * found[POTENTIAL + i, BY_FRACTION + j]
        for j in range(i + 1):
            hessian[i, j] = hessian[j, i] = math.sqrt(x[i] * x[j]) * (common + found[POTENTIAL + i, BY_FRACTION + j])
        hessian[i, i] += 1.0


@borrowing
def least_eigenvalue(found: Array, x: Array, work: Workspace) -> tuple[float, Array]:
    """Of that matrix, with its vector. It is one for an ideal gas, and zero on the spinodal."""
    hessian, vectors = work.matrices[0], work.matrices[1]
    fill_hessian(found, x, hessian)
    least = diagonalise(hessian, vectors)
    return hessian[least, least], vectors[least]


@borrowing
def _start(equation: Equation, tested: Tested, z: Array, delta: float, number: int, y: Array) -> bool:
    """Put a trial's first composition into `y`; say whether the trial can find anything that the others do not."""
    if number >= _RICH_TRIALS:
        rich = number - _RICH_TRIALS
        reduced_temperature = tested.temperature / equation.components[rich].critical_temperature
        fraction = _RICH if reduced_temperature < 1.0 else _LESS_RICH
        for i in range(z.size):
            y[i] = (1.0 - fraction) * z[i]
        y[rich] += fraction
        return 0.0 < z[rich] < 1.0 and reduced_temperature < (_NO_LIQUID if delta > THIN else 1.0)
    for i in range(z.size):
        volatility = wilson_pressure(equation.components[i], tested.temperature)
        y[i] = z[i] * volatility if number == _GAS_TRIAL else z[i] / volatility
    normalise(y)
    return delta > THIN if number == _GAS_TRIAL else delta < LIQUID_LIKE


@borrowing
def _place_trial(
    equation: Equation, tested: Tested, isotherm: Isotherm, guess: float, dense: bool, is_near: bool, work: Workspace
) -> tuple[float, float]:
    """Fill the trial's potentials at the tested pressure. Returns its reduced density, and a bound of their error.

    Near the last root or clear of the false loops, one Newton step from the guess spares the search for a root.
    """
    y, found = work.trial[_Y], work.potentials[1]
    if is_near or (guess > LIQUID_LIKE if dense else guess < 0.5 * THIN):
        potentials(equation, tested.temperature, guess / isotherm.volume, y, work.scratch, found)
        stiffness = stiffness_of(found)
        step = (tested.pressure / (guess * isotherm.pressure_unit) - found[COMPRESSIBILITY, VALUE]) / stiffness
        if stiffness > _STIFF and abs(step) < (_LINEAR_IN_LIQUID if guess > THIN else _LINEAR_IN_GAS):
            for i in range(y.size):
                found[POTENTIAL + i, VALUE] += step * found[POTENTIAL + i, BY_LN_DENSITY]
            return guess * exp(step), 10.0 * (1.0 + stiffness) * step * step
    delta = outer_root(equation, y, isotherm, tested.pressure, dense)
    potentials(equation, tested.temperature, delta / isotherm.volume, y, work.scratch, found)
    return delta, 0.0


@borrowing
def _substitute(z: Array, density_ratio: float, accelerate: bool, work: Workspace) -> tuple[float, float, float]:
    """Improve the trial's composition. Returns its distance before that, the one foreseen, and how far it moved."""
    y, change, previous = work.trial[_Y], work.trial[_CHANGE], work.trial[_PREVIOUS_CHANGE]
    distance = total = 0.0
    for i in range(z.size):
        previous[i] = change[i]
        change[i] = 0.0
        if y[i] > 0.0:
            difference = work.potentials[0, POTENTIAL + i, VALUE] - work.potentials[1, POTENTIAL + i, VALUE]
            change[i] = log(z[i] * density_ratio / y[i]) + difference
            distance -= y[i] * change[i]
            total += y[i] * exp(change[i])
    foreseen = -log(total)
    overlap = previous_square = 0.0
    for i in range(z.size):
        change[i] += foreseen
        overlap += y[i] * change[i] * previous[i]
        previous_square += y[i] * previous[i] ** 2
    factor = 1.0
    if accelerate and overlap < previous_square:  # the sum of a geometric series: Crowe and Nishio 1975
        factor = min(previous_square / (previous_square - overlap), _MOST_ACCELERATION)
    moved = 0.0
    for i in range(z.size):
        before = y[i]
        y[i] *= exp(change[i])
        moved += abs(y[i] - before)
        y[i] *= exp(min((factor - 1.0) * change[i], 0.3))
    normalise(y)
    return distance, foreseen, moved


@borrowing
def _distance_of_frost(equation: Equation, tested: Tested, z: Array, number: int) -> float:
    """A gas is unstable with more of a frozen component than Wilson's vapour pressure allows."""
    if number < _RICH_TRIALS:
        return math.inf
    pure = equation.components[number - _RICH_TRIALS]
    distance = log(wilson_pressure(pure, tested.temperature) / (z[number - _RICH_TRIALS] * tested.pressure))
    return distance if distance < 0.0 and tested.temperature < _FROZEN * pure.min_temperature else math.inf


@borrowing
def _try_phase(equation: Equation, tested: Tested, z: Array, number: int, most_steps: int, work: Workspace) -> Trial:
    y = work.trial[_Y]
    own_delta = exp(work.potentials[0, LN_DELTA, VALUE])
    if not _start(equation, tested, z, own_delta, number, y):
        return NO_TRIAL
    dense = number != _GAS_TRIAL
    compression = 0.0  # by which a liquid's reduced density exceeds the usual one
    if own_delta > LIQUID_LIKE:
        compression = own_delta - usual_liquid(isotherm_of(equation, tested.temperature, z).tau)
    density = tested.pressure / (equation.gas_constant * tested.temperature)
    distance, delta, moved = 0.0, 0.0, math.inf
    for step in range(1, most_steps + 1):
        isotherm = isotherm_of(equation, tested.temperature, y)
        usual = usual_liquid(isotherm.tau)
        guess = usual + compression if dense else density * isotherm.volume
        delta, error = _place_trial(equation, tested, isotherm, guess, dense, moved < _NEAR, work)
        density = delta / isotherm.volume
        if not delta > (THIN if number >= _RICH_TRIALS else 0.0):  # there is no such liquid
            return Trial(_distance_of_frost(equation, tested, z, number), math.nan, math.nan, number)
        dense = delta > (LIQUID_LIKE if number == _GAS_TRIAL else THIN)
        compression = delta - usual
        distance, foreseen, moved = _substitute(z, tested.density / density, step % _ACCELERATE_EVERY == 0, work)
        apart = 0.0
        for i in range(z.size):
            apart += abs(y[i] - z[i])
        is_falling_back = own_delta > LIQUID_LIKE and delta > LIQUID_LIKE and apart < _FALLING_BACK * (apart + moved)
        is_slowing = moved < 0.1 * apart or apart < _TRIVIAL or own_delta < THIN
        if distance + error < UNSTABLE:
            if moved < _SETTLED_IF_UNSTABLE:
                break
        elif is_falling_back or apart + abs(log(delta / own_delta)) < _TRIVIAL:
            return NO_TRIAL
        elif (moved < _SETTLED and error < -UNSTABLE) or (
            is_slowing and min(foreseen, distance) > CLEARLY_STABLE + 4.0 * moved + error
        ):
            return Trial(max(distance, 0.0), density, delta, number)
    return Trial(min(distance, 0.0), density, delta, number)


@borrowing
def tangent_plane_test(
    equation: Equation, tested: Tested, z: Array, least_distance: float, most_steps: int, first: int, work: Workspace
) -> Trial:
    """From the trial numbered `first` on, the next whose distance is below the least; else one of infinite distance."""
    potentials(equation, tested.temperature, tested.density, z, work.scratch, work.potentials[0])
    is_hot = tested.temperature > _ALL_MIX * highest_critical_temperature(equation, z)
    if is_hot and work.potentials[0, LN_DELTA, VALUE] < log(LIQUID_LIKE):
        return NO_TRIAL
    for number in range(first, _RICH_TRIALS + z.size):
        trial = _try_phase(equation, tested, z, number, most_steps, work)
        if trial.distance < least_distance:
            return trial
    return NO_TRIAL


@borrowing
def is_stable(equation: Equation, tested: Tested, z: Array, most_steps: int, work: Workspace) -> bool:
    return tangent_plane_test(equation, tested, z, UNSTABLE, most_steps, 0, work).distance == math.inf
