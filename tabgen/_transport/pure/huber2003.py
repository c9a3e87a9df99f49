"""The viscosity of R134a with which corresponding states and its conductivity's check values were made."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from tabgen._fluids.evidence import Basis
from tabgen._transport.parameters import coefficients
from tabgen._vocabulary.variables import AVOGADRO, Array

_LEAST_GAP = 0.04  # to the correlation's pole in reduced density, which lies beyond its range


class R134aViscosity:
    def __init__(self) -> None:
        self.data = coefficients("huber2003")
        self.basis = Basis(self.data["citation"], **self.data["range"])

    def dilute(self, temperature: Array) -> Array:
        data = self.data
        cross_section = np.exp(polyval(np.log(temperature / data["epsilon"]), data["cross_section"]))
        return 2.1357e-8 * np.sqrt(data["molar_mass"] * temperature) / (data["sigma"] ** 2 * cross_section)

    def residual(self, temperature: Array, density: Array) -> Array:
        data = self.data
        dense = self.data["dense"]
        ln_reduced = np.log(temperature / data["epsilon"])
        virial = sum(b * np.exp(t * ln_reduced) for b, t in zip(data["virial"]["b"], data["virial"]["t"]))
        initial = self.dilute(temperature) * virial * AVOGADRO * (1e-9 * data["sigma"]) ** 3 * density

        tau = data["critical_temperature"] / temperature
        delta = density / data["critical_density"]
        polynomial = sum(a * delta**d * tau**t for a, d, t in zip(dense["a"], dense["d"], dense["t"]))
        close_packed = data["close_packed"]["g"] / polyval(1 / tau, data["close_packed"]["polynomial"])
        # The tangent takes over before the pole, so that extrapolated values stay finite and rising.
        reached = np.minimum(delta, close_packed - _LEAST_GAP)
        gap = close_packed - reached
        return initial + polynomial + dense["f"] * (reached / (gap * close_packed) + (delta - reached) / gap**2)
