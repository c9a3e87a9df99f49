"""What exports, plots and TESPy ask of a table at one composition."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from tabgen._core.library import Problem
from tabgen._lookup.grid import Field, Grid, Window
from tabgen._lookup.memory import copies
from tabgen._lookup.memory.budget import budget
from tabgen._lookup.memory.cache import Cache
from tabgen._lookup.memory.runner import Runner
from tabgen._lookup.memory.windows import cells_of, window_of
from tabgen._lookup.prepared import Prepared, Wanted
from tabgen._lookup.query import axes_of, input_columns, parse_query
from tabgen._lookup.refusal import refusal


class AtComposition:
    """`fractions` may be in either basis, and leave out an axis with one node."""

    def __init__(self, table: xr.Dataset, fractions: Mapping[str, float]) -> None:
        self.grid = grid = Grid(table)
        corner = {name: grid.nodes[name][0] for name in grid.layout.pair} | dict(fractions)
        self._query = parse_query(corner, axes_of(grid), "error")
        self._inputs = input_columns(self._query, {key: np.array([value], float) for key, value in corner.items()})
        self._runner = Runner(grid, Cache(), Wanted((), ()))
        self._window: Window = window_of(grid, cells_of(grid, self._runner.fractions(self._query.asking, self._inputs)))

    def computed(self) -> xr.Dataset:
        """Of a lazy table, the compositions that bear on this one, so that many look-ups compute them once."""
        return self.nearby() if copies.is_lazy(self.grid.table) else self.grid.table

    def nearby(self) -> xr.Dataset:
        """The compositions that bear on this one."""
        return self.grid.part(self._window, copies.computed).table

    def critical_point(self) -> tuple[float, float]:
        """Temperature and pressure. A composition outside the table raises OutOfRangeError."""
        outcomes = self._runner.run(self._query.asking, self._inputs, outcomes=True).outcomes
        assert outcomes is not None
        (outcome,) = outcomes
        if outcome["problem"] == Problem.NO_COMPOSITION or 0 < abs(outcome["bound"]) < len(self._window):
            raise refusal(self._query, self.grid, self._inputs, outcomes)
        return float(outcome["critical_temperature"]), float(outcome["critical_pressure"])

    def edits(self, variables: Sequence[str]) -> dict[str, float]:
        """The factor by which each differs from what was built; NaN after any other change."""
        wanted = Wanted(tuple(map(Field, variables)), (), finds_all_edits=True)
        rows = self._window[-1]
        share = budget() / Runner(self.grid, Cache(), wanted).bytes_for(self._window)
        prepared = Prepared(self.grid, wanted, (*self._window[:-1], rows[: int(share * len(rows)) + 1]))
        return {name: prepared.edit(k) for k, name in enumerate(variables)}
