"""The reference correlations for the viscosity of R134a, propane and the butanes. Their data file has the form."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from tabgen._fluids.database import Entry, Fluid
from tabgen._numerics.jit import kernel
from tabgen._numerics.vector_math import exp, log
from tabgen._transport.parameters import coefficients
from tabgen._transport.validity import Basis
from tabgen._vocabulary.variables import Array

_UNIT = 1e-6  # Pa s
_SUMS = ("polynomial", "quotient", "virial", "residual")


def _as_rows(terms: Entry) -> Array:
    """The letters of `_sum_of_terms`. A decay is in delta, unless it has an exponent p of its own."""
    zeros, ones = np.zeros(len(terms["n"])), np.ones(len(terms["n"]))
    return np.column_stack([*(terms.get(letter, zeros) for letter in "ndtc"), terms.get("p", ones)])


@kernel
def _sum_of_terms(rows: Array, delta: Array, tau: Array) -> Array:
    """Of n delta^d tau^t exp(-c delta^p)."""
    total = np.zeros(delta.size)
    ln_delta, ln_tau = np.empty(delta.size), np.empty(delta.size)
    for k in range(total.size):
        ln_delta[k] = log(delta[k] + 1e-100)
        ln_tau[k] = log(tau[k])
    for row in range(len(rows)):
        n, d, t, c, p = rows[row]
        for k in range(total.size):
            total[k] += n * exp(d * ln_delta[k] + t * ln_tau[k] - c * exp(p * ln_delta[k]))
    return total


class ReferenceViscosity:
    def __init__(self, pure: Fluid) -> None:
        self.data = coefficients("reference_viscosities")[pure.name]
        self.rows = {name: _as_rows(self.data[name]) for name in _SUMS if name in self.data}
        self.molar_mass = pure.molar_mass
        self.basis = Basis(self.data["citation"], **self.data["range"])

    def _in_temperature(self, name: str, temperature: Array) -> Array:
        return _sum_of_terms(self.rows[name], temperature, temperature)

    def dilute(self, temperature: Array) -> Array:
        reduced = temperature / self.data["critical_temperature"]
        if "polynomial" in self.data:
            return _UNIT * self._in_temperature("polynomial", reduced)
        if terms := self.data.get("logarithmic"):
            return _UNIT * terms["scale"] * np.sqrt(reduced) * np.exp(-polyval(-np.log(reduced), terms["n"]))
        divisor = self._in_temperature("quotient", temperature)
        return _UNIT * self.data["quotient"]["scale"] * np.sqrt(temperature) / divisor

    def residual(self, temperature: Array, density: Array) -> Array:
        data = self.data
        mass_density = density * self.molar_mass
        tau = data["critical_temperature"] / temperature
        delta = mass_density / data["critical_density"]
        total = _sum_of_terms(self.rows["residual"], delta, tau)
        if terms := data.get("critical"):
            for n, beta, epsilon in zip(terms["n"], terms["beta"], terms["epsilon"]):
                total += n * delta * tau * np.exp(-beta * (delta - 1) ** 2 - epsilon * np.abs(tau - 1))
        if terms := data.get("virial"):
            virial = terms["volume"] * self._in_temperature("virial", temperature / terms["temperature"])
            return _UNIT * total + self.dilute(temperature) * virial * mass_density
        return _UNIT * total
