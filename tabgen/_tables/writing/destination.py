"""Where a table is written."""

import os
from pathlib import Path

from tabgen._format.access import is_store, names_a_store, require_zarr
from tabgen._vocabulary.errors import InputError


def output_path(output: object) -> Path:
    """Of a file or a Zarr store. No other folder is ever replaced."""
    if not isinstance(output, str | os.PathLike) or not Path(output).name or "\0" in str(output):
        raise InputError(f"output: expected the path of a file, got {output!r}.")
    path = Path(os.path.realpath(output))
    if names_a_store(path):
        require_zarr()
    may_be_replaced = os.path.isfile(path) or (names_a_store(path) and (is_store(path) or _is_empty_folder(path)))
    if os.path.exists(path) and not may_be_replaced:
        raise InputError(f"output: {output} is not a file{' or a Zarr store' if names_a_store(path) else ''}.")
    return path


def _is_empty_folder(path: Path) -> bool:
    return path.is_dir() and not any(path.iterdir())


def size_on_disk(path: Path) -> int:
    return sum(each.stat().st_size for each in (path, *path.rglob("*")) if each.is_file())
