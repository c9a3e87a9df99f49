"""Building a table or a data set."""

import logging
import math
import os
import shutil
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr
from tqdm import tqdm

from tabgen._datasets.config import DatasetConfig, parse_dataset_config
from tabgen._datasets.sample_sweep import SampleSweep
from tabgen._fluids.caveats import caveats
from tabgen._format.access import names_a_store, open_dataset, replace_file
from tabgen._format.checksum import TEXTS_ATTRIBUTE, as_text, text_checksums
from tabgen._format.layout import VERSION_ATTRIBUTE, open_file
from tabgen._format.rows import check_rows
from tabgen._format.stored import is_built
from tabgen._format.suffixes import OF_ROWS, suffix_of
from tabgen._state.choices.settings import whole_number
from tabgen._state.notes import status_caveats
from tabgen._tables import schedule
from tabgen._tables.checking import refine
from tabgen._tables.compiling_ahead import compiling_ahead
from tabgen._tables.config import Config, parse_config, read_settings
from tabgen._tables.cost import check_disk
from tabgen._tables.sweep import Chunks, Sweep
from tabgen._tables.table_sweep import TableSweep
from tabgen._tables.writing import netcdf, row_file, zarr_store
from tabgen._tables.writing.destination import output_path
from tabgen._tables.writing.spool import Spool, spool_folder
from tabgen._vocabulary.errors import InputError, TableError, warn
from tabgen._vocabulary.variables import Array, Status

if TYPE_CHECKING:
    from distributed import Client

_LOG = logging.getLogger("tabgen")
_NEXT_TO_NOTHING = 10e6  # bytes


def build(
    config: str | os.PathLike[str] | Mapping[str, object],
    output: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    chunks: int | Mapping[str, int] | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Build the table or the data set that a config describes: a dict, a TOML file, or a file that holds its config.

    Args:
        config: See docs/configs.md.
        output: The netCDF file, or a Zarr store if it ends in `.zarr`. Without it the result is a lazy, dask-backed
            Dataset; with it, the table is computed, written and opened. An existing output is replaced only by a whole
            table, and a broken build resumes. A name that ends in `.parquet`, `.csv`, `.tsv` or `.xlsx` gets one row
            for each state, and the lazy Dataset is returned.
        workers: The number of local threads; by default one for each core that this process was granted.
        scheduler: The address of a dask cluster to compute on. An active Client is used without it.
        chunks: The most nodes in a chunk, or the chunk's length by axis. It does not change any value.
        progress: Whether to show a progress bar.

    Returns:
        The table or the data set, in SI units per kilogram.

    Raises:
        InputError: The config is wrong. This is found before any work.
        TableError: The output cannot be written.

    Examples:
        >>> import tabgen
        >>> table = tabgen.build({"fluid": "R134a", "grid": {"temperature": [260, 280, 300], "pressure": "20 bar"}})
        >>> table.viscosity.size
        3
    """
    if workers is not None:
        whole_number(workers, "workers")
    path = None if output is None else _output_path(output, config)
    sweep = sweep_of(config, chunks)
    if path is None:
        return sweep.dataset(workers)
    has_rows = suffix_of(path) in OF_ROWS
    if has_rows:
        check_rows(path, math.prod(sweep.shape))
    try:
        check_disk(sweep, path)
        with schedule.cluster_client(scheduler) as client, spool_folder(path, sweep.fingerprint) as folder:
            spool = zarr_store.StoreSpool(folder, sweep) if names_a_store(path) else Spool(folder)
            _compute(sweep, spool, client, workers, progress)
            digests, counts = spool.summary(sweep)
            described = sweep.dataset(workers)
            described.attrs["status_counts"] = ", ".join(f"{each.name.lower()} {counts[each]}" for each in Status)
            warnings = _count_caveats(counts)
            if has_rows:
                row_file.write(path, described, sweep, spool)
            else:
                warnings += _write(described, sweep, spool, path, digests)
    except OSError as error:
        reason = error.strerror or error
        if isinstance(error, PermissionError) and error.filename2:  # in replacing it, as Windows refuses
            reason = f"{reason}; close the table wherever it is open"
        raise TableError(f"cannot write {path}: {reason}. It is unchanged; the same command resumes.") from None
    warn(*warnings)
    return described if has_rows else open_file(path)


def either_config(source: object) -> Config | DatasetConfig:
    settings, folder = read_settings(source)
    is_dataset = any(str(key).lower() == "dataset" for key in settings)
    return parse_dataset_config(settings, folder) if is_dataset else parse_config(settings, folder)


def sweep_of(config: object, chunks: Chunks = None) -> Sweep:
    """With its kernels compiled, and the user warned of what its fluids rest on."""
    with compiling_ahead():
        checked = either_config(config)
        calculators = [checked.calculator] if isinstance(checked, Config) else checked.calculators
        for calculator in calculators:
            calculator.compile()
    for calculator in calculators:
        warn(*caveats(calculator.substance, calculator.reference is not None), calculator.doubts)
    return TableSweep(refine.refined(checked), chunks) if isinstance(checked, Config) else SampleSweep(checked, chunks)


def _output_path(output: object, config: object) -> Path:
    path = output_path(output)
    if isinstance(config, str | os.PathLike) and path.exists() and not is_built(config) and path.samefile(config):
        raise InputError(f"output: {output} is the config itself.")
    return path


def _compute(sweep: Sweep, spool: Spool, client: "Client | None", workers: int | None, progress: bool) -> None:
    starts = list(sweep.indices())
    missing = [start for start in starts if not spool.holds(start)]
    if earlier := len(starts) - len(missing):
        _LOG.info("Resuming: %d of %d chunks are already done.", earlier, len(starts))
    label = f"{math.prod(sweep.shape):,} nodes"
    lock = threading.Lock()
    if missing and client is None:
        sweep.warm_up()  # here, where Ctrl-C can stop it
    with tqdm(total=len(starts), initial=earlier, desc=label, unit="chunk", disable=not progress) as bar:

        def done() -> None:
            with lock:
                bar.update()

        if client is None:
            schedule.run_locally(sweep, missing, spool, done, workers)
        else:
            schedule.run_on_cluster(sweep, missing, spool, done, client)


def _count_caveats(counts: Array) -> list[str]:
    if not counts[: Status.UNDEFINED].any():
        return ["No state has a value. Check the units of the ranges: bare numbers are SI."]
    return status_caveats(counts)


def _write(table: xr.Dataset, sweep: Sweep, spool: Spool, path: Path, digests: Mapping[str, list[bytes]]) -> list[str]:
    """Assemble, verify and move into place; return what the user should be warned of."""
    small = table.drop_vars(list(sweep.results)).compute(scheduler="synchronous")
    table = table.assign_coords(small.coords).assign(small.data_vars)
    blocks = {name: table[name].shape[: -len(sweep.chunk_shape)] + sweep.chunk_shape for name in sweep.results}
    checksums = {
        name: as_text(each, table[name].dims, table[name].shape, blocks[name]) for name, each in digests.items()
    }
    if isinstance(spool, zarr_store.StoreSpool):
        zarr_store.describe(spool.store, table, blocks, checksums)
        attributes, warnings = _verified(spool.store, table, sweep)
        zarr_store.finish(spool.store, attributes)
        zarr_store.replace(spool.store, path)
        return warnings
    unfinished = spool.folder / "unfinished"
    try:
        netcdf.assemble(unfinished, table, blocks, checksums, sweep, spool)
        attributes, warnings = _verified(unfinished, table, sweep)
        netcdf.finish(unfinished, attributes)
        replace_file(unfinished, path)
    except RuntimeError as error:
        if not str(error).startswith("NetCDF:"):
            raise
        raise OSError(_cause(error, spool.folder)) from None
    finally:
        unfinished.unlink(missing_ok=True)
    return warnings


def _verified(unfinished: Path, table: xr.Dataset, sweep: Sweep) -> tuple[dict[str, object], list[str]]:
    """The attributes that make it whole, and what the user should be warned of."""
    with open_dataset(unfinished, cache=False) as written:
        written.attrs = table.attrs
        attributes, warnings = sweep.verified(written)
    attributes[TEXTS_ATTRIBUTE] = text_checksums(table.attrs | attributes)
    return attributes | {key: value for key, value in table.attrs.items() if key == VERSION_ATTRIBUTE}, warnings


def _cause(error: RuntimeError, folder: Path) -> str:
    """netCDF says "HDF error" of a full disk, as of much else."""
    free = shutil.disk_usage(folder).free
    return f"the disk is full ({error})" if free < _NEXT_TO_NOTHING else f"{error}, with {free / 1e9:.3g} GB free"
