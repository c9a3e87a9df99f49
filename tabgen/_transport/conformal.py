"""Exact shape factors: the state of a pure fluid with the same residual energy and compressibility as a given one.

These are eqs. 8-9 and 29-32 of McLinden et al. 2000. They turn singular at low density, and the paper's change of
method there leaves steps. Here the two squared residuals are minimised together with a small penalty on the logarithms
of the shape factors, which has a smooth answer everywhere.
"""

from typing import NamedTuple

import numpy as np

from tabgen._eos.helmholtz.blocks import (
    A_D,
    A_DD,
    A_DT,
    A_T,
    BLOCK,
    LEAST_DELTA,
    LN_DELTA,
    LN_TAU,
    ROWS,
    A,
    add_part,
    new_block,
    start_block,
)
from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.helmholtz.thermodynamics import Thermodynamics
from tabgen._numerics.jit import Record, borrowing, inlined, kernel
from tabgen._numerics.vector_math import exp, log
from tabgen._vocabulary.variables import Array

_PENALTY = 3e-3
_GAS_PENALTY = 0.1  # added in the gas, where third virial coefficients would otherwise pull the state far away
_TOLERANCE, _ACCEPTED = 1e-9, 1e-5
_MOST_STEPS = 200
_FULL_STEPS, _LATER_STEPS = 15, 0.4  # shorter ones end the overshoot that large residuals cause
# More rows of a block. u and v are ln(tau) and ln(delta), counted from shape factors of one; du and dv their last step.
_ALL_ROWS = ROWS + 9
_U, _V, _DU, _DV, _ENERGY, _COMPRESSIBILITY, _WEIGHT, _STEPS, _ERROR = range(ROWS * BLOCK, _ALL_ROWS * BLOCK, BLOCK)


class Conformal(NamedTuple):
    temperature: Array
    density: Array


def component_states(equation: Equation, mixture: Thermodynamics) -> list[Conformal]:
    target = mixture.residual_energy, mixture.residual_compressibility
    return [conformal_state(equation, j, mixture.tau, mixture.delta, *target) for j in range(len(equation.components))]


def conformal_state(
    equation: Equation, component: int, tau: Array, delta: Array, energy: Array, compressibility: Array
) -> Conformal:
    """`tau` and `delta` are the component's reduced state at shape factors of one. Its density is never quite zero."""
    rows = _match(equation.terms, equation.parts, equation.reducing, component, tau, delta, energy, compressibility)
    return Conformal(rows[0], rows[1])


@inlined
def _step(scratch: Array, k: int) -> tuple[float, float]:
    """The Gauss-Newton step in u and v."""
    a_d, a_t, a_dd, a_dt = scratch[A_D + k], scratch[A_T + k], scratch[A_DD + k], scratch[A_DT + k]
    first = scratch[A + k] - scratch[_ENERGY + k]
    second = a_d - scratch[_COMPRESSIBILITY + k]
    penalty = scratch[_WEIGHT + k]
    by_u = a_t * first + a_dt * second + penalty * scratch[_U + k]
    by_v = a_d * first + a_dd * second + penalty * scratch[_V + k]
    uu = a_t * a_t + a_dt * a_dt + penalty
    uv = a_t * a_d + a_dt * a_dd
    vv = a_d * a_d + a_dd * a_dd + penalty
    inverse = 1.0 / (uu * vv - uv * uv)
    du = (uv * by_v - vv * by_u) * inverse
    dv = (uv * by_u - uu * by_v) * inverse
    damping = (1.0 if scratch[_STEPS + k] < _FULL_STEPS else _LATER_STEPS) / max(1.0, 10.0 * abs(du), 10.0 * abs(dv))
    return damping * du, damping * dv


@borrowing
def _iterate(terms: Array, part: Record, scratch: Array, count: int) -> None:
    """One step of each state. Its error is taken as the next step, if that shrinks as this one did."""
    for k in range(count):
        scratch[LN_TAU + k] += scratch[_DU + k]
        scratch[LN_DELTA + k] += scratch[_DV + k]
    start_block(scratch, count)
    add_part(terms, part, scratch, count)
    for k in range(count):
        du, dv = _step(scratch, k)
        size = abs(du) + abs(dv)
        previous = abs(scratch[_DU + k]) + abs(scratch[_DV + k])
        scratch[_ERROR + k] = size * size / previous if size < previous else size
        scratch[_U + k] += du
        scratch[_V + k] += dv
        scratch[_DU + k], scratch[_DV + k] = du, dv
        scratch[_STEPS + k] += 1.0


@kernel
def _match(
    terms: Array, parts: Array, reducing: Array, component: int, tau: Array, delta: Array, energy: Array, z: Array
) -> Array:
    """Each state stops by itself, so that its value does not depend on its neighbours, and the next takes its place."""
    out = np.empty((3, tau.size))
    ln_tau, ln_delta, weight = out[0], out[1], out[2]
    for k in range(tau.size):
        ln_tau[k], ln_delta[k] = log(tau[k]), log(delta[k] + LEAST_DELTA)
        weight[k] = _PENALTY**2 + _GAS_PENALTY**2 * exp(-4.0 * delta[k] * delta[k])
    scratch = new_block(_ALL_ROWS)
    states = np.full(BLOCK, -1)  # the one in each place of the block
    finished = np.arange(BLOCK)
    finished_count = count = min(BLOCK, tau.size)
    begun = ended = 0
    while ended < tau.size:
        for k in finished[:finished_count]:
            if states[k] >= 0:
                ln_tau[states[k]] = scratch[_U + k] if scratch[_ERROR + k] < _ACCEPTED else np.nan
                ln_delta[states[k]] = scratch[_V + k]
                ended += 1
            states[k] = begun if begun < tau.size else -1
            if states[k] >= 0:
                # A liquid is approached from the dense side, away from its limit of stability.
                scratch[_V + k] = 0.04 * min(max(delta[begun] - 1.5, 0.0), 1.5)
                scratch[LN_TAU + k], scratch[LN_DELTA + k] = ln_tau[begun], ln_delta[begun] + scratch[_V + k]
                scratch[_ENERGY + k], scratch[_COMPRESSIBILITY + k] = energy[begun], z[begun]
                scratch[_WEIGHT + k] = weight[begun]
                scratch[_U + k] = scratch[_DU + k] = scratch[_DV + k] = scratch[_STEPS + k] = 0.0
                begun += 1
        _iterate(terms, parts[component], scratch, count if ended < tau.size else 0)
        finished_count = 0
        for k in range(count):
            finished[finished_count] = k
            goes_on = (scratch[_ERROR + k] > _TOLERANCE) & (scratch[_STEPS + k] < _MOST_STEPS)
            finished_count += 0 if goes_on | (states[k] < 0) else 1
    reducing_temperature, reducing_volume = reducing[:, component, component]
    for k in range(tau.size):
        ln_tau[k] = reducing_temperature / tau[k] * exp(-ln_tau[k])
        ln_delta[k] = (delta[k] + LEAST_DELTA) / reducing_volume * exp(ln_delta[k])
    return out[:2]
