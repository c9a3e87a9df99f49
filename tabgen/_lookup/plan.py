"""A look-up, planned once for all calls like it. The accessor and the interpolator both run one."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from tabgen._derived.one_state import plan_one_state
from tabgen._derived.results import needs_no_pair, with_derived
from tabgen._derived.source import Arrays, AtOneState
from tabgen._derived.states import at_given_states, plain_keys
from tabgen._labelled import labels
from tabgen._lookup.grid import Grid
from tabgen._lookup.memory.cache import Cache
from tabgen._lookup.query import axes_of, parse_query
from tabgen._lookup.stored import result_of
from tabgen._lookup.table_source import TableSource

# From a table, the names of results and states by a plain pair, to the values.
Answer = Callable[[TableSource, Sequence[str], Arrays], Arrays]


class Plan:
    """Some results of a table, at states that are given by certain keywords. The names have been checked."""

    def __init__(
        self, source: TableSource, names: Sequence[str], keys: Sequence[str], answer: Answer = with_derived
    ) -> None:
        self.source, self.names, self.keys, self._answer = source, names, keys, answer
        plain = plain_keys(keys)
        if answer is with_derived and needs_no_pair(names, keys):
            plain += ["quality"] if "pressure" in keys else source.grid.layout.pair
        self.pair = parse_query(plain, axes_of(source.grid), source.outside).pair

    @cached_property
    def results(self) -> dict[str, labels.Result]:
        return {name: result_of(self.source.grid, name) for name in self.names}

    @cached_property
    def at_one_state(self) -> AtOneState | None:
        grid = self.source.grid
        if any(grid.to_si(str(name)) for name in grid.table.variables):
            return None
        return plan_one_state(self.source, self.names, self.keys)

    def __call__(self, state: Arrays) -> Arrays:
        """From flat arrays in SI units, to the units that the table states."""
        return at_given_states(self.source, partial(self._answer, self.source, self.names), state)

    def for_chunks(self) -> "Plan":
        """For the many calls of a lazy result, with only the variables that they need: it may travel to workers."""
        source = TableSource(self.source.grid, self.source.cache, self.source.linear, self.source.outside)
        Plan(source, self.names, self.keys, self._answer)({key: np.empty(0) for key in self.keys})
        lean = TableSource(Grid(source.lean_table()), Cache(), source.linear, source.outside, expects_more=True)
        return Plan(lean, self.names, self.keys, self._answer)
