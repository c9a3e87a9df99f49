"""Prepared windows of a table, kept within the budget for as long as the Dataset's values stay the same."""

import threading
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from tabgen._core import library
from tabgen._format.layout import array_of, is_in_memory
from tabgen._lookup.grid import Field, Grid, Window
from tabgen._lookup.loader import row_digests
from tabgen._lookup.memory.budget import budget
from tabgen._lookup.memory.windows import covers
from tabgen._lookup.prepared import Prepared, Wanted

_MOST_ENTRIES = 32


class KeptWindow:
    """It serves for as long as its variables keep their values. An array can be changed in place, unseen by xarray."""

    def __init__(self, grid: Grid, window: Window, wanted: Wanted, prepared: Prepared) -> None:
        self.wanted = wanted
        self.window = window
        self.prepared = prepared
        self._grid = grid
        self._variables = {field: grid.table.variables[field.name] for field in prepared.digests}
        self._chunks = {field: _graph_name(own) for field, own in self._variables.items()}
        self._watch()

    def _watch(self) -> None:
        """Most variables that are in memory lie there as the core can read them, which is many times as fast."""
        self._holders = [(own, array_of(own)) for own in self._variables.values()]
        unread = {field: own for field, own in self._variables.items() if not is_in_memory(own)}
        self._unread = list(unread.values())
        self._has_other_graph = any(_graph_name(own) != self._chunks[field] for field, own in unread.items())
        in_memory = {field: self._grid.as_it_lies(field) for field, own in self._variables.items() if is_in_memory(own)}
        self._rearranged = [field for field, values in in_memory.items() if values is None]
        plain = {field: values for field, values in in_memory.items() if values is not None}
        self._arrays = list(plain.values())  # which the core reads
        digests = self.prepared.digests
        self._watched = (library.Watched * len(plain))(
            *(
                library.Watched(values.ctypes.data, digests[field].ctypes.data, values.shape[-1] * values.itemsize)
                for field, values in plain.items()
            )
        )

    def is_current(self, touched: Window) -> bool:
        """In the part of its window that was touched."""
        if any(map(is_in_memory, self._unread)) or any(array_of(own) is not held for own, held in self._holders):
            self._watch()
        if self._has_other_graph:
            return False
        part = tuple(range(max(a.start, b.start), min(a.stop, b.stop)) for a, b in zip(self.window, touched))
        return self._plain_are_current(part) and all(self._is_current(field, part) for field in self._rearranged)

    def _plain_are_current(self, part: Window) -> bool:
        *fractions, rows = part
        unchanged = library.core().tabgen_core_rows_are_unchanged
        for composition in product(*fractions) if self._arrays else ():
            first = (*composition, rows.start)
            row, digest = _place(self._grid.whole, first), _place(self.window, first)
            if not unchanged(self._watched, len(self._watched), row, digest, len(rows)):
                return False
        return True

    def _is_current(self, field: Field, part: Window) -> bool:
        rows = tuple(slice(own.start - whole.start, own.stop - whole.start) for own, whole in zip(part, self.window))
        return np.array_equal(row_digests(self._grid.stored(field, part)), self.prepared.digests[field][rows])


def _graph_name(variable: xr.Variable) -> str:
    return variable.data.name if variable.chunks else ""


def _place(window: Window, node: Sequence[int]) -> int:
    """Of a row among those of a window."""
    place = 0
    for axis, index in zip(window, node):
        place = place * len(axis) + index - axis.start
    return place


class Cache:
    """Of one grid."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self._entries: list[KeptWindow] = []  # the latest last
        self._evicted: Counter[tuple[Hashable, Window]] = Counter()  # how often each window had to make room
        self._notes: dict[Hashable, Any] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Cache, ()

    def windows(self, wanted: Wanted) -> list[KeptWindow]:
        with self.lock:
            return [entry for entry in self._entries if entry.wanted == wanted]

    def covering(self, wanted: Wanted, window: Window) -> KeptWindow | None:
        with self.lock:
            for entry in reversed(self._entries):
                if entry.wanted == wanted and covers(entry.window, window):
                    self._entries.remove(entry)
                    self._entries.append(entry)
                    return entry
            return None

    def is_prepared_again(self, wanted: Wanted, window: Window) -> bool:
        """Whether windows that hold the middle of this one have had to make room more than once."""
        middle = tuple(own[len(own) // 2 :][:1] for own in window)
        with self.lock:
            key = wanted, budget()
            return sum(count for (own, old), count in self._evicted.items() if own == key and covers(old, middle)) > 1

    def drop(self, entry: KeptWindow) -> None:
        with self.lock:
            self._entries = [each for each in self._entries if each is not entry]

    def add(self, size: float, make: Callable[[], KeptWindow]) -> KeptWindow:
        """Room is made first, so that the old and the new are never held together."""
        with self.lock:
            while self._entries and (
                len(self._entries) >= _MOST_ENTRIES
                or size + sum(each.prepared.bytes for each in self._entries) > budget()
            ):
                oldest = self._entries.pop(0)
                self._evicted[(oldest.wanted, budget()), oldest.window] += 1
                del oldest
            self._entries.append(make())
            return self._entries[-1]

    def note(self, kind: str, key: Hashable, make: Callable[[], Any]) -> Any:
        """Something small that is slow to work out. The latest of each kind is kept."""
        with self.lock:
            if self._notes.get(kind, (None,))[0] != key:
                self._notes[kind] = key, make()
            return self._notes[kind][1]
