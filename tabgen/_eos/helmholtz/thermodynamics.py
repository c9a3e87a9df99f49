"""Thermodynamic properties of homogeneous states."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tabgen._eos.helmholtz.blocks import Residual, add_ideal_term, as_residual, reducing_state, residual_rows
from tabgen._eos.helmholtz.equation import TEMPERATURE, VOLUME, Equation, pack
from tabgen._fluids.binary import Binary
from tabgen._fluids.database import Fluid
from tabgen._fluids.pairs import built_in_binaries
from tabgen._numerics.jit import kernel
from tabgen._numerics.vector_math import log
from tabgen._vocabulary.variables import Array

_IIR_ENTHALPY, _IIR_ENTROPY = 200e3, 1e3
_A, _A_D = map(Residual._fields.index, ("a", "a_d"))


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
    reducing = reducing_state(equation.reducing, x)
    tau = reducing[TEMPERATURE] / temperature
    delta = density * reducing[VOLUME]
    residual = residual_rows(equation.terms, equation.parts, tau, delta, x)
    ideal = _ideal_rows(equation.ideal_terms, equation.components, temperature, x)
    properties = _combine(equation.components, equation.gas_constant, temperature, density, x, ideal, residual)
    return Thermodynamics._make([*properties, reducing[VOLUME], tau, delta, residual[_A], residual[_A_D]])


def ideal_gas(equation: Equation, temperature: Array, x: Array) -> IdealGas:
    return IdealGas._make(_ideal_rows(equation.ideal_terms, equation.components, temperature, x))


@kernel
def _ideal_rows(terms: Array, components: Array, temperature: Array, x: Array) -> Array:
    out = np.zeros((3, temperature.size))
    cv, energy, entropy = out[0], out[1], out[2]
    inverse, logarithm = np.empty(temperature.size), np.empty(temperature.size)
    for k in range(temperature.size):
        inverse[k] = 1.0 / temperature[k]
        logarithm[k] = log(temperature[k])
    for term in terms:
        add_ideal_term(term, x[term.i], inverse, logarithm, cv, energy, entropy)
    for i in range(x.shape[0]):
        energy_offset, entropy_offset = components[i].energy_offset, components[i].entropy_offset
        for k in range(temperature.size):
            energy[k] += x[i, k] * energy_offset * inverse[k]
            entropy[k] += x[i, k] * (entropy_offset - log(x[i, k] + 1e-300))
    return out


@kernel
def _combine(
    components: Array,
    gas_constant: float,
    temperature: Array,
    density: Array,
    x: Array,
    ideal_rows: Array,
    residual_rows: Array,
) -> Array:
    """The properties per kilogram, as rows in the order of `Thermodynamics`."""
    ideal = IdealGas(ideal_rows[0], ideal_rows[1], ideal_rows[2])
    residual = as_residual(residual_rows)
    out = np.empty((10, temperature.size))
    pressure, enthalpy, entropy, internal_energy, cp = out[0], out[1], out[2], out[3], out[4]
    cv, speed_of_sound, drho_dp, drho_dt, mass_density = out[5], out[6], out[7], out[8], out[9]
    mass, r = np.zeros(temperature.size), np.empty(temperature.size)
    for i in range(x.shape[0]):
        for k in range(temperature.size):
            mass[k] += x[i, k] * components[i].molar_mass
    # In one loop, LLVM would find too many arrays that may overlap to vectorise it.
    for k in range(temperature.size):
        r[k] = gas_constant / mass[k]
        mass_density[k] = density[k] * mass[k]
        cv[k] = r[k] * (ideal.cv[k] - residual.a_tt[k] + residual.a_t[k])
    for k in range(temperature.size):
        entropy[k] = r[k] * (ideal.entropy[k] - log(density[k]) + residual.a_t[k] - residual.a[k])
    for k in range(temperature.size):
        rt = r[k] * temperature[k]
        internal_energy[k] = energy = rt * (ideal.energy[k] + residual.a_t[k])
        enthalpy[k] = energy + rt * (1.0 + residual.a_d[k])
        pressure[k] = mass_density[k] * rt * (1.0 + residual.a_d[k])
    for k in range(temperature.size):
        dp_drho = 1.0 + residual.a_d[k] + residual.a_dd[k]  # over RT
        dp_dt = 1.0 + residual.a_d[k] - residual.a_dt[k]  # over rho R
        drho_dp[k] = slope = 1.0 / (r[k] * temperature[k] * dp_drho)
        drho_dt[k] = -mass_density[k] * r[k] * dp_dt * slope
        cp[k] = cv[k] + r[k] * dp_dt * dp_dt / dp_drho
    for k in range(temperature.size):
        speed_of_sound[k] = math.sqrt(cp[k] / (cv[k] * drho_dp[k]))
    return out
