"""Michelsen's tangent-plane test (Fluid Phase Equilib. 9 (1982) 1): whether another phase would split off.

Each trial phase moves by successive substitution to where the Gibbs energy lies lowest beside the tested phase's
tangent plane. The trials are a gas and a liquid from Wilson's K-values, and then a liquid rich in each component.
"""

import math
from typing import NamedTuple

from tabgen._eos.equilibrium import Workspace
from tabgen._eos.helmholtz.equation import TEMPERATURE, VOLUME, Equation
from tabgen._eos.helmholtz.fugacity import BY_LN_DENSITY, VALUE, potentials
from tabgen._eos.helmholtz.single_state import branch_density, reduced_density
from tabgen._eos.helmholtz.terms import reducing_value
from tabgen._numerics.jit import Record, borrowing, inlined
from tabgen._vocabulary.variables import Array

GAS_TRIAL, LIQUID_TRIAL, RICH_TRIALS = 0, 1, 2
SPLITS = -1e-8  # a distance below this shows a phase to be unstable
CLEARLY_STABLE = 2e-3
THIN, LIQUID_LIKE = 0.4, 1.8  # reduced densities
WILSON = 5.373  # 7/3 ln 10, from the definition of the acentric factor
_ALIKE = 0.02  # the distance in composition and ln(density) at which a trial has fallen back to the tested phase
_MOST_STEPS = 150


class Tested(NamedTuple):
    temperature: float
    pressure: float
    density: float


class Trial(NamedTuple):
    """Its potentials are left in `work.potentials[1]`, beside those of the tested phase."""

    distance: float  # from the plane, over RT: infinite where there is no such phase, and zero if that stays in doubt
    density: float
    dense: bool


@inlined
def wilson_pressure(pure: Record, temperature: float) -> float:
    """Wilson's K-value times the pressure."""
    exponent = WILSON * (1.0 + pure.acentric_factor) * (1.0 - pure.critical_temperature / temperature)
    return pure.critical_pressure * math.exp(exponent)


@inlined
def _normalise(amounts: Array) -> float:
    total = 0.0
    for amount in amounts:
        total += amount
    for i in range(amounts.size):
        amounts[i] /= total
    return total


@borrowing
def _start(equation: Equation, tested: Tested, z: Array, number: int, y: Array) -> bool:
    """Put a trial's first composition into `y`; say whether the trial can find anything that the others do not."""
    if number >= RICH_TRIALS:
        rich = number - RICH_TRIALS
        for i in range(z.size):
            y[i] = 0.02 * z[i] + (0.98 if i == rich else 0.0)
        return 0.0 < z[rich] < 1.0 and tested.temperature < equation.components[rich].critical_temperature
    for i in range(z.size):
        volatility = wilson_pressure(equation.components[i], tested.temperature)
        y[i] = z[i] * volatility if number == GAS_TRIAL else z[i] / volatility
    _normalise(y)
    delta = reduced_density(equation, tested.density, z)
    return delta > THIN if number == GAS_TRIAL else delta < LIQUID_LIKE


@inlined
def _usual_liquid(equation: Equation, temperature: float, x: Array) -> float:
    """About the reduced density of a saturated liquid, as a start."""
    depth = max(1.0 - temperature / reducing_value(equation.reducing, TEMPERATURE, x), 0.03)
    return 1.0 + 0.85 * depth + 2.0 * depth ** (1.0 / 3.0)


@borrowing
def _from_guess(equation: Equation, tested: Tested, guess: float, dense: bool, work: Workspace) -> tuple[float, float]:
    """One Newton step to the trial's density, and its potentials to first order. Also returns their doubt."""
    y, found = work.x[1], work.potentials[1]
    potentials(equation, tested.temperature, guess, y, work.scratch, found)
    stiffness = found[y.size, VALUE] + found[y.size, BY_LN_DENSITY]
    step = (tested.pressure / (guess * equation.gas_constant * tested.temperature) - found[y.size, VALUE]) / stiffness
    if not (stiffness > 0.2 and abs(step) < (0.08 if dense else 0.3)):
        return math.nan, math.nan
    for i in range(y.size):
        found[i, VALUE] += step * found[i, BY_LN_DENSITY]
    return guess * math.exp(step), (1.0 + stiffness) * step * step


@borrowing
def try_phase(equation: Equation, tested: Tested, z: Array, number: int, work: Workspace) -> Trial:
    """The tested phase's potentials must be in `work.potentials[0]`."""
    y, improved = work.x[1], work.guess[: z.size]
    own, other = work.potentials[0], work.potentials[1]
    temperature = tested.temperature
    pressure = tested.pressure
    dense = number != GAS_TRIAL
    if not _start(equation, tested, z, number, y):
        return Trial(math.inf, math.nan, dense)
    delta = reduced_density(equation, tested.density, z)
    in_liquid = delta > LIQUID_LIKE
    compression = delta - _usual_liquid(equation, temperature, z) if in_liquid else 0.0
    distance = 0.0
    density = pressure / (equation.gas_constant * temperature)
    for _ in range(_MOST_STEPS):
        usual = _usual_liquid(equation, temperature, y)
        volume = reducing_value(equation.reducing, VOLUME, y)
        guess = (usual + compression) / volume if dense else density
        doubt = math.nan
        if guess * volume > LIQUID_LIKE if dense else guess * volume < 0.5 * THIN:  # clear of the false loops
            density, doubt = _from_guess(equation, tested, guess, dense, work)
        if math.isnan(doubt):
            density = branch_density(equation, temperature, pressure, y, dense)
            doubt = 0.0
            if not density > 0.0:
                return Trial(0.0, density, dense)
            if number >= RICH_TRIALS and density * volume < THIN:
                return Trial(math.inf, density, dense)
            potentials(equation, temperature, density, y, work.scratch, other)
        dense = density * volume > (LIQUID_LIKE if number == GAS_TRIAL else THIN)
        compression = density * volume - usual
        distance = 0.0
        for i in range(z.size):
            improved[i] = z[i] * tested.density / density * math.exp(own[i, VALUE] - other[i, VALUE])
            distance += y[i] * math.log(y[i] / improved[i]) if y[i] > 0.0 else 0.0
        foreseen = -math.log(_normalise(improved))
        moved = apart_before = apart = 0.0
        for i in range(z.size):
            moved += abs(improved[i] - y[i])
            apart_before += abs(y[i] - z[i])
            apart += abs(improved[i] - z[i])
            y[i] = improved[i]
        mixes_readily = in_liquid and density * volume > LIQUID_LIKE and apart < 0.5 * apart_before
        has_settled = moved < 0.1 * apart or apart < _ALIKE or not in_liquid
        if distance + doubt < SPLITS:
            if moved < 1e-3:
                break
        elif mixes_readily or apart + abs(math.log(density / tested.density)) < _ALIKE:
            return Trial(math.inf, density, dense)
        elif moved + doubt < 1e-6 or (has_settled and min(foreseen, distance) > CLEARLY_STABLE + 2.0 * moved + doubt):
            return Trial(distance, density, dense)
    return Trial(min(distance, 0.0), density, reduced_density(equation, density, y) > 1.0)


@borrowing
def phase_below(equation: Equation, tested: Tested, z: Array, enough: float, work: Workspace) -> Trial:
    """The first trial whose distance is below `enough`, or else one of infinite distance."""
    potentials(equation, tested.temperature, tested.density, z, work.scratch, work.potentials[0])
    for number in range(RICH_TRIALS + z.size):
        trial = try_phase(equation, tested, z, number, work)
        if trial.distance < enough:
            return trial
    return Trial(math.inf, math.nan, False)


@borrowing
def is_stable(equation: Equation, tested: Tested, z: Array, least_distance: float, work: Workspace) -> bool:
    return phase_below(equation, tested, z, least_distance, work).distance == math.inf
