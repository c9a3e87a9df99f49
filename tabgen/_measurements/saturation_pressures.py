"""Measured bubble and dew pressures of a binary, and the pair parameters that meet them best."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from tabgen._eos.flash.batch import Flash
from tabgen._eos.helmholtz.thermodynamics import equation_of
from tabgen._fluids.binary import PARAMETERS, Binary
from tabgen._fluids.database import Fluid
from tabgen._measurements.fitting import regression
from tabgen._state.saturation_uncertainty import pair_weights
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import Array

_ONE_ISOTHERM = 1.0  # K
_MOST_PRESSURE = 70e6  # Pa; beyond it lies the edge of two liquids, and no bubble point
_MOST_FOLDS = 6
_SCANNED = 8  # points that choose a start; one without a value takes long to give up
LOST = 0.3  # the deviation that a point without a value counts as, so that no fit gains by losing points
_STARTS = np.concatenate([np.linspace(-0.24, 0.24, 17), np.linspace(0.3, 1.0, 8)])  # of gamma_t, from the value at hand


def isotherms_of(temperature: Array) -> Array:
    """A number for each point, which rises with temperature."""
    firsts = [temperature.min()]
    for level in np.unique(temperature):
        if level > firsts[-1] + _ONE_ISOTHERM:
            firsts.append(level)
    return np.searchsorted(firsts, temperature, side="right") - 1


@dataclass
class SaturationPressures:
    fluids: tuple[Fluid, ...]
    temperature: Array
    quality: Array  # 0 at a bubble point, and 1 at a dew point
    x: Array  # mole fractions of the saturated phase, [component, point]
    pressure: Array

    def subset(self, kept: Array) -> "SaturationPressures":
        return SaturationPressures(
            self.fluids, self.temperature[kept], self.quality[kept], self.x[:, kept], self.pressure[kept]
        )

    def spread(self, count: int) -> Array:
        """The indices of at most so many points, evenly over the order of their pressures."""
        places = (np.arange(count) + 0.5) * self.pressure.size / count
        return np.argsort(self.pressure, kind="stable")[np.unique(places.astype(int))]

    def pressures(self, binary: Binary) -> Array:
        """NaN where the equation of state has no such point."""
        equation = equation_of(self.fluids, (binary,))
        found = Flash(equation)(("temperature", "quality"), self.temperature, self.quality, self.x).pressure
        return np.where(found < _MOST_PRESSURE, found, np.nan)

    def deviations(self, binary: Binary) -> Array:
        return self.pressures(binary) / self.pressure - 1

    def uncertainty(self, deviations: Array) -> float:
        """As `Binary` has it: twice the root mean square, over that of the pair's weight at the points."""
        known = np.isfinite(deviations)
        weights = pair_weights(self.fluids, self.temperature[known], self.x[:, known])[0, 1]
        return float(2 * np.sqrt(np.sum(deviations[known] ** 2) / np.sum(weights**2)))

    def fitted(self, binary: Binary, terms: int, scan: bool = True) -> tuple[Binary, Array]:
        """With the first `terms` of `PARAMETERS` fitted, and their standard uncertainties."""

        def changed(values: Iterable[float]) -> Binary:
            return replace(binary, **dict(zip(PARAMETERS, map(float, values))))  # type: ignore[arg-type]

        def misses(values: Iterable[float], points: SaturationPressures = self) -> Array:
            return np.nan_to_num(np.log1p(points.deviations(changed(values))), nan=LOST)

        start = np.array([getattr(binary, name) for name in PARAMETERS[:terms]])
        if scan:
            few = self.subset(self.spread(_SCANNED))
            start[0] = min(start[0] + _STARTS, key=lambda gamma: np.abs(misses([gamma], few)).sum())
        values, spread = regression.ordinary(misses, start, np.ones(terms), precision=1e-5)
        return changed(values), spread

    def left_out(self, binary: Binary, terms: int, groups: Array, most: int | None = None) -> Array:
        """Each point's deviation from a fit without its group, and with many groups without some others.

        All are NaN if there is one group only, or the rest do not determine the parameters. A fit takes `most` points.
        """
        found = np.full(groups.size, np.nan)
        folds = groups % _MOST_FOLDS
        for fold in np.unique(folds) if np.ptp(groups) else ():
            if np.sum(folds != fold) < terms:
                return np.full(groups.size, np.nan)
            try:
                others = self.subset(folds != fold)
                without, _ = (others.subset(others.spread(most)) if most else others).fitted(binary, terms, scan=False)
            except InputError:
                return np.full(groups.size, np.nan)
            found[folds == fold] = self.subset(folds == fold).deviations(without)
        return found
