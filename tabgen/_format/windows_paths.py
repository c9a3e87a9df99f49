"""On Windows, netCDF opens a path only in the machine's code page, and not even that in all its versions.

So it is given only ASCII: the path itself, its short form, or else the file's contents or a copy elsewhere.
"""

import ctypes
import mmap
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

import netCDF4

IS_NEEDED = sys.platform == "win32"
_LONGEST_PATH = 32768


def _short_path(path: str) -> str:
    """Of what exists. A volume may keep no short names, and then it is the path itself."""
    if sys.platform != "win32":
        return path
    short = ctypes.create_unicode_buffer(_LONGEST_PATH)
    return short.value if ctypes.windll.kernel32.GetShortPathNameW(path, short, _LONGEST_PATH) else path


def _in_ascii(path: str) -> str | None:
    if not IS_NEEDED or path.isascii():
        return path
    folder, name = os.path.split(path)
    short = _short_path(path) if os.path.exists(path) else os.path.join(_short_path(folder), name)
    return short if short.isascii() else None


def open_to_read(path: str, mode: str = "r") -> netCDF4.Dataset:
    """`mode` is there for xarray, which passes it."""
    if plain := _in_ascii(path):
        return netCDF4.Dataset(plain)
    with open(path, "rb") as file:
        return netCDF4.Dataset("table", memory=mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))  # type: ignore[call-overload]


@contextmanager
def path_to_write(path: str) -> Iterator[str]:
    if plain := _in_ascii(path):
        yield plain
        return
    # The usual temporary folder lies in the user's own, whose name may be the trouble.
    places = [tempfile.gettempdir(), os.environ.get("PROGRAMDATA"), os.environ.get("PUBLIC")]
    parent = next((plain for place in places if place and (plain := _in_ascii(place))), None)
    with tempfile.TemporaryDirectory(dir=parent) as folder:
        copy = os.path.join(folder, "table")
        if os.path.exists(path):
            shutil.copyfile(path, copy)
        yield copy
        shutil.copyfile(copy, path)
