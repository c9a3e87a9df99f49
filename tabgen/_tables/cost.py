"""What a build will take."""

import math
import shutil
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from dask.system import cpu_count

from tabgen._format.access import names_a_store
from tabgen._state.model_source import mole_fractions
from tabgen._tables import saturation
from tabgen._tables.checking.verify import VERIFIED_STATES, sampled_states
from tabgen._tables.sweep import Sweep
from tabgen._tables.table_sweep import TableSweep
from tabgen._tables.writing.destination import size_on_disk
from tabgen._tables.writing.spool import packed_chunk, spool_root
from tabgen._vocabulary.errors import DiskTooSmallError

_USUAL_COMPRESSION = 0.6
_SAMPLED_CHUNKS = 8
# Round figures from builds of one to five components.
_DESCRIPTION_BYTES = 150e3
_SURFACE_BYTES, _BYTES_A_SURFACE_VALUE = {0: 50e3, 1: 320e3}, 0.25  # by its shares, and with more
_LEAST_SECONDS = 3.0  # to load the fluids and the kernels
_SECONDS_A_SURFACE_VALUE = 6e-7  # to pack it, and to unpack it for verifying
_SECONDS_A_BYTE, _MOST_VERIFIED_BYTES = 2e-8, 250e6


class Cost(NamedTuple):
    nodes: int
    file_bytes: float
    seconds: float


def raw_bytes(sweep: Sweep) -> int:
    per_node = sum(
        np.dtype(result.dtype).itemsize * math.prod(len(sweep.models[each]) for each in result.model_dimensions)
        for result in sweep.results.values()
    )
    return per_node * math.prod(sweep.shape)


def check_disk(sweep: Sweep, output: Path) -> None:
    """The chunks and a netCDF file exist side by side for a while."""
    folder = next(parent for parent in output.absolute().parents if parent.exists())
    copies = 1 if names_a_store(output) else 2
    needed = copies * _USUAL_COMPRESSION * raw_bytes(sweep) - size_on_disk(spool_root(output))
    free = shutil.disk_usage(folder).free
    if needed > free:
        raise DiskTooSmallError(
            f"{math.prod(sweep.shape):,} nodes need about {needed / 1e6:,.0f} MB of disk while they are "
            f"built, and {folder} has {free / 1e6:,.0f} MB free. Use fewer points or variables, or float32."
        )


def _time_of_chunks(sweep: Sweep) -> tuple[float, float]:
    """Bytes and seconds, from a few that are computed and thrown away."""
    starts = list(sweep.indices())
    # Not at even steps, which could all fall where the fractions exceed one.
    sample = [starts[k] for k in np.random.default_rng(0).permutation(len(starts))[:_SAMPLED_CHUNKS]]
    nodes = sum(
        math.prod(min(n, size - i) for i, n, size in zip(start, sweep.chunk_shape, sweep.shape)) for start in sample
    )
    began = time.perf_counter()
    size = sum(len(packed_chunk(sweep, start)) for start in sample)
    scale = math.prod(sweep.shape) / nodes
    return size * scale, (time.perf_counter() - began) * scale


def _time_of_verifying(sweep: TableSweep) -> float:
    """The models at its states, and the look-ups, which take about as long as preparing their values."""
    config = sweep.config
    random = np.random.default_rng(0)
    share = 10
    states = sampled_states(sweep.nodes, sweep.layout, VERIFIED_STATES // share, random, None)
    first, second = (states[name] for name in sweep.layout.pair)
    x = mole_fractions(
        config.substance, sweep.layout.basis, [states[name] for name in sweep.layout.composition_axes], first.size
    )
    began = time.perf_counter()
    for _ in range(2):
        config.calculator(sweep.layout.pair, first, second, x)
    return (time.perf_counter() - began) * share + _SECONDS_A_BYTE * min(raw_bytes(sweep), _MOST_VERIFIED_BYTES)


def estimate(sweep: Sweep, workers: int | None) -> Cost:
    sweep.warm_up()
    threads = workers or cpu_count()
    size, seconds = _time_of_chunks(sweep)
    seconds = seconds / min(threads, len(list(sweep.indices()))) + _LEAST_SECONDS
    if isinstance(sweep, TableSweep):
        seconds += _time_of_verifying(sweep)
    if isinstance(sweep, TableSweep) and sweep.config.substance.has_equation:
        shares, values, of_surface = saturation.surface_cost(sweep.config)
        size += _SURFACE_BYTES.get(shares, _BYTES_A_SURFACE_VALUE * values)
        seconds += of_surface / (threads if shares else 1) + _SECONDS_A_SURFACE_VALUE * values
    return Cost(math.prod(sweep.shape), size + _DESCRIPTION_BYTES, seconds)
