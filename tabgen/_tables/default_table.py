"""Default tables, kept in the user's cache. Opening one imports no model."""

import os
import shutil
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import filelock
import xarray as xr

from tabgen._fluids.caveats import caveats, doubt_caveat
from tabgen._fluids.substance import Substance, resolve
from tabgen._format.checksum import check_integrity
from tabgen._format.layout import open_table
from tabgen._format.source_digest import source_digest
from tabgen._vocabulary.errors import TableError, warn
from tabgen._vocabulary.names import without_punctuation
from tabgen._vocabulary.user_cache import cache_folder, size_setting

_SETTING, _USUAL_SIZE = "TABGEN_TABLE_CACHE", 2_000_000_000


def table(fluid: str | Sequence[str], *, reference_state: str | None = None) -> xr.Dataset:
    """Return a fluid's default table, in memory. It is built on first use, and then read from the user's cache.

    Args:
        fluid: A name, or a list of components, whose fractions are then axes of the table.
        reference_state: As for `properties`.

    >>> r134a = table("R134a")
    >>> round(float(r134a.tabgen.lookup("temperature", pressure="3 bar", superheat=10).temperature), 1)
    283.8
    """
    substance = resolve(fluid)
    most_bytes = size_setting(_SETTING, _USUAL_SIZE)
    what = repr((substance.name, reference_state, source_digest(), version("CoolProp")))
    path = (
        cache_folder()
        / "tables"
        / f"{without_punctuation(substance.name)[:60]}-{sha256(what.encode()).hexdigest()[:16]}.nc"
    )
    if (found := _whole_table(path)) is not None:
        warn(*caveats(substance, reference_state is not None), doubt_caveat(substance))
        return found
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(path.with_suffix(".lock")).acquire()
    except OSError as error:
        warn(f"The table cannot be kept in {path.parent}: {error.strerror}. TABGEN_CACHE_DIR names another place.")
        with TemporaryDirectory() as folder:
            return _built(substance, reference_state, Path(folder) / path.name)
    with lock:
        if (found := _whole_table(path)) is None:  # or another process has built it meanwhile
            found = _built(substance, reference_state, path)
    _shrink(path.parent, most_bytes)
    return found


def _whole_table(path: Path) -> xr.Dataset | None:
    try:
        with open_table(path) as found:
            found.load()
        if check_integrity(found) or found.attrs.get("tabgen_source_digest") != source_digest():
            return None
    except (TableError, OSError, RuntimeError):
        return None
    with suppress(OSError):
        os.utime(path)
    del found.encoding["source"]  # which may leave the cache at any time
    return found


def _built(substance: Substance, reference_state: str | None, path: Path) -> xr.Dataset:
    from tabgen._tables.build import build
    from tabgen._tables.starter import starter_config

    config = tomllib.loads(starter_config(substance.name if substance.mole_fractions else substance.names)[1])
    build(config | {"reference_state": reference_state}, path).close()
    if (found := _whole_table(path)) is None:
        raise TableError(f"{path} was damaged or removed as soon as it was built.")
    return found


def _shrink(folder: Path, most_bytes: int) -> None:
    """The tables that were used longest ago go first, with what broken builds have left. One in use stays."""
    sizes: dict[Path, tuple[float, int]] = {}
    for lock in folder.glob("*.lock"):
        with suppress(OSError), filelock.FileLock(lock, timeout=0):
            path = lock.with_suffix(".nc")
            shutil.rmtree(path.with_name(f".{path.name}.partial"), ignore_errors=True)
    for path in folder.glob("*.nc"):
        with suppress(OSError):
            sizes[path] = path.stat().st_mtime, path.stat().st_size
    total = sum(size for _, size in sizes.values())
    for path in sorted(sizes, key=sizes.__getitem__):
        if total <= most_bytes:
            break
        with suppress(OSError), filelock.FileLock(path.with_suffix(".lock"), timeout=0):
            path.unlink()
            total -= sizes[path][1]
