"""The models that a table was built from, for the states that no table holds: metastable ones above all."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from tabgen._eos.boundary.critical_point import critical_points
from tabgen._eos.flash.results import Flashed, single_phases
from tabgen._eos.helmholtz.thermodynamics import Thermodynamics, thermodynamics
from tabgen._labelled.labels import standard_result
from tabgen._state.model_source import mole_fractions
from tabgen._tables.config import stored_config
from tabgen._vocabulary.states import Pair
from tabgen._vocabulary.variables import Array, Phase

ValuesByName = dict[str, Array]


class Models:
    """At one composition. Arrays are flat, and densities are per kilogram."""

    def __init__(self, table: xr.Dataset, x: Array, factors: Mapping[str, float]) -> None:
        """`factors` are those by which the table's variables were edited."""
        self._factors = factors
        self.calculator = stored_config(table.attrs).calculator
        self.x = mole_fractions(self.calculator.substance, "mole", list(x[:-1, None]), 1)
        self.molar_mass = float(self.calculator.substance.molar_masses @ self.x[:, 0])
        self.extent = self.calculator.flash.extent(self.x)
        self.critical_density = float(critical_points(self.calculator.equation, self.x).density[0]) * self.molar_mass
        self._dimensions = self.calculator.selection.dimensions
        self._chosen = {
            key: labels.index(table[key].item()) if key in table.coords else 0
            for key, labels in self._dimensions.items()
        }

    def _fractions(self, count: int) -> Array:
        return np.repeat(self.x, count, axis=1)

    def _of_chosen_models(self, results: ValuesByName) -> ValuesByName:
        def index(name: str) -> tuple[int, ...]:
            return tuple(self._chosen[key] for key in standard_result(name, self._dimensions).model_dimensions)

        return {name: values[index(name)] * self._factors.get(name, 1) for name, values in results.items()}

    def flash(self, pair: Pair, first: Array, second: Array | float) -> Flashed:
        """Its densities are molar."""
        return self.calculator.flash(pair, first, np.full(first.size, second), self._fractions(first.size))

    def saturated(self, pressure: Array, quality: float) -> ValuesByName:
        given = pressure, np.full(pressure.size, quality), self._fractions(pressure.size)
        return self._of_chosen_models(self.calculator(("pressure", "quality"), *given, two_phase=True))

    def stable(self, temperature: Array, pressure: Array) -> ValuesByName:
        given = temperature, pressure, self._fractions(pressure.size)
        return self._of_chosen_models(self.calculator(("temperature", "pressure"), *given))

    def homogeneous(self, temperature: Array, density: Array) -> Thermodynamics:
        """One phase, be it stable or not."""
        with np.errstate(all="ignore"):
            state = np.array(temperature), density / self.molar_mass, self._fractions(density.size)
            return thermodynamics(self.calculator.equation, *state)

    def has_phase(self, temperature: Array, pressure: Array, phase: Phase) -> Array:
        """Whether that phase exists there, be it stable or not."""
        given = temperature, pressure, self._fractions(pressure.size)
        return np.isfinite(self.calculator.flash(("temperature", "pressure"), *given, phase.name.lower()).density)

    def metastable(self, temperature: Array, pressure: Array, start: Array, liquid: bool) -> ValuesByName:
        """From the saturated density at the same pressure, Newton's method cannot overshoot into the other phase."""
        density = start
        for _ in range(16):
            found = self.homogeneous(temperature, density)
            density = density + (pressure - found.pressure) * found.drho_dp
        state = single_phases(np.array(temperature), density / self.molar_mass)
        return self._of_chosen_models(self.calculator.as_one_phase(state, self._fractions(density.size), liquid))
