"""A table as a source of values: its look-ups, and what derived results need beyond them."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from tabgen._derived.results import sound_slope
from tabgen._derived.source import SOUND_SLOPE, Arrays, AtOneState
from tabgen._lookup.critical_line import critical_values
from tabgen._lookup.grid import Grid
from tabgen._lookup.memory import copies
from tabgen._lookup.memory.cache import Cache
from tabgen._lookup.prepared import Prepared
from tabgen._lookup.query import NEEDED_FOR, axes_of, input_columns, own_names, parse_query, stored_names
from tabgen._lookup.stored import Lookup
from tabgen._vocabulary.composition import averaged, converted, with_rest
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.states import TEMPERATURE_DENSITY
from tabgen._vocabulary.variables import AVERAGED, GAS_CONSTANT, Array


class TableSource:
    gas_constant = GAS_CONSTANT

    def __init__(
        self,
        grid: Grid,
        cache: Cache,
        linear: bool,
        outside: str,
        expects_more: bool = False,
    ) -> None:
        self.grid, self.cache, self.linear, self.outside, self.expects_more = grid, cache, linear, outside, expects_more
        self.held: list[Prepared] = []  # whole tables, prepared ahead from a copy that nothing can change
        self.own_names = own_names(grid)
        self._lookups: dict[tuple[Any, ...], Lookup] = {}

    def lookup(self, names: Sequence[str], keys: Sequence[str], outside: str | None = None) -> Lookup:
        key = tuple(names), tuple(keys), outside or self.outside
        if key not in self._lookups:
            stored = stored_names(names)
            self._lookups[key] = Lookup(
                self.grid, self.cache, stored, key[1], self.linear, key[2], self.expects_more, self.held
            )
        return self._lookups[key]

    def for_one_state(self, names: Sequence[str], keys: Sequence[str], must_exist: bool = True) -> AtOneState | None:
        if stored_names(names) != list(names):
            return None
        return self.lookup(names, keys, None if must_exist else "nan").for_one_state()

    def lean_table(self) -> xr.Dataset:
        """With only the variables that the look-ups so far have needed."""
        return copies.only(self.grid.table, set().union(*(each.runner.needs.names for each in self._lookups.values())))

    def values(self, names: Sequence[str], state: Arrays) -> Arrays:
        lookup = self.lookup(names, list(state))
        found = lookup.values(state)
        return found | {SOUND_SLOPE: self._sound_slope(lookup, found, state)} if SOUND_SLOPE in names else found

    def _sound_slope(self, lookup: Lookup, found: Arrays, state: Arrays) -> Array:
        if self.grid.layout.pair != TEMPERATURE_DENSITY:
            raise InputError(
                "fundamental_derivative needs a table over temperature and density, or one whose config lists it."
            )
        centre, outcomes = lookup.located(state)

        def speed_of_sound(temperature: Array, factor: float) -> Array:
            beside = centre | {"temperature": temperature, "density": factor * centre["density"]}
            return self.in_si("speed_of_sound", lookup.beside(beside, outcomes)["speed_of_sound"])

        return sound_slope({name: self.in_si(name, found[name]) for name in NEEDED_FOR[SOUND_SLOPE]}, speed_of_sound)

    def in_si(self, name: str, values: Array) -> Array:
        return self.grid.in_si(name, values)

    def on_line(self, name: str, pressure: Array, quality: float, fractions: Arrays, must_exist: bool) -> Array:
        state = {"pressure": pressure, "quality": np.full(pressure.size, quality), **fractions}
        found = self.lookup([name], list(state), None if must_exist else "nan").values(state)
        return self.in_si(name, found[name])

    def _constants(self, name: str) -> Array:
        try:
            values = np.array(json.loads(self.grid.table.attrs["constants"])[name], float)
            return values.reshape(self.grid.layout.molar_masses.shape)
        except (KeyError, ValueError, TypeError):
            raise InputError(f"this table holds no {name}. Rebuild it: tabgen build TABLE.") from None

    def of_composition(self, name: str, fractions: Arrays, count: int) -> Array:
        layout = self.grid.layout
        unknown = dict.fromkeys(self.grid.layout.pair, np.full(count, np.nan))
        query = parse_query([*unknown, *fractions], axes_of(self.grid), self.outside)
        given = input_columns(query, unknown | fractions)[2:]
        whole = with_rest(given) if given else np.ones((1, count))
        basis = {"mole": "mass", "mass": "mole"}[layout.basis] if query.other_basis else layout.basis
        x = converted(whole, layout.molar_masses, basis, "mole")
        if name == "molar_mass":
            return layout.molar_masses @ x
        if name in AVERAGED:
            return averaged(name, self._constants(name), x, layout.molar_masses)
        own = converted(whole, layout.molar_masses, basis, layout.basis)[:-1]
        return critical_values(self.grid, name, own, self.outside)
