"""One correlation made of two, each where it is the better."""

from dataclasses import replace

import numpy as np

from tabgen._transport.interface import Correlation
from tabgen._vocabulary.variables import Array

_VAPOR_TO_LIQUID = (1.2, 1.9)  # reduced densities


def _mixed(first: Array, second: Array, place: Array, ends: tuple[float, float]) -> Array:
    """The first below the ends and the second above them, with two continuous derivatives."""
    t = np.clip((place - ends[0]) / (ends[1] - ends[0]), 0, 1)
    share = t**3 * (10 - 15 * t + 6 * t**2)
    return np.select([t == 0, t == 1], [first, second], first + share * (second - first))


class ColdAndHot:
    """They pass into each other over the temperatures that both cover."""

    def __init__(self, cold: Correlation, hot: Correlation) -> None:
        self.cold = cold
        self.hot = hot
        self.crossover = getattr(cold, "crossover", None)
        citation = f"{cold.basis.citation}; from {hot.basis.min_temperature:.0f} K: {hot.basis.citation}"
        self.basis = replace(cold.basis, citation=citation, max_temperature=hot.basis.max_temperature)
        self.shared = hot.basis.min_temperature, cold.basis.max_temperature

    def dilute(self, temperature: Array) -> Array:
        cold = self.cold.dilute(temperature)
        if not self._is_hot(temperature):
            return cold
        return _mixed(cold, self.hot.dilute(temperature), temperature, self.shared)

    def residual(self, temperature: Array, density: Array) -> Array:
        cold = self.cold.residual(temperature, density)
        if not self._is_hot(temperature):
            return cold
        return _mixed(cold, self.hot.residual(temperature, density), temperature, self.shared)

    def _is_hot(self, temperature: Array) -> bool:
        return bool((temperature > self.shared[0]).any())


class GasAndDense:
    """The dilute gas of one correlation with the rest of another."""

    part = "dilute gas"

    def __init__(self, gas: Correlation, dense: Correlation) -> None:
        self.gas = gas
        self.dense = dense
        self.crossover = getattr(dense, "crossover", None)
        citation = f"{dense.basis.citation}; {self.part}: {gas.basis.citation}"
        predicted = dense.basis.predicted or gas.basis.predicted
        uncertainty = max(dense.basis.uncertainty, gas.basis.uncertainty)
        self.basis = replace(dense.basis, citation=citation, predicted=predicted, uncertainty=uncertainty)

    def dilute(self, temperature: Array) -> Array:
        return self.gas.dilute(temperature)

    def residual(self, temperature: Array, density: Array) -> Array:
        return self.dense.residual(temperature, density)


class VaporAndLiquid(GasAndDense):
    """The first also gives the residual part of the vapour."""

    part = "vapour"

    def __init__(self, gas: Correlation, dense: Correlation, critical_density: float) -> None:
        super().__init__(gas, dense)
        self.critical_density = critical_density

    def residual(self, temperature: Array, density: Array) -> Array:
        vapor, liquid = (each.residual(temperature, density) for each in (self.gas, self.dense))
        return _mixed(vapor, liquid, density / self.critical_density, _VAPOR_TO_LIQUID)
