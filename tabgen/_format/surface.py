"""The saturation surface: the two-phase region on axes that follow its shape, and where a table keeps it.

Its arrays are packed into attributes of one scalar coordinate. So they follow the table through selections and into
other files, and add no dimension to it. Format 2 has an attribute for each array, and format 1 a coordinate.
"""

import hashlib
import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tabgen._format.layout import Layout, read
from tabgen._format.packing import unpack
from tabgen._vocabulary.errors import TableError
from tabgen._vocabulary.variables import Array, describe, model_dimension

COORDINATE = "saturation"
INDEX, TEXT = "arrays", "packed"  # its attributes that hold the arrays
LANDMARKS = ("top_temperature", "critical_temperature", "critical_pressure")  # over the shares
EDGES = ("dense_density", "light_density")  # and the depth
INTERIOR = ("pressure", "enthalpy", "entropy", "quality")  # and the position, as are the two-phase results
_FORMAT_1_DEPTH = "saturation_depth"
_NOT_HASHED = ("checksum", "long_name", "comment", "units")
_JOINED = "Look up in each part, or build one table over the whole range."


def share_name(index: int) -> str:
    return f"share_{index + 1}"


def fractions_at(shares: Sequence[Array], varied: Sequence[int], fixed: Mapping[int, float], count: int) -> Array:
    """The compositions at the surface's nodes: each share is a part of what the earlier ones leave."""
    fractions = np.zeros((count, *(share.size for share in shares)))
    for i, value in fixed.items():
        fractions[i] = value
    for i, share in zip(varied, np.meshgrid(*shares, indexing="ij")):
        fractions[i] = share * np.maximum(1 - fractions.sum(axis=0), 0)
    fractions[-1] = np.maximum(1 - fractions.sum(axis=0), 0)
    return fractions


def volume_share(position: Array, pressure_ratio: Array) -> Array:
    """How far the volume lies from the dense edge to the light one. Position is about quality, even with glide."""
    return position * pressure_ratio / (1 - position + position * pressure_ratio)


def digest(contents: Mapping[str, ArrayLike]) -> str:
    """Numbers count as little-endian doubles with one NaN, which is how they come back from any file."""
    hashed = hashlib.sha256()
    for name in sorted(set(contents) - set(_NOT_HASHED)):
        value = contents[name]
        if isinstance(value, str):
            hashed.update(f"{name}={value};".encode())
        else:
            numbers = np.asarray(value, "<f8").ravel()
            hashed.update(f"{name}=".encode() + np.where(np.isnan(numbers), np.nan, numbers).tobytes())
    return f"sha256:{hashed.hexdigest()}"


class Surface:
    """Reads its arrays when they are first needed."""

    def __init__(self, table: xr.Dataset, layout: Layout) -> None:
        self._table = table
        self.layout = layout
        self.is_a_coordinate = COORDINATE in table.variables
        if self.is_a_coordinate and table.variables[COORDINATE].ndim:
            raise TableError(f"this table was joined from several builds, whose saturation data differ. {_JOINED}")

    @cached_property
    def contents(self) -> Mapping[str, Any]:
        if not self.is_a_coordinate:
            return self._format_1_contents()
        attributes = self._table.variables[COORDINATE].attrs
        if "checksum" not in attributes:
            raise TableError(f"the coordinate {COORDINATE} has lost its attributes, which a look-up needs.")
        return {str(name): value for name, value in attributes.items()}

    def _format_1_contents(self) -> dict[str, Any]:
        table, axes = self._table, self.layout.composition_axes
        try:
            about = table.variables[_FORMAT_1_DEPTH].attrs
            varied = about["varied_axes"].split()
            dims = [*map(share_name, range(len(varied))), "depth", "position"]
            contents = {name: read(table.variables[f"saturation_{name}"]) for name in dims}
            for names, own in ((LANDMARKS, dims[:-2]), (EDGES, dims[:-1]), (INTERIOR, dims)):
                order = [f"saturation_{each}" for each in own]
                contents |= {name: read(table.variables[f"saturation_{name}"].transpose(*order)) for name in names}
            fixed = {name: float(np.ravel(read(table.variables[name]))[0]) for name in axes if name not in varied}
            about = {key: about[key] for key in ("varied_axes", "relative_span")}
        except (KeyError, ValueError, AttributeError) as error:
            raise TableError(
                f"this table's saturation surface is incomplete ({error}). Keep its coordinates whole. "
                f"If it was joined from several builds: {_JOINED.lower()}"
            ) from None
        return contents | about | {"fixed_fractions": json.dumps(fixed)}

    def check(self) -> None:
        """Raise TableError unless the arrays are as they were built."""
        try:
            whole = not self.is_a_coordinate or digest(self.contents) == self.contents["checksum"]
        except (ValueError, TypeError):
            whole = False
        if not whole:
            raise TableError("the saturation data do not match their checksum: they are damaged, or were changed.")

    def _from_json(self, name: str, kind: type) -> Any:
        """Empty if the surface has no such entry."""
        try:
            parsed = json.loads(self.contents[name]) if name in self.contents else kind()
        except (ValueError, TypeError):
            parsed = None
        if not isinstance(parsed, kind):
            raise TableError(f"the saturation data are damaged: {name} cannot be read.")
        return parsed

    @cached_property
    def fixed(self) -> dict[str, float]:
        """The fractions that did not vary in the build, by axis."""
        return self._from_json("fixed_fractions", dict)

    @cached_property
    def results(self) -> list[str]:
        return self.contents["results"].split() if self.is_a_coordinate and "results" in self.contents else []

    @cached_property
    def models(self) -> dict[str, list[str]]:
        return self._from_json("models", dict)

    @cached_property
    def spellings(self) -> list[list[str]]:
        """Of all components, even if the composition is fixed."""
        return self._from_json("component_names", list)

    def numbers(self, name: str) -> Array:
        """Flat; empty if there is no such array."""
        if INDEX in self.contents and TEXT in self.contents:
            return unpack(str(self.contents[INDEX]), str(self.contents[TEXT]), name)
        return np.ravel(np.asarray(self.contents.get(name, ()), float))

    def part(self, name: str, variable: str, labels: Mapping[str, str]) -> Array:
        """An array, flat. Where a variable's models each have a part of it, that of the labelled ones; else empty."""
        values = self.numbers(name)
        for dimension in map(model_dimension, describe(variable).models):
            built = self.models.get(dimension, [])
            if len(built) > 1 and labels.get(dimension) not in built:
                return np.zeros(0)
            if len(built) > 1:
                values = np.array_split(values, len(built))[built.index(labels[dimension])]
        return values


def surface_of(table: xr.Dataset, layout: Layout) -> Surface | None:
    """None for a fluid without an equation of state."""
    if COORDINATE in table.variables or _FORMAT_1_DEPTH in table.variables:
        return Surface(table, layout)
    if "equation_of_state" in table.attrs:
        raise TableError(f"this table has lost its coordinate {COORDINATE}, which a look-up needs. Keep it.")
    return None
