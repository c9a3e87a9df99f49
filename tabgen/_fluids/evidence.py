"""Records of what stands behind a model, and the status that follows from them.

A value is `valid` only where a record covers each of its fluids and each pair of them. A model states its records, and
`Evidence.status` alone reads a status from them.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

import numpy as np

from tabgen._fluids.database import Fluid
from tabgen._vocabulary.composition import weighted
from tabgen._vocabulary.variables import Array, Status, raised

Span = tuple[float, float]
EVERYWHERE: Span = (0.0, math.inf)
NOWHERE: Span = (math.inf, 0.0)
ANY_PRESSURE = 0.0  # for a model that takes none


@dataclass(frozen=True)
class Basis:
    """What stands behind a pure fluid's values."""

    citation: str
    min_temperature: float
    max_temperature: float
    max_pressure: float
    predicted: bool = False
    uncertainty: float = 0.03  # relative, at 95 %; Perkins and Huber 2011 state this for their own correlations

    def status(self, temperature: Array, pressure: Array | float) -> Array:
        """Where this is the one record of a model, even of a mixture."""
        return Evidence([self]).status(temperature, pressure, np.ones((1, temperature.size)))

    def __str__(self) -> str:
        pressure = f" up to {self.max_pressure / 1e6:.4g} MPa" if self.max_pressure < math.inf else ""
        span = f"{self.min_temperature:.5g}-{self.max_temperature:.5g} K{pressure}"
        return f"{self.citation}; {span}{'; predicted' if self.predicted else ''}"


def basis_of_equation(pure: Fluid, citation: str, predicted: bool = False, uncertainty: float = 0.03) -> Basis:
    return Basis(citation, pure.min_temperature, pure.max_temperature, pure.max_pressure, predicted, uncertainty)


@dataclass(frozen=True)
class PairBasis:
    """Where a model of two fluids together rests on measurements. Unless it says so, that is nowhere."""

    gas: bool = False
    liquid: Span = NOWHERE  # of temperature
    shares: Span = EVERYWHERE  # in a liquid, of the first fluid's moles among those of the two
    trace: float = 0.0  # x_i x_j up to which the pair has no say in the value
    fit: Basis | None = None  # of a user's fit, beyond whose range the pair is extrapolated

    @property
    def is_whole(self) -> bool:
        return self.gas and self.liquid == self.shares == EVERYWHERE and not self.fit

    def lacks(self, temperature: Array, first: Array, second: Array, has_liquid: Array | bool) -> Array:
        """Where the pair has a say and no evidence. `first` and `second` are its mole fractions."""
        (coldest, hottest), (least, most) = self.liquid, self.shares
        outside = (temperature < coldest) | (temperature > hottest)
        if self.shares != EVERYWHERE:
            outside |= (first < least * (first + second)) | (first > most * (first + second))
        return (first * second > self.trace) & np.where(has_liquid, outside, not self.gas)


def is_like_a_liquid(tau: Array, delta: Array) -> Array:
    """Denser than at the reducing state, and not much hotter. It needs no critical point, which some mixtures lack."""
    return (delta > 1) & (tau > 0.8)


@dataclass(frozen=True)
class Evidence:
    """The records of one model of one substance. Pairs go by the indices of their fluids."""

    fluids: Sequence[Basis]
    pairs: Mapping[tuple[int, int], PairBasis] = field(default_factory=dict)

    @property
    def is_whole(self) -> bool:
        """Whether nothing in its range is predicted."""
        return not self._partial_pairs and not any(basis.predicted for basis in self.fluids)

    @cached_property
    def _partial_pairs(self) -> dict[tuple[int, int], PairBasis]:
        pairs = {pair: self.pairs.get(pair, PairBasis()) for pair in combinations(range(len(self.fluids)), 2)}
        return {indices: pair for indices, pair in pairs.items() if not pair.is_whole}

    @cached_property
    def _limits(self) -> Array:
        """Of each fluid, the coldest and hottest temperature and the highest pressure, with room for rounding."""
        limits = [[basis.min_temperature, basis.max_temperature, basis.max_pressure] for basis in self.fluids]
        return (np.minimum(limits, 1e300) * [1 - 1e-12, 1 + 1e-12, 1 + 1e-9])[..., None]

    def status(self, temperature: Array, pressure: Array | float, x: Array, has_liquid: Array | bool = True) -> Array:
        coldest, hottest, highest_pressure = weighted(self._limits, x)  # a mixture's are the averages by mole
        outside = (temperature < coldest) | (temperature > hottest) | (pressure > highest_pressure)
        status = raised(np.zeros(temperature.shape, np.int8), Status.EXTRAPOLATED, outside)
        for i, basis in enumerate(self.fluids):
            if basis.predicted:
                status = raised(status, Status.PREDICTED, x[i] > 0)
        for (i, j), pair in self._partial_pairs.items():
            status = raised(status, Status.PREDICTED, pair.lacks(temperature, x[i], x[j], has_liquid))
            if pair.fit:
                status = np.where(x[i] * x[j] > 0, np.maximum(status, pair.fit.status(temperature, pressure)), status)
        return status
