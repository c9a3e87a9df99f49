"""One homogeneous state at a time, for the iterations of a flash."""

import math
from typing import NamedTuple

from tabgen._eos.helmholtz.blocks import LEAST_DELTA
from tabgen._eos.helmholtz.equation import TEMPERATURE, VOLUME, Equation
from tabgen._eos.helmholtz.terms import (
    NOTHING,
    Derivatives,
    plus,
    power_ideal_term,
    reducing_value,
    sum_of_terms,
    vibration_ideal_term,
)
from tabgen._numerics.jit import borrowing, inlined
from tabgen._vocabulary.states import RHO, H, P, S, T
from tabgen._vocabulary.variables import Array


@inlined
def molar_mass(equation: Equation, x: Array) -> float:
    mass = 0.0
    for i in range(x.size):
        mass += x[i] * equation.components[i].molar_mass
    return mass


@inlined
def reduced_density(equation: Equation, density: float, x: Array) -> float:
    return density * reducing_value(equation.reducing, VOLUME, x)


@borrowing
def residual(equation: Equation, temperature: float, density: float, x: Array) -> Derivatives:
    tau = reducing_value(equation.reducing, TEMPERATURE, x) / temperature
    delta = reducing_value(equation.reducing, VOLUME, x) * density + LEAST_DELTA
    ln_delta, ln_tau = math.log(delta), math.log(tau)
    total = NOTHING
    for part in equation.parts:
        weight = x[part.i] if part.i == part.j else x[part.i] * x[part.j]
        if weight != 0.0:
            total = plus(total, sum_of_terms(equation, part, delta, tau, ln_delta, ln_tau), weight)
    return total


class Totals(NamedTuple):
    """Of one phase or of two together. Density is molar, and the rest is per kilogram."""

    density: float
    pressure: float
    enthalpy: float
    entropy: float
    internal_energy: float


@borrowing
def pick(totals: Totals, quantity: int) -> float:
    """By its number in `STATE_NAMES`."""
    if quantity == P:
        return totals.pressure
    if quantity == RHO:
        return totals.density
    if quantity == S:
        return totals.entropy
    return totals.enthalpy if quantity == H else totals.internal_energy


@borrowing
def scale_of(quantity: int, value: float) -> float:
    """What a residual is compared with. Energies and entropy pass through zero."""
    if quantity in (T, P, RHO):
        return value
    return max(abs(value), 1e3 if quantity == S else 1e5)


@borrowing
def homogeneous(equation: Equation, temperature: float, density: float, x: Array) -> Totals:
    a, a_d, a_t, _, _, _ = residual(equation, temperature, density, x)
    enthalpy = 1.0 + a_d + a_t
    entropy = a_t - a - math.log(density)
    ln_temperature = math.log(temperature)
    for term in equation.ideal_terms:
        if term.theta == 0.0:
            new = power_ideal_term(term.n * x[term.i], term.t, ln_temperature)
        else:
            new = vibration_ideal_term(term.n * x[term.i], term.sign, term.theta / temperature)
        enthalpy = enthalpy + new[1]
        entropy = entropy + new[2]
    for i in range(x.size):
        enthalpy += x[i] * equation.components[i].energy_offset / temperature
        entropy += x[i] * (equation.components[i].entropy_offset - math.log(x[i] + 1e-300))
    gas_constant = equation.gas_constant / molar_mass(equation, x)
    pressure = (1.0 + a_d) * density * equation.gas_constant * temperature
    energy = gas_constant * temperature * (enthalpy - 1.0 - a_d)
    return Totals(density, pressure, gas_constant * temperature * enthalpy, gas_constant * entropy, energy)


@borrowing
def density_between(
    equation: Equation, temperature: float, pressure: float, x: Array, low: float, high: float
) -> float:
    """The density at a pressure, by Newton's method kept inside a bracket; NaN if there is none. `high` may be inf."""
    target = pressure / (equation.gas_constant * temperature)
    reducing_density = 1.0 / reducing_value(equation.reducing, VOLUME, x)
    density = 1.01 * low if low > 0.0 else min(target, reducing_density)
    if density >= high:
        density = 0.5 * (low + high)
    for iteration in range(100):
        _, a_d, _, a_dd, _, _ = residual(equation, temperature, density, x)
        excess = density * (1.0 + a_d) - target
        slope = 1.0 + a_d + a_dd
        step = -excess / slope
        if slope > 0.0 and (abs(step) < 1e-11 * density or abs(excess) < 1e-15 * target):
            return density + step
        if excess > 0.0:
            high = density
        else:
            low = density
        limit = min(high, low + 0.4 * reducing_density) if high == math.inf else high
        cycling = iteration > 8 and iteration % 3 == 0 and high < math.inf  # about an isotherm's inflection
        trusted = slope > 0.0 and low < density + step < limit and not cycling
        density = density + step if trusted else 0.5 * (low + limit)
    return math.nan


@borrowing
def liquid_density(equation: Equation, temperature: float, pressure: float, x: Array) -> float:
    """The liquid root, approached from above; NaN if the liquid's limit of stability comes first."""
    target = pressure / (equation.gas_constant * temperature)
    reduced_temperature = temperature / reducing_value(equation.reducing, TEMPERATURE, x)
    density = (4.3 - 2.0 * min(reduced_temperature, 1.2)) / reducing_value(equation.reducing, VOLUME, x)
    for _ in range(50):
        _, a_d, _, a_dd, _, _ = residual(equation, temperature, density, x)
        slope = 1.0 + a_d + a_dd
        if not slope > 0.0:
            break
        step = (target - density * (1.0 + a_d)) / slope
        density += max(-0.1 * density, min(step, 0.1 * density))
        if abs(step) < 1e-9 * density:
            return density
    return math.nan


@borrowing
def gas_density(equation: Equation, temperature: float, pressure: float, x: Array) -> float:
    """Below the reducing temperature, the gas root, approached from zero; NaN if its limit of stability comes first."""
    target = pressure / (equation.gas_constant * temperature)
    density = 0.0
    step = target
    previous_slope = 1.0
    for _ in range(50):
        density += step
        if not reduced_density(equation, density, x) < 1.0:
            break
        _, a_d, _, a_dd, _, _ = residual(equation, temperature, density, x)
        slope = 1.0 + a_d + a_dd
        step = (target - density * (1.0 + a_d)) / slope
        if slope > 0.0 and abs(step) < 1e-9 * density:
            return density + step
        if not (0.0 < slope < previous_slope and step > 0.0):  # a gas's isotherm is concave, unlike the false loops
            break
        previous_slope = slope
    return math.nan


@borrowing
def branch_density(equation: Equation, temperature: float, pressure: float, x: Array, dense: bool) -> float:
    """The root on the liquid's branch or on the gas's. Where that branch has none, the other's."""
    if temperature > 1.05 * reducing_value(equation.reducing, TEMPERATURE, x):
        return density_between(equation, temperature, pressure, x, 0.0, math.inf)
    for liquid in (dense, not dense):
        if liquid:
            density = liquid_density(equation, temperature, pressure, x)
        else:
            density = gas_density(equation, temperature, pressure, x)
        if density > 0.0:
            return density
    return density_between(equation, temperature, pressure, x, 0.0, math.inf)


@borrowing
def _gibbs_energy(equation: Equation, temperature: float, density: float, x: Array) -> float:
    """Over RT, less what depends on temperature and composition alone."""
    a, a_d, _, _, _, _ = residual(equation, temperature, density, x)
    return a + a_d + math.log(density)


@borrowing
def stable_density(equation: Equation, temperature: float, pressure: float, x: Array) -> float:
    """The root of least Gibbs energy."""
    light = branch_density(equation, temperature, pressure, x, False)
    if reduced_density(equation, light, x) > 1.0:
        return light
    dense = branch_density(equation, temperature, pressure, x, True)
    is_liquid = _gibbs_energy(equation, temperature, dense, x) < _gibbs_energy(equation, temperature, light, x)
    return dense if is_liquid else light
