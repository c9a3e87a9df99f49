"""A table that the core has prepared, and look-ups in it."""

import os
import threading
import weakref
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from tabgen._core import library
from tabgen._format.access import stored_attribute
from tabgen._lookup.grid import Field, Grid
from tabgen._lookup.loader import Loader, field_for_core
from tabgen._vocabulary.errors import InputError, TableError
from tabgen._vocabulary.states import PAIRS, Pair
from tabgen._vocabulary.variables import Array


class Found(NamedTuple):
    values: Array  # [output, state]
    outcomes: Array | None
    refused: bool  # any state, for more than a NaN


class Wanted(NamedTuple):
    """All that decides how a table is prepared."""

    fields: tuple[Field, ...]
    state_channels: tuple[str, ...]  # those of library.STATE_CHANNELS that are needed to solve for another pair
    linear: bool = False


def _error_from(failure: library.Failure) -> Exception:
    kinds = {library.BAD_VARIABLE: InputError, library.NO_MEMORY: MemoryError}
    return kinds.get(failure.code, TableError)(failure.message.decode(errors="replace"))


def _refuse_replaced_file(table: xr.Dataset) -> None:
    """xarray opens a closed file again by its path, whatever has been written there since."""
    source = table.encoding.get("source")
    if not (isinstance(source, str) and os.path.isfile(source) and "config" in table.attrs):
        return
    if stored_attribute(source, "config") not in (None, table.attrs["config"]):
        raise TableError(f"{source} was replaced by another table after this one was opened. Open it again.")


class Prepared:
    def __init__(self, grid: Grid, wanted: Wanted, keeps_copy: bool = False) -> None:
        core, loader, failure = library.core(), Loader(grid, keeps_copy), library.Failure()
        request = library.Request(
            count=len(wanted.fields),
            fields=(library.Field * len(wanted.fields))(*map(field_for_core, wanted.fields)),
            is_linear=wanted.linear,
            state_channels=tuple(name in wanted.state_channels for name in library.STATE_CHANNELS),
        )
        self._handle = core.tabgen_core_open(loader.source(), request, failure)
        # Not at exit, when another thread may still be looking up.
        weakref.finalize(self, core.tabgen_core_close, self._handle).atexit = False
        if loader.error and not isinstance(loader.error, TableError):
            raise loader.error
        if not (self._handle and core.tabgen_core_is_as_built(self._handle)):
            _refuse_replaced_file(grid.table)
        if loader.error or not self._handle:
            raise loader.error or _error_from(failure)
        self.outputs = len(wanted.fields)
        self.digests = loader.digests
        self.copy = loader.grid.table if keeps_copy else None
        self._lock = threading.Lock()

    @property
    def bytes(self) -> int:
        return int(library.core().tabgen_core_bytes(self._handle))

    def edit(self, output: int) -> float:
        """The factor by which an output differs from what was built; NaN after any other change."""
        return float(library.core().tabgen_core_edit(self._handle, output))

    def question(self, pair: Pair, **options: bool) -> library.Question:
        """It is good for as long as this object lives."""
        failure = library.Failure()
        with self._lock:
            if not library.core().tabgen_core_prepare_pair(self._handle, PAIRS.index(pair), failure):
                raise _error_from(failure) if failure.code else InputError(f"this table cannot answer to {pair}.")
        return library.Question(self._handle, PAIRS.index(pair), **options)

    def look_up(self, question: library.Question, inputs: Sequence[Array], outcomes: Array | bool = False) -> Found:
        """`inputs` are the pair and then the fractions, flat and of one size. For a question that keeps regions,
        `outcomes` holds those."""
        count = inputs[0].size
        arrays = [np.require(each, np.double, "A") for each in inputs]
        columns = [library.Column(each.ctypes.data, each.strides[0] // each.itemsize) for each in arrays]
        values = np.empty((self.outputs, count))
        told = np.empty(count, library.OUTCOME) if outcomes is True else None
        if isinstance(outcomes, np.ndarray):
            told = outcomes.copy()
        refused = library.core().tabgen_core_look_up(
            question,
            count,
            (library.Column * len(columns))(*columns),
            values.ctypes.data,
            None if told is None else told.ctypes.data,
        )
        return Found(values, told, refused)
