"""The residual Helmholtz energy of many states at once.

States go through in blocks small enough for the first-level cache, with the loop over states innermost so that it
vectorises. One flat scratch array holds all rows of a block: at constant offsets LLVM can see that they do not overlap.
"""

from typing import NamedTuple

import numpy as np

from tabgen._eos.helmholtz.equation import GAUSSIAN, GENERAL, MAX_EXPONENT, POWER, TEMPERATURE, VOLUME, Equation
from tabgen._eos.helmholtz.terms import (
    Derivatives,
    gaussian_letters,
    gaussian_term,
    general_letters,
    general_term,
    non_analytic_term,
    power_ideal_term,
    power_term,
    reducing_term,
    vibration_ideal_term,
)
from tabgen._numerics.jit import Record, borrowing, compiled, inlined, kernel
from tabgen._numerics.vector_math import add_in_any_order, exp, log
from tabgen._vocabulary.variables import Array

BLOCK = 128
LN_DELTA, LN_TAU, TAU, WEIGHT, A, A_D, A_T, A_DD, A_DT, A_TT, _POWERS = (row * BLOCK for row in range(11))
DELTA = _POWERS + BLOCK
ROWS = _POWERS // BLOCK + MAX_EXPONENT + 1
LEAST_DELTA = 1e-100  # stands in for zero density, whose logarithm is needed


class Residual(NamedTuple):
    """The residual energy over RT, and its derivatives by ln(delta) and ln(tau)."""

    a: Array
    a_d: Array
    a_t: Array
    a_dd: Array
    a_dt: Array
    a_tt: Array


@compiled
def as_residual(rows: Array) -> Residual:
    return Residual(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5])


@inlined
def _add(scratch: Array, k: int, new: Derivatives) -> None:
    a, a_d, a_t, a_dd, a_dt, a_tt = new
    scratch[A + k] += a
    scratch[A_D + k] += a_d
    scratch[A_T + k] += a_t
    scratch[A_DD + k] += a_dd
    scratch[A_DT + k] += a_dt
    scratch[A_TT + k] += a_tt


@compiled
def new_block(rows: int) -> Array:
    """Scratch for so many rows. It starts on a cache line, which a vector would otherwise straddle."""
    spare = np.zeros(rows * BLOCK + 8)
    start = (-(spare.ctypes.data // 8)) % 8
    return spare[start : start + rows * BLOCK]


@borrowing
def start_block(scratch: Array, count: int) -> None:
    """Complete the rows that follow from LN_DELTA and LN_TAU, and clear the sums."""
    for k in range(count):
        scratch[DELTA + k] = exp(scratch[LN_DELTA + k])
        scratch[TAU + k] = exp(scratch[LN_TAU + k])
    for k in range(count):
        scratch[WEIGHT + k] = scratch[_POWERS + k] = 1.0
        scratch[A + k] = scratch[A_D + k] = scratch[A_T + k] = 0.0
        scratch[A_DD + k] = scratch[A_DT + k] = scratch[A_TT + k] = 0.0
    for order in range(2, MAX_EXPONENT + 1):
        lower = scratch[_POWERS + (order - 1) * BLOCK :]
        for k in range(count):
            lower[BLOCK + k] = (lower[k] if lower[k] > 1e-200 else 0.0) * scratch[DELTA + k]  # subnormals are slow


@borrowing
def add_part(terms: Array, part: Record, scratch: Array, count: int) -> None:
    """Add one part of the residual energy, times the WEIGHT row, to the rows A to A_TT."""
    for index in range(part.first, part.last):
        term = terms[index]
        if term.kind == POWER:
            n, d, t, c, order = term.n, term.d, term.t, term.c, term.l
            powers = scratch[_POWERS + order * BLOCK :]
            for k in range(count):
                weighted = n * scratch[WEIGHT + k]
                ln_delta, ln_tau = scratch[LN_DELTA + k], scratch[LN_TAU + k]
                _add(scratch, k, power_term(weighted, d, t, float(order), c * powers[k], ln_delta, ln_tau))
        elif term.kind == GAUSSIAN:
            gaussian = gaussian_letters(term)
            for k in range(count):
                state = scratch[DELTA + k], scratch[TAU + k], scratch[LN_DELTA + k], scratch[LN_TAU + k]
                _add(scratch, k, gaussian_term((gaussian[0] * scratch[WEIGHT + k],) + gaussian[1:], *state))
        elif term.kind == GENERAL:
            general = general_letters(term)
            for k in range(count):
                state = scratch[DELTA + k], scratch[TAU + k], scratch[LN_DELTA + k], scratch[LN_TAU + k]
                _add(scratch, k, general_term((general[0] * scratch[WEIGHT + k],) + general[1:], *state))
        else:
            for k in range(count):
                new = non_analytic_term(term, scratch[DELTA + k], scratch[TAU + k])
                for row in range(6):
                    scratch[A + row * BLOCK + k] += scratch[WEIGHT + k] * new[row]


@inlined
def _add_ideal(cv: Array, energy: Array, entropy: Array, k: int, new: tuple[float, float, float]) -> None:
    """These sums are never fused with a product, or a value would depend on its place in the array."""
    own_cv, own_energy, own_entropy = new
    cv[k] = add_in_any_order(cv[k], own_cv)
    energy[k] = add_in_any_order(energy[k], own_energy)
    entropy[k] = add_in_any_order(entropy[k], own_entropy)


@borrowing
def add_ideal_term(
    term: Record, x_i: Array, inverse_t: Array, ln_t: Array, cv: Array, energy: Array, entropy: Array
) -> None:
    """To cv/R, u/RT and s/R."""
    n, t, theta, sign = term.n, term.t, term.theta, term.sign
    if theta == 0.0:
        for k in range(cv.size):
            _add_ideal(cv, energy, entropy, k, power_ideal_term(n * x_i[k], t, ln_t[k]))
    else:
        for k in range(cv.size):
            _add_ideal(cv, energy, entropy, k, vibration_ideal_term(n * x_i[k], sign, theta * inverse_t[k]))


@kernel
def reducing_state(reducing: Array, x: Array) -> Array:
    """Rows of reducing temperature and reducing molar volume."""
    out = np.zeros((2, x.shape[1]))
    for which in (TEMPERATURE, VOLUME):
        total = out[which]
        for i in range(len(x)):
            for j in range(i, len(x)):
                x_i, x_j, scale, beta2 = x[i], x[j], reducing[which, i, j], reducing[which, j, i] if j > i else 1.0
                for k in range(total.size):
                    total[k] += reducing_term(scale, beta2, x_i[k], x_j[k])
    return out


def residual_energy(equation: Equation, tau: Array, delta: Array, x: Array) -> Residual:
    return Residual._make(residual_rows(equation.terms, equation.parts, tau, delta, x))


@kernel
def residual_rows(terms: Array, parts: Array, tau: Array, delta: Array, x: Array) -> Array:
    """The fields of `Residual`. Plain arrays reach a kernel in a third of the time of a named tuple."""
    out = np.empty((6, tau.size))
    scratch = new_block(ROWS)
    for start in range(0, tau.size, BLOCK):
        taus = tau[start : start + BLOCK]
        deltas = delta[start : start + BLOCK]
        for k in range(taus.size):
            scratch[LN_TAU + k], scratch[LN_DELTA + k] = log(taus[k]), log(deltas[k] + LEAST_DELTA)
        start_block(scratch, taus.size)
        for part in parts:
            x_i, x_j = x[part.i, start:], x[part.j, start:]
            for k in range(taus.size):
                scratch[WEIGHT + k] = x_i[k] if part.i == part.j else x_i[k] * x_j[k]
            add_part(terms, part, scratch, taus.size)
        for row in range(6):
            target = out[row, start:]
            for k in range(taus.size):
                target[k] = scratch[A + row * BLOCK + k]
    return out
