"""Water by the IAPWS releases of 2008 for viscosity and of 2011 for thermal conductivity."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from tabgen._eos.helmholtz.thermodynamics import equation_of, thermodynamics
from tabgen._fluids.database import Fluid
from tabgen._fluids.evidence import Basis
from tabgen._numerics.jit import kernel
from tabgen._transport.critical import Crossover, correlation_length
from tabgen._transport.parameters import coefficients
from tabgen._vocabulary.variables import VISCOSITY, Array

# In a mixture, water's corresponding state may lie where the polynomials run away. They stop at these reduced values.
_COLDEST, _DENSEST = 0.36, 3.9
_NEAR_CRITICAL = (0.9, 1.25), (0.25, 2.0)  # reduced temperatures and densities; beyond them eq. 14 adds under 1e-5


@kernel
def _exponent(dense: Array, temperature: Array, density: Array) -> Array:
    out = np.zeros(density.size)
    inner = np.empty(density.size)
    for row in dense[::-1]:
        inner[:] = 0.0
        for coefficient in row[::-1]:
            for k in range(out.size):
                inner[k] = inner[k] * (density[k] - 1.0) + coefficient
        for k in range(out.size):
            out[k] = out[k] * (1.0 / temperature[k] - 1.0) + inner[k]
    for k in range(out.size):
        out[k] *= density[k]
    return out


class Iapws:
    def __init__(self, water: Fluid, transport_property: str) -> None:
        data = coefficients("iapws")
        self.data = data[transport_property]
        self.dense = np.array(self.data["dense"])
        self.is_viscosity = transport_property == VISCOSITY
        self.temperature = data["temperature"]
        self.density = data["density"] / water.molar_mass
        self.basis = Basis(self.data["citation"], **data["range"])
        self.crossover = Crossover(data["pressure"], self.density, 1.5 * self.temperature, **data["crossover"])
        self.reduced_crossover = np.array([self.crossover.reduced(water)])
        self.equation = equation_of((water,))

    def dilute(self, temperature: Array) -> Array:
        """Below `_COLDEST` it goes on as the root of temperature."""
        reduced = temperature / self.temperature
        return self.data["unit"] * np.sqrt(reduced) / polyval(1 / np.maximum(reduced, _COLDEST), self.data["dilute"])

    def residual(self, temperature: Array, density: Array) -> Array:
        reduced = temperature / self.temperature, density / self.density
        exponent = _exponent(self.dense, np.maximum(reduced[0], _COLDEST), np.minimum(reduced[1], _DENSEST))
        if self.is_viscosity:
            near = np.all([(each > low) & (each < high) for each, (low, high) in zip(reduced, _NEAR_CRITICAL)], axis=0)
            if near.any():
                exponent[near] += self._critical_exponent(temperature[near], density[near])
        return self.dilute(temperature) * np.expm1(exponent)

    def _critical_exponent(self, temperature: Array, density: Array) -> Array:
        """Eqs. 14-19 of the release of 2008."""
        constants = self.data["critical"]
        x = np.ones((1, density.size))
        state = thermodynamics(self.equation, temperature, density, x)
        xi = correlation_length(self.reduced_crossover, self.equation, temperature, x, state)
        c, d = xi / constants["c_length"], xi / constants["d_length"]
        series = c * d**5 / 5 * (1 - c + c**2 - 765 / 504 * d**2)
        c = np.where(xi > constants["series_up_to"], c, 0.5)  # any value that the closed form is finite at
        psi = np.arctan(d)
        w = np.sqrt(np.abs((c - 1) / (c + 1))) * np.tan(psi / 2)
        l_of_w = 2 * np.where(c > 1, np.arctanh(w), np.arctan(w))
        closed = np.sin(3 * psi) / 12 - np.sin(2 * psi) / (4 * c) + (1 - 1.25 * c**2) * np.sin(psi) / c**2
        closed -= ((1 - 1.5 * c**2) * psi - np.abs(c**2 - 1) ** 1.5 * l_of_w) / c**3
        return constants["exponent"] * np.where(xi > constants["series_up_to"], closed, series)
