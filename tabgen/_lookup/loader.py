"""A Dataset as the source of a table for the core, which calls back for each array that it needs."""

import ctypes
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from tabgen._core import library
from tabgen._lookup.grid import Field, Grid, Window
from tabgen._vocabulary.variables import TRANSPORT, Array, model_dimension

_MODEL_DIMENSIONS = [model_dimension(name) for name in TRANSPORT]


def field_for_core(field: Field) -> library.CoreField:
    indices = [dict(field.selection).get(dimension, library.NONE) for dimension in _MODEL_DIMENSIONS]
    return library.CoreField(field.name.encode(), tuple(indices))


def _field_from_core(field: library.CoreField) -> Field:
    indices = zip(_MODEL_DIMENSIONS, field.models)
    return Field(
        field.name.decode(), tuple((dimension, index) for dimension, index in indices if index != library.NONE)
    )


def row_digests(values: Array) -> Array:
    """One for each row along the last axis."""
    rows = np.ascontiguousarray(values)
    digests = np.empty(rows.shape[:-1], np.uint64)
    length = rows.shape[-1] * rows.itemsize
    library.core().tabgen_core_digest_rows(rows.ctypes.data, digests.size, length, digests.ctypes.data)
    return digests


class Loader:
    def __init__(self, grid: Grid, window: Window) -> None:
        self.grid, self.window = grid, window
        self.error: BaseException | None = None  # which cannot pass through C
        self.digests: dict[Field, Array] = {}
        self.asked: set[str] = set()
        self._surface_array = np.zeros(0)  # which the core reads after the call

    def source(self) -> library.Source:
        """It points into this loader."""
        layout, surface = self.grid.layout, self.grid.surface
        if surface:
            surface.check()
        fixed = surface.fixed if surface else {}
        axes = [
            library.SourceAxis(name.encode(), nodes.ctypes.data, nodes.size, fixed.get(name, math.nan))
            for name, nodes in self.grid.nodes_in(self.window).items()
        ]
        return library.Source(
            fractions=len(layout.composition_axes),
            axes=(library.SourceAxis * len(axes))(*axes),
            molar_masses=(ctypes.c_double * layout.molar_masses.size)(*layout.molar_masses),
            has_dome=surface is not None,
            has_variable=library.HasVariable(self._guarded(self._has_variable)),
            read_variable=library.ReadVariable(self._guarded(self._read_variable)),
            read_surface=library.ReadSurface(self._guarded(self._read_surface)),
        )

    def _guarded(self, callback: Callable[..., bool]) -> Callable[..., bool]:
        def call(_: int, *arguments: Any) -> bool:
            try:
                return callback(*arguments)
            except BaseException as error:
                self.error = self.error or error
                return False

        return call

    def _has_variable(self, name: bytes) -> bool:
        variable = self.grid.table.variables.get(name.decode())
        self.asked.add(name.decode())
        return variable is not None and variable.dtype.kind in "fiu"

    def _read_variable(self, pointer: Any, rank: int, out: Any) -> bool:
        field = _field_from_core(pointer.contents)
        stored = self.grid.stored(field, self.window)
        if rank == stored.ndim:
            self.digests[field] = row_digests(stored)
        else:
            stored = stored[..., 0, 0]
        np.ctypeslib.as_array(out, (stored.size,)).reshape(stored.shape)[...] = self.grid.in_si(field.name, stored)
        return True

    def _read_surface(self, name: bytes, of: Any, values: Any, size: Any) -> bool:
        field = _field_from_core(of.contents) if of else Field("")
        labels = self.grid.model_labels(dict(field.selection))
        assert self.grid.surface
        self._surface_array = self.grid.surface.part(name.decode(), field.name, labels)
        values[0] = self._surface_array.ctypes.data
        size[0] = self._surface_array.size
        return True
