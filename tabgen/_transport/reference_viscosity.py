"""The reference correlations for the viscosity of R134a, propane and the butanes. Their data file has the form."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from tabgen._fluids.database import Entry, Fluid
from tabgen._transport.parameters import coefficients
from tabgen._transport.validity import Basis
from tabgen._vocabulary.variables import Array

_UNIT = 1e-6  # Pa s


def _powers(terms: Entry, base: Array) -> Array:
    logarithm = np.log(base)
    return np.asarray(sum(n * np.exp(t * logarithm) for n, t in zip(terms["n"], terms["t"])))


class ReferenceViscosity:
    def __init__(self, pure: Fluid) -> None:
        self.data = coefficients("reference_viscosities")[pure.name]
        self.molar_mass = pure.molar_mass
        self.basis = Basis(self.data["citation"], **self.data["range"])

    def dilute(self, temperature: Array) -> Array:
        reduced = temperature / self.data["critical_temperature"]
        if terms := self.data.get("polynomial"):
            return _UNIT * _powers(terms, reduced)
        if terms := self.data.get("logarithmic"):
            return _UNIT * terms["scale"] * np.sqrt(reduced) * np.exp(-polyval(-np.log(reduced), terms["n"]))
        terms = self.data["quotient"]
        ln_t = np.log(temperature)
        letters = zip(terms["n"], terms["t"], terms["c"], terms["p"])
        divisor = sum(n * np.exp(t * ln_t - c * np.exp(p * ln_t)) for n, t, c, p in letters)
        return _UNIT * terms["scale"] * np.sqrt(temperature) / divisor

    def residual(self, temperature: Array, density: Array) -> Array:
        data = self.data
        mass_density = density * self.molar_mass
        tau = data["critical_temperature"] / temperature
        delta = mass_density / data["critical_density"]
        ln_tau, ln_delta = np.log(tau), np.log(delta + 1e-100)
        terms = data["residual"]
        total = np.zeros(density.size)
        for n, d, t, c in zip(terms["n"], terms["d"], terms["t"], terms.get("c", np.zeros(len(terms["n"])))):
            total += n * np.exp(d * ln_delta + t * ln_tau - c * delta)
        if terms := data.get("critical"):
            for n, beta, epsilon in zip(terms["n"], terms["beta"], terms["epsilon"]):
                total += n * delta * tau * np.exp(-beta * (delta - 1) ** 2 - epsilon * np.abs(tau - 1))
        if terms := data.get("virial"):
            virial = terms["volume"] * _powers(terms, temperature / terms["temperature"])
            return _UNIT * total + self.dilute(temperature) * virial * mass_density
        return _UNIT * total
