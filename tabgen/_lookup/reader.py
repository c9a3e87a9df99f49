"""Labelled look-ups in a Dataset, with what is kept from one to the next."""

import operator
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tabgen._derived.hints import nan_hint, needs_no_hint
from tabgen._derived.recipes import without_last_fraction
from tabgen._derived.source import Arrays
from tabgen._derived.states import with_molar_keys
from tabgen._labelled import labels
from tabgen._lookup.derivatives import plan_derivatives
from tabgen._lookup.grid import Grid
from tabgen._lookup.memory.cache import Cache
from tabgen._lookup.plan import Plan
from tabgen._lookup.query import requested_variables
from tabgen._lookup.table_source import TableSource
from tabgen._vocabulary.errors import warn
from tabgen._vocabulary.input_pairs import listed_variables

_USUAL_TEMPERATURES = (100.0, 500.0)  # K
_MOST_PLANS = 256


def _parts(table: xr.Dataset) -> list[object]:
    """The objects that a Dataset is made of, but for its arrays. A change to the Dataset replaces one of them."""
    parts = [*table.attrs.values()]
    for variable in table.variables.values():
        parts.append(variable)
        parts += variable.attrs.values()
    return parts


class Reader:
    def __init__(self, table: xr.Dataset) -> None:
        self.grid = Grid(table)
        self._parts = _parts(table)
        self._cache = Cache()
        self._sources: dict[tuple[bool, str], TableSource] = {}
        self._plans: dict[tuple[object, ...], Plan] = {}

    def is_of(self, table: xr.Dataset) -> bool:
        """Whether the Dataset is still what it was. The cache watches the values of its variables."""
        parts = _parts(table)
        return len(parts) == len(self._parts) and all(map(operator.is_, parts, self._parts))

    def source(self, linear: bool, outside: str) -> TableSource:
        if (linear, outside) not in self._sources:
            self._sources[linear, outside] = TableSource(self.grid, self._cache, linear, outside)
        return self._sources[linear, outside]

    def _names(self, variables: object) -> list[str]:
        return list(dict.fromkeys(requested_variables(variables, self.grid)))

    def _plain(self, state: Mapping[str, ArrayLike]) -> dict[str, ArrayLike]:
        return with_molar_keys(without_last_fraction(state, self.grid.layout.spellings))

    def _plan(self, variables: object, keys: Sequence[str], linear: bool, outside: str) -> Plan:
        key = None if variables is None else tuple(listed_variables(variables)), keys, linear, outside
        if (plan := self._plans.get(key)) is None:
            if len(self._plans) > _MOST_PLANS:
                self._plans.clear()
            plan = self._plans[key] = Plan(self.source(linear, outside), self._names(variables), keys)
        return plan

    def lookup(self, variables: object, state: Mapping[str, ArrayLike], linear: bool, outside: str) -> xr.Dataset:
        state = self._plain(state)
        plan = self._plan(variables, tuple(state), linear, outside)
        numbers = labels.as_numbers(state)
        found = plan.at_one_state(numbers) if numbers and plan.at_one_state else None
        if found and (outside != "error" or needs_no_hint(plan.names, plan.keys, found)):
            return labels.of_one_state(found, plan.results, {})
        temperatures = self.grid.nodes.get("temperature", np.array(_USUAL_TEMPERATURES))
        labels.warn_of_stale_units(state, (temperatures[0], temperatures[-1]))
        calculation = partial(self._with_warning, plan) if outside == "error" else plan
        return labels.apply(calculation, state, plan.results, self.grid.models, plan.for_chunks)

    def _with_warning(self, plan: Plan, state: Arrays) -> Arrays:
        def phase_at(first: Arrays) -> int:
            return int(Plan(plan.source, ["phase"], plan.keys)(first)["phase"].item())

        found = plan(state)
        warn(nan_hint(state, found, phase_at))
        return found

    def derivative(
        self,
        variables: object,
        along: str,
        holding: str | None,
        state: Mapping[str, ArrayLike],
        linear: bool,
        outside: str,
    ) -> xr.Dataset:
        state = self._plain(state)
        source = self.source(linear, outside)
        plan, results = plan_derivatives(source, self._names(variables), list(state), along, holding)
        return labels.apply(plan, state, results, self.grid.models, plan.for_chunks)
