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
    SCRATCH_SIZE,
    A,
    add_part,
    start_block,
)
from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.helmholtz.thermodynamics import Thermodynamics
from tabgen._numerics.jit import inlined, kernel
from tabgen._numerics.vector_math import exp, log
from tabgen._vocabulary.variables import Array

_PENALTY = 3e-3
_GAS_PENALTY = 0.1  # added in the gas, where third virial coefficients would otherwise pull the state far away
_TOLERANCE = 1e-9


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
    return Conformal(*_match(equation, component, tau, delta, energy, compressibility))


@inlined
def _step(scratch: Array, k: int, energy: float, compressibility: float, u: float, v: float) -> tuple[float, float]:
    """The Gauss-Newton step in u = ln(tau) and v = ln(delta), each counted from shape factors of one."""
    a_d, a_t, a_dd, a_dt = scratch[A_D + k], scratch[A_T + k], scratch[A_DD + k], scratch[A_DT + k]
    first = scratch[A + k] - energy
    second = a_d - compressibility
    delta = exp(scratch[LN_DELTA + k] - v)
    penalty = _PENALTY**2 + _GAS_PENALTY**2 * exp(-4.0 * delta * delta)
    by_u = a_t * first + a_dt * second + penalty * u
    by_v = a_d * first + a_dd * second + penalty * v
    uu = a_t * a_t + a_dt * a_dt + penalty
    uv = a_t * a_d + a_dt * a_dd
    vv = a_d * a_d + a_dd * a_dd + penalty
    inverse = 1.0 / (uu * vv - uv * uv)
    du = (uv * by_v - vv * by_u) * inverse
    dv = (uv * by_u - uu * by_v) * inverse
    damping = 1.0 / max(1.0, 10.0 * abs(du), 10.0 * abs(dv))
    return damping * du, damping * dv


@kernel
def _match(equation: Equation, component: int, tau: Array, delta: Array, energy: Array, z: Array) -> Array:
    out = np.empty((2, tau.size))
    scratch, lanes, index = np.empty(SCRATCH_SIZE), np.empty(8 * BLOCK), np.empty(BLOCK, np.int64)
    tau_0 = 0
    delta_0 = BLOCK
    target_a = 2 * BLOCK
    target_z = 3 * BLOCK
    u = 4 * BLOCK
    v = 5 * BLOCK
    du = 6 * BLOCK
    dv = 7 * BLOCK
    for start in range(0, tau.size, BLOCK):
        taus = tau[start:]
        deltas = delta[start:]
        energies = energy[start:]
        zs = z[start:]
        count = min(BLOCK, taus.size)
        for k in range(count):
            lanes[tau_0 + k], lanes[delta_0 + k] = log(taus[k]), log(deltas[k] + LEAST_DELTA)
            lanes[target_a + k] = energies[k]
            lanes[target_z + k] = zs[k]
            index[k] = start + k
            # A liquid is approached from the dense side, away from its limit of stability.
            lanes[u + k] = 0.0
            lanes[v + k] = 0.04 * min(max(deltas[k] - 1.5, 0.0), 1.5)
        for iteration in range(200):
            for k in range(count):
                scratch[LN_TAU + k] = lanes[tau_0 + k] + lanes[u + k]
                scratch[LN_DELTA + k] = lanes[delta_0 + k] + lanes[v + k]
            start_block(scratch, count)
            add_part(equation.terms, equation.parts[component], scratch, count)
            share = 1.0 if iteration < 15 else 0.4  # ends the overshoot that large residuals cause
            for k in range(count):
                step = _step(scratch, k, lanes[target_a + k], lanes[target_z + k], lanes[u + k], lanes[v + k])
                lanes[du + k] = share * step[0]
                lanes[dv + k] = share * step[1]
            # Each state stops by itself, so that its value does not depend on its neighbours.
            unfinished = 0
            for k in range(count):
                lanes[u + k] += lanes[du + k]
                lanes[v + k] += lanes[dv + k]
                size = abs(lanes[du + k]) + abs(lanes[dv + k])
                if size > _TOLERANCE and iteration < 199:
                    for row in range(6):
                        lanes[row * BLOCK + unfinished] = lanes[row * BLOCK + k]
                    index[unfinished] = index[k]
                    unfinished += 1
                else:
                    out[0, index[k]] = lanes[u + k] if size < 1e-5 else np.nan
                    out[1, index[k]] = lanes[v + k]
            count = unfinished
            if count == 0:
                break
    reducing_temperature, reducing_volume = equation.reducing[:, component, component]
    for k in range(tau.size):
        out[0, k] = reducing_temperature / tau[k] * exp(-out[0, k])
        out[1, k] = (delta[k] + LEAST_DELTA) / reducing_volume * exp(out[1, k])
    return out
