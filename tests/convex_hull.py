"""The stable state of a binary by brute force: the convex hull of its Gibbs energy over all compositions.

It shares the equation of state with the flash, and nothing else.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull
from scipy.special import expit

from tabgen._eos.helmholtz.blocks import reducing_state, residual_energy
from tabgen._eos.helmholtz.thermodynamics import equation_of
from tabgen._fluids.database import fluid

FRACTIONS = np.union1d(expit(np.linspace(-14, 14, 141)), np.linspace(0.005, 0.995, 199))
DELTAS = np.concatenate([np.geomspace(1e-9, 0.1, 90)[:-1], np.linspace(0.1, 4.0, 300)])


class Truth(NamedTuple):
    split_by: float  # how far the Gibbs energy of one phase lies above the hull, over RT
    density: float  # molar
    lighter_delta: float  # the reduced density of the lighter phase


class BinaryIsotherm:
    def __init__(self, names, temperature, fraction):
        self.equation = equation_of(tuple(map(fluid, names)))
        self.first = np.union1d(FRACTIONS, fraction)
        self.own = np.searchsorted(self.first, fraction)
        self.x = np.array([self.first, 1 - self.first])
        reducing_temperature, self.volume = reducing_state(self.equation.reducing, self.x)
        self.tau = reducing_temperature / temperature
        self.unit = self.equation.gas_constant * temperature / self.volume
        delta = np.tile(DELTAS, (self.first.size, 1))
        self.pressure = self.unit[:, None] * delta * (1 + self._residual(delta)[1])
        rises = np.diff(self.pressure) > 0
        self.on_gas = np.logical_and.accumulate(rises, axis=1)
        is_compressed = (self.pressure[:, 1:] > 3e8) & (delta[:, 1:] > 2.5)
        self.on_liquid = np.logical_and.accumulate(
            (rises | np.logical_or.accumulate(is_compressed, axis=1))[:, ::-1], axis=1
        )[:, ::-1]

    def _residual(self, delta):
        count = delta.shape[1]
        found = residual_energy(self.equation, np.repeat(self.tau, count), delta.ravel(), np.repeat(self.x, count, 1))
        return [each.reshape(delta.shape) for each in (found.a, found.a_d, found.a_dd)]

    def _roots(self, pressure):
        """The reduced density and the Gibbs energy of each composition's better outer root."""
        crosses = (self.pressure[:, :-1] <= pressure) & (pressure < self.pressure[:, 1:])
        found = np.stack([crosses & self.on_gas, crosses & self.on_liquid], axis=1)
        cell = found.argmax(axis=2)
        delta = np.sqrt(DELTAS[cell] * DELTAS[cell + 1])
        reduced = (pressure / self.unit)[:, None]
        for _ in range(5):
            _, a_d, a_dd = self._residual(delta)
            delta = np.clip(delta - (delta * (1 + a_d) - reduced) / (1 + a_d + a_dd), DELTAS[cell], DELTAS[cell + 1])
        energy = self._residual(delta)[0] + reduced / delta + np.log(delta / self.volume[:, None])
        energy = np.where(found.any(axis=2), energy + (self.x * np.log(self.x)).sum(axis=0)[:, None], 1e3)
        return np.take_along_axis(delta, energy.argmin(axis=1)[:, None], 1)[:, 0], energy.min(axis=1)

    def truth(self, pressure):
        delta, energy = self._roots(pressure)
        points = np.column_stack([np.append(self.first, [0, 1]), np.append(energy, [2e3, 2e3])])
        corners = np.sort(ConvexHull(points).vertices)[:-2]
        ends = [corners[corners <= self.own][-1], corners[corners >= self.own][0]]

        def between(values):
            return np.interp(self.first[self.own], self.first[ends], values[ends])

        return Truth(energy[self.own] - between(energy), 1 / between(self.volume / delta), delta[ends].min())
