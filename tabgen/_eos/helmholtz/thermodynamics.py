"""Thermodynamic properties of homogeneous states."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tabgen._eos.helmholtz.blocks import Residual, reducing_state, residual_energy
from tabgen._eos.helmholtz.equation import Equation, pack
from tabgen._eos.helmholtz.terms import power_ideal_term, vibration_ideal_term
from tabgen._fluids.binary import Binary
from tabgen._fluids.database import Fluid
from tabgen._fluids.pairs import built_in_binaries
from tabgen._numerics.jit import kernel
from tabgen._numerics.vector_math import log
from tabgen._vocabulary.variables import Array

_IIR_ENTHALPY, _IIR_ENTROPY = 200e3, 1e3


class Thermodynamics(NamedTuple):
    """Properties per kilogram, then the reduced quantities that corresponding states needs."""

    pressure: Array
    enthalpy: Array
    entropy: Array
    internal_energy: Array
    cp: Array
    cv: Array
    speed_of_sound: Array
    drho_dp: Array
    drho_dT: Array
    density: Array
    reducing_volume: Array
    tau: Array
    delta: Array
    residual_energy: Array
    residual_compressibility: Array  # Z - 1


class IdealGas(NamedTuple):
    """cv/R, u/RT and s/R at a density of 1 mol/m3."""

    cv: Array
    energy: Array
    entropy: Array


@lru_cache(maxsize=256)
def equation_of(fluids: tuple[Fluid, ...], binaries: tuple[Binary, ...] = ()) -> Equation:
    """The equation of a fluid or mixture, with each pure component at its own reference state."""
    equation = pack(fluids, binaries or built_in_binaries(fluids))
    temperature, density = np.array([pure.reference_point for pure in fluids]).T.copy()
    found = thermodynamics(equation, temperature, density, np.eye(len(fluids)))
    iir = np.array([pure.reference_state == "IIR" for pure in fluids])
    specific_gas_constant = equation.gas_constant / equation.components["molar_mass"]
    equation.components["energy_offset"] = (np.where(iir, _IIR_ENTHALPY, 0) - found.enthalpy) / specific_gas_constant
    equation.components["entropy_offset"] = (np.where(iir, _IIR_ENTROPY, 0) - found.entropy) / specific_gas_constant
    return equation


def thermodynamics(equation: Equation, temperature: Array, density: Array, x: Array) -> Thermodynamics:
    reducing_temperature, reducing_volume = reducing_state(equation.reducing, x)
    tau = reducing_temperature / temperature
    delta = density * reducing_volume
    residual = residual_energy(equation, tau, delta, x)
    found = Thermodynamics._make(np.empty((len(Thermodynamics._fields), temperature.size)))
    _combine(equation, temperature, density, x, ideal_gas(equation, temperature, x), residual, found)
    reduced = {"reducing_volume": reducing_volume, "tau": tau, "delta": delta}
    return found._replace(**reduced, residual_energy=residual.a, residual_compressibility=residual.a_d)


@kernel
def ideal_gas(equation: Equation, temperature: Array, x: Array) -> IdealGas:
    cv, energy, entropy = np.zeros(temperature.size), np.zeros(temperature.size), np.zeros(temperature.size)
    inverse, logarithm = np.empty(temperature.size), np.empty(temperature.size)
    for k in range(temperature.size):
        inverse[k] = 1.0 / temperature[k]
        logarithm[k] = log(temperature[k])
    for term in equation.ideal_terms:
        x_i = x[term.i]
        n = term.n
        t = term.t
        theta = term.theta
        sign = term.sign
        if theta == 0.0:
            for k in range(temperature.size):
                new = power_ideal_term(n * x_i[k], t, logarithm[k])
                cv[k] = cv[k] + new[0]
                energy[k] = energy[k] + new[1]
                entropy[k] = entropy[k] + new[2]
        else:
            for k in range(temperature.size):
                new = vibration_ideal_term(n * x_i[k], sign, theta * inverse[k])
                cv[k] = cv[k] + new[0]
                energy[k] = energy[k] + new[1]
                entropy[k] = entropy[k] + new[2]
    for i in range(x.shape[0]):
        energy_offset, entropy_offset = equation.components[i].energy_offset, equation.components[i].entropy_offset
        for k in range(temperature.size):
            energy[k] += x[i, k] * energy_offset * inverse[k]
            entropy[k] += x[i, k] * (entropy_offset - log(x[i, k] + 1e-300))
    return IdealGas(cv, energy, entropy)


@kernel
def _combine(
    equation: Equation,
    temperature: Array,
    density: Array,
    x: Array,
    ideal: IdealGas,
    residual: Residual,
    out: Thermodynamics,
) -> None:
    """Fill the properties per kilogram."""
    mass = np.zeros(temperature.size)
    for i in range(x.shape[0]):
        for k in range(temperature.size):
            mass[k] += x[i, k] * equation.components[i].molar_mass
    for k in range(temperature.size):
        a, a_d, a_t = residual.a[k], residual.a_d[k], residual.a_t[k]
        r = equation.gas_constant / mass[k]
        rt = r * temperature[k]
        rho = density[k] * mass[k]
        stiffness = 1.0 + a_d + residual.a_dd[k]  # (dp/drho)/RT
        heating = 1.0 + a_d - residual.a_dt[k]  # (dp/dT)/(rho R)
        cv = r * (ideal.cv[k] - residual.a_tt[k] + a_t)
        cp = cv + r * heating * heating / stiffness
        energy = rt * (ideal.energy[k] + a_t)
        out.pressure[k] = rho * rt * (1.0 + a_d)
        out.density[k] = rho
        out.enthalpy[k] = energy + rt * (1.0 + a_d)
        out.internal_energy[k] = energy
        out.entropy[k] = r * (ideal.entropy[k] - log(density[k]) + a_t - a)
        out.cp[k] = cp
        out.cv[k] = cv
        out.speed_of_sound[k] = math.sqrt(rt * stiffness * cp / cv)
        out.drho_dp[k] = 1.0 / (rt * stiffness)
        out.drho_dT[k] = -rho * heating / (stiffness * temperature[k])
