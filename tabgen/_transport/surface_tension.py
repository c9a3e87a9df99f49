"""Surface tension: a correlation of a pure fluid, or else an estimate, and the parachor rule for blends."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from tabgen._eos.flash.batch import Flash
from tabgen._eos.flash.results import Coexisting
from tabgen._eos.helmholtz.thermodynamics import equation_of
from tabgen._fluids.database import Entry, Fluid
from tabgen._fluids.evidence import ANY_PRESSURE, EVERYWHERE, Basis, Evidence, PairBasis
from tabgen._transport.blends.pair_kinds import PairEvidence, described_pairs
from tabgen._transport.blends.solutions import pair_evidence, solutions_in
from tabgen._transport.parameters import coefficients
from tabgen._vocabulary.composition import weighted
from tabgen._vocabulary.variables import AVOGADRO, BOLTZMANN, SURFACE_TENSION, Array

_PARACHOR_EXPONENT = 3.87
_WARMEST_PARACHOR = 0.9  # of the critical temperature; nearer to it an equation of state has the wrong exponent
# Uncertainties, as `Basis` has them. docs/status.md gives the reasons for their sizes.
_OF_A_CORRELATION, _OF_AN_ESTIMATE = 0.03, 0.20
_OF_A_MEAN_DEVIATION = 3.0  # a pair's uncertainty, over its mean deviation from points left out of its fit
_RESOLUTION = 2e-4  # N/m, which rules near the critical point


class _PowerSeries(NamedTuple):
    """The sum of a (1 - T/Tc)^n."""

    critical_temperature: float
    a: tuple[float, ...]
    n: tuple[float, ...]
    citation: str
    predicted: bool

    @property
    def basis(self) -> Basis:
        uncertainty = _OF_AN_ESTIMATE if self.predicted else _OF_A_CORRELATION
        return Basis(self.citation, *EVERYWHERE, math.inf, self.predicted, uncertainty)

    def __call__(self, temperature: Array) -> Array:
        distance = np.maximum(1 - temperature / self.critical_temperature, 0)
        return np.maximum(sum(a * distance**n for a, n in zip(self.a, self.n)), 0)


def estimate(pure: Fluid) -> _PowerSeries:
    """Miqueu et al., Fluid Phase Equilib. 172 (2000) 169, with the coefficients that the `chemicals` package runs."""
    scale = BOLTZMANN * pure.critical_temperature * (AVOGADRO * pure.critical_density) ** (2 / 3)
    scale *= 4.35 + 4.14 * pure.acentric_factor
    citation = "estimated by corresponding states (Miqueu et al. 2000); predicted"
    return _PowerSeries(
        pure.critical_temperature, (scale, 0.19 * scale, -0.25 * scale), (1.26, 1.76, 2.26), citation, True
    )


def _credit(fit: Entry) -> str:
    return f"tabgen's fit to {', '.join(f'doi:{each}' for each in fit['papers'])}"


def _correlation(pure: Fluid) -> _PowerSeries:
    if refit := coefficients("surface_tensions").get(pure.name):
        return _PowerSeries(pure.critical_temperature, (refit["a"],), (refit["n"],), _credit(refit), False)
    if published := pure.equation["surface_tension"]:
        return _PowerSeries(published["Tc"], tuple(published["a"]), tuple(published["n"]), published["BibTeX"], False)
    return estimate(pure)


class SurfaceTension:
    def __init__(self, fluids: tuple[Fluid, ...]) -> None:
        self.fluids = fluids
        self.correlations = [_correlation(pure) for pure in fluids]
        self.flashes = [Flash(equation_of((pure,))) for pure in fluids]
        fits = {frozenset(names.split("/")): fit for names, fit in coefficients("surface_tensions").items()}
        pairs = {(i, j): frozenset([a.name, b.name]) for (i, a), (j, b) in combinations(enumerate(fluids), 2)}
        self.interactions = {indices: fits[names] for indices, names in pairs.items() if names in fits}
        self.solutions = solutions_in(fluids, SURFACE_TENSION)
        self.pairs = pair_evidence(fluids, SURFACE_TENSION)
        for pair, fit in self.interactions.items():
            uncertainty = _OF_A_MEAN_DEVIATION * fit["left_out_deviation"] / 100
            text = f"k = {fit['k']}, {_credit(fit)}"
            self.pairs[pair] = PairEvidence(text, PairBasis(True, EVERYWHERE), 0.0, uncertainty, uncertainty)
        self.evidence = Evidence(
            [own.basis for own in self.correlations], {pair: own.basis for pair, own in self.pairs.items()}
        )

    def describe(self) -> list[str]:
        names = [pure.name for pure in self.fluids]
        lines = [f"{name}: {own.citation}" for name, own in zip(names, self.correlations)]
        lines += ["blend: the parachor rule"] if len(lines) > 1 else []
        return lines + described_pairs(names, {pair: own.text for pair, own in self.pairs.items()})

    def status(self, temperature: Array, liquid_x: Array) -> Array:
        return self.evidence.status(temperature, ANY_PRESSURE, liquid_x)

    def uncertainty(self, temperature: Array, liquid_x: Array, value: Array) -> Array:
        """Relative, at 95 %."""
        terms = [weighted([basis.uncertainty for basis in self.evidence.fluids], liquid_x), _RESOLUTION / value]
        terms += [own.uncertainty(temperature, liquid_x[i], liquid_x[j], 1.0) for (i, j), own in self.pairs.items()]
        return np.sqrt(sum(term**2 for term in terms))

    def _parachor(self, component: int, temperature: Array) -> Array:
        pure, flash = self.fluids[component], self.flashes[component]
        warmest = _WARMEST_PARACHOR * pure.critical_temperature
        distinct, back = np.unique(
            np.clip(temperature, min(pure.min_temperature, warmest), warmest), return_inverse=True
        )
        x = np.ones((1, distinct.size))
        liquid, vapor = (flash(("temperature", "quality"), distinct, np.full(distinct.size, end), x) for end in (0, 1))
        parachor = self.correlations[component](distinct) ** (1 / _PARACHOR_EXPONENT) / (liquid.density - vapor.density)
        return parachor[back]

    def __call__(self, temperature: Array, phases: Coexisting) -> Array:
        if len(self.fluids) == 1:
            return self.correlations[0](temperature)
        parachors = [self._parachor(j, temperature) for j in range(len(self.fluids))]
        x, y = phases.liquid_x, phases.vapor_x
        root = sum(
            each * excess for each, excess in zip(parachors, x * phases.liquid_density - y * phases.vapor_density)
        )
        for (i, j), fit in self.interactions.items():  # a pair's parachor is (1 - k) times the mean of the two
            excess = x[i] * x[j] * phases.liquid_density - y[i] * y[j] * phases.vapor_density
            root = root - fit["k"] * (parachors[i] + parachors[j]) * excess
        value = np.maximum(root, 0) ** _PARACHOR_EXPONENT
        for solution in self.solutions.values():
            value = value * solution.tension_factor(x)
        return value
