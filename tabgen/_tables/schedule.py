"""Running a sweep's chunks on local threads or on a dask cluster. Only the calling process writes."""

import pickle
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import TYPE_CHECKING

import cloudpickle  # which also carries a model that was defined in a notebook
import dask

from tabgen._tables.spool import packed_chunk
from tabgen._tables.sweep import Index, Sweep, source_digest
from tabgen._vocabulary.errors import InputError, TableError

if TYPE_CHECKING:
    from distributed import Client

Store = Callable[[Index, bytes], None]


@contextmanager
def cluster_client(address: str | None) -> Iterator["Client | None"]:
    """A client for the address, else the active one, else None."""
    if address is None:
        try:
            active = sys.modules["distributed"].default_client() if "distributed" in sys.modules else None
        except ValueError:
            active = None
        yield active
        return
    from distributed import Client

    try:
        client = Client(str(address), timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler: cannot reach {address}: {error}") from None
    with client:
        yield client


def run_locally(sweep: Sweep, starts: Sequence[Index], store: Store, workers: int | None) -> None:
    def compute_and_store(number: int) -> None:
        store(starts[number], packed_chunk(sweep, starts[number]))

    task = dask.delayed(compute_and_store, name="chunk", pure=False)
    dask.compute([task(number) for number in range(len(starts))], scheduler="threads", num_workers=workers)


def _chunk_on_worker(pickled_sweep: bytes, start: Index, digest: str) -> bytes:
    if digest != source_digest():
        raise TableError("a dask worker has another version of tabgen than this machine. Install the same on all.")
    # Unpickled here, its arrays are writable; dask's would be read-only, and have numba compile everything again.
    return packed_chunk(pickle.loads(pickled_sweep), start)


def run_on_cluster(sweep: Sweep, starts: Sequence[Index], store: Store, client: "Client") -> None:
    """A few chunks for each thread are under way at a time, so results never pile up in the workers' memory."""
    from concurrent.futures import CancelledError

    from distributed import Future, KilledWorker, wait

    pickled, waiting = cloudpickle.dumps(sweep, protocol=4), iter(starts)
    running: dict[Future, Index] = {}
    try:
        while True:
            room = 4 + 3 * sum(client.nthreads().values()) - len(running)
            for start in islice(waiting, max(room, 0)):
                running[client.submit(_chunk_on_worker, pickled, start, source_digest(), pure=False)] = start
            if not running:
                return
            with client.as_current():
                finished = wait(list(running), return_when="FIRST_COMPLETED").done
            for future in finished:
                store(running.pop(future), future.result())
    except (KilledWorker, CancelledError, ConnectionError, ImportError) as error:
        raise TableError(f"the cluster failed: {error!r}. The same command resumes the build.") from None
