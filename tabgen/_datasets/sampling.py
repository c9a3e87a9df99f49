"""One fluid's sampled states. They depend on the seed and the fluid, and on no other fluid."""

import hashlib
import threading
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tabgen._datasets.ranges import Interval
from tabgen._derived.source import Arrays
from tabgen._fluids.substance import Substance
from tabgen._vocabulary.variables import Array

METHODS = ("sobol", "latin_hypercube", "random")
_DRAWING = threading.Lock()  # so that threads share one sample, which can be large


@lru_cache(maxsize=2)
def _unit_sample(method: str, dimensions: int, count: int, seed: int, fluid: str) -> Array:
    """All of it, as [point, dimension], since a Latin hypercube cannot be drawn in parts."""
    from scipy.stats import qmc  # whose import would cost every build of a table half a second

    random = np.random.default_rng([seed, *hashlib.sha256(fluid.encode()).digest()[:8]])
    if method == "random" or not dimensions:
        return random.random((count, dimensions))
    if method == "latin_hypercube":
        return qmc.LatinHypercube(dimensions, seed=random).random(count)
    engine = qmc.Sobol(dimensions, seed=random)
    # Drawn at once, a count that is no power of two would bring a warning, which the manual gives instead.
    return np.concatenate([engine.random(1), engine.random(count - 1)])


@dataclass(frozen=True)
class StateSampler:
    substance: Substance
    method: str
    count: int
    seed: int
    states: dict[str, Interval]
    fractions: dict[int, Interval]  # of the components that were given one

    @property
    def free(self) -> list[int]:
        """The components that share the rest of a mixture."""
        return [i for i in range(len(self.substance.spellings)) if i not in self.fractions]

    def __call__(self, points: slice) -> tuple[Arrays, list[Array]]:
        """The states, and the fractions of all components unless the composition is fixed."""
        ranges = [*self.states.values(), *self.fractions.values()]
        dimensions = len([each for each in ranges if each.varies]) + len(self.free[:-1])
        with _DRAWING:
            unit = _unit_sample(self.method, dimensions, self.count, self.seed, self.substance.name)[points]
        columns = iter(unit.T)

        def drawn(own: Interval) -> Array:
            return own.at(next(columns)) if own.varies else np.full(len(unit), own.low)

        states = {name: drawn(own) for name, own in self.states.items()}
        fractions = {i: drawn(own) for i, own in self.fractions.items()}
        rest = np.maximum(np.ones(len(unit)) - sum(fractions.values()), 0)
        for place, i in enumerate(self.free, 1):
            later = len(self.free) - place
            # On an evenly covered simplex, a component's share of what is left follows Beta(1, later).
            fractions[i] = rest * (1 - (1 - next(columns)) ** (1 / later)) if later else rest
            rest = rest - fractions[i]
        return states, [fractions[i] for i in sorted(fractions)]
