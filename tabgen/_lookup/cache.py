"""Prepared windows of a table, kept within the budget for as long as the Dataset's values stay the same."""

import threading
from collections import Counter
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from tabgen._format.layout import is_in_memory
from tabgen._lookup.budget import budget
from tabgen._lookup.grid import Grid, Window
from tabgen._lookup.loader import row_digests
from tabgen._lookup.prepared import Prepared, Wanted
from tabgen._lookup.windows import covers

_MOST_ENTRIES = 32


def _descriptions(grid: Grid, names: set[str]) -> list[Hashable]:
    variables = [grid.table.variables.get(name) for name in sorted(names)]
    return [
        each is not None and (each.dims, each.dtype, str(each.attrs.get("units")), each.chunks and each.data.name)
        for each in variables
    ]


class KeptWindow:
    def __init__(self, grid: Grid, window: Window, wanted: Wanted, prepared: Prepared) -> None:
        self.key = (grid.identity, wanted)
        self.window = window
        self.prepared = prepared
        self._variables = {field.name: grid.table.variables[field.name] for field in prepared.digests}
        self._descriptions = _descriptions(grid, set(self._variables))

    def is_current(self, grid: Grid, touched: Window) -> bool:
        """In the part of its window that was touched."""
        if _descriptions(grid, set(self._variables)) != self._descriptions:
            return False
        part = tuple(range(max(a.start, b.start), min(a.stop, b.stop)) for a, b in zip(self.window, touched))
        rows = tuple(slice(own.start - whole.start, own.stop - whole.start) for own, whole in zip(part, self.window))
        for field, digests in self.prepared.digests.items():
            variable = grid.table.variables[field.name]
            if not is_in_memory(variable):
                if variable is not self._variables[field.name]:
                    return False
            # An array can be changed in place, unseen by xarray.
            elif not np.array_equal(row_digests(grid.stored(field, part)), digests[rows]):
                return False
        return True


class Cache:
    def __init__(self) -> None:
        self.lock = threading.RLock()
        self._entries: list[KeptWindow] = []  # the latest last
        self._evicted: Counter[tuple[Hashable, Window]] = Counter()  # how often each window had to make room
        self._notes: dict[Hashable, Any] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Cache, ()

    def windows(self, grid: Grid, wanted: Wanted) -> list[KeptWindow]:
        with self.lock:
            return [entry for entry in self._entries if entry.key == (grid.identity, wanted)]

    def covering(self, grid: Grid, wanted: Wanted, window: Window) -> KeptWindow | None:
        with self.lock:
            found = next((each for each in self.windows(grid, wanted) if covers(each.window, window)), None)
            if found:
                self.drop(found)
                self._entries.append(found)
            return found

    def is_prepared_again(self, grid: Grid, wanted: Wanted, window: Window) -> bool:
        """Whether windows that hold the middle of this one have had to make room more than once."""
        middle = tuple(own[len(own) // 2 :][:1] for own in window)
        with self.lock:
            key = grid.identity, wanted, budget()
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
                self._evicted[(*oldest.key, budget()), oldest.window] += 1
                del oldest
            self._entries.append(make())
            return self._entries[-1]

    def note(self, kind: str, key: Hashable, make: Callable[[], Any]) -> Any:
        """Something small that is slow to work out. The latest of each kind is kept."""
        with self.lock:
            if self._notes.get(kind, (None,))[0] != key:
                self._notes[kind] = key, make()
            return self._notes[kind][1]
