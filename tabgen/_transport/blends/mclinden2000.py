"""Extended corresponding states for conductivity (McLinden, Klein and Perkins 2000), and Huber's form of 1992."""

from collections.abc import Sequence

import numpy as np

from tabgen._eos.helmholtz.thermodynamics import thermodynamics
from tabgen._fluids.database import Fluid
from tabgen._fluids.evidence import Basis, Evidence, basis_of_equation
from tabgen._fluids.substance import Substance
from tabgen._transport.blends.pair_kinds import of_refrigerants_only
from tabgen._transport.blends.residuals import double_sum, scaled_components, signed_root_mean_square
from tabgen._transport.critical import enhancement
from tabgen._transport.interface import ConductivityCorrelation, Correlation, Parts, SinglePhases, Values
from tabgen._transport.kinetic import mix_dilute
from tabgen._transport.parameters import Fit, coefficients, find_fit
from tabgen._transport.pure.corresponding_states import CriticalPoint, Mapped, MappedConductivity, ReferenceFluid
from tabgen._transport.pure.huber2003 import R134aViscosity
from tabgen._transport.pure.perkins import perkins2000
from tabgen._vocabulary.variables import Array


def correlation(pure: Fluid, fits: tuple[Fit, ...] = ()) -> ConductivityCorrelation:
    data = coefficients("mclinden2000")
    own = data["fluids"].get(pure.name)
    potential = tuple(own["potential"]) if own else None
    if fit := find_fit(fits, "mclinden2000", pure.name):
        return MappedConductivity(pure, fit.basis, fit.values["chi"], fit.values["f_int"], potential)
    if pure.name == "R134a":
        return perkins2000(pure)
    if own is None:
        return MappedConductivity(pure, basis_of_equation(pure, f"{data['citation']}, eqs. 6-7", predicted=True))
    basis = Basis(data["citation"], own["temperatures"][0], own["temperatures"][1], pure.max_pressure, uncertainty=0.04)
    return MappedConductivity(pure, basis, own["chi"], own["f_int"], potential)


def mclinden2000(substance: Substance, fits: tuple[Fit, ...] = ()) -> "CorrespondingStates":
    return CorrespondingStates(substance, [correlation(pure, fits) for pure in substance.fluids])


def huber1992(substance: Substance, fits: tuple[Fit, ...] = ()) -> "CorrespondingStates":
    """f_int = 1.32e-3 and chi = 1. No conductivity of the fluid enters, so all values are predicted."""
    citation = "Huber, Friend and Ely 1992, Fluid Phase Equilib. 80, 249, as McLinden et al. 2000 apply it"
    table = coefficients("mclinden2000")["fluids"]
    potentials = [tuple(table[name]["potential"]) if name in table else None for name in substance.names]
    correlations = [
        MappedConductivity(pure, basis_of_equation(pure, citation, predicted=True), potential=potential)
        for pure, potential in zip(substance.fluids, potentials)
    ]
    return CorrespondingStates(substance, correlations)


class CorrespondingStates:
    def __init__(self, substance: Substance, correlations: Sequence[Correlation]) -> None:
        self.names, self.molar_masses, self.correlations = substance.names, substance.molar_masses, correlations
        self.evidence = Evidence([own.basis for own in correlations], of_refrigerants_only(substance.fluids))
        self.reference = ReferenceFluid()
        self.crossover = np.array([perkins2000(self.reference.fluid).crossover.reduced(self.reference.fluid)])
        self.dilute_viscosities = [getattr(own, "dilute_viscosity", R134aViscosity().dilute) for own in correlations]

    def describe(self) -> list[str]:
        lines = [f"{name}: {own.basis}" for name, own in zip(self.names, self.correlations)]
        return [*lines, "blend: McLinden, Klein and Perkins 2000, section 3"] if len(lines) > 1 else lines

    def __call__(self, states: SinglePhases) -> Values:
        temperature = states.temperature
        masses = self.molar_masses / self.reference.fluid.molar_mass
        dilutes = [own.dilute(temperature) for own in self.correlations]
        if len(dilutes) == 1:
            dilute = dilutes[0]
            residual = self.correlations[0].residual(temperature, states.density)
            mass_factor = masses[0] ** -0.5
        else:
            dilute = mix_dilute(dilutes, [each(temperature) for each in self.dilute_viscosities], masses, states.x)
            components = scaled_components(states, self.correlations)
            residual = double_sum(components, signed_root_mean_square)
            # Eq. 27 with g_i = M_i, since a ratio of residuals (eq. 28) has no meaning for the critical part.
            by_mass = [own._replace(residual=np.full_like(dilute, m**-0.5)) for own, m in zip(components, masses)]
            mass_factor = double_sum(by_mass, signed_root_mean_square)
        thermo = states.thermodynamics
        critical_point = CriticalPoint(states.critical.temperature, states.critical.density)
        target = thermo.residual_energy, thermo.residual_compressibility
        mapped = self.reference.map(temperature, states.density, critical_point, *target)
        critical = self._reference_enhancement(states, mapped) * mapped.factor * mass_factor
        status = states.status_by(self.evidence)
        return Values(dilute + residual + critical, status, Parts(dilute, residual, critical))

    def _reference_enhancement(self, states: SinglePhases, mapped: Mapped) -> Array:
        """Section 2.4: R134a's, at the same reduced state near the critical point and the conformal one elsewhere."""
        reference = self.reference
        reduced_temperature = states.temperature / states.critical.temperature
        reduced_density = states.density / states.critical.density
        away = np.minimum(np.maximum(np.abs(reduced_temperature - 1) / 0.2, np.abs(reduced_density - 1) / 0.4), 1)
        temperature = away * mapped.state.temperature
        temperature += (1 - away) * reduced_temperature * reference.fluid.critical_temperature  # eq. 21
        density = away * mapped.state.density
        density += (1 - away) * reduced_density * reference.fluid.critical_density  # eq. 22
        x = np.ones((1, density.size))
        viscosity = reference.viscosity.dilute(temperature) + reference.viscosity.residual(temperature, density)
        state = thermodynamics(reference.equation, temperature, density, x)
        return enhancement(self.crossover, reference.equation, temperature, x, state, viscosity)
