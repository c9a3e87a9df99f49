"""Finished chunks, kept beside the output until the table is whole, so that a broken build can resume."""

import io
import os
import shutil
import uuid
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock
import numpy as np

from tabgen._format.checksum import block_digest
from tabgen._state.notes import count_statuses
from tabgen._tables.sweep import Index, Sweep
from tabgen._vocabulary.errors import TableError
from tabgen._vocabulary.variables import Array, Status

try:
    from isal.isal_zlib import (  # the stream is zlib's own, but four times as fast to make, and no larger
        compress,
        decompress,
    )
except ImportError:  # it has no wheel for Windows on ARM
    from zlib import compress, decompress  # type: ignore[assignment]

COMPRESSION_LEVEL = 1  # higher levels gain 2 % on these data
COUNTS = "status counts"


def packed_chunk(sweep: Sweep, start: Index) -> bytes:
    """Compute a chunk and compress it as HDF5 would. Workers thus share what HDF5 does on one core."""
    entries: dict[str, Array] = {}
    for name, values in sweep.chunk(start).items():
        models = values.shape[: values.ndim - len(start)]
        entries[f"{name} digest"] = np.frombuffer(block_digest(values), np.uint8)
        if name == "status":
            entries[COUNTS] = count_statuses(values.reshape(*models, -1))
        whole = np.pad(values, [(0, full - own) for full, own in zip(models + sweep.chunk_shape, values.shape)])
        shuffled = whole.reshape(-1, 1).view(np.uint8).T.tobytes()
        entries[name] = np.frombuffer(compress(shuffled, COMPRESSION_LEVEL), np.uint8)
    return as_archive(entries)


def as_archive(entries: dict[str, Array]) -> bytes:
    archive = io.BytesIO()
    np.savez(archive, **entries)  # type: ignore[arg-type]
    return archive.getvalue()


class Spool:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def path(self, start: Index) -> Path:
        return self.folder / f"{'-'.join(map(str, start))}.chunk"

    def holds(self, start: Index) -> bool:
        try:
            with zipfile.ZipFile(self.path(start)) as archive:
                return archive.testzip() is None
        except (OSError, zipfile.BadZipFile, EOFError, NotImplementedError, RuntimeError):
            return False

    def write_whole(self, path: Path, contents: bytes) -> None:
        """A worker that was given up for dead may still be writing the same."""
        unfinished = self.folder / f"{uuid.uuid4().hex}.unfinished"
        unfinished.write_bytes(contents)
        os.replace(unfinished, path)

    def put(self, start: Index, chunk: bytes) -> None:
        self.write_whole(self.path(start), chunk)

    def get(self, start: Index, names: list[str]) -> dict[str, Array]:
        with np.load(self.path(start), allow_pickle=False) as archive:
            return {name: archive[name] for name in names}

    def values(self, sweep: Sweep, start: Index) -> dict[str, Array]:
        """As `Sweep.chunk` gave them."""
        unpadded: Any = (..., *(slice(nodes.size) for nodes in sweep.nodes_of(start)))
        found = {}
        for name, packed in self.get(start, list(sweep.results)).items():
            result = sweep.results[name]
            shuffled = np.frombuffer(decompress(packed.data), np.uint8).reshape(np.dtype(result.dtype).itemsize, -1)
            models = [len(sweep.models[each]) for each in result.model_dimensions]
            found[name] = shuffled.T.copy().view(result.dtype).reshape(*models, *sweep.chunk_shape)[unpadded]
        return found

    def summary(self, sweep: Sweep) -> tuple[dict[str, list[bytes]], Array]:
        """The digests of each variable's chunks, and the nodes by their status."""
        digests: dict[str, list[bytes]] = {name: [] for name in sweep.results}
        counts = np.zeros(len(Status), int)
        for start in sweep.indices():
            chunk = self.get(start, [COUNTS, *(f"{name} digest" for name in digests)])
            counts += chunk[COUNTS]
            for name, each in digests.items():
                each.append(chunk[f"{name} digest"].tobytes())
        return digests, counts


def spool_root(output: Path) -> Path:
    return output.with_name(f".{output.name}.partial")


@contextmanager
def spool_folder(output: Path, fingerprint: str) -> Iterator[Path]:
    """Lock the output. Chunks of any other config or version are dropped, and all of them once the block succeeds."""
    root = spool_root(output)
    root.mkdir(parents=True, exist_ok=True)
    try:
        lock = filelock.FileLock(root / "lock", timeout=0).acquire()
    except filelock.Timeout:
        raise TableError(f"another build is writing {output}. Wait for it, or choose another output.") from None
    with lock:
        for stale in root.iterdir():
            if stale.is_dir() and stale.name != fingerprint:
                shutil.rmtree(stale)
        (root / fingerprint).mkdir(exist_ok=True)
        yield root / fingerprint
        shutil.rmtree(root / fingerprint, ignore_errors=True)
        if os.name == "posix":  # where removing the lock while it is held leaves no moment for another build
            shutil.rmtree(root, ignore_errors=True)
    if os.name != "posix":
        with suppress(OSError):  # another build has begun
            (root / "lock").unlink(missing_ok=True)
            root.rmdir()
