"""Assembling the netCDF file from spooled chunks."""

import json
import os
import subprocess
import sys
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from tabgen._format import checksum
from tabgen._format.access import writing
from tabgen._format.layout import VERSION_ATTRIBUTE
from tabgen._format.surface import COORDINATE
from tabgen._tables.sweep import Sweep
from tabgen._tables.writing import chunk_writer
from tabgen._tables.writing.spool import COMPRESSION_LEVEL, Spool

_COMPRESSED = {"compression": "zlib", "complevel": COMPRESSION_LEVEL, "shuffle": True}


def assemble(
    path: Path,
    table: xr.Dataset,
    blocks: Mapping[str, tuple[int, ...]],
    checksums: Mapping[str, str],
    sweep: Sweep,
    spool: Spool,
) -> None:
    """Write all but the format version, without which no reader takes the file for a table."""
    with writing(path, "w") as file:
        define(file, table, blocks, written_later=blocks)
        for name, text in checksums.items():
            file[name].setncattr(checksum.ATTRIBUTE, text)
    _copy_chunks(path, sweep, spool)


def _copy_chunks(path: Path, sweep: Sweep, spool: Spool) -> None:
    before = {name: (0,) * len(result.model_dimensions) for name, result in sweep.results.items()}
    lines = [
        json.dumps([str(spool.path(start)), {name: models + start for name, models in before.items()}])
        for start in sweep.indices()
    ]
    command = [sys.executable, "-P", chunk_writer.__file__, str(path)]
    ended = subprocess.run(command, input="\n".join(lines), capture_output=True, text=True, errors="replace")
    if ended.returncode:
        said = [line for line in ended.stderr.splitlines() if "Error" in line]
        raise OSError(f"h5py failed with '{said[0] if said else f'status {ended.returncode}'}'")


def finish(path: Path, attributes: Mapping[str, object]) -> None:
    with writing(path, "r+") as file:
        file.setncatts(attributes)
    with open(path, "r+b") as written:
        os.fsync(written.fileno())


def define(
    file: netCDF4.Dataset, table: xr.Dataset, blocks: Mapping[str, tuple[int, ...]], written_later: Collection[str] = ()
) -> None:
    file.setncatts({key: value for key, value in table.attrs.items() if key != VERSION_ATTRIBUTE})
    for name, size in table.sizes.items():
        file.createDimension(str(name), size)
    auxiliary = {str(name): set(each.dims) for name, each in table.coords.items() if name not in table.dims}
    for name, variable in table.variables.items():
        if variable.dtype.kind in "OUT":
            _define_labels(file, str(name), variable)
            continue
        storage: dict[str, Any] = _COMPRESSED | {"chunksizes": blocks.get(str(name))} if variable.ndim else {}
        if name not in table.dims:
            storage["fill_value"] = np.nan if variable.dtype.kind == "f" else False
        created = file.createVariable(str(name), variable.dtype, tuple(map(str, variable.dims)), **storage)
        created.setncatts(variable.attrs)
        if name in table.data_vars and (own := [key for key, dims in auxiliary.items() if dims <= set(variable.dims)]):
            created.coordinates = " ".join(own)
        if name not in written_later:
            created[...] = variable.values
            if name != COORDINATE:
                created.setncattr(checksum.ATTRIBUTE, checksum.checksum_of(variable, blocks.get(str(name))))


def _define_labels(file: netCDF4.Dataset, name: str, variable: xr.Variable) -> None:
    """As characters: with its own string type, netCDF can crash a process that opens the file twice."""
    labels = np.array([str(label).encode() for label in np.ravel(variable.values)])
    file.createDimension(f"{name}_letter", labels.itemsize)
    created = file.createVariable(name, "S1", (*map(str, variable.dims), f"{name}_letter"))
    created[...] = labels.view("S1").reshape(created.shape)
    created.setncatts(variable.attrs | {"_Encoding": "utf-8"})
