"""Round values in the units of a plot."""

import numpy as np
from matplotlib.ticker import LogLocator, MaxNLocator
from numpy.typing import ArrayLike

from tabgen._reading.systems import Unit
from tabgen._vocabulary.variables import Array


class AxisUnit(Unit):
    def round_values(self, values: ArrayLike, count: int, logarithmic: bool = False) -> Array:
        """About `count` values within the range of the given ones, which are round as shown. All are in SI."""
        low, high = self.shown(np.nanmin(values)), self.shown(np.nanmax(values))
        if logarithmic:
            ticks = LogLocator(subs=(1, 2, 5), numticks=99).tick_values(low, high)
        else:
            ticks = MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(low, high)
        inside = np.array([tick for tick in ticks if low <= tick <= high])
        return np.unique(self.in_si(inside if inside.size else np.array([low, high])))
