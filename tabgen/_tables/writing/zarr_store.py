"""A table as a Zarr store, of version 2, which most programs read.

A chunk that is compressed for netCDF is a Zarr chunk as it stands. So whoever computes one writes its files, and the
description is added at the end.
"""

import io
import os
import shutil
import uuid
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tabgen._format import checksum
from tabgen._format.layout import VERSION_ATTRIBUTE
from tabgen._format.surface import COORDINATE
from tabgen._tables.sweep import Index, Sweep
from tabgen._tables.writing.spool import COMPRESSION_LEVEL, Spool, as_archive

Blocks = Mapping[str, tuple[int, ...]]


class StoreSpool(Spool):
    """The chunks go to their places in the unfinished store. The spool keeps only what is known of them."""

    def __init__(self, folder: Path, sweep: Sweep) -> None:
        super().__init__(folder)
        self.store = folder / "store"
        self._chunk_shape = sweep.chunk_shape
        self._models = {name: len(result.model_dimensions) for name, result in sweep.results.items()}

    def _chunk_path(self, name: str, start: Index) -> Path:
        index = [0] * self._models[name] + [first // size for first, size in zip(start, self._chunk_shape)]
        return self.store / name / ".".join(map(str, index))

    def put(self, start: Index, chunk: bytes) -> None:
        with np.load(io.BytesIO(chunk), allow_pickle=False) as archive:
            entries = dict(archive)
        for name in self._models:
            values = entries.pop(name).tobytes()
            path = self._chunk_path(name, start)
            path.parent.mkdir(parents=True, exist_ok=True)
            self.write_whole(path, values)
            entries[f"{name} crc"] = np.array(zlib.crc32(values))
        super().put(start, as_archive(entries))

    def holds(self, start: Index) -> bool:
        if not super().holds(start):
            return False
        stated = self.get(start, [f"{name} crc" for name in self._models])
        try:
            paths = {name: self._chunk_path(name, start) for name in self._models}
            return all(zlib.crc32(path.read_bytes()) == stated[f"{name} crc"] for name, path in paths.items())
        except OSError:
            return False


def describe(path: Path, table: xr.Dataset, blocks: Blocks, checksums: Mapping[str, str]) -> None:
    """Write all but the format version, and but the chunks of the variables in `blocks`."""
    import numcodecs

    table = table.copy().drop_encoding()
    table.attrs.pop(VERSION_ATTRIBUTE, None)
    encoding: dict[str, Any] = {}
    for name, variable in table.variables.items():
        if variable.dtype.kind in "OUT" or name == COORDINATE:
            continue
        variable.attrs[checksum.ATTRIBUTE] = checksums.get(str(name)) or checksum.checksum_of(variable)
        encoding[str(name)] = {
            "chunks": blocks.get(str(name), variable.shape),
            "filters": [numcodecs.Shuffle(variable.dtype.itemsize)],
            "compressors": numcodecs.Zlib(COMPRESSION_LEVEL),
        }
    description = path.with_name(uuid.uuid4().hex)  # xarray would clear a folder that it writes into
    table.to_zarr(description, encoding=encoding, compute=False, zarr_format=2, consolidated=False)
    shutil.copytree(description, path, dirs_exist_ok=True)
    shutil.rmtree(description)


def finish(path: Path, attributes: Mapping[str, Any]) -> None:
    import zarr

    plain = {name: value.item() if isinstance(value, np.generic) else value for name, value in attributes.items()}
    zarr.open_group(path, mode="r+").update_attributes(plain)
    zarr.consolidate_metadata(path)


def replace(unfinished: Path, path: Path) -> None:
    """A folder cannot replace another in one step, so the old one steps aside first."""
    aside = path.with_name(f".{path.name}.{uuid.uuid4().hex}.replaced")
    if path.exists():
        os.replace(path, aside)
    try:
        os.replace(unfinished, path)
    except OSError:
        if aside.exists():
            os.replace(aside, path)
        raise
    if aside.is_dir():
        shutil.rmtree(aside, ignore_errors=True)
    else:
        aside.unlink(missing_ok=True)
