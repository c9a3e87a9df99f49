"""The default models: the best correlation for each pure fluid, and blend rules on top of them."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations
from typing import Generic, TypeVar

import numpy as np

from tabgen._fluids.database import Fluid
from tabgen._fluids.evidence import EVERYWHERE, Evidence, PairBasis
from tabgen._fluids.substance import Substance
from tabgen._transport.blends.pair_kinds import described_pairs
from tabgen._transport.blends.residuals import (
    double_sum,
    harmonic_mean_of_squares,
    mass_weighted_sum,
    scaled_components,
)
from tabgen._transport.blends.solutions import pair_evidence, solutions_in
from tabgen._transport.critical import enhancement
from tabgen._transport.interface import ConductivityCorrelation, Correlation, Parts, SinglePhases, Values
from tabgen._transport.kinetic import mix_dilute
from tabgen._transport.parameters import Fit, find_fit
from tabgen._transport.pure.choice import best_conductivity, best_viscosity
from tabgen._vocabulary.composition import converted
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import CONDUCTIVITY, VISCOSITY, Array

Part = TypeVar("Part", bound=Correlation)


class _FromComponents(Generic[Part]):
    result = ""
    rule = ""

    def __init__(self, substance: Substance, correlations: Sequence[Part], fits: tuple[Fit, ...]) -> None:
        self.names, self.molar_masses, self.correlations = substance.names, substance.molar_masses, correlations
        pairs = {(i, j): find_fit(fits, "binary", a, b) for (i, a), (j, b) in combinations(enumerate(self.names), 2)}
        self.binary = {pair: fit for pair, fit in pairs.items() if fit}
        solutions = solutions_in(substance.fluids, self.result)
        self.solutions = [solution for pair, solution in solutions.items() if pair not in self.binary]
        self.pairs = pair_evidence(substance.fluids, self.result)
        bases = {pair: own.basis for pair, own in self.pairs.items()}
        bases |= {pair: PairBasis(True, EVERYWHERE, fit=fit.basis) for pair, fit in self.binary.items()}
        self.evidence = Evidence([correlation.basis for correlation in correlations], bases)

    def describe(self) -> list[str]:
        lines = [f"{name}: {basis}" for name, basis in zip(self.names, self.evidence.fluids)]
        if len(lines) > 1:
            lines.append(f"blend: {self.rule}")
        texts = {pair: own.text for pair, own in self.pairs.items()}
        texts |= {pair: str(fit.basis) for pair, fit in self.binary.items()}
        return lines + described_pairs(self.names, texts)

    def pair_factor(self, states: SinglePhases) -> Array | float:
        """On the residual part, from the user's fits and for solutions in water."""
        if not (self.binary or self.solutions):
            return 1.0
        x = states.x
        factor = np.exp(sum(fit.values["k"][0] * x[i] * x[j] for (i, j), fit in self.binary.items()))
        for solution in self.solutions:
            mass_fractions = converted(x, self.molar_masses, "mole", "mass")
            factor = factor * solution.transport_factor(states.temperature, states.thermodynamics.delta, mass_fractions)
        return factor


class DefaultViscosity(_FromComponents[Correlation]):
    result = VISCOSITY
    rule = "Wilke's rule, and corresponding states with a harmonic mean of the components' residuals"

    def __init__(self, substance: Substance, fits: tuple[Fit, ...] = ()) -> None:
        super().__init__(substance, [best_viscosity(pure, fits) for pure in substance.fluids], fits)

    def __call__(self, states: SinglePhases) -> Values:
        dilute = self.dilute(states)
        return Values(dilute + self.residual(states, dilute), states.status_by(self.evidence))

    def dilute(self, states: SinglePhases) -> Array:
        dilutes = [correlation.dilute(states.temperature) for correlation in self.correlations]
        return dilutes[0] if len(dilutes) == 1 else mix_dilute(dilutes, dilutes, self.molar_masses, states.x)

    def residual(self, states: SinglePhases, dilute: Array) -> Array:
        if len(self.correlations) == 1:
            return self.correlations[0].residual(states.temperature, states.density)
        mean = partial(harmonic_mean_of_squares, floor=dilute)
        return double_sum(scaled_components(states, self.correlations), mean) * self.pair_factor(states)


class DefaultConductivity(_FromComponents[ConductivityCorrelation]):
    result = CONDUCTIVITY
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
        dilute = self.dilute(states)
        residual = self.residual(states)
        viscosity = states.viscosity
        if own := self.own_viscosity:
            viscosity = own.dilute(temperature) + own.residual(temperature, states.density)
        critical = enhancement(self.crossover, states.equation, temperature, x, states.thermodynamics, viscosity)
        return Values(dilute + residual + critical, states.status_by(self.evidence), Parts(dilute, residual, critical))

    def dilute(self, states: SinglePhases) -> Array:
        dilutes = [correlation.dilute(states.temperature) for correlation in self.correlations]
        if len(dilutes) == 1:
            return dilutes[0]
        viscosities = [own.dilute(states.temperature) for own in self.viscosities]
        return mix_dilute(dilutes, viscosities, self.molar_masses, states.x)

    def residual(self, states: SinglePhases) -> Array:
        if len(self.correlations) == 1:
            return self.correlations[0].residual(states.temperature, states.density)
        components = scaled_components(states, self.correlations)
        return mass_weighted_sum(components, self.molar_masses, states.x) * self.pair_factor(states)


def one_fluid(
    correlation: Callable[[Fluid], ConductivityCorrelation], substance: Substance, fits: tuple[Fit, ...]
) -> DefaultConductivity:
    """A pure fluid's conductivity correlation as a model of its own."""
    if len(substance.components) > 1:
        raise InputError("it is a correlation for a pure fluid; 'default' uses it within blends")
    return DefaultConductivity(substance, fits, correlation)
