"""Olchowy and Sengers' simplified critical enhancement of conductivity: Perkins and Huber 2011, eqs. 7-10."""

import math
from dataclasses import dataclass

import numpy as np

from tabgen._eos.helmholtz.blocks import as_residual, residual_rows
from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.helmholtz.thermodynamics import Thermodynamics
from tabgen._fluids.binary import reducing_state
from tabgen._fluids.database import Fluid
from tabgen._numerics.jit import kernel
from tabgen._numerics.vector_math import atan, exp, log
from tabgen._vocabulary.variables import BOLTZMANN, Array

_GREATEST_CHI = 1e7  # limits the susceptibility, which is infinite at a critical point

# A fluid's parameters in the reduced variables of its equation of state, where a blend can average them.
_PARAMETERS = _REFERENCE_TAU, _SCALE, _EXPONENT, _XI_0, _CUTOFF_LENGTH, _CRITICAL_DELTA, _R_0, _MOLAR_MASS = range(8)


@dataclass(frozen=True)
class Crossover:
    """One fluid's parameters. The defaults are those that the paper takes for refrigerants without critical data."""

    critical_pressure: float
    critical_density: float
    reference_temperature: float
    cutoff_length: float = 5e-10  # 1/q_d
    xi_0: float = 1.94e-10
    big_gamma: float = 0.0496
    r_0: float = 1.03
    gamma: float = 1.239
    nu: float = 0.63

    def reduced(self, pure: Fluid) -> Array:
        temperature, volume = reducing_state(pure)
        scale = self.critical_density**2 * volume * pure.equation["gas_constant"] * temperature
        values = {
            _REFERENCE_TAU: temperature / self.reference_temperature,
            _SCALE: self.critical_pressure / scale / self.big_gamma,  # of the susceptibility
            _EXPONENT: self.nu / self.gamma,
            _XI_0: self.xi_0,
            _CUTOFF_LENGTH: self.cutoff_length,
            _CRITICAL_DELTA: self.critical_density * volume,
            _R_0: self.r_0,
            _MOLAR_MASS: pure.molar_mass,
        }
        return np.array([values[each] for each in _PARAMETERS])


def typical_crossover(pure: Fluid) -> Crossover:
    return Crossover(pure.critical_pressure, pure.critical_density, 1.5 * pure.critical_temperature)


def enhancement(
    parameters: Array, equation: Equation, temperature: Array, x: Array, state: Thermodynamics, viscosity: Array
) -> Array:
    """`parameters` holds one row of `Crossover.reduced` per component."""
    mixed = _mix(parameters, x)
    xi = _of_mixed(mixed, equation, temperature, x, state)
    return _enhancement(mixed, temperature, state.density, state.delta, state.cp, state.cv, xi, viscosity)


def correlation_length(
    parameters: Array, equation: Equation, temperature: Array, x: Array, state: Thermodynamics
) -> Array:
    return _of_mixed(_mix(parameters, x), equation, temperature, x, state)


def _of_mixed(mixed: Array, equation: Equation, temperature: Array, x: Array, state: Thermodynamics) -> Array:
    at_reference = residual_rows(equation.terms, equation.parts, mixed[_REFERENCE_TAU], state.delta, x)
    return _correlation_length(
        mixed, equation.gas_constant, temperature, state.drho_dp, state.delta, state.tau, at_reference
    )


@kernel
def _mix(parameters: Array, x: Array) -> Array:
    mixed = np.zeros((parameters.shape[1], x.shape[1]))
    for i in range(len(x)):
        for column in range(len(mixed)):
            value = parameters[i, column]
            target = mixed[column]
            share = x[i]
            for k in range(share.size):
                target[k] += share[k] * value
    return mixed


@kernel
def _correlation_length(
    mixed: Array, gas_constant: float, temperature: Array, drho_dp: Array, delta: Array, tau: Array, residual: Array
) -> Array:
    """`residual` is at the reference temperature."""
    scale, exponent, xi_0, mass = mixed[_SCALE], mixed[_EXPONENT], mixed[_XI_0], mixed[_MOLAR_MASS]
    at_reference = as_residual(residual)
    a_d, a_dd = at_reference.a_d, at_reference.a_dd
    xi = np.empty(temperature.size)
    for k in range(xi.size):
        chi = min(drho_dp[k] * gas_constant * temperature[k] / mass[k], _GREATEST_CHI)
        bracket = scale[k] * delta[k] * tau[k] * (chi - 1.0 / (1.0 + a_d[k] + a_dd[k]))
        xi[k] = xi_0[k] * exp(exponent[k] * log(bracket)) if bracket > 1e-20 else 0.0  # eq. 10
    return xi


@kernel
def _enhancement(
    mixed: Array, temperature: Array, density: Array, delta: Array, cp: Array, cv: Array, xi: Array, viscosity: Array
) -> Array:
    cutoff, critical_delta, r_0 = mixed[_CUTOFF_LENGTH], mixed[_CRITICAL_DELTA], mixed[_R_0]
    out = np.empty(temperature.size)
    for k in range(xi.size):
        y = xi[k] / cutoff[k]
        ratio = cv[k] / cp[k]
        reduced_volume = critical_delta[k] / delta[k]
        omega = (1.0 - ratio) * atan(y) + ratio * y  # eq. 8
        omega_0 = 1.0 - exp(-y / (1.0 + y * y * y * reduced_volume * reduced_volume * (1.0 / 3.0)))  # eq. 9
        factor = r_0[k] * BOLTZMANN * temperature[k] / (3.0 * math.pi**2 * viscosity[k] * xi[k])
        out[k] = density[k] * cp[k] * factor * (omega - omega_0) if y > 0.0 else 0.0  # eq. 7
    return out
