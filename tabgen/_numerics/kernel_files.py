"""Compiled kernels on disk.

Numba's own files are numbered through an index, which processes that compile at once can cross, and a damaged one
crashes the process. Here each signature has one file, which is checked before it is loaded and replaced whole.
"""

import hashlib
import os
import pickle
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.serialize import dumps

_DIGEST_BYTES = hashlib.sha256().digest_size


class KernelFiles:
    """Stands in for numba's IndexDataCacheFile."""

    def __init__(self, folder: str, kernel_name: str) -> None:
        self.folder, self.prefix = Path(folder), f"{kernel_name}-{numba.__version__}-"

    def _path(self, key: Any) -> Path:
        return self.folder / f"{self.prefix}{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.kernel"

    def load(self, key: Any) -> Any:
        try:
            contents = self._path(key).read_bytes()
        except OSError:
            return None
        digest, pickled = contents[:_DIGEST_BYTES], contents[_DIGEST_BYTES:]
        return pickle.loads(pickled) if digest == hashlib.sha256(pickled).digest() else None

    def save(self, key: Any, compiled: Any) -> None:
        pickled, unfinished = dumps(compiled), self.folder / f"{uuid.uuid4().hex}.unfinished"
        with suppress(OSError):  # a full disk, or another process has the file open: the kernel works all the same
            try:
                unfinished.write_bytes(hashlib.sha256(pickled).digest() + pickled)
                os.replace(unfinished, self._path(key))
            finally:
                unfinished.unlink(missing_ok=True)

    def flush(self) -> None:
        for path in self.folder.glob(f"{self.prefix}*.kernel"):
            path.unlink(missing_ok=True)
