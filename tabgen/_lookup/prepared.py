"""A table that the core has prepared, and look-ups in it."""

import ctypes
import threading
import weakref
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tabgen._core import library
from tabgen._format.layout import is_replaced
from tabgen._lookup.grid import Field, Grid, Window
from tabgen._lookup.loader import Loader, field_for_core
from tabgen._vocabulary.errors import InputError, TableError
from tabgen._vocabulary.states import PAIRS, Pair
from tabgen._vocabulary.variables import Array

_BYTES_OF_A_GROUP = 2 * 4 * 8  # at a node: both sheets, with four doubles each
_OTHER_BYTES = 40  # flags, ghosts, and the variable that is being read


class Found(NamedTuple):
    values: Array  # [output, state]
    outcomes: Array | None
    refused: bool  # any state, for more than a NaN

    @staticmethod
    def refusals(outcomes: Array) -> Array:
        return np.flatnonzero(outcomes["problem"] > library.Problem.NAN_INPUT)


class Wanted(NamedTuple):
    """All that decides how a table is prepared."""

    fields: tuple[Field, ...]
    state_channels: tuple[str, ...]  # those of library.STATE_CHANNELS that are needed to solve for another pair
    linear: bool = False
    finds_all_edits: bool = False


class Asking(NamedTuple):
    pair: Pair
    other_basis: bool = False
    clamps: bool = False
    keeps_regions: bool = False


class Needs(NamedTuple):
    names: set[str]  # of the variables that will be read, if the table has them
    bytes_per_node: int


def _error_from(failure: library.Failure) -> Exception:
    kinds = {library.BAD_VARIABLE: InputError, library.NO_MEMORY: MemoryError}
    return kinds.get(failure.code, TableError)(failure.message.decode(errors="replace"))


def _open(loader: Loader, wanted: Wanted, failure: library.Failure, only_plans: bool) -> int | None:
    request = library.Request(
        count=len(wanted.fields),
        fields=(library.CoreField * len(wanted.fields))(*map(field_for_core, wanted.fields)),
        only_plans=only_plans,
        is_linear=wanted.linear,
        finds_all_edits=wanted.finds_all_edits,
        state_channels=tuple(name in wanted.state_channels for name in library.STATE_CHANNELS),
    )
    handle: int | None = library.core().tabgen_core_open(loader.source(), request, failure)
    return handle


def needs_of(grid: Grid, wanted: Wanted) -> Needs:
    """It reads no variable."""
    loader = Loader(grid, tuple(own[:1] for own in grid.whole))
    failure = library.Failure()
    if not (handle := _open(loader, wanted, failure, only_plans=True)):
        raise loader.error or _error_from(failure)
    groups = library.core().tabgen_core_groups(handle)
    library.core().tabgen_core_close(handle)
    return Needs(loader.asked, groups * _BYTES_OF_A_GROUP + _OTHER_BYTES)


class Prepared:
    def __init__(self, grid: Grid, wanted: Wanted, window: Window | None = None) -> None:
        core = library.core()
        loader = Loader(grid, window or grid.whole)
        failure = library.Failure()
        self._handle = _open(loader, wanted, failure, only_plans=False)
        # Not at exit, when another thread may still be looking up.
        weakref.finalize(self, core.tabgen_core_close, self._handle).atexit = False
        if loader.error and not isinstance(loader.error, TableError):
            raise loader.error
        if not (self._handle and core.tabgen_core_is_as_built(self._handle)) and is_replaced(grid.table):
            source = grid.table.encoding["source"]
            raise TableError(f"{source} was replaced by another table after this one was opened. Open it again.")
        if loader.error or not self._handle:
            raise loader.error or _error_from(failure)
        self.wanted = wanted
        self.outputs = len(wanted.fields)
        self.digests = loader.digests
        self._lock = threading.Lock()
        self._questions: dict[Asking, library.Question] = {}

    @property
    def bytes(self) -> int:
        return int(library.core().tabgen_core_bytes(self._handle))

    def edit(self, output: int) -> float:
        """The factor by which an output differs from what was built; NaN after any other change."""
        return float(library.core().tabgen_core_edit(self._handle, output))

    def is_near_ghosts(self, outcome: library.Outcome, fractions: Sequence[float]) -> bool:
        listed = (ctypes.c_double * len(fractions))(*fractions)
        return bool(library.core().tabgen_core_is_near_ghosts(self._handle, outcome, listed))

    def question(self, asking: Asking) -> library.Question:
        """It is good for as long as this object lives."""
        with self._lock:
            if asking not in self._questions:
                failure = library.Failure()
                pair = PAIRS.index(asking.pair)
                if not library.core().tabgen_core_prepare_pair(self._handle, pair, failure):
                    lacking = InputError(f"this table lacks one of {asking.pair}.")
                    raise _error_from(failure) if failure.code else lacking
                options = asking.other_basis, asking.clamps, asking.keeps_regions
                self._questions[asking] = library.Question(self._handle, pair, *options)
            return self._questions[asking]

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
