"""The only way to netCDF. Its C library is not safe in threads, so every call into it holds one lock."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import netCDF4
import xarray as xr
from xarray.backends import CachingFileManager, NetCDF4DataStore


class _Lock:
    """Re-entrant. A table that is pickled takes the lock of the process that it arrives in."""

    def __init__(self) -> None:
        lock = threading.RLock()
        self.acquire, self.release = lock.acquire, lock.release

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *raised: object) -> None:
        self.release()

    def __reduce__(self) -> str:
        return "NETCDF_LOCK"


NETCDF_LOCK = _Lock()


@contextmanager
def writing(path: str | os.PathLike[str], mode: Literal["w", "r+"]) -> Iterator[netCDF4.Dataset]:
    with NETCDF_LOCK, netCDF4.Dataset(path, mode) as file:
        yield file


def open_dataset(path: str | os.PathLike[str], **decoding: Any) -> xr.Dataset:
    source = os.path.abspath(path)
    with NETCDF_LOCK:
        opener: Any = netCDF4.Dataset
        manager = CachingFileManager(opener, source, mode="r", lock=NETCDF_LOCK)
        try:
            dataset = xr.open_dataset(NetCDF4DataStore(manager, None, "r", NETCDF_LOCK), **decoding)
        except BaseException:
            manager.close()
            raise
    dataset.encoding["source"] = source
    return dataset


def stored_attribute(path: str, name: str) -> object:
    """Of the file as it is now; None if it cannot be read."""
    try:
        with NETCDF_LOCK, netCDF4.Dataset(path) as file:
            return file.getncattr(name) if name in file.ncattrs() else ""
    except (OSError, ValueError, RuntimeError):
        return None
