"""The dilute gas: kinetic theory for a pure fluid, and the mixing rule of Wilke and of Mason and Saxena."""

import math

import numpy as np

from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.helmholtz.thermodynamics import ideal_gas
from tabgen._fluids.database import Fluid
from tabgen._numerics.jit import as_compiled_for, kernel
from tabgen._transport.parameters import coefficients
from tabgen._vocabulary.variables import GAS_CONSTANT, Array

MODIFIED_EUCKEN = 1.32e-3  # f_int in the absence of data


def scaled_potential(pure: Fluid) -> tuple[float, float]:
    """Lennard-Jones sigma (nm) and epsilon/k (K) scaled from R134a's: McLinden et al. 2000, eqs. 6-7."""
    reference = coefficients("mclinden2000")["reference"]
    sigma = reference["sigma"] * (reference["critical_density"] / pure.critical_density) ** (1 / 3)
    return sigma, reference["epsilon"] * pure.critical_temperature / reference["critical_temperature"]


def dilute_viscosity(temperature: Array, molar_mass: float, sigma: float, epsilon: float) -> Array:
    """McLinden et al. 2000, eq. 5, with the collision integral of Neufeld, Janzen and Aziz 1972."""
    reduced = temperature / epsilon
    collision = 1.16145 * reduced**-0.14874 + 0.52487 * np.exp(-0.77320 * reduced)
    collision += 2.16178 * np.exp(-2.43787 * reduced)
    return 26.69e-9 * np.sqrt(1e3 * molar_mass * temperature) / (sigma**2 * collision)


def dilute_conductivity(equation: Equation, temperature: Array, viscosity: Array, f_int: Array | float) -> Array:
    """McLinden et al. 2000, eqs. 3-4. The paper's f_int includes a factor 1e-3 for its units."""
    internal_heat_capacity = ideal_gas(equation, temperature, np.ones((1, temperature.size))).cv - 1.5
    specific_gas_constant = GAS_CONSTANT / equation.components["molar_mass"][0]
    return viscosity * specific_gas_constant * (3.75 + 1e3 * f_int * internal_heat_capacity)


def mix_dilute(values: list[Array], viscosities: list[Array], molar_masses: Array, x: Array) -> Array:
    """McLinden et al. 2000, eqs. 24-25, with the mass ratio of eq. 25 the right way up."""
    return _mix_dilute(np.array(values), np.array(viscosities), molar_masses, as_compiled_for(x))


@kernel
def _mix_dilute(values: Array, viscosities: Array, molar_masses: Array, x: Array) -> Array:
    """It uses up `viscosities`."""
    total, weight = np.zeros(x.shape[1]), np.empty(x.shape[1])
    scaled = viscosities
    for i in range(len(x)):
        factor = 1.0 / math.sqrt(math.sqrt(molar_masses[i]))
        for k in range(total.size):
            scaled[i, k] = math.sqrt(viscosities[i, k]) * factor
    for j in range(len(x)):
        for k in range(total.size):
            weight[k] = x[j, k]
        for i in range(len(x)):
            factor = 1.0 / math.sqrt(8.0 * (1.0 + molar_masses[j] / molar_masses[i]))
            for k in range(total.size if i != j else 0):
                ratio = 1.0 + scaled[j, k] / scaled[i, k]
                weight[k] += x[i, k] * ratio * ratio * factor
        for k in range(total.size):
            total[k] += x[j, k] * values[j, k] / weight[k]
    return total
