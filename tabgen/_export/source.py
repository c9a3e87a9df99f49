"""A table at one composition, as a source of properties by temperature and pressure."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tabgen._export import accuracy, continuation
from tabgen._export.equation import Models, ValuesByName
from tabgen._export.ranges import Span
from tabgen._format.layout import layout_of, models_of
from tabgen._lookup.composition import AtComposition
from tabgen._lookup.grid import Grid
from tabgen._lookup.query import axes_of, parse_query
from tabgen._reading.units import number_in_si
from tabgen._vocabulary.composition import converted, match_fractions, with_rest
from tabgen._vocabulary.errors import InputError, TableError
from tabgen._vocabulary.variables import TRANSPORT, Array, Phase

STATUSES = ["status", *(f"{name}_status" for name in TRANSPORT)]


def require_one_model(table: xr.Dataset) -> None:
    if listed := models_of(table):
        name, labels = next(iter(listed.items()))
        raise InputError(f"this table holds several models. Choose one, as in {name}={labels[0]}.")


class ExportedTable:
    def __init__(
        self,
        table: xr.Dataset,
        fractions: Mapping[str, object],
        variables: Sequence[str],
        if_present: Sequence[str] = (),
        metastable: float | None = None,
    ) -> None:
        """`metastable` is how many kelvins beyond saturation the user wants the equation followed."""
        self.metastable = metastable
        self.table = table
        self.layout = layout_of(table)
        if self.layout.pair[1] == "quality":
            raise InputError(
                "a saturation table holds no states off the saturation lines. "
                "Export from a table over density, pressure or enthalpy."
            )
        require_one_model(table)
        present = [name for name in if_present if name in table.variables]
        self.variables = list(dict.fromkeys([*variables, *present, "temperature", "pressure"]))
        if missing := [name for name in self.variables if name not in table.variables]:
            raise InputError(f"this format needs {', '.join(missing)}, which the table was built without.")
        self.grid = grid = Grid(table)
        self.nodes = grid.nodes
        self.fractions = {key: number_in_si(value, "1", key) for key, value in fractions.items()}
        query = parse_query([*self.layout.pair, *fractions], axes_of(grid), "error")
        given = [self.fractions[key] if isinstance(key, str) else key for key in query.inputs[2:]]
        basis = (
            match_fractions(fractions, self.layout.spellings)[0]
            if len(fractions) == len(given) > 0
            else self.layout.basis
        )
        self.x = converted(with_rest(given), self.layout.molar_masses, basis, "mole") if given else np.ones(1)
        self.molar_mass = float(self.x @ self.layout.molar_masses)
        self.critical_temperature, self.critical_pressure = AtComposition(table, self.fractions).critical_point()

    @cached_property
    def models(self) -> Models:
        """Where an export leaves the table for them, they must meet its values: edits are followed, or refused."""
        stored = [name for name in self.variables if name in self.table.data_vars]
        factors = AtComposition(self.table, self.fractions).edits(stored)
        for name, factor in factors.items():
            if factor != 1 and not (name in TRANSPORT and np.isfinite(factor)):
                raise TableError(
                    f"{name} was edited, and this export needs the models too, which can follow only one factor on "
                    "viscosity or conductivity. Export a range that lies in one phase, or the table as it was built."
                )
        return Models(self.table, self.x, factors)

    def look_up(self, names: Sequence[str], **state: ArrayLike) -> ValuesByName:
        found = self.table.tabgen.lookup(names, outside="nan", **state, **self.fractions)
        return {str(name): self.grid.in_si(str(name), variable.values) for name, variable in found.items()}

    @cached_property
    def _temperature_at(self) -> Any:
        return self.table.tabgen.interpolator("temperature", outside="nan")

    def _state(self, temperature: Array | float, pressure: Array) -> ValuesByName:
        """By a pair that the table answers."""
        temperature, pressure = np.broadcast_arrays(temperature, pressure)
        if self.layout.pair[0] == "temperature":
            return {"temperature": temperature, "pressure": pressure}
        low, high = (np.full(temperature.shape, end) for end in self.nodes["enthalpy"][[0, -1]])
        for _ in range(45):  # temperature never falls with enthalpy, and a NaN lies at the cold end
            middle = 0.5 * (low + high)
            too_hot = self._temperature_at(pressure=pressure, enthalpy=middle, **self.fractions)[0] > temperature
            low, high = np.where(too_hot, low, middle), np.where(too_hot, middle, high)
        reached = (
            np.abs(self._temperature_at(pressure=pressure, enthalpy=low, **self.fractions)[0] - temperature) < 1e-6
        )
        return {"pressure": pressure, "enthalpy": np.where(reached, low, np.nan)}

    def at(self, temperature: Array | float, pressure: Array) -> ValuesByName:
        """The stable states; NaN outside the table."""
        return self.look_up([*self.variables, "phase"], **self._state(temperature, pressure))

    def statuses(self, temperature: Array, pressure: Array) -> ValuesByName:
        names = [name for name in STATUSES if name in self.table.variables]
        return self.look_up(names, **self._state(temperature, pressure))

    def saturated(self, pressure: Array, quality: float) -> ValuesByName:
        """From the models where the table does not reach the line."""
        found = self.look_up(self.variables, pressure=pressure, quality=quality)
        lacking = ~self.complete(found)
        if lacking.any():
            exact = self.models.saturated(pressure[lacking], quality)
            for name, values in found.items():
                values[lacking] = exact[name]
        return found

    def complete(self, values: ValuesByName) -> Array:
        return np.all([np.isfinite(values[name]) for name in self.variables], axis=0)

    def in_phase(self, values: ValuesByName, phase: Phase) -> Array:
        """Whether each state has all properties, and can be reached from the phase without boiling or condensing."""
        above_envelope = (values["pressure"] >= self.critical_pressure) & (values["phase"] != Phase.TWO_PHASE)
        return self.complete(values) & ((values["phase"] == phase) | above_envelope)

    def continued(self, temperature: Array, pressure: Array, phase: Phase) -> ValuesByName:
        """One phase, on either side of its saturation line. `beyond` marks the far side.

        `falls_short` marks the states that were asked to be metastable, but are too near the spinodal or past it.
        """
        found = self.at(temperature, pressure)
        temperature, pressure = np.broadcast_arrays(temperature, pressure)
        beyond = ~self.in_phase(found, phase)
        falls_short = np.zeros(beyond.shape, bool)
        if beyond.any():
            more = continuation.continued(self.models, temperature[beyond], pressure[beyond], phase, self.metastable)
            falls_short[beyond] = more["falls_short"]
            for name in self.variables:
                found[name][beyond] = more[name]
        return found | {"beyond": beyond, "falls_short": falls_short}

    def probes(self, temperature: Span, pressure: Span, phase: Phase) -> ValuesByName:
        """The states against which an export's error is measured."""
        where = {"at_temperature": accuracy.probes(temperature, 1499), "at_pressure": accuracy.probes(pressure, 149)}
        found = self.at(where["at_temperature"], where["at_pressure"][:, None])
        stable = self.in_phase(found, phase)
        return {name: np.where(stable, found[name], np.nan) for name in self.variables} | where

    def extent(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The table's temperatures, and its pressures; those stop short of the critical region if many lie below it."""
        spans = [self.grid.extremes(name) for name in ("temperature", "pressure")]
        (low, high) = spans[1]
        if 4 * low < self.critical_pressure:
            high = min(high, 0.7 * self.critical_pressure)
        return spans[0], (max(low, 0.01 * high), high)
