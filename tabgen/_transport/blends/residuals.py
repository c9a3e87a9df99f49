"""Rules that combine the components' residual parts, each taken at its conformal state."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tabgen._eos.helmholtz.blocks import LEAST_DELTA
from tabgen._transport.interface import Correlation, SinglePhases
from tabgen._vocabulary.composition import weighted
from tabgen._vocabulary.variables import Array

_LEEWAY = 0.2  # relative; so far beyond its hottest temperature a correlation is read


class Scaled(NamedTuple):
    """A component at its conformal state j, relative to the mixture's state."""

    fraction: Array
    temperature_ratio: Array  # (T_j/T)^(1/4)
    size: Array  # (rho/rho_j)^(1/3)
    residual: Array  # times (T/T_j)^(1/2) (rho/rho_j)^(2/3)


def _held_below(temperature: Array, limit: Array) -> Array:
    """Steam in hydrogen corresponds to steam at 7,000 K, where a correlation means nothing.

    A residual part hardly depends on temperature up there, so it is read near the end of its range, with no kink.
    """
    if not np.count_nonzero(temperature > limit):
        return temperature
    beyond = temperature / limit - 1
    return np.where(beyond > 0, limit * (1 + _LEEWAY * np.tanh(beyond / _LEEWAY)), temperature)


def scaled_components(states: SinglePhases, correlations: Sequence[Correlation]) -> list[Scaled]:
    density = states.density + LEAST_DELTA / states.thermodynamics.reducing_volume  # never quite zero, as theirs
    scaled = []
    for fraction, state, correlation in zip(states.x, states.components, correlations):
        root = np.sqrt(state.temperature / states.temperature)
        size = np.cbrt(density / state.density)
        held = _held_below(state.temperature, np.maximum(correlation.basis.max_temperature, states.temperature))
        parts = np.sqrt(root), size, correlation.residual(held, state.density) * size * size / root
        if np.count_nonzero(np.isnan(parts[2])):  # an absent component must not spoil the others
            parts = tuple(np.where(fraction > 0, part, 1.0) for part in parts)  # type: ignore[assignment]
        scaled.append(Scaled(fraction, *parts))
    return scaled


def double_sum(components: list[Scaled], mean: Callable[[Array, Array], Array]) -> Array:
    """Eqs. 26-28 of McLinden et al. 2000, after the reference fluid has cancelled; `mean` combines two residuals."""
    total = np.zeros(components[0].residual.shape)
    for i, first in enumerate(components):
        total += (first.fraction * first.temperature_ratio * first.size**2) ** 2 * first.residual
        for second in components[:i]:
            weight = first.fraction * second.fraction * first.temperature_ratio * second.temperature_ratio
            total += weight * (((first.size + second.size) ** 2) ** 2 / 8) * mean(first.residual, second.residual)
    return total


def signed_root_mean_square(first: Array, second: Array) -> Array:
    """The mean of eq. 27. Residuals can be negative in cold vapour, so it carries their sign, and smoothly."""
    return (first * np.abs(first) + second * np.abs(second)) / np.sqrt(2 * (first**2 + second**2) + 1e-300)


def harmonic_mean_of_squares(first: Array, second: Array, floor: Array) -> Array:
    """sqrt(2 a² b² / (a² + b²)) in a liquid. Near `floor` it turns into the plain mean, to pass through zero."""
    one, other = np.sqrt(first**2 + floor**2), np.sqrt(second**2 + floor**2)
    return (first + second) * one * other / ((one + other) * np.sqrt(0.5 * (one**2 + other**2)))


def mass_weighted_sum(components: list[Scaled], molar_masses: Array, x: Array) -> Array:
    """Sum of x_j q_j M_j^(1/2), over the mass-fraction average of M^(1/2), which Li et al. 2024 take too."""
    total = weighted([component.residual * np.sqrt(mass) for component, mass in zip(components, molar_masses)], x)
    return total * weighted(molar_masses, x) / weighted(molar_masses**1.5, x)
