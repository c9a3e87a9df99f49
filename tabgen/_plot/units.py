"""The units in which a plot shows values, and round values in them."""

from typing import Any

import numpy as np
from matplotlib.ticker import LogLocator, MaxNLocator
from numpy.typing import ArrayLike

from tabgen._vocabulary.errors import choose
from tabgen._vocabulary.variables import Array

# By SI unit: the unit shown, its size and its zero.
_SYSTEMS: dict[str, dict[str, tuple[str, float, float]]] = {
    "si": {},
    "engineering": {
        "K": ("°C", 1.0, 273.15),
        "Pa": ("bar", 1e5, 0.0),
        "J kg-1": ("kJ kg-1", 1e3, 0.0),
        "J kg-1 K-1": ("kJ kg-1 K-1", 1e3, 0.0),
    },
}


class Unit:
    def __init__(self, si: str, system: str) -> None:
        self.name, self._size, self._zero = _SYSTEMS[choose("units", system, _SYSTEMS)].get(si, (si, 1.0, 0.0))

    def shown(self, values: Any) -> Any:
        return (values - self._zero) / self._size

    def in_si(self, shown: Any) -> Any:
        return shown * self._size + self._zero

    def round_values(self, values: ArrayLike, count: int, logarithmic: bool = False) -> Array:
        """About `count` values within the range of the given ones, which are round as shown. All are in SI."""
        low, high = self.shown(np.nanmin(values)), self.shown(np.nanmax(values))
        if logarithmic:
            ticks = LogLocator(subs=(1, 2, 5), numticks=99).tick_values(low, high)
        else:
            ticks = MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(low, high)
        inside = np.array([tick for tick in ticks if low <= tick <= high])
        return np.unique(self.in_si(inside if inside.size else np.array([low, high])))
