"""The only way to netCDF. Its C library is not safe in threads, so every call into it holds xarray's own lock."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal
from weakref import WeakKeyDictionary

import netCDF4
import xarray as xr
from xarray.backends import CachingFileManager, NetCDF4DataStore

from tabgen._format.windows_paths import open_to_read, path_to_write
from tabgen._reading.text import read_bytes
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import VARIABLES

try:
    from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK
except ImportError:  # it is not public. Without it, tabgen's own threads are still safe from each other.
    NETCDF4_PYTHON_LOCK = threading.Lock()  # type: ignore[assignment]


class _Lock:
    """xarray's, made re-entrant: it reads a file's description without the lock, and its axes with it."""

    def __init__(self) -> None:
        self._own = threading.RLock()
        self._depth = 0

    def acquire(self, blocking: bool = True) -> bool:
        if not self._own.acquire(blocking):
            return False
        if not self._depth and not NETCDF4_PYTHON_LOCK.acquire(blocking):
            self._own.release()
            return False
        self._depth += 1
        return True

    def release(self) -> None:
        self._depth -= 1
        if not self._depth:
            NETCDF4_PYTHON_LOCK.release()
        self._own.release()

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *raised: object) -> None:
        self.release()

    def __reduce__(self) -> str:
        """A table that is pickled takes the lock of the process that it arrives in."""
        return "NETCDF_LOCK"


NETCDF_LOCK = _Lock()
_OPENED: "WeakKeyDictionary[Any, str]" = WeakKeyDictionary()


@contextmanager
def writing(path: str | os.PathLike[str], mode: Literal["w", "r+"]) -> Iterator[netCDF4.Dataset]:
    """Nothing that xarray itself opened may be read meanwhile."""
    with path_to_write(os.path.abspath(path)) as plain, NETCDF_LOCK, netCDF4.Dataset(plain, mode) as file:
        yield file


def replace_file(unfinished: str | os.PathLike[str], path: str | os.PathLike[str]) -> None:
    """Windows replaces no file that is open, so tabgen then closes its own readers, which reopen it at need."""
    try:
        os.replace(unfinished, path)
    except PermissionError:
        with NETCDF_LOCK:
            for manager, source in list(_OPENED.items()):
                if source == os.path.normcase(os.path.realpath(path)):
                    manager.close()
            os.replace(unfinished, path)


def names_a_store(path: str | os.PathLike[str]) -> bool:
    return os.fspath(path).rstrip("/\\").lower().endswith(".zarr")


def is_store(path: str | os.PathLike[str]) -> bool:
    return any(os.path.isfile(os.path.join(path, name)) for name in (".zgroup", "zarr.json"))


def is_netcdf(path: str | os.PathLike[str]) -> bool:
    return read_bytes(path, 4) in (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")


def require_zarr() -> None:
    try:
        import zarr  # noqa: F401
    except ImportError:
        raise InputError("a Zarr store needs zarr: install tabgen with its extra, as in `.[zarr]`.") from None


def open_dataset(path: str | os.PathLike[str], **decoding: Any) -> xr.Dataset:
    source = os.path.abspath(path)
    if is_store(source):
        require_zarr()
        dataset = xr.open_dataset(source, engine="zarr", consolidated=False, **decoding)
        usual = [name for name in VARIABLES if name in dataset.data_vars]  # a folder keeps no order
        dataset = dataset[[*usual, *sorted(set(map(str, dataset.data_vars)) - set(usual))]]
    else:
        dataset = _open_netcdf(source, decoding)
    dataset.encoding["source"] = source
    return dataset


def _open_netcdf(source: str, decoding: dict[str, Any]) -> xr.Dataset:
    with NETCDF_LOCK:
        opener: Any = open_to_read
        manager = CachingFileManager(opener, source, mode="r", lock=NETCDF_LOCK)
        _OPENED[manager] = os.path.normcase(os.path.realpath(source))
        try:
            return xr.open_dataset(NetCDF4DataStore(manager, None, "r", NETCDF_LOCK), **decoding)
        except BaseException:
            manager.close()
            raise


def stored_attribute(path: str, name: str) -> object:
    """Of the table as it is now on disk; None if it cannot be read."""
    try:
        if is_store(path):
            import zarr

            return zarr.open_group(path, mode="r").attrs.get(name, "")
        with NETCDF_LOCK, open_to_read(path) as file:
            return file.getncattr(name) if name in file.ncattrs() else ""
    except (OSError, ValueError, RuntimeError):
        return None
