"""Deuterium and orthohydrogen, from normal hydrogen.

The isotopes have the same forces between their molecules, so viscosity goes with the root of the mass and conductivity
against it. The spin isomers differ in heat capacity alone. Quantum effects spoil this in cold, dense deuterium.
"""

from dataclasses import replace

import numpy as np

from tabgen._eos.helmholtz.thermodynamics import equation_of
from tabgen._fluids.database import Fluid, fluid
from tabgen._transport.critical import typical_crossover
from tabgen._transport.interface import Correlation
from tabgen._transport.kinetic import MODIFIED_EUCKEN, dilute_conductivity
from tabgen._vocabulary.variables import VISCOSITY, Array

DEUTERIUMS = ("Deuterium", "OrthoDeuterium", "ParaDeuterium")


class FromHydrogen:
    def __init__(self, pure: Fluid, transport_property: str, of_hydrogen: Correlation) -> None:
        self.of_hydrogen = of_hydrogen
        hydrogen = fluid("Hydrogen")
        self.is_viscosity = transport_property == VISCOSITY
        self.equations = equation_of((pure,)), equation_of((hydrogen,))
        self.root_of_masses = np.sqrt(pure.molar_mass / hydrogen.molar_mass)
        self.crossover = typical_crossover(pure)
        self.basis = replace(
            of_hydrogen.basis,
            citation=f"scaled from hydrogen's, {of_hydrogen.basis.citation}",
            min_temperature=pure.min_temperature,
            uncertainty=0.06,
        )

    def dilute(self, temperature: Array) -> Array:
        factor = self.root_of_masses
        if not self.is_viscosity:
            ones = np.ones(temperature.size)
            own, hydrogens = (dilute_conductivity(each, temperature, ones, MODIFIED_EUCKEN) for each in self.equations)
            factor = factor * own / hydrogens
        return factor * self.of_hydrogen.dilute(temperature)

    def residual(self, temperature: Array, density: Array) -> Array:
        factor = self.root_of_masses if self.is_viscosity else 1 / self.root_of_masses
        return factor * self.of_hydrogen.residual(temperature, density)
