"""Prepared tables, kept for as long as the Dataset's values stay the same."""

import threading
from collections.abc import Hashable, Sequence

import numpy as np

from tabgen._format.layout import is_in_memory
from tabgen._lookup.grid import Grid
from tabgen._lookup.loader import row_digests
from tabgen._lookup.prepared import Prepared, Wanted
from tabgen._vocabulary.variables import Array

_KEPT = 3  # entries
_GHOST_REACH, _FRACTION_REACH = 14, 4  # nodes about a state that can bear on its values


def _descriptions(grid: Grid, names: set[str]) -> list[Hashable]:
    variables = [grid.table.variables.get(name) for name in sorted(names)]
    return [
        each is not None and (each.dims, each.dtype, str(each.attrs.get("units")), each.chunks and each.data.name)
        for each in variables
    ]


class Entry:
    def __init__(self, grid: Grid, whole: Grid, wanted: Wanted) -> None:
        self.prepared = Prepared(grid, wanted)
        self._variables = {field.name: whole.table.variables[field.name] for field in self.prepared.digests}
        self._descriptions = _descriptions(whole, set(self._variables))

    def is_current(self, grid: Grid, whole: Grid, coordinates: Sequence[Array]) -> bool:
        """About states with these fractions and first coordinates; everywhere along an axis that they leave out."""
        if _descriptions(whole, set(self._variables)) != self._descriptions:
            return False
        rows = [slice(None)] * (len(grid.shape) - 1)
        for axis, (nodes, values) in enumerate(zip(grid.nodes.values(), coordinates)):
            if values.size and np.isfinite(values).all():
                first, last = np.searchsorted(nodes, [values.min(), values.max()])
                reach = _FRACTION_REACH if axis < len(rows) - 1 else _GHOST_REACH
                rows[axis] = slice(max(first - reach, 0), last + reach)
        for field, digests in self.prepared.digests.items():
            variable = whole.table.variables[field.name]
            if not is_in_memory(variable):
                if variable is not self._variables[field.name]:
                    return False
            # An array can be changed in place, unseen by xarray.
            elif not np.array_equal(row_digests(grid.stored(field)[tuple(rows)]), digests[tuple(rows)]):
                return False
        return True


class Cache:
    def __init__(self) -> None:
        self.lock, self.used = threading.Lock(), False
        self._entries: dict[Hashable, Entry] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Cache, ()

    def entry(self, grid: Grid, whole: Grid, wanted: Wanted, stale: Entry | None) -> tuple[Entry, bool]:
        """The entry, and whether it is new. The caller checks an old one, and hands it back if it is stale."""
        key = (
            tuple(nodes.tobytes() for nodes in grid.nodes.values()),
            grid.surface and grid.surface.identity,
            tuple(sorted(grid.model_labels({}).items())),
            wanted,
        )
        with self.lock:
            self.used = True
            if (known := self._entries.get(key)) and known is not stale:
                return known, False
            self._entries.pop(key, None)
            while len(self._entries) >= _KEPT:
                del self._entries[next(iter(self._entries))]
            self._entries[key] = Entry(grid, whole, wanted)
            return self._entries[key], True
