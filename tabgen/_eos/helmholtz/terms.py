"""Single terms of the Helmholtz energy.

Residual terms give (a, a_d, a_t, a_dd, a_dt, a_tt): the value and its derivatives by ln(delta) and ln(tau).
"""

import math

from tabgen._eos.helmholtz.equation import BUNDLE_SIZE, GENERAL, POWER, Equation
from tabgen._numerics.jit import Record, borrowing, inlined
from tabgen._numerics.vector_math import add_in_any_order, exp, log, multiply_add

Derivatives = tuple[float, float, float, float, float, float]
Letters = tuple[float, ...]
NOTHING = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@inlined
def _separable(n: float, exponent: float, by_d: float, by_dd: float, by_t: float, by_tt: float) -> Derivatives:
    a = n * exp(exponent)
    a_dd = a * multiply_add(by_d, by_d, by_dd)
    a_tt = a * multiply_add(by_t, by_t, by_tt)
    return a, a * by_d, a * by_t, a_dd, a * by_d * by_t, a_tt


@inlined
def power_term(n: float, d: float, t: float, order: float, decay: float, ln_delta: float, ln_tau: float) -> Derivatives:
    """`decay` is c delta^l, and `order` is l."""
    return _separable(n, d * ln_delta + t * ln_tau - decay, d - order * decay, -order * order * decay, t, 0.0)


@inlined
def gaussian_letters(term: Record) -> Letters:
    return term.n, term.d, term.t, term.eta, term.epsilon, term.slope, term.offset, term.beta, term.gamma


@inlined
def gaussian_term(letters: Letters, delta: float, tau: float, ln_delta: float, ln_tau: float) -> Derivatives:
    n, d, t, eta, epsilon, slope, offset, beta, gamma = letters
    off_delta = delta - epsilon
    off_tau = tau - gamma
    u = -eta * off_delta * off_delta - slope * (delta - offset) - beta * off_tau * off_tau
    u_d = -delta * (2.0 * eta * off_delta + slope)
    u_t = -2.0 * beta * tau * off_tau
    u_dd = u_d - 2.0 * eta * delta * delta
    u_tt = u_t - 2.0 * beta * tau * tau
    return _separable(n, d * ln_delta + t * ln_tau + u, d + u_d, u_dd, t + u_t, u_tt)


@inlined
def general_letters(term: Record) -> Letters:
    of_tau = term.omega, term.m, term.bell, term.b, term.beta, term.gamma
    return (term.n, term.d, term.t, term.c, float(term.l), term.eta, term.epsilon) + of_tau


@inlined
def general_term(letters: Letters, delta: float, tau: float, ln_delta: float, ln_tau: float) -> Derivatives:
    n, d, t, c, order, eta, epsilon, omega, m, bell, b, beta, gamma = letters
    decay = c * exp(order * ln_delta)
    damping = omega * exp(m * ln_tau)
    off_delta = delta - epsilon
    off_tau = tau - gamma
    inverse = 1.0 / (b + beta * off_tau * off_tau)
    width_t = 2.0 * beta * tau * off_tau
    width_tt = width_t + 2.0 * beta * tau * tau
    gauss_d = -2.0 * eta * delta * off_delta
    return _separable(
        n,
        d * ln_delta + t * ln_tau - decay - eta * off_delta * off_delta - damping + bell * inverse,
        d - order * decay + gauss_d,
        -order * order * decay + gauss_d - 2.0 * eta * delta * delta,
        t - m * damping - bell * inverse * inverse * width_t,
        -m * m * damping + bell * inverse * inverse * (2.0 * inverse * width_t * width_t - width_tt),
    )


@borrowing
def non_analytic_term(term: Record, delta: float, tau: float) -> Derivatives:
    """n Delta^b delta psi, differentiated through its logarithm."""
    off_delta = delta - 1.0
    off_tau = tau - 1.0
    ln_psi = -term.C * off_delta * off_delta - term.D * off_tau * off_tau
    if ln_psi < -50.0:
        return NOTHING
    if abs(off_delta) < 1e-12:  # the derivatives have a limit here, which the formulas reach only as 0/0
        off_delta = 1e-12
    ln_square = math.log(off_delta * off_delta)
    bend = term.A * exp(ln_square * 0.5 / term.beta)
    rest = term.B * exp(ln_square * term.a)
    theta = bend - off_tau
    theta_1 = bend / (term.beta * off_delta)
    theta_2 = theta_1 * (1.0 / term.beta - 1.0) / off_delta
    rest_1 = 2.0 * term.a * rest / off_delta
    rest_2 = rest_1 * (2.0 * term.a - 1.0) / off_delta
    distance = theta * theta + rest
    # Derivatives of ln(Delta) by delta (1, 11), by tau (2, 22) and by both (12).
    by_1 = (2.0 * theta * theta_1 + rest_1) / distance
    by_2 = -2.0 * theta / distance
    by_11 = (2.0 * (theta_1 * theta_1 + theta * theta_2) + rest_2) / distance - by_1 * by_1
    by_22 = 2.0 / distance - by_2 * by_2
    by_12 = -2.0 * theta_1 / distance - by_1 * by_2
    u_d = delta * (term.b * by_1 - 2.0 * term.C * off_delta)
    u_t = tau * (term.b * by_2 - 2.0 * term.D * off_tau)
    a, a_d, a_t, a_dd, a_dt, a_tt = _separable(
        term.n * delta,
        term.b * math.log(distance) + ln_psi,
        1.0 + u_d,
        u_d + delta * delta * (term.b * by_11 - 2.0 * term.C),
        u_t,
        u_t + tau * tau * (term.b * by_22 - 2.0 * term.D),
    )
    return a, a_d, a_t, a_dd, a_dt + a * delta * tau * term.b * by_12, a_tt


@inlined
def plus(total: Derivatives, new: Derivatives, weight: float) -> Derivatives:
    a, a_d, a_t, a_dd, a_dt, a_tt = total
    b, b_d, b_t, b_dd, b_dt, b_tt = new
    return (
        add_in_any_order(a, weight * b),
        add_in_any_order(a_d, weight * b_d),
        add_in_any_order(a_t, weight * b_t),
        add_in_any_order(a_dd, weight * b_dd),
        add_in_any_order(a_dt, weight * b_dt),
        add_in_any_order(a_tt, weight * b_tt),
    )


@inlined
def _sum_of_powers(bundle: Record, delta: float, ln_delta: float, ln_tau: float) -> Derivatives:
    total = NOTHING
    for k in range(BUNDLE_SIZE):
        decay = bundle.c[k]
        square = delta
        for bit in (1, 2, 4, 8):  # c delta^l, by repeated squaring
            decay = decay * square if bundle.l[k] & bit else decay
            square = square * square
        new = power_term(bundle.n[k], bundle.d[k], bundle.t[k], bundle.order[k], decay, ln_delta, ln_tau)
        total = plus(total, new, 1.0)
    return total


@inlined
def _sum_of_gaussians(bundle: Record, delta: float, tau: float, ln_delta: float, ln_tau: float) -> Derivatives:
    total = NOTHING
    for k in range(BUNDLE_SIZE):
        of_delta = bundle.eta[k], bundle.epsilon[k], bundle.slope[k], bundle.offset[k]
        letters = (bundle.n[k], bundle.d[k], bundle.t[k]) + of_delta + (bundle.beta[k], bundle.gamma[k])
        total = plus(total, gaussian_term(letters, delta, tau, ln_delta, ln_tau), 1.0)
    return total


@borrowing
def sum_of_terms(
    equation: Equation, part: Record, delta: float, tau: float, ln_delta: float, ln_tau: float
) -> Derivatives:
    """One part of the residual energy at one state."""
    total = NOTHING
    for k in range(part.first_bundle, part.last_bundle):
        bundle = equation.bundles[k]
        if bundle.kind == POWER:
            total = plus(total, _sum_of_powers(bundle, delta, ln_delta, ln_tau), 1.0)
        else:
            total = plus(total, _sum_of_gaussians(bundle, delta, tau, ln_delta, ln_tau), 1.0)
    for k in range(part.first_unbundled, part.last):
        term = equation.terms[k]
        if term.kind == GENERAL:
            total = plus(total, general_term(general_letters(term), delta, tau, ln_delta, ln_tau), 1.0)
        else:
            total = plus(total, non_analytic_term(term, delta, tau), 1.0)
    return total


@inlined
def power_ideal_term(n: float, t: float, ln_temperature: float) -> tuple[float, float, float]:
    """(cv/R, u/RT, s/R) of cv/R = n T^t."""
    cv = n * exp(t * ln_temperature)
    energy = cv * (ln_temperature if t == -1.0 else 1.0 / (t + 1.0))
    entropy = cv * (ln_temperature if t == 0.0 else 1.0 / t)
    return cv, energy, entropy


@inlined
def vibration_ideal_term(n: float, sign: float, ratio: float) -> tuple[float, float, float]:
    """(cv/R, u/RT, s/R) of a/RT = n ln(1 + sign exp(-ratio)), with ratio = theta/T."""
    excited = sign * exp(-ratio)
    inverse = 1.0 / (1.0 + excited)
    energy = -n * ratio * excited * inverse
    return energy * ratio * inverse, energy, energy - n * log(1.0 + excited)


@inlined
def reducing_term(scale: float, beta2: float, x_i: float, x_j: float) -> float:
    """Of a reducing function of Kunz and Wagner 2012. A component's own has beta = 1."""
    return scale * x_i * x_j * ((x_i + x_j) / (beta2 * x_i + x_j)) if x_i * x_j != 0.0 else 0.0
