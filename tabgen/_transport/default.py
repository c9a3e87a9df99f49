"""The default models: the best correlation for each pure fluid, and blend rules on top of them."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations
from typing import Generic, TypeVar

import numpy as np

from tabgen._fluids.database import Fluid
from tabgen._fluids.substance import Substance
from tabgen._transport.blend_rules import double_sum, harmonic_mean_of_squares, mass_weighted_sum, scaled_components
from tabgen._transport.critical import enhancement
from tabgen._transport.interface import ConductivityCorrelation, Correlation, Parts, SinglePhases, Values
from tabgen._transport.kinetic import mix_dilute
from tabgen._transport.parameters import Fit, find_fit
from tabgen._transport.pure_fluids import best_conductivity, best_viscosity
from tabgen._transport.validity import status_within
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import Array

Part = TypeVar("Part", bound=Correlation)


class _FromComponents(Generic[Part]):
    rule = ""

    def __init__(self, substance: Substance, correlations: Sequence[Part], fits: tuple[Fit, ...]) -> None:
        self.names, self.molar_masses, self.correlations = substance.names, substance.molar_masses, correlations
        self.bases = [correlation.basis for correlation in correlations]
        pairs = {(i, j): find_fit(fits, "binary", a, b) for (i, a), (j, b) in combinations(enumerate(self.names), 2)}
        self.binary = {pair: fit for pair, fit in pairs.items() if fit}

    def describe(self) -> list[str]:
        lines = [f"{name}: {basis}" for name, basis in zip(self.names, self.bases)]
        if len(lines) > 1:
            lines.append(f"blend: {self.rule}; checked against measurements for HFC blends, not for HFO blends")
        return lines + [f"{'/'.join(fit.fluids)}: {fit.basis}" for fit in self.binary.values()]

    def status(self, states: SinglePhases) -> Array:
        status = status_within(self.bases, states.temperature, states.thermodynamics.pressure, states.x)
        for (i, j), fit in self.binary.items():
            both = states.x[i] * states.x[j] > 0
            own = status_within([fit.basis], states.temperature, states.thermodynamics.pressure, states.x[:1])
            status = np.where(both, np.maximum(status, own), status)
        return status

    def binary_factor(self, x: Array) -> Array:
        return np.exp(sum(fit.values["k"][0] * x[i] * x[j] for (i, j), fit in self.binary.items()))


class DefaultViscosity(_FromComponents[Correlation]):
    rule = "Wilke's rule, and corresponding states with a harmonic mean of the components' residuals"

    def __init__(self, substance: Substance, fits: tuple[Fit, ...] = ()) -> None:
        super().__init__(substance, [best_viscosity(pure, fits) for pure in substance.fluids], fits)

    def __call__(self, states: SinglePhases) -> Values:
        dilutes = [correlation.dilute(states.temperature) for correlation in self.correlations]
        dilute = dilutes[0] if len(dilutes) == 1 else mix_dilute(dilutes, dilutes, self.molar_masses, states.x)
        return Values(dilute + self.residual(states, dilute), self.status(states))

    def residual(self, states: SinglePhases, dilute: Array) -> Array:
        if len(self.correlations) == 1:
            return self.correlations[0].residual(states.temperature, states.density)
        mean = partial(harmonic_mean_of_squares, floor=dilute)
        return double_sum(scaled_components(states, self.correlations), mean) * self.binary_factor(states.x)


class DefaultConductivity(_FromComponents[ConductivityCorrelation]):
    rule = "Mason and Saxena's rule, and corresponding states with mass-weighted residuals"

    def __init__(
        self,
        substance: Substance,
        fits: tuple[Fit, ...] = (),
        correlation: Callable[[Fluid], ConductivityCorrelation] | None = None,
    ) -> None:
        fluids = substance.fluids
        super().__init__(substance, [(correlation or partial(best_conductivity, fits=fits))(f) for f in fluids], fits)
        self.own_viscosity = getattr(self.correlations[0], "viscosity", None) if correlation else None
        self.viscosities = [best_viscosity(pure) for pure in fluids]
        self.crossover = np.array([own.crossover.reduced(pure) for own, pure in zip(self.correlations, fluids)])

    def __call__(self, states: SinglePhases) -> Values:
        temperature, x = states.temperature, states.x
        dilute, *others = dilutes = [correlation.dilute(temperature) for correlation in self.correlations]
        if others:
            dilute = mix_dilute(dilutes, [own.dilute(temperature) for own in self.viscosities], self.molar_masses, x)
        residual = self.residual(states)
        viscosity = states.viscosity
        if own := self.own_viscosity:
            viscosity = own.dilute(temperature) + own.residual(temperature, states.density)
        critical = enhancement(self.crossover, states.equation, temperature, x, states.thermodynamics, viscosity)
        return Values(dilute + residual + critical, self.status(states), Parts(dilute, residual, critical))

    def residual(self, states: SinglePhases) -> Array:
        if len(self.correlations) == 1:
            return self.correlations[0].residual(states.temperature, states.density)
        components = scaled_components(states, self.correlations)
        return mass_weighted_sum(components, self.molar_masses, states.x) * self.binary_factor(states.x)


def one_fluid(
    correlation: Callable[[Fluid], ConductivityCorrelation], substance: Substance, fits: tuple[Fit, ...]
) -> DefaultConductivity:
    """A pure fluid's conductivity correlation as a model of its own."""
    if len(substance.components) > 1:
        raise InputError("it is a correlation for a pure fluid; 'default' uses it within blends")
    return DefaultConductivity(substance, fits, correlation)
