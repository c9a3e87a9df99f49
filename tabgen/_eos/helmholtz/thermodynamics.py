"""Thermodynamic properties of homogeneous states."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tabgen._eos.helmholtz.blocks import Residual, add_ideal_term, reducing_state, residual_energy
from tabgen._eos.helmholtz.equation import Equation, pack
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
        add_ideal_term(term, x[term.i], inverse, logarithm, cv, energy, entropy)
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
    mass, r = np.zeros(temperature.size), np.empty(temperature.size)
    for i in range(x.shape[0]):
        for k in range(temperature.size):
            mass[k] += x[i, k] * equation.components[i].molar_mass
    # In one loop, LLVM would find too many arrays that may overlap to vectorise it.
    for k in range(temperature.size):
        r[k] = equation.gas_constant / mass[k]
        out.density[k] = density[k] * mass[k]
        out.cv[k] = r[k] * (ideal.cv[k] - residual.a_tt[k] + residual.a_t[k])
    for k in range(temperature.size):
        out.entropy[k] = r[k] * (ideal.entropy[k] - log(density[k]) + residual.a_t[k] - residual.a[k])
    for k in range(temperature.size):
        rt = r[k] * temperature[k]
        out.internal_energy[k] = energy = rt * (ideal.energy[k] + residual.a_t[k])
        out.enthalpy[k] = energy + rt * (1.0 + residual.a_d[k])
        out.pressure[k] = out.density[k] * rt * (1.0 + residual.a_d[k])
    for k in range(temperature.size):
        stiffness = 1.0 + residual.a_d[k] + residual.a_dd[k]  # (dp/drho)/RT
        dp_dt = 1.0 + residual.a_d[k] - residual.a_dt[k]  # over rho R
        out.drho_dp[k] = drho_dp = 1.0 / (r[k] * temperature[k] * stiffness)
        out.drho_dT[k] = -out.density[k] * r[k] * dp_dt * drho_dp
        out.cp[k] = out.cv[k] + r[k] * dp_dt * dp_dt / stiffness
    for k in range(temperature.size):
        out.speed_of_sound[k] = math.sqrt(out.cp[k] / (out.cv[k] * out.drho_dp[k]))
