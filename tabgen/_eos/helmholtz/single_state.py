"""The Helmholtz energy of one state at a time, for the iterations of a flash."""

from typing import NamedTuple

from tabgen._eos.helmholtz.equation import TEMPERATURE, VOLUME, Equation
from tabgen._eos.helmholtz.terms import (
    NOTHING,
    Derivatives,
    plus,
    power_ideal_term,
    reducing_term,
    sum_of_terms,
    vibration_ideal_term,
)
from tabgen._numerics.jit import borrowing, inlined
from tabgen._numerics.scalar_math import log
from tabgen._vocabulary.variables import Array


class Mixture(NamedTuple):
    """What depends on the composition alone."""

    is_pure: bool
    molar_mass: float
    specific_gas_constant: float
    ln_gas_constant: float  # molar
    ln_reducing_temperature: float
    ln_reducing_volume: float
    mixing_entropy: float  # of ideal gases, over R
    energy_offset: float  # of the reference state, over R
    entropy_offset: float
    ln_min_temperature: float
    ln_coldest: float  # the least temperature of any state, which lies well inside the solid
    max_pressure: float  # of the equation's range


@inlined
def molar_mass(equation: Equation, x: Array) -> float:
    mass = 0.0
    for i in range(x.size):
        mass += x[i] * equation.components[i].molar_mass
    return mass


@borrowing
def _reducing_value(coefficients: Array, x: Array) -> float:
    total = 0.0
    for i in range(x.size):
        total += coefficients[i, i] * x[i] * x[i]
        for j in range(i + 1, x.size):
            total += reducing_term(coefficients[i, j], coefficients[j, i], x[i], x[j])
    return total


@borrowing
def reducing_temperature(equation: Equation, x: Array) -> float:
    return _reducing_value(equation.reducing[TEMPERATURE], x)


@borrowing
def reducing_volume(equation: Equation, x: Array) -> float:
    return _reducing_value(equation.reducing[VOLUME], x)


@borrowing
def mixture_of(equation: Equation, z: Array) -> Mixture:
    is_pure = False
    mixing_entropy = energy_offset = entropy_offset = min_temperature = max_pressure = 0.0
    for i in range(z.size):
        is_pure = is_pure or z[i] == 1.0
        mixing_entropy -= z[i] * log(z[i]) if z[i] > 0.0 else 0.0
        min_temperature += z[i] * equation.components[i].min_temperature
        energy_offset += z[i] * equation.components[i].energy_offset
        entropy_offset += z[i] * equation.components[i].entropy_offset
        max_pressure += z[i] * equation.components[i].max_pressure
    temperature = reducing_temperature(equation, z)
    return Mixture(
        is_pure,
        molar_mass(equation, z),
        equation.gas_constant / molar_mass(equation, z),
        log(equation.gas_constant),
        log(temperature),
        log(reducing_volume(equation, z)),
        mixing_entropy,
        energy_offset,
        entropy_offset,
        log(min_temperature),
        log(min(0.85 * min_temperature, 0.55 * temperature)),
        max_pressure,
    )


@borrowing
def residual(equation: Equation, x: Array, delta: float, tau: float, ln_delta: float, ln_tau: float) -> Derivatives:
    total = NOTHING
    for part in equation.parts:
        weight = x[part.i] if part.i == part.j else x[part.i] * x[part.j]
        if weight != 0.0:
            total = plus(total, sum_of_terms(equation, part, delta, tau, ln_delta, ln_tau), weight)
    return total


@borrowing
def ideal(equation: Equation, x: Array, temperature: float, ln_temperature: float) -> tuple[float, float, float]:
    """cv/R, u/RT and s/R of the unmixed ideal gases at a density of 1 mol/m3."""
    cv = energy = entropy = 0.0
    inverse = 1.0 / temperature
    for term in equation.ideal_terms:
        if term.theta == 0.0:
            own_cv, own_energy, own_entropy = power_ideal_term(term.n * x[term.i], term.t, ln_temperature)
        else:
            own_cv, own_energy, own_entropy = vibration_ideal_term(term.n * x[term.i], term.sign, term.theta * inverse)
        cv += own_cv
        energy += own_energy
        entropy += own_entropy
    for i in range(x.size):
        energy += x[i] * equation.components[i].energy_offset * inverse
        entropy += x[i] * equation.components[i].entropy_offset
    return cv, energy, entropy
