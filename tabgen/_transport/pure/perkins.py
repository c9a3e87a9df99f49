"""Polynomial conductivity correlations: R134a (2000), R1234yf and R1234ze(E) (2011), two esters, and R1336mzz(Z)."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.polynomial import polyval

from tabgen._fluids.database import Fluid
from tabgen._fluids.evidence import Basis, basis_of_equation
from tabgen._numerics.jit import kernel
from tabgen._transport.critical import Crossover, typical_crossover
from tabgen._transport.interface import Correlation
from tabgen._transport.parameters import Fit, coefficients
from tabgen._transport.pure.huber2003 import R134aViscosity
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import Array


@dataclass(frozen=True)
class PolynomialConductivity:
    a: Array
    b: Array  # [power of density - 1, power of temperature]
    reducing_temperature: float
    reducing_density: float
    crossover: Crossover
    basis: Basis
    viscosity: Correlation | None = None  # for its critical part as a model of its own, if that is not the default's

    def dilute(self, temperature: Array) -> Array:
        """Perkins and Huber 2011, eq. 5."""
        return _dilute(self.a, temperature, self.reducing_temperature)

    def residual(self, temperature: Array, density: Array) -> Array:
        """Eq. 6."""
        return _residual(self.b, temperature, density, self.reducing_temperature, self.reducing_density)


@kernel
def _dilute(a: Array, temperature: Array, reducing_temperature: float) -> Array:
    out = np.zeros(temperature.size)
    for coefficient in a[::-1]:
        for k in range(out.size):
            out[k] = out[k] * temperature[k] * (1.0 / reducing_temperature) + coefficient
    return out


@kernel
def _residual(
    b: Array, temperature: Array, density: Array, reducing_temperature: float, reducing_density: float
) -> Array:
    out = np.zeros(temperature.size)
    for power in range(len(b) - 1, -1, -1):
        constant = b[power, 0]
        slope = b[power, 1] / reducing_temperature
        for k in range(out.size):
            out[k] = (out[k] + constant + slope * temperature[k]) * density[k] * (1.0 / reducing_density)
    return out


def perkins2000(pure: Fluid) -> PolynomialConductivity:
    if pure.name != "R134a":
        raise InputError("it is a correlation for R134a")
    data = coefficients("perkins2000")
    b = np.array([[data["reducing_conductivity"] * each, 0.0] for each in data["b"]])
    basis = Basis(data["citation"], **data["range"])
    return PolynomialConductivity(
        np.array(data["a"]), b, 1.0, data["reducing_density"], Crossover(**data["crossover"]), basis, R134aViscosity()
    )


def perkins2011(pure: Fluid) -> PolynomialConductivity:
    data = coefficients("perkins2011")
    if pure.name not in data["fluids"]:
        raise InputError(f"it is a correlation for {' and '.join(data['fluids'])}")
    own = data["fluids"][pure.name]
    temperature = own["critical_temperature"]
    density = own["critical_density"] / pure.molar_mass
    crossover = Crossover(own["critical_pressure"], density, 1.5 * temperature, data["cutoff_length"])
    basis = Basis(data["citation"], **own["range"])
    return PolynomialConductivity(np.array(own["a"]), np.array(own["b"]), temperature, density, crossover, basis)


def perkins_ester(pure: Fluid) -> PolynomialConductivity:
    data = coefficients("perkins_esters")
    own = data["fluids"][pure.name]
    critical_point = own["critical_temperature"], own["critical_density"] / pure.molar_mass
    crossover = replace(typical_crossover(pure), cutoff_length=data["cutoff_length"])
    basis = basis_of_equation(pure, data["citation"])
    return PolynomialConductivity(np.array(own["a"]), np.array(own["b"]), *critical_point, crossover, basis)


class _WithQuotient(PolynomialConductivity):
    def dilute(self, temperature: Array) -> Array:
        """Perkins and Huber 2020, eq. 4."""
        root = np.sqrt(temperature / self.reducing_temperature)
        return root / polyval(1 / root, self.a)


def perkins2020(pure: Fluid) -> PolynomialConductivity:
    data = coefficients("perkins2020")
    temperature = data["critical_temperature"]
    density = data["critical_density"] / pure.molar_mass
    crossover = Crossover(pure.critical_pressure, density, **data["crossover"])
    basis = basis_of_equation(pure, data["citation"])
    return _WithQuotient(np.array(data["a"]), np.array(data["b"]), temperature, density, crossover, basis)


def fitted_polynomial(pure: Fluid, fit: Fit) -> PolynomialConductivity:
    """The form of perkins2011, reduced by the critical point of the equation of state."""
    b = np.column_stack([fit.values["B1"], fit.values["B2"]])
    critical_point = pure.critical_temperature, pure.critical_density
    return PolynomialConductivity(fit.values["A"], b, *critical_point, typical_crossover(pure), fit.basis)
