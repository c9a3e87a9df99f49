"""Nitrogen, argon and oxygen by Lemmon and Jacobsen 2004.

NIST's corresponding states for siloxanes reads this nitrogen far below its triple point, where no refit of it would do.
"""

import numpy as np
from numpy.polynomial.polynomial import polyval

from tabgen._fluids.database import Fluid
from tabgen._fluids.evidence import Basis
from tabgen._transport.critical import Crossover
from tabgen._transport.parameters import coefficients
from tabgen._transport.pure.sums import as_rows, sum_of_terms
from tabgen._vocabulary.variables import VISCOSITY, Array


class LemmonJacobsen:
    def __init__(self, pure: Fluid, transport_property: str) -> None:
        data = coefficients("lemmon2004")
        self.own = data["fluids"][pure.name]
        self.collision_integral = data["collision_integral"]
        self.molar_mass = pure.molar_mass
        self.is_viscosity = transport_property == VISCOSITY
        self.terms = self.own[transport_property]
        self.rows = {name: as_rows(self.terms[name]) for name in ("dilute", "residual") if name in self.terms}
        self.unit = 1e-6 if self.is_viscosity else 1e-3
        self.basis = Basis(data["citation"], pure.min_temperature, pure.max_temperature, data["max_pressure"])
        parameters = data["crossover"] | self.own["crossover"]
        self.crossover = Crossover(pure.critical_pressure, self.own["critical_density"], **parameters)

    def dilute(self, temperature: Array) -> Array:
        """Eqs. 2 and 5."""
        collision = np.exp(polyval(np.log(temperature / self.own["epsilon"]), self.collision_integral))
        viscosity = 0.0266958 * np.sqrt(1e3 * self.molar_mass * temperature) / (self.own["sigma"] ** 2 * collision)
        if self.is_viscosity:
            return self.unit * viscosity
        tau = self.own["critical_temperature"] / temperature
        return self.unit * (self.terms["of_viscosity"] * viscosity + sum_of_terms(self.rows["dilute"], tau, tau))

    def residual(self, temperature: Array, density: Array) -> Array:
        """Eqs. 3 and 6."""
        delta = density / self.own["critical_density"]
        return self.unit * sum_of_terms(self.rows["residual"], delta, self.own["critical_temperature"] / temperature)
