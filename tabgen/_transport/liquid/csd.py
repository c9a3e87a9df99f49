"""The Carnahan-Starling-DeSantis equation of state: the appendix of Lin and Pate 1992. SI units, per mole."""

from typing import NamedTuple

import numpy as np

from tabgen._vocabulary.variables import GAS_CONSTANT, Array


class Csd(NamedTuple):
    coefficients: Array  # [component, (a0, a1, a2, b0, b1, b2)]
    interaction: float = 0.0  # f_ij, of a binary mixture

    def parameters(self, temperature: Array, x: Array) -> tuple[Array, Array]:
        """The mixture's a and b: eqs. A2-A7."""
        a0, a1, a2, b0, b1, b2 = self.coefficients.T[:, :, None]
        roots = x * np.sqrt(a0 * np.exp(a1 * temperature + a2 * temperature**2))
        alike = (roots**2).sum(axis=0)
        a = alike + (1 - self.interaction) * (roots.sum(axis=0) ** 2 - alike)
        return a, (x * (b0 + b1 * temperature + b2 * temperature**2)).sum(axis=0)

    def residual_energy(self, temperature: Array, volume: Array, x: Array) -> Array:
        """Over RT; the integral of eq. A1."""
        a, b = self.parameters(temperature, x)
        y = b / (4 * volume)
        return y * (4 - 3 * y) / (1 - y) ** 2 - a / (GAS_CONSTANT * temperature * b) * np.log1p(b / volume)

    def pressure(self, temperature: Array, volume: Array, x: Array) -> tuple[Array, Array]:
        """The pressure (eq. A1) and its derivative by molar density (eq. A10)."""
        a, b = self.parameters(temperature, x)
        y = b / (4 * volume)
        rt = GAS_CONSTANT * temperature
        pressure = rt / volume * (1 + y + y**2 - y**3) / (1 - y) ** 3 - a / (volume * (volume + b))
        slope = rt * (1 + 4 * y + 4 * y**2 - 4 * y**3 + y**4) / (1 - y) ** 4 - a * (2 * volume + b) / (volume + b) ** 2
        return pressure, slope

    def volume(self, temperature: Array, pressure: Array, x: Array, liquid: bool) -> Array:
        """NaN where the equation has no such root."""
        density = 4 * 0.55 / self.parameters(temperature, x)[1] if liquid else pressure / (GAS_CONSTANT * temperature)
        for _ in range(60):
            found, slope = self.pressure(temperature, 1 / density, x)
            step = (pressure - found) / np.where(slope > 0, slope, np.nan)
            density = density + step
            if not (np.abs(step) > 1e-13 * density).any():
                break
        return 1 / np.where(density > 0, density, np.nan)

    def speed_of_sound(self, temperature: Array, volume: Array, x: Array, ideal_cv: Array, molar_mass: Array) -> Array:
        """Eqs. A8-A11. `ideal_cv` is over R."""
        step = 0.05
        energy = [t * self.residual_energy(t, volume, x) for t in (temperature - step, temperature, temperature + step)]
        cv = GAS_CONSTANT * (ideal_cv - temperature * (energy[0] - 2 * energy[1] + energy[2]) / step**2)
        colder, warmer = (self.pressure(temperature + change, volume, x)[0] for change in (-step, step))
        slope = self.pressure(temperature, volume, x)[1]
        cp = cv + temperature * (volume * (warmer - colder) / (2 * step)) ** 2 / slope
        return np.sqrt(cp / cv * slope / molar_mass)

    def ln_fugacities(self, temperature: Array, volume: Array, x: Array) -> Array:
        """ln(f_i / x_i), by differences of the residual energy in the amounts."""
        rows = []
        for direction in np.eye(len(x))[:, :, None]:
            less, more = (
                (1 + change)
                * self.residual_energy(temperature, volume / (1 + change), (x + change * direction) / (1 + change))
                for change in (-1e-5, 1e-5)
            )
            rows.append((more - less) / 2e-5 + np.log(GAS_CONSTANT * temperature / volume))
        return np.array(rows)
