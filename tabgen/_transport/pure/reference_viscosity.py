"""The reference correlations for the viscosity of R134a, propane and the butanes. Their data file has the form."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from tabgen._fluids.database import Fluid
from tabgen._fluids.evidence import Basis
from tabgen._transport.parameters import coefficients
from tabgen._transport.pure.sums import as_rows, sum_of_terms
from tabgen._vocabulary.variables import Array

_UNIT = 1e-6  # Pa s
_SUMS = ("polynomial", "quotient", "virial", "residual")


class ReferenceViscosity:
    def __init__(self, pure: Fluid) -> None:
        self.data = coefficients("reference_viscosities")[pure.name]
        self.rows = {name: as_rows(self.data[name]) for name in _SUMS if name in self.data}
        self.molar_mass = pure.molar_mass
        self.basis = Basis(self.data["citation"], **self.data["range"])

    def _in_temperature(self, name: str, temperature: Array) -> Array:
        return sum_of_terms(self.rows[name], temperature, temperature)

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
        total = sum_of_terms(self.rows["residual"], delta, tau)
        if terms := data.get("critical"):
            for n, beta, epsilon in zip(terms["n"], terms["beta"], terms["epsilon"]):
                total += n * delta * tau * np.exp(-beta * (delta - 1) ** 2 - epsilon * np.abs(tau - 1))
        if terms := data.get("virial"):
            virial = terms["volume"] * self._in_temperature("virial", temperature / terms["temperature"])
            return _UNIT * total + self.dilute(temperature) * virial * mass_density
        return _UNIT * total
