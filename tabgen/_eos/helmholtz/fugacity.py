"""Chemical potentials of one phase, with the derivatives that Newton's method needs.

Mole fractions are treated as independent. Subscripts d and t stand for ln(delta) and ln(tau).
"""

import numpy as np

from tabgen._eos.helmholtz.equation import TEMPERATURE, VOLUME, Equation
from tabgen._eos.helmholtz.terms import NOTHING, plus, sum_of_terms
from tabgen._numerics.jit import borrowing, compiled, inlined
from tabgen._numerics.scalar_math import log
from tabgen._vocabulary.variables import Array

# Rows of the result. The energies are residual and over RT, and so is the chemical potential in row POTENTIAL + i.
COMPRESSIBILITY, HELMHOLTZ_ENERGY, INTERNAL_ENERGY, LN_DELTA, POTENTIAL = range(5)
VALUE, BY_LN_TEMPERATURE, BY_LN_DENSITY, BY_FRACTION = range(4)  # its columns


@compiled
def new_scratch(count: int) -> Array:
    """Space for `potentials`: three blocks, each a matrix of second derivatives and three rows of first ones."""
    return np.empty((3, count + 3, count))


@borrowing
def _log_reducing(coefficients: Array, x: Array, out: Array) -> float:
    """Return the reducing function; out[i, j] and out[n, i] get the derivatives of its logarithm."""
    n = x.size
    total = 0.0
    for i in range(n):
        total += x[i] * x[i] * coefficients[i, i]
        out[i, i] += 2.0 * coefficients[i, i]
        out[n, i] += 2.0 * x[i] * coefficients[i, i]
        for j in range(i + 1, n):
            p = x[i]
            q = x[j]
            beta2 = coefficients[j, i]
            if p + q > 0.0:
                inverse = 1.0 / (beta2 * p + q)
                f = p * q * (p + q) * inverse
                f_p = (q * (2.0 * p + q) - f * beta2) * inverse
                f_q = (p * (p + 2.0 * q) - f) * inverse
                scale = coefficients[i, j]
                total += scale * f
                out[n, i] += scale * f_p
                out[n, j] += scale * f_q
                out[i, i] += scale * 2.0 * (q - beta2 * f_p) * inverse
                out[j, j] += scale * 2.0 * (p - f_q) * inverse
                out[i, j] = out[j, i] = scale * (2.0 * (p + q) - f_p - beta2 * f_q) * inverse
    for i in range(n):
        out[n, i] /= total
    for i in range(n):
        for j in range(n):
            out[i, j] = out[i, j] / total - out[n, i] * out[n, j]
    return total


@inlined
def _fill_row(out: Array, row: int, value: float, by_ln_temperature: float, by_ln_density: float) -> None:
    out[row, VALUE] = value
    out[row, BY_LN_TEMPERATURE] = by_ln_temperature
    out[row, BY_LN_DENSITY] = by_ln_density


@borrowing
def potentials(equation: Equation, temperature: float, density: float, x: Array, scratch: Array, out: Array) -> None:
    """Fill `out`, of shape (POTENTIAL + n, BY_FRACTION + n)."""
    n = x.size
    for k in range(scratch.size):
        scratch.flat[k] = 0.0
    ln_t, ln_v, energy = scratch[0], scratch[1], scratch[2]
    tau = _log_reducing(equation.reducing[TEMPERATURE], x, ln_t) / temperature
    delta = _log_reducing(equation.reducing[VOLUME], x, ln_v) * density
    ln_delta, ln_tau = log(delta), log(tau)

    # At constant delta and tau: energy[n + r, i] is the derivative by x_i of a, a_d and a_t.
    total = NOTHING
    for part in equation.parts:
        i, j = part.i, part.j
        new = sum_of_terms(equation, part, delta, tau, ln_delta, ln_tau)
        total = plus(total, new, x[i] if i == j else x[i] * x[j])
        for row in range(3):
            if i == j:
                energy[n + row, i] += new[row]
            else:
                energy[n + row, i] += x[j] * new[row]
                energy[n + row, j] += x[i] * new[row]
        if i != j:
            energy[i, j] = energy[j, i] = new[0]
    a, a_d, a_t, a_dd, a_dt, a_tt = total

    # The same at constant temperature and density, through the reducing functions.
    for i in range(n):
        t_i = ln_t[n, i]
        v_i = ln_v[n, i]
        for j in range(n):
            t_j = ln_t[n, j]
            v_j = ln_v[n, j]
            energy[i, j] += a_tt * t_i * t_j + a_dt * (t_i * v_j + t_j * v_i) + a_dd * v_i * v_j
            energy[i, j] += a_t * ln_t[i, j] + a_d * ln_v[i, j]
            energy[i, j] += energy[n + 2, i] * t_j + energy[n + 2, j] * t_i
            energy[i, j] += energy[n + 1, i] * v_j + energy[n + 1, j] * v_i
    mean = mean_d = mean_t = 0.0
    for i in range(n):
        t_i = ln_t[n, i]
        v_i = ln_v[n, i]
        energy[n, i] += a_t * t_i + a_d * v_i
        energy[n + 1, i] += a_dt * t_i + a_dd * v_i
        energy[n + 2, i] += a_tt * t_i + a_dt * v_i
        mean += x[i] * energy[n, i]
        mean_d += x[i] * energy[n + 1, i]
        mean_t += x[i] * energy[n + 2, i]

    _fill_row(out, COMPRESSIBILITY, 1.0 + a_d, -a_dt, a_dd)
    _fill_row(out, HELMHOLTZ_ENERGY, a, -a_t, a_d)
    _fill_row(out, INTERNAL_ENERGY, a_t, -a_tt, a_dt)
    _fill_row(out, LN_DELTA, ln_delta, 0.0, 1.0)
    for j in range(n):
        by_temperature = -(a_t + a_dt + energy[n + 2, j] - mean_t)
        by_density = a_d + a_dd + energy[n + 1, j] - mean_d
        _fill_row(out, POTENTIAL + j, a + a_d + energy[n, j] - mean, by_temperature, by_density)
        out[COMPRESSIBILITY, BY_FRACTION + j] = common = energy[n + 1, j]
        out[HELMHOLTZ_ENERGY, BY_FRACTION + j] = energy[n, j]
        out[INTERNAL_ENERGY, BY_FRACTION + j] = energy[n + 2, j]
        out[LN_DELTA, BY_FRACTION + j] = ln_v[n, j]
        for k in range(n):
            common -= x[k] * energy[k, j]
        for i in range(n):
            out[POTENTIAL + i, BY_FRACTION + j] = common + energy[i, j]


@inlined
def stiffness_of(found: Array) -> float:
    """(dp/drho)/RT, from the result of `potentials`."""
    return found[COMPRESSIBILITY, VALUE] + found[COMPRESSIBILITY, BY_LN_DENSITY]
