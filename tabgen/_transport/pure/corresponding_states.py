"""A pure fluid's viscosity and conductivity from a reference fluid's at the conformal state.

Conductivity follows McLinden et al. 2000, section 2. Viscosity follows Klein, McLinden and Laesecke 1997, with the
shape factor psi in the place of chi.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from tabgen._eos.helmholtz.blocks import LEAST_DELTA, residual_energy
from tabgen._eos.helmholtz.thermodynamics import equation_of
from tabgen._fluids.database import Fluid, fluid
from tabgen._fluids.evidence import Basis
from tabgen._transport.conformal import Conformal, conformal_state
from tabgen._transport.critical import typical_crossover
from tabgen._transport.interface import Correlation
from tabgen._transport.kinetic import MODIFIED_EUCKEN, dilute_conductivity, dilute_viscosity, scaled_potential
from tabgen._transport.pure.huber2003 import R134aViscosity
from tabgen._transport.pure.perkins import perkins2000
from tabgen._vocabulary.variables import Array

_DENSEST = 3.6  # reduced density beyond which a shape factor's polynomial is held; no fit reaches it
_LEAST_SHAPE, _SHARPNESS = 0.5, 40.0  # a smooth floor, since a fit to the liquid alone may turn negative in the gas

Polynomial = Sequence[float] | Array


class CriticalPoint(NamedTuple):
    temperature: Array | float
    density: Array | float


class Mapped(NamedTuple):
    state: Conformal  # of the reference fluid
    factor: Array  # f^(1/2) h^(-2/3), common to both properties


class ReferenceFluid:
    """A fluid, by default R134a, with all that corresponding states takes from it."""

    def __init__(
        self, pure: Fluid | None = None, viscosity: Correlation | None = None, conductivity: Correlation | None = None
    ) -> None:
        self.fluid = pure or fluid("R134a")
        self.equation = equation_of((self.fluid,))
        self.viscosity, self.conductivity = viscosity or R134aViscosity(), conductivity or perkins2000(self.fluid)

    def map(
        self, temperature: Array, density: Array, critical: CriticalPoint, energy: Array, compressibility: Array
    ) -> Mapped:
        """Map states, given their fluid's critical point, and their residual energy and Z - 1."""
        reducing_temperature, reducing_volume = self.equation.reducing[:, 0, 0]
        tau = reducing_temperature / self.fluid.critical_temperature * critical.temperature / temperature
        least = LEAST_DELTA * 1e10 * critical.density
        delta = reducing_volume * self.fluid.critical_density * (density + least) / critical.density
        state = conformal_state(self.equation, 0, tau, delta, energy, compressibility)
        return Mapped(state, np.sqrt(temperature / state.temperature) * np.cbrt((density + least) / state.density) ** 2)


class _MappedFluid:
    def __init__(
        self,
        pure: Fluid,
        basis: Basis,
        shape: Polynomial,
        potential: tuple[float, float] | None,
        reference: ReferenceFluid | None,
    ) -> None:
        self.fluid, self.basis, self.shape = pure, basis, shape
        self.potential = potential or scaled_potential(pure)
        self.equation = equation_of((pure,))
        self.reference = reference or ReferenceFluid()
        self.mass_ratio = pure.molar_mass / self.reference.fluid.molar_mass

    def dilute_viscosity(self, temperature: Array) -> Array:
        return dilute_viscosity(temperature, self.fluid.molar_mass, *self.potential)

    def mapped(self, temperature: Array, density: Array) -> Mapped:
        """The conformal state with its density times the shape factor: eqs. 19-20."""
        reducing_temperature, reducing_volume = self.equation.reducing[:, 0, 0]
        x = np.ones((1, density.size))
        target = residual_energy(self.equation, reducing_temperature / temperature, density * reducing_volume, x)
        critical = CriticalPoint(self.fluid.critical_temperature, self.fluid.critical_density)
        state, factor = self.reference.map(temperature, density, critical, target.a, target.a_d)
        shape = polyval(np.minimum(density / critical.density, _DENSEST), self.shape)
        shape = np.logaddexp(_SHARPNESS * shape, _SHARPNESS * _LEAST_SHAPE) / _SHARPNESS
        return Mapped(Conformal(state.temperature, state.density * shape), factor)


class MappedViscosity(_MappedFluid):
    def __init__(
        self,
        pure: Fluid,
        basis: Basis,
        psi: Polynomial = (1.0,),
        potential: tuple[float, float] | None = None,
        reference: ReferenceFluid | None = None,
    ) -> None:
        super().__init__(pure, basis, psi, potential, reference)

    def dilute(self, temperature: Array) -> Array:
        return self.dilute_viscosity(temperature)

    def residual(self, temperature: Array, density: Array) -> Array:
        state, factor = self.mapped(temperature, density)
        return self.reference.viscosity.residual(*state) * factor * np.sqrt(self.mass_ratio)


class MappedConductivity(_MappedFluid):
    def __init__(
        self,
        pure: Fluid,
        basis: Basis,
        chi: Polynomial = (1.0,),
        f_int: Polynomial = (MODIFIED_EUCKEN,),
        potential: tuple[float, float] | None = None,
        reference: ReferenceFluid | None = None,
    ) -> None:
        super().__init__(pure, basis, chi, potential, reference)
        self.f_int = f_int
        self.crossover = typical_crossover(pure)

    def dilute(self, temperature: Array) -> Array:
        f_int = polyval(np.minimum(temperature, self.fluid.max_temperature), self.f_int)  # or it may turn negative
        return dilute_conductivity(self.equation, temperature, self.dilute_viscosity(temperature), f_int)

    def residual(self, temperature: Array, density: Array) -> Array:
        """Eqs. 16-17."""
        state, factor = self.mapped(temperature, density)
        return self.reference.conductivity.residual(*state) * factor / np.sqrt(self.mass_ratio)
