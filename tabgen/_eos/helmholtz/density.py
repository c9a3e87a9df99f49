"""The density at a temperature and a pressure.

Between its gas and its liquid, an isotherm of these equations has loops with false roots. A true root is an outer one:
it is reached from zero density or from the compressed liquid, with the pressure rising with density all the way.
"""

import math
from typing import NamedTuple

from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.helmholtz.single_state import reducing_temperature, reducing_volume, residual
from tabgen._numerics.jit import borrowing, inlined
from tabgen._numerics.roots import SearchLimits, advance, begin, has_bracket
from tabgen._numerics.scalar_math import exp, log
from tabgen._vocabulary.variables import Array

THIN, LIQUID_LIKE = 0.4, 1.8  # reduced densities
ANY_LIQUID = 2.2  # above which a phase beside another counts as a liquid, whatever its temperature
_NO_LOOPS = 1.05  # the reduced temperature above which an isotherm has one root
_PLAIN_LIQUID = 0.93  # of the usual density, above which no loop lies
_LAST_STEP = 1e-7  # relative; Newton's method leaves about its square
_SAME_ROOT = 1e-4  # relative
_MOST_STEPS = 50
_ANY_LN_DELTA = SearchLimits(least=-300.0, most=2.0, greatest_step=0.4, tolerance=1e-13)


class Isotherm(NamedTuple):
    """Of one composition."""

    tau: float
    ln_tau: float
    volume: float  # the reducing one
    pressure_unit: float  # RT over that volume


@borrowing
def isotherm_of(equation: Equation, temperature: float, x: Array) -> Isotherm:
    tau = reducing_temperature(equation, x) / temperature
    volume = reducing_volume(equation, x)
    return Isotherm(tau, log(tau), volume, equation.gas_constant * temperature / volume)


@borrowing
def _pressure_and_stiffness(equation: Equation, x: Array, isotherm: Isotherm, delta: float) -> tuple[float, float]:
    _, a_d, _, a_dd, _, _ = residual(equation, x, delta, isotherm.tau, log(delta), isotherm.ln_tau)
    return isotherm.pressure_unit * delta * (1.0 + a_d), 1.0 + a_d + a_dd


@inlined
def usual_liquid(tau: float) -> float:
    """About the reduced density of a saturated liquid."""
    below_critical = max(1.0 - 1.0 / tau, 0.03)
    return 1.0 + 0.85 * below_critical + 2.0 * below_critical ** (1.0 / 3.0)


@borrowing
def _liquid_root(equation: Equation, x: Array, isotherm: Isotherm, pressure: float) -> float:
    """NaN if the spinodal comes first."""
    delta = 4.3 - 2.0 * min(1.0 / isotherm.tau, 1.2)  # above any saturated liquid's
    for _ in range(_MOST_STEPS):
        found, stiffness = _pressure_and_stiffness(equation, x, isotherm, delta)
        if not stiffness > 0.0:
            break
        step = (pressure - found) / (isotherm.pressure_unit * stiffness)
        delta += max(-0.1 * delta, min(step, 0.1 * delta))
        if abs(step) < _LAST_STEP * delta:
            return delta
    return math.nan


@borrowing
def _gas_root(equation: Equation, x: Array, isotherm: Isotherm, pressure: float) -> float:
    """NaN if the spinodal or the reducing density comes first."""
    delta = pressure / isotherm.pressure_unit
    previous_stiffness = math.inf
    for _ in range(_MOST_STEPS):
        if not delta < 1.0:
            break
        found, stiffness = _pressure_and_stiffness(equation, x, isotherm, delta)
        step = (pressure - found) / (isotherm.pressure_unit * stiffness)
        if stiffness > 0.0 and abs(step) < _LAST_STEP * delta:
            return delta + step
        is_concave = 0.0 < stiffness < min(previous_stiffness, 1.0) and step > 0.0  # as a cold gas is, and no loop
        if not (is_concave or (stiffness > 0.0 and isotherm.tau * _NO_LOOPS < 1.0)):
            break
        previous_stiffness = stiffness
        delta = max(delta + step, 0.5 * delta)
    return math.nan


@borrowing
def _any_root(equation: Equation, x: Array, isotherm: Isotherm, pressure: float) -> float:
    search = begin(min(log(pressure / isotherm.pressure_unit), 0.0), _ANY_LN_DELTA)
    while not search.is_over:
        search = advance(search, _pressure_and_stiffness(equation, x, isotherm, exp(search.trial))[0] - pressure)
    return exp(search.trial) if has_bracket(search) else math.nan


@borrowing
def outer_root(equation: Equation, x: Array, isotherm: Isotherm, pressure: float, dense: bool) -> float:
    """The reduced density on the liquid's branch or on the gas's. Where that branch has none, the other's."""
    liquid_first = dense and isotherm.tau * _NO_LOOPS > 1.0
    for liquid in (liquid_first, not liquid_first):
        delta = _liquid_root(equation, x, isotherm, pressure) if liquid else _gas_root(equation, x, isotherm, pressure)
        if delta > 0.0:
            return delta
    # Only beside the critical point can a true root lie on neither branch.
    return _any_root(equation, x, isotherm, pressure) if isotherm.tau < _NO_LOOPS else math.nan


@borrowing
def _gibbs_energy(equation: Equation, x: Array, isotherm: Isotherm, delta: float) -> float:
    """Over RT, less what depends on temperature and composition alone."""
    a, a_d, _, _, _, _ = residual(equation, x, delta, isotherm.tau, log(delta), isotherm.ln_tau)
    return a + a_d + log(delta)


@borrowing
def stable_root(equation: Equation, x: Array, isotherm: Isotherm, pressure: float) -> float:
    """The reduced density of least Gibbs energy."""
    light = outer_root(equation, x, isotherm, pressure, False)
    if light > 1.0 or isotherm.tau * _NO_LOOPS < 1.0:
        return light
    dense = outer_root(equation, x, isotherm, pressure, True)
    return dense if _gibbs_energy(equation, x, isotherm, dense) < _gibbs_energy(equation, x, isotherm, light) else light


@borrowing
def is_outer_root(
    equation: Equation, x: Array, temperature: float, density: float, compressibility: float, stiffness: float
) -> bool:
    """`compressibility` and `stiffness` are the state's own Z and (dp/drho)/RT."""
    if not stiffness > 0.0:
        return False
    isotherm = isotherm_of(equation, temperature, x)
    delta = density * isotherm.volume
    # The second virial coefficient lowers the stiffness twice as much as Z.
    is_plain_gas = (
        delta < THIN and 0.6 < compressibility < 1.0 and 1.5 < (1.0 - stiffness) / (1.0 - compressibility) < 2.5
    )
    if is_plain_gas or isotherm.tau * _NO_LOOPS < 1.0 or delta > _PLAIN_LIQUID * usual_liquid(isotherm.tau):
        return True
    pressure = isotherm.pressure_unit * delta * compressibility
    return abs(outer_root(equation, x, isotherm, pressure, delta > 1.0) / delta - 1.0) < _SAME_ROOT
