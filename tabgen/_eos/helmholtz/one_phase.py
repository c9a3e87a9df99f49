"""Newton's method for one phase, given any two specifications. The unknowns are ln T and ln(density)."""

import math
from typing import NamedTuple

from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.helmholtz.single_state import Mixture, ideal, residual
from tabgen._eos.helmholtz.specifications import ENERGY_UNIT, ENTROPY_UNIT, Specification
from tabgen._numerics.jit import borrowing, inlined
from tabgen._numerics.vector_math import exp, log
from tabgen._vocabulary.states import RHO, H, P, Q, S, T, U
from tabgen._vocabulary.variables import Array

_LAST_STEP = 1e-7  # Newton's method leaves about its square
_ROUNDING = 1e-14  # of a specification. A thin gas's density is no better fixed by its enthalpy
_MOST_STEPS = 30


class Linear(NamedTuple):
    """A quantity with its derivatives."""

    value: float
    by_ln_t: float
    by_ln_rho: float


class Root(NamedTuple):
    """What the checks need of a solution. All is NaN if there is none."""

    compressibility: float
    stiffness: float  # (dp/drho)/RT
    thermal_pressure: float  # (dp/dT)/(rho R)
    slope: float  # of the sought quantity by ln(density), at constant temperature


@borrowing
def _evaluate(
    equation: Equation, z: Array, mixture: Mixture, ln_t: float, ln_rho: float
) -> tuple[Linear, Linear, Linear, Linear]:
    """Z, and the scaled enthalpy, entropy and internal energy."""
    ln_delta = ln_rho + mixture.ln_reducing_volume
    ln_tau = mixture.ln_reducing_temperature - ln_t
    temperature = exp(ln_t)
    a, a_d, a_t, a_dd, a_dt, a_tt = residual(equation, z, exp(ln_delta), exp(ln_tau), ln_delta, ln_tau)
    ideal_cv, ideal_energy, ideal_entropy = ideal(equation, z, temperature, ln_t)
    r = equation.gas_constant / (mixture.molar_mass * ENTROPY_UNIT)
    rt = r * temperature * (ENTROPY_UNIT / ENERGY_UNIT)
    cv = ideal_cv + a_t - a_tt
    dp_dt = 1.0 + a_d - a_dt  # over rho R
    return (
        Linear(1.0 + a_d, -a_dt, a_dd),
        Linear(rt * (ideal_energy + a_t + 1.0 + a_d), rt * (cv + dp_dt), rt * (a_dt + a_dd)),
        Linear(r * (ideal_entropy + mixture.mixing_entropy - ln_rho + a_t - a), r * cv, -r * dp_dt),
        Linear(rt * (ideal_energy + a_t), rt * cv, rt * a_dt),
    )


@inlined
def _pressure_excess(compressibility: Linear, ln_wanted: float, is_gas: bool) -> Linear:
    """`ln_wanted` is that of the Z which would give the pressure. A liquid's Z passes through zero."""
    value, by_ln_t, by_ln_rho = compressibility
    if is_gas and value > 0.1:
        return Linear(log(value) - ln_wanted, 1.0 + by_ln_t / value, 1.0 + by_ln_rho / value)
    return Linear(value - exp(ln_wanted), value + by_ln_t, value + by_ln_rho)


@borrowing
def _excess(
    specification: Specification, found: tuple[Linear, ...], ln_t: float, ln_rho: float, ln_r: float, is_gas: bool
) -> Linear:
    quantity, wanted = specification
    compressibility, enthalpy, entropy, energy = found
    if quantity == T:
        return Linear(ln_t - wanted, 1.0, 0.0)
    if quantity == RHO:
        return Linear(ln_rho - wanted, 0.0, 1.0)
    if quantity == P:
        return _pressure_excess(compressibility, wanted - ln_t - ln_rho - ln_r, is_gas)
    own = entropy
    if quantity != S:
        own = enthalpy if quantity == H else energy
    return Linear(own.value - wanted, own.by_ln_t, own.by_ln_rho)


@inlined
def _moved(quantity: Linear, step_t: float, step_rho: float) -> float:
    return quantity.value + quantity.by_ln_t * step_t + quantity.by_ln_rho * step_rho


@borrowing
def solve_one_phase(
    equation: Equation, z: Array, mixture: Mixture, held: Specification, sought: Specification, state: Array
) -> Root:
    """From the temperature and density in `state`, which then gets all quantities of the solution."""
    ln_t = held[1] if held[0] == T else state[T]
    ln_rho = state[RHO]
    for quantity, value in (held, sought):
        ln_rho = value if quantity == RHO else ln_rho
    ln_r = log(equation.gas_constant)
    for _ in range(_MOST_STEPS):
        found = _evaluate(equation, z, mixture, ln_t, ln_rho)
        is_gas = ln_rho + mixture.ln_reducing_volume < 0.3
        first = _excess(held, found, ln_t, ln_rho, ln_r, is_gas)
        second = _excess(sought, found, ln_t, ln_rho, ln_r, is_gas)
        determinant = first.by_ln_t * second.by_ln_rho - first.by_ln_rho * second.by_ln_t
        step_t = (first.by_ln_rho * second.value - second.by_ln_rho * first.value) / determinant
        step_rho = (second.by_ln_t * first.value - first.by_ln_t * second.value) / determinant
        if abs(first.value) + abs(second.value) < _ROUNDING and not abs(step_t) + abs(step_rho) < _LAST_STEP:
            step_t = step_rho = 0.0
        damping = 1.0 / max(1.0, abs(step_t) / 0.25, abs(step_rho) / (1.0 if is_gas else 0.2))
        ln_t += damping * step_t
        ln_rho += damping * step_rho
        if abs(step_t) + abs(step_rho) > _LAST_STEP:
            continue
        z_factor, enthalpy, entropy, energy = found
        if not (energy.by_ln_t > 0.0 and math.isfinite(ln_t + ln_rho)):
            break
        compressibility = _moved(z_factor, step_t, step_rho)
        state[T] = ln_t
        state[P] = log(compressibility) + ln_t + ln_rho + ln_r
        state[RHO] = ln_rho
        state[H] = _moved(enthalpy, step_t, step_rho)
        state[S] = _moved(entropy, step_t, step_rho)
        state[U] = _moved(energy, step_t, step_rho)
        state[Q] = math.nan
        for quantity, value in (held, sought):
            state[quantity] = value
        return Root(
            compressibility, z_factor.value + z_factor.by_ln_rho, z_factor.value + z_factor.by_ln_t, second.by_ln_rho
        )
    return Root(math.nan, math.nan, math.nan, math.nan)
