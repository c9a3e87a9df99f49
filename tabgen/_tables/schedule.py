"""Running a sweep's chunks on local threads or on a dask cluster."""

import logging
import pickle
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import cloudpickle  # which also carries a model that was defined in a notebook
import dask
from dask.system import cpu_count

from tabgen._format.source_digest import source_digest
from tabgen._labelled.cluster import active_client
from tabgen._tables.sweep import Index, Sweep
from tabgen._tables.writing.spool import Spool, packed_chunk
from tabgen._vocabulary.errors import InputError, TableError

if TYPE_CHECKING:
    from distributed import Client

Done = Callable[[], None]
_PATIENCE = 2.0  # s, after which the workers are counted again


@contextmanager
def cluster_client(address: str | None) -> Iterator["Client | None"]:
    """A client for the address, else the active one, else None."""
    if address is None:
        yield active_client()
        return
    from distributed import Client

    try:
        client = Client(str(address), timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler: cannot reach {address}: {error}") from None
    with client:
        yield client


def run_locally(sweep: Sweep, starts: Sequence[Index], spool: Spool, done: Done, workers: int | None) -> None:
    def compute_and_store(number: int) -> None:
        spool.put(starts[number], packed_chunk(sweep, starts[number]))
        done()

    task = dask.delayed(compute_and_store, name="chunk", pure=False)
    tasks = [task(number) for number in range(len(starts))]
    dask.compute(tasks, scheduler="threads", num_workers=workers or cpu_count())


def _chunk_on_worker(pickled: bytes, start: Index, digest: str, token: Path) -> bytes | None:
    """A worker that sees the client's token shares its storage, and writes the chunk itself."""
    if digest != source_digest():
        raise TableError("a dask worker has another version of tabgen than this machine. Install the same on all.")
    # Unpickled here, its arrays are writable; dask's would be read-only, and have numba compile everything again.
    sweep, spool = pickle.loads(pickled)
    chunk = packed_chunk(sweep, start)
    try:
        if token.exists():
            spool.put(start, chunk)
            return None
    except PermissionError:  # it runs as another user
        pass
    return chunk


def run_on_cluster(sweep: Sweep, starts: Sequence[Index], spool: Spool, done: Done, client: "Client") -> None:
    """A few chunks for each thread are under way at a time, so results never pile up in the workers' memory."""
    from concurrent.futures import CancelledError

    from distributed import Future, KilledWorker, wait

    pickled = cloudpickle.dumps((sweep, spool), protocol=4)
    waiting = iter(starts)
    token = spool.folder / f"{uuid.uuid4().hex}.token"
    token.touch()
    running: dict[Future, Index] = {}
    threads = None
    try:
        while True:
            threads, before = sum(client.nthreads().values()), threads
            for start in islice(waiting, max(4 + 3 * threads - len(running), 0)):
                running[client.submit(_chunk_on_worker, pickled, start, source_digest(), token, pure=False)] = start
            if not running:
                return
            if threads == 0 and before != 0:
                logging.getLogger("tabgen").warning("The cluster has no worker. Waiting for one.")
            try:
                with client.as_current():
                    finished = wait(list(running), _PATIENCE, "FIRST_COMPLETED").done
            except TimeoutError:
                continue
            for future in finished:
                start = running.pop(future)
                if (chunk := future.result()) is not None:
                    spool.put(start, chunk)
                done()
    except (KilledWorker, CancelledError, ConnectionError, ImportError) as error:
        raise TableError(f"the cluster failed: {error!r}. The same command resumes the build.") from None
