"""Look-ups in a table of any size: the windows that the states touch are prepared one after another."""

import ctypes
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from tabgen._core import library
from tabgen._core.library import OUTCOME
from tabgen._derived.source import AtOneState
from tabgen._format.layout import release_chunks
from tabgen._lookup.grid import Field, Grid, Window
from tabgen._lookup.memory import copies
from tabgen._lookup.memory.budget import SETTING, budget
from tabgen._lookup.memory.cache import Cache, KeptWindow
from tabgen._lookup.memory.windows import (
    GHOST_REACH,
    cells_of,
    ends_of,
    node_count,
    shared_out,
    window_around,
    window_of,
    with_more_rows,
)
from tabgen._lookup.prepared import Asking, Found, Needs, Prepared, Wanted, needs_of
from tabgen._vocabulary.composition import converted
from tabgen._vocabulary.errors import warn
from tabgen._vocabulary.variables import Array

_WORTH_A_WINDOW = 200_000  # nodes
_FEW_STATES = 1000  # whose rows are worth finding, to check only those for changes
_SMALL = 1 / 4  # of the budget: a window up to this keeps all its rows
_FOR_LATER_CALLS = 3 / 4  # of the budget: the rest is left to other look-ups, such as that of a dew point


class Runner:
    """With `expects_more`, a table that fits the budget is prepared whole at once.

    `held` is the whole table, prepared from a copy that nothing can change.
    """

    def __init__(
        self, grid: Grid, cache: Cache, wanted: Wanted, expects_more: bool = False, held: Prepared | None = None
    ) -> None:
        self.grid, self.cache, self.wanted, self._expects_more, self._held = grid, cache, wanted, expects_more, held

    @cached_property
    def needs(self) -> Needs:
        return needs_of(self.grid, self.wanted)

    def bytes_for(self, window: Window) -> int:
        return node_count(self.grid, window) * self.needs.bytes_per_node

    def fractions(self, asking: Asking, inputs: Sequence[Any]) -> list[Any]:
        """In the table's basis."""
        fractions = list(inputs[2:])
        layout = self.grid.layout
        if not asking.other_basis:
            return fractions
        given = np.array([*fractions, 1 - sum(fractions)])
        with np.errstate(all="ignore"):
            return list(
                converted(given, layout.molar_masses, "mole" if layout.basis == "mass" else "mass", layout.basis)[:-1]
            )

    def run(self, asking: Asking, inputs: Sequence[Array], outcomes: Array | bool = False) -> Found:
        """`inputs` are the pair and then the fractions. To keep regions, `outcomes` holds those."""
        if self._held:
            return self._held.look_up(self._held.question(asking), inputs, outcomes)
        grid = self.grid
        call = _Call(self, asking)
        if not inputs[0].size:
            return Found(np.empty((len(self.wanted.fields), 0)), np.empty(0, OUTCOME), False)
        known = self.fractions(asking, inputs)
        rows = [inputs[0]] if asking.pair[0] == grid.layout.pair[0] else []
        touched = window_around(grid, ends_of(known))
        window = touched if self.cache.covering(self.wanted, touched) else self._one_window(touched)
        if window is None:
            return call.in_parts(inputs, outcomes, known, rows)
        return call.in_window(window, inputs, outcomes, known)

    def for_one_state(self, asking: Asking, places: Sequence[int | float], may_refuse: bool) -> AtOneState:
        """For each input, `places` holds its index among a state's values, or else its fixed value as a float.

        Without `may_refuse`, a state outside the table gives None. So does one whose window is not yet prepared.
        """
        look_up = library.core().tabgen_core_look_up_one
        count = len(places)
        numbers_type = ctypes.c_double * (count + len(self.wanted.fields))
        held = self._held
        address = ctypes.addressof(held.question(asking)) if held else 0

        def in_held_table(values: Sequence[float]) -> Sequence[float] | None:
            numbers = numbers_type(*[values[k] if k.__class__ is int else k for k in places])  # type: ignore[call-overload]
            return numbers[count:] if not look_up(address, numbers, None) or may_refuse else None

        def in_kept_window(values: Sequence[float]) -> Sequence[float] | None:
            inputs = [values[k] if isinstance(k, int) else k for k in places]
            fractions = self.fractions(asking, inputs)
            ends = [(each, each) for each in fractions]
            entry = self.cache.covering(self.wanted, window_around(self.grid, ends))
            if entry is None:
                return None
            numbers, outcome = numbers_type(*inputs), library.Outcome()
            is_refused = look_up(ctypes.byref(entry.prepared.question(asking)), numbers, ctypes.byref(outcome))
            row = outcome.point[0]
            reach = GHOST_REACH if entry.prepared.is_near_ghosts(outcome, fractions) else 0
            touched = window_around(self.grid, ends if math.isnan(row) else [*ends, (row, row)], reach)
            is_current = entry.is_current(touched)
            return numbers[count:] if is_current and (may_refuse or not is_refused) else None

        return in_held_table if held else in_kept_window

    def _one_window(self, touched: Window) -> Window | None:
        """With all its rows; None if the states are better shared out. A second miss brings the whole table."""
        whole = self.grid.whole
        more_to_come = self._expects_more or self.cache.windows(self.wanted)
        mostly = node_count(self.grid, whole) <= max(2 * node_count(self.grid, touched), _WORTH_A_WINDOW)
        if (more_to_come or mostly) and self.bytes_for(whole) <= budget():
            return whole
        return touched if self.bytes_for(touched) <= _SMALL * budget() else None


class _Call:
    def __init__(self, runner: Runner, asking: Asking) -> None:
        self.runner, self.asking = runner, asking
        self.grid, self.cache, self.wanted = runner.grid, runner.cache, runner.wanted
        self._span: Window | None = None  # of all states, if they are shared out
        self._source: Grid | None = None

    def _readable(self, window: Window) -> Grid:
        """A lazy table is computed once for the whole call, since windows overlap and share chunks."""
        needed = copies.only(self.grid.table, self.runner.needs.names)
        if not copies.is_lazy(needed):
            return self.grid
        if self._source is None:
            self._source = Grid(needed).part(self._span or window, copies.computed)
        return self._source

    def _entry(self, window: Window) -> tuple[KeptWindow, bool]:
        """And whether it is new."""

        def make() -> KeptWindow:
            prepared = Prepared(self._readable(window), self.wanted, window)
            if self._span:
                release_chunks(self.grid.table)
            return KeptWindow(self.grid, window, self.wanted, prepared)

        with self.cache.lock:
            if known := self.cache.covering(self.wanted, window):
                return known, False
            if self.cache.is_prepared_again(self.wanted, window):
                megabytes = math.ceil(self.runner.bytes_for(self.grid.whole) / _FOR_LATER_CALLS / 1e6)
                warn(
                    "This look-up prepares parts of the table again, because they do not all fit into "
                    f"{budget() / 1e6:,.0f} MB. That is slow. Ask for fewer variables, or set {SETTING}="
                    f"{megabytes}MB, which holds the whole."
                )
            return self.cache.add(self.runner.bytes_for(window), make), True

    def in_window(self, window: Window, inputs: Sequence[Array], outcomes: Array | bool, known: list[Array]) -> Found:
        if outcomes is False and inputs[0].size <= _FEW_STATES:
            outcomes = True
        while True:
            entry, is_new = self._entry(window)
            found = entry.prepared.look_up(entry.prepared.question(self.asking), inputs, outcomes)
            rows = [] if found.outcomes is None else [found.outcomes["point"][:, 0]]
            solved = all(np.isfinite(each).all() for each in rows)
            touched = window_around(self.grid, ends_of([*known, *rows] if solved else known))
            if is_new or entry.is_current(touched):
                return found
            self.cache.drop(entry)

    def in_parts(self, inputs: Sequence[Array], outcomes: Array | bool, known: list[Array], rows: list[Array]) -> Found:
        grid, count = self.grid, inputs[0].size
        self._span = window_around(grid, ends_of([*known, *rows]))
        is_estimated = not rows and self._needs_rows(known, count)
        if is_estimated:
            rows = [self._estimated_rows(inputs)]
        cells = cells_of(grid, [*known, *rows])
        most_nodes = budget() / self.runner.needs.bytes_per_node
        whole = Found(np.empty((len(self.wanted.fields), count)), np.empty(count, OUTCOME), False)
        assert whole.outcomes is not None
        waiting = np.arange(count)
        for _ in range(grid.shape[-2]):  # each round moves a state by a row at least
            misplaced = []
            for window, states in self._shared_out(cells[:, waiting], waiting, most_nodes):
                given = outcomes[states] if isinstance(outcomes, np.ndarray) else True
                found = self.in_window(
                    window, [each[states] for each in inputs], given, [each[states] for each in known]
                )
                whole.values[:, states], whole.outcomes[states] = found.values, found.outcomes
                if is_estimated:
                    misplaced += [self._move_misplaced(window, states, whole.outcomes[states], cells)]
            waiting = np.concatenate([waiting[:0], *misplaced])
            if not waiting.size:
                break
        return whole._replace(refused=bool(Found.refusals(whole.outcomes).size))

    def _needs_rows(self, fractions: list[Array], count: int) -> bool:
        """Whether windows with all their rows would be too large, or too many to keep."""
        assert self._span
        if count <= _FEW_STATES and self.runner.bytes_for(self._span) > _FOR_LATER_CALLS * budget():
            return True
        richest = np.argmax(np.nan_to_num(sum(fractions, np.zeros(count))))  # whose window is the largest
        one_cell = window_of(self.grid, cells_of(self.grid, [each[[richest]] for each in fractions]))
        return self.runner.bytes_for(one_cell) > 2 * _SMALL * budget()

    def _shared_out(self, cells: Array, states: Array, most_nodes: float) -> list[tuple[Window, Array]]:
        """The windows that are kept come first, before a new one can push them out."""
        grid = self.grid
        assert self._span
        touched = window_of(grid, cells)
        if self.cache.covering(self.wanted, touched):
            return [(touched, states)]
        spare_nodes = _FOR_LATER_CALLS * most_nodes
        if self.cache.windows(self.wanted) and node_count(grid, touched) <= spare_nodes:
            return [(with_more_rows(grid, touched, self._span, spare_nodes), states)]  # after a miss, more may come
        parts = shared_out(grid, cells, states, most_nodes)
        return sorted(parts, key=lambda part: not self.cache.covering(self.wanted, part[0]))

    def _estimated_rows(self, inputs: Sequence[Array]) -> Array:
        """The first coordinates, from a coarse copy of the state variables."""
        assert self._span
        span = self._span
        names = ("phase", *self.wanted.state_channels)

        def make() -> Runner:
            source = self._readable(span)
            coarse = Grid(copies.coarse(source, span, names))
            return Runner(coarse, Cache(), Wanted((Field(coarse.layout.pair[0]),), self.wanted.state_channels), True)

        locator = self.cache.note("coarse copy", (span, names), make)
        return locator.run(self.asking._replace(clamps=True), inputs).values[0]

    def _move_misplaced(self, window: Window, states: Array, outcomes: Array, cells: Array) -> Array:
        """Those that came to lie among the outer rows of a window, or beyond them, get that place as their cell."""
        axis = len(window)
        rows = window[-1]
        size = self.grid.shape[-2]
        nodes = self.grid.nodes[self.grid.layout.pair[0]]
        beyond = np.where(outcomes["bound"] > 0, nodes[rows[-1]], nodes[rows[0]])
        found = np.where(np.abs(outcomes["bound"]) == axis, beyond, outcomes["point"][:, 0])
        cell = np.searchsorted(nodes, found) - 1
        too_low = (cell < rows.start + GHOST_REACH) & (rows.start > 0)
        too_high = (cell > rows.stop - 2 - GHOST_REACH) & (rows.stop < size)
        moved = np.isfinite(found) & (too_low | too_high)
        cells[-1, states[moved]] = np.clip(cell[moved], 0, size - 2)
        return states[moved]
