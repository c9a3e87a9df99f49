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
    power_term,
    reducing_value,
)
from tabgen._numerics.jit import Record, borrowing, inlined, kernel
from tabgen._numerics.vector_math import exp, log
from tabgen._vocabulary.variables import Array

BLOCK = 128
LN_DELTA, LN_TAU, TAU, WEIGHT, A, A_D, A_T, A_DD, A_DT, A_TT, _POWERS = (row * BLOCK for row in range(11))
DELTA = _POWERS + BLOCK
SCRATCH_SIZE = _POWERS + (MAX_EXPONENT + 1) * BLOCK
LEAST_DELTA = 1e-100  # stands in for zero density, whose logarithm is needed


class Residual(NamedTuple):
    """The residual energy over RT, and its derivatives by ln(delta) and ln(tau)."""

    a: Array
    a_d: Array
    a_t: Array
    a_dd: Array
    a_dt: Array
    a_tt: Array


@inlined
def _add(scratch: Array, k: int, new: Derivatives) -> None:
    a, a_d, a_t, a_dd, a_dt, a_tt = new
    scratch[A + k] += a
    scratch[A_D + k] += a_d
    scratch[A_T + k] += a_t
    scratch[A_DD + k] += a_dd
    scratch[A_DT + k] += a_dt
    scratch[A_TT + k] += a_tt


@borrowing
def start_block(scratch: Array, count: int) -> None:
    """Complete the rows that follow from LN_DELTA and LN_TAU, and clear the sums."""
    for k in range(count):
        delta = exp(scratch[LN_DELTA + k])
        scratch[TAU + k] = exp(scratch[LN_TAU + k])
        scratch[WEIGHT + k] = power = 1.0
        for order in range(MAX_EXPONENT + 1):
            scratch[_POWERS + order * BLOCK + k] = power
            power = power * delta if power > 1e-200 else 0.0  # subnormal numbers are slow
        for row in range(6):
            scratch[A + row * BLOCK + k] = 0.0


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


@kernel
def reducing_state(reducing: Array, x: Array) -> Array:
    """Rows of reducing temperature and reducing molar volume."""
    out = np.empty((2, x.shape[1]))
    for k in range(x.shape[1]):
        out[0, k], out[1, k] = reducing_value(reducing, TEMPERATURE, x[:, k]), reducing_value(reducing, VOLUME, x[:, k])
    return out


def residual_energy(equation: Equation, tau: Array, delta: Array, x: Array) -> Residual:
    return Residual._make(_residual_rows(equation, tau, delta, x))


@kernel
def _residual_rows(equation: Equation, tau: Array, delta: Array, x: Array) -> Array:
    out = np.empty((6, tau.size))
    scratch = np.empty(SCRATCH_SIZE)
    for start in range(0, tau.size, BLOCK):
        taus = tau[start : start + BLOCK]
        deltas = delta[start : start + BLOCK]
        for k in range(taus.size):
            scratch[LN_TAU + k], scratch[LN_DELTA + k] = log(taus[k]), log(deltas[k] + LEAST_DELTA)
        start_block(scratch, taus.size)
        for part in equation.parts:
            x_i, x_j = x[part.i, start:], x[part.j, start:]
            for k in range(taus.size):
                scratch[WEIGHT + k] = x_i[k] if part.i == part.j else x_i[k] * x_j[k]
            add_part(equation.terms, part, scratch, taus.size)
        for row in range(6):
            target = out[row, start:]
            for k in range(taus.size):
                target[k] = scratch[A + row * BLOCK + k]
    return out
