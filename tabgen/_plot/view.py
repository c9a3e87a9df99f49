"""What a plot shows of a table: a variable, a composition, a model and a system of units."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tabgen._derived.recipes import without_last_fraction
from tabgen._format.layout import layout_of, models_of
from tabgen._lookup.grid import Grid
from tabgen._lookup.query import available_variables, requested_variables
from tabgen._plot.figures import is_narrow, label, line_style, plain, split_style
from tabgen._plot.units import AxisUnit
from tabgen._reading.units import number_in_si
from tabgen._vocabulary.composition import split_keys
from tabgen._vocabulary.errors import choose
from tabgen._vocabulary.states import STATE_NAMES
from tabgen._vocabulary.variables import CONDUCTIVITY, VISCOSITY, Array, describe

_SYMBOLS = {"temperature": "T", "pressure": "p", "density": "ρ", "enthalpy": "h", "entropy": "s", "quality": "quality"}


class View:
    def __init__(self, table: xr.Dataset, variable: str | None, units: str, fixed: Mapping[str, object]) -> None:
        self.table = table
        self.layout = layout_of(table)
        self.grid = Grid(table)
        self.units = units
        self.ax: Any = None
        self.style, fixed = split_style(fixed)
        available = available_variables(self.grid)
        listed = [dimension.removesuffix("_model") for dimension in models_of(table)]
        usual = next(name for name in (*listed, CONDUCTIVITY, VISCOSITY, *available[2:], "phase") if name in available)
        self.name = requested_variables(variable or usual, self.grid)[0]
        self.unit(self.name)
        self.first, self.second = self.layout.pair
        self.models = {key: choose(key, fixed[key], labels) for key, labels in models_of(table).items() if key in fixed}
        state, fractions = split_keys({key: value for key, value in fixed.items() if key not in self.models})
        self.state = {
            key: number_in_si(value, describe(choose("state key", key, STATE_NAMES)).units, key)
            for key, value in state.items()
        }
        fractions = without_last_fraction(fractions, self.layout.spellings)
        self.given_fractions = {key: number_in_si(value, "1", key) for key, value in fractions.items()}
        self.fractions = self.given_fractions or {name: self._middle(name) for name in self.layout.composition_axes}

    def _middle(self, fraction: str) -> float:
        """Several fractions share the middle, so that they leave something for the last component."""
        nodes = self.nodes(fraction)
        return max(float(np.median(nodes)) / len(self.layout.composition_axes), nodes[0])

    def nodes(self, name: str) -> Array:
        return np.sort(np.atleast_1d(self.table[name].values))

    def fine(self, name: str, count: int = 400) -> Array:
        nodes = self.nodes(name)
        return np.interp(np.linspace(0, nodes.size - 1, count), np.arange(nodes.size), nodes)

    def look_up(self, name: str, state: Mapping[str, object], all_models: bool = False) -> xr.DataArray:
        found = self.table.tabgen.lookup(name, outside="nan", **state)[name]
        return found if all_models else found.sel(self._shown_models(found))

    def at_quality(self, quality: float) -> dict[str, ArrayLike]:
        """States along a line of quality, up to its end."""
        first = self.fine(self.first)
        for _ in range(2):  # the dome is flat at its top, so its last step needs many points
            line = self.look_up(self.second, {self.first: first, "quality": quality} | self.fractions)
            top = np.flatnonzero(np.isfinite(line))[-1:]
            first = np.union1d(first, [np.linspace(first[k], first[min(k + 1, first.size - 1)], 100) for k in top])
        return {self.first: first, "quality": quality, **self.fractions}

    def _shown_models(self, values: xr.DataArray) -> dict[str, str]:
        listed = models_of(self.table)
        return {key: self.models.get(key, names[0]) for key, names in listed.items() if key in values.dims}

    def _attributes(self, name: str) -> Mapping[Any, Any]:
        return self.table[name].attrs if name in self.table.variables else describe(name).attributes()

    def unit(self, name: str) -> AxisUnit:
        return AxisUnit(self._attributes(name).get("units", ""), self.units, describe(name).is_difference)

    def shown(self, name: str, values: Any) -> Any:
        return self.unit(name).shown(values)

    def axis_label(self, name: str) -> str:
        return label(self._attributes(name).get("long_name", name), self.unit(name).name)

    def short_label(self, name: str) -> str:
        """For a legend, which in a narrow figure has room for a symbol only."""
        if is_narrow(self.ax) and name in _SYMBOLS:
            return label(_SYMBOLS[name], self.unit(name).name)
        return self.axis_label(name)

    def line(self, across: ArrayLike, up: ArrayLike, **usual: Any) -> None:
        """One of the plot's main lines, which take the user's keywords."""
        self.ax.plot(across, up, **(usual | line_style(self.style)))

    def legend(self, **usual: Any) -> None:
        narrow = {"fontsize": 7, "framealpha": 0.8} if is_narrow(self.ax) else {}
        self.ax.legend(**({"fontsize": "small"} | usual | narrow))

    def label_axes(self, across: str, up: str) -> None:
        self.ax.set(xlabel=self.axis_label(across), ylabel=self.axis_label(up))

    def held_text(self, held: Mapping[str, float]) -> list[str]:
        return [
            f"{key} = {self.shown(key, value):.5g} {self.unit(key).name.removeprefix('1')}".strip()
            for key, value in held.items()
        ]

    def title(self, held: Mapping[str, float], name_model: bool = True) -> None:
        parts = [str(self.table.attrs.get("fluid", "")), *self.held_text(held)]
        if name_model and self.name in self.table.variables:
            parts += self._shown_models(self.table[self.name]).values()
        self.ax.set_title(plain((",\n" if is_narrow(self.ax) else ", ").join(parts)), fontsize="medium")
