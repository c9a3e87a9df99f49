"""States that are clearly one stable phase, and so need no envelope. The others are left as FAILED."""

import math

import numpy as np

from tabgen._eos.critical_point import solve_critical_point
from tabgen._eos.direct import Located, one_phase, only
from tabgen._eos.envelope import coldest_temperature
from tabgen._eos.equilibrium import Workspace, new_workspace
from tabgen._eos.flashed import Flashed
from tabgen._eos.helmholtz.equation import TEMPERATURE, VOLUME, Equation
from tabgen._eos.helmholtz.single_state import (
    branch_density,
    homogeneous,
    pick,
    reduced_density,
    residual,
    scale_of,
    stable_density,
)
from tabgen._eos.helmholtz.terms import reducing_value
from tabgen._eos.stability import CLEARLY_STABLE, LIQUID_LIKE, THIN, Tested, is_stable
from tabgen._numerics.jit import borrowing, kernel
from tabgen._vocabulary.states import RHO, P, Region, T
from tabgen._vocabulary.variables import Array

Given = tuple[int, float]  # a quantity's number in `STATE_NAMES`, and its value
_NUDGE = 1e-7
_PLAIN_LIQUID = 2.2  # reduced density
# The last step to the critical point, and the relative distance from its temperature and pressure that then decides.
_ROUGH, _FINE = (0.15, 0.01, 0.05), (1e-3, 1e-4, 1e-3)


@borrowing
def _misses(
    equation: Equation, ln_t: float, ln_rho: float, z: Array, first: Given, second: Given
) -> tuple[float, float]:
    """Pressure is compared with rho R T, since a liquid's is a small difference of such terms."""
    temperature, density = math.exp(ln_t), math.exp(ln_rho)
    totals = homogeneous(equation, temperature, density, z)
    one = other = 0.0
    for quantity, value in (first, second):
        miss = (temperature if quantity == T else pick(totals, quantity)) - value
        scale = density * equation.gas_constant * temperature if quantity == P else scale_of(quantity, value)
        one = other
        other = miss / scale
    return one, other


@borrowing
def _homogeneous_state(equation: Equation, z: Array, first: Given, second: Given, liquid: bool) -> tuple[float, float]:
    """Temperature and density, by Newton's method from a liquid or from a gas; NaN if it does not settle."""
    temperature = (0.75 if liquid else 1.2) * reducing_value(equation.reducing, TEMPERATURE, z)
    temperature = first[1] if first[0] == T else temperature
    density = (2.9 if liquid else 0.05) / reducing_value(equation.reducing, VOLUME, z)
    if first[0] == RHO:
        density = first[1]
    elif first[0] == P and not liquid:
        density = min(first[1] / (equation.gas_constant * temperature), 20.0 * density)
    ln_t, ln_rho = math.log(temperature), math.log(density)
    for _ in range(30):
        one, other = _misses(equation, ln_t, ln_rho, z, first, second)
        warmer = _misses(equation, ln_t + _NUDGE, ln_rho, z, first, second)
        denser = _misses(equation, ln_t, ln_rho + _NUDGE, z, first, second)
        determinant = (warmer[0] - one) * (denser[1] - other) - (denser[0] - one) * (warmer[1] - other)
        warming = _NUDGE * ((denser[0] - one) * other - (denser[1] - other) * one) / determinant
        packing = _NUDGE * ((warmer[1] - other) * one - (warmer[0] - one) * other) / determinant
        damping = 1.0 / max(1.0, abs(warming) / 0.2, abs(packing) / (0.2 if liquid else 1.0))
        ln_t += damping * warming
        ln_rho += damping * packing
        if not abs(warming) + abs(packing) > 1e-8:
            return math.exp(ln_t), math.exp(ln_rho)
    return math.nan, math.nan


@borrowing
def _is_clear(equation: Equation, tested: Tested, z: Array, work: Workspace) -> bool:
    hottest = 0.0
    for i in range(z.size):
        hottest = max(hottest, equation.components[i].critical_temperature if z[i] > 0.0 else 0.0)
    return tested.temperature > 1.02 * hottest or is_stable(equation, tested, z, CLEARLY_STABLE, work)


@borrowing
def _true_pressure(equation: Equation, temperature: float, density: float, z: Array) -> float:
    """NaN in an equation of state's false loops, which lie between the plain gas and the plain liquid."""
    _, a_d, _, a_dd, _, _ = residual(equation, temperature, density, z)
    pressure = (1.0 + a_d) * density * equation.gas_constant * temperature
    stiffness = 1.0 + a_d + a_dd
    delta = reduced_density(equation, density, z)
    is_hot = temperature > 1.05 * reducing_value(equation.reducing, TEMPERATURE, z)
    # A plain gas is as the second virial coefficient has it.
    is_plain_gas = delta < THIN and -0.4 < a_d < 0.0 and 0.5 < a_dd / a_d < 1.5
    if stiffness > 0.0 and (is_hot or is_plain_gas or delta > _PLAIN_LIQUID):
        return pressure
    is_the_root = (
        pressure > 0.0 and abs(branch_density(equation, temperature, pressure, z, delta > 1.0) / density - 1.0) < 1e-6
    )
    return pressure if is_the_root else math.nan


@borrowing
def clear_phase(equation: Equation, z: Array, first: Given, second: Given, work: Workspace) -> Tested:
    """Its density is NaN unless the state is clearly one phase."""
    if first[0] == T and second[0] == P:
        tested = Tested(first[1], second[1], stable_density(equation, first[1], second[1], z))
        if tested.density > 0.0 and _is_clear(equation, tested, z, work):
            return tested
        return Tested(math.nan, math.nan, math.nan)
    for liquid in (True, False):
        if second[0] != RHO:
            temperature, density = _homogeneous_state(equation, z, first, second, liquid)
        elif liquid:
            temperature = first[1]
            density = second[1]
        else:
            break
        if temperature > coldest_temperature(equation, z):
            tested = Tested(temperature, _true_pressure(equation, temperature, density, z), density)
            if tested.pressure > 0.0 and _is_clear(equation, tested, z, work):
                return tested
    return Tested(math.nan, math.nan, math.nan)


@borrowing
def as_located(equation: Equation, tested: Tested, z: Array) -> Located:
    if not tested.density > 0.0:
        return only(Region.FAILED)
    return one_phase(reduced_density(equation, tested.density, z) > 1.0, tested.temperature, tested.density)


@borrowing
def _needs_no_critical_point(equation: Equation, tested: Tested, z: Array) -> bool:
    """Whether the phase is a liquid or a vapour, wherever the critical point may lie."""
    delta = reduced_density(equation, tested.density, z)
    if delta > LIQUID_LIKE:
        return tested.temperature < 0.95 * reducing_value(equation.reducing, TEMPERATURE, z)
    lowest = math.inf
    for pure in equation.components:
        lowest = min(lowest, pure.critical_pressure)
    return delta < 0.6 and tested.pressure < 0.8 * lowest


@borrowing
def _deciding_critical_point(
    equation: Equation, tested: Tested, z: Array, work: Workspace
) -> tuple[float, float, float]:
    """No more exact than the name of the phase needs; NaN if that stays in doubt."""
    for last_step, temperature_doubt, pressure_doubt in (_ROUGH, _FINE):
        temperature, pressure, density = solve_critical_point(equation, z, last_step, work)
        warmer = tested.temperature / temperature - 1.0
        higher = tested.pressure / pressure - 1.0
        is_thin = higher < -pressure_doubt and tested.density < 0.7 * density
        if is_thin or warmer < -temperature_doubt or (warmer > temperature_doubt and abs(higher) > pressure_doubt):
            return temperature, pressure, density
    return math.nan, math.nan, math.nan


@kernel
def fill_clear_phases(
    equation: Equation, pair: tuple[int, int], a: Array, b: Array, x: Array, states: Array, found: Flashed
) -> None:
    """The critical point is filled in only where the name of the phase depends on it."""
    work = new_workspace(len(x))
    z = np.empty(len(x))
    for k in states:
        for i in range(z.size):
            z[i] = x[i, k]
        tested = clear_phase(equation, z, (pair[0], a[k]), (pair[1], b[k]), work)
        if not tested.temperature > coldest_temperature(equation, z):
            continue
        if not _needs_no_critical_point(equation, tested, z):
            temperature, pressure, density = _deciding_critical_point(equation, tested, z, work)
            if math.isnan(temperature):
                continue
            found.critical_temperature[k], found.critical_pressure[k] = temperature, pressure
            found.critical_density[k] = density
        found.region[k], found.temperature[k], found.density[k] = as_located(equation, tested, z)
