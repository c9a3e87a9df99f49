"""Newton's method for one phase, given any two specifications. The unknowns are ln T and ln(density)."""

import math
from typing import NamedTuple

from tabgen._eos.helmholtz.blocks import (
    A_D,
    A_DD,
    A_DT,
    A_T,
    A_TT,
    BLOCK,
    LN_DELTA,
    LN_TAU,
    ROWS,
    WEIGHT,
    A,
    add_ideal_term,
    add_part,
    start_block,
)
from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.helmholtz.single_state import Mixture, ideal, residual
from tabgen._eos.helmholtz.specifications import ENERGY_UNIT, ENTROPY_UNIT, Specification
from tabgen._eos.helmholtz.terms import Derivatives
from tabgen._numerics.jit import borrowing, inlined
from tabgen._numerics.vector_math import exp, log
from tabgen._vocabulary.states import RHO, H, P, Q, S, T, U
from tabgen._vocabulary.variables import Array

LAST_STEP = 1e-7  # Newton's method leaves about its square
_ROUNDING = 1e-14  # of a specification. A thin gas's density is no better fixed by its enthalpy
_MOST_STEPS = 30
_GAS_LIKE = 0.3  # the ln(delta) below which ln p is about linear in the unknowns
_LONGEST_IN_T, _LONGEST_IN_LIQUID = 0.25, 0.2  # steps; a longer one in density could land in a false loop
# More rows of a block: the unknowns, the specifications, the size of the last step, and the pressure before it.
ALL_ROWS = ROWS + 10
LN_T, LN_RHO, HELD, SOUGHT, STEP, LN_P, _INVERSE_T, _CV, _ENERGY, _ENTROPY = range(
    ROWS * BLOCK, ALL_ROWS * BLOCK, BLOCK
)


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


@inlined
def _linearised(
    mixture: Mixture, temperature: float, ln_rho: float, of_residual: Derivatives, of_ideal: tuple[float, float, float]
) -> tuple[Linear, Linear, Linear, Linear]:
    """Z, and the scaled enthalpy, entropy and internal energy."""
    a, a_d, a_t, a_dd, a_dt, a_tt = of_residual
    ideal_cv, ideal_energy, ideal_entropy = of_ideal
    r = mixture.specific_gas_constant * (1.0 / ENTROPY_UNIT)
    rt = mixture.specific_gas_constant * temperature * (1.0 / ENERGY_UNIT)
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


@inlined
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


@inlined
def _newton_step(
    mixture: Mixture, held: Specification, sought: Specification, found: tuple[Linear, ...], ln_t: float, ln_rho: float
) -> tuple[float, float, float]:
    """In both unknowns, damped. Also returns the slope of the sought quantity by ln(density)."""
    is_gas = ln_rho + mixture.ln_reducing_volume < _GAS_LIKE
    first = _excess(held, found, ln_t, ln_rho, mixture.ln_gas_constant, is_gas)
    second = _excess(sought, found, ln_t, ln_rho, mixture.ln_gas_constant, is_gas)
    inverse = 1.0 / (first.by_ln_t * second.by_ln_rho - first.by_ln_rho * second.by_ln_t)
    step_t = (first.by_ln_rho * second.value - second.by_ln_rho * first.value) * inverse
    step_rho = (second.by_ln_t * first.value - first.by_ln_t * second.value) * inverse
    if abs(first.value) + abs(second.value) < _ROUNDING and not abs(step_t) + abs(step_rho) < LAST_STEP:
        step_t = step_rho = 0.0
    damping = 1.0 / max(1.0, abs(step_t) / _LONGEST_IN_T, abs(step_rho) / (1.0 if is_gas else _LONGEST_IN_LIQUID))
    return damping * step_t, damping * step_rho, second.by_ln_rho


@borrowing
def solve_one_phase(
    equation: Equation, z: Array, mixture: Mixture, held: Specification, sought: Specification, state: Array
) -> Root:
    """From the temperature and density in `state`, which then gets all quantities of the solution."""
    for quantity, value in (held, sought):
        state[quantity] = value
    ln_t, ln_rho = state[T], state[RHO]
    for _ in range(_MOST_STEPS):
        ln_delta, ln_tau = ln_rho + mixture.ln_reducing_volume, mixture.ln_reducing_temperature - ln_t
        temperature = exp(ln_t)
        of_residual = residual(equation, z, exp(ln_delta), exp(ln_tau), ln_delta, ln_tau)
        found = _linearised(mixture, temperature, ln_rho, of_residual, ideal(equation, z, temperature, ln_t))
        step_t, step_rho, slope = _newton_step(mixture, held, sought, found, ln_t, ln_rho)
        ln_t += step_t
        ln_rho += step_rho
        if abs(step_t) + abs(step_rho) > LAST_STEP:
            continue
        z_factor, enthalpy, entropy, energy = found
        if not (energy.by_ln_t > 0.0 and math.isfinite(ln_t + ln_rho)):
            break
        compressibility = _moved(z_factor, step_t, step_rho)
        state[T] = ln_t
        state[P] = log(compressibility) + ln_t + ln_rho + mixture.ln_gas_constant
        state[RHO] = ln_rho
        state[H] = _moved(enthalpy, step_t, step_rho)
        state[S] = _moved(entropy, step_t, step_rho)
        state[U] = _moved(energy, step_t, step_rho)
        state[Q] = math.nan
        for quantity, value in (held, sought):
            state[quantity] = value
        return Root(compressibility, z_factor.value + z_factor.by_ln_rho, z_factor.value + z_factor.by_ln_t, slope)
    return Root(math.nan, math.nan, math.nan, math.nan)


@borrowing
def _evaluate_block(equation: Equation, z: Array, mixture: Mixture, block: Array, count: int) -> None:
    cv, energy, entropy = block[_CV : _CV + count], block[_ENERGY:], block[_ENTROPY:]
    for k in range(count):
        block[LN_TAU + k] = mixture.ln_reducing_temperature - block[LN_T + k]
        block[LN_DELTA + k] = block[LN_RHO + k] + mixture.ln_reducing_volume
        block[_INVERSE_T + k] = exp(-block[LN_T + k])
        block[_CV + k] = 0.0
        block[_ENERGY + k] = mixture.energy_offset * block[_INVERSE_T + k]
        block[_ENTROPY + k] = mixture.entropy_offset
    start_block(block, count)
    for part in equation.parts:
        weight = z[part.i] if part.i == part.j else z[part.i] * z[part.j]
        for k in range(count):
            block[WEIGHT + k] = weight
        add_part(equation.terms, part, block, count if weight > 0.0 else 0)
    for term in equation.ideal_terms:
        weight = z[term.i]
        for k in range(count):
            block[WEIGHT + k] = weight
        add_ideal_term(term, block[WEIGHT:], block[_INVERSE_T:], block[LN_T:], cv, energy, entropy)


@borrowing
def step_block(equation: Equation, z: Array, mixture: Mixture, pair: tuple[int, int], block: Array, count: int) -> None:
    """One step of many states, several times quicker than each by itself. STEP is NaN for an unstable one."""
    _evaluate_block(equation, z, mixture, block, count)
    for k in range(count):
        ln_t, ln_rho = block[LN_T + k], block[LN_RHO + k]
        of_residual = block[A + k], block[A_D + k], block[A_T + k], block[A_DD + k], block[A_DT + k], block[A_TT + k]
        of_ideal = block[_CV + k], block[_ENERGY + k], block[_ENTROPY + k]
        found = _linearised(mixture, 1.0 / block[_INVERSE_T + k], ln_rho, of_residual, of_ideal)
        held, sought = (pair[0], block[HELD + k]), (pair[1], block[SOUGHT + k])
        step_t, step_rho, _ = _newton_step(mixture, held, sought, found, ln_t, ln_rho)
        z_factor, _, _, energy = found
        step = abs(step_t) + abs(step_rho)
        is_stable = min(z_factor.value + z_factor.by_ln_rho, energy.by_ln_t) > 0.0
        block[STEP + k] = step if is_stable or step > LAST_STEP else math.nan
        block[LN_T + k], block[LN_RHO + k] = ln_t + step_t, ln_rho + step_rho
        block[LN_P + k] = log(z_factor.value) + ln_t + ln_rho + mixture.ln_gas_constant
