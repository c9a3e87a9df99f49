"""Default tables, kept in the user's cache. Opening one imports no model."""

import os
import shutil
import tomllib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import filelock
import xarray as xr

from tabgen._derived.recipes import without_last_fraction
from tabgen._fluids.caveats import caveats, doubt_caveat
from tabgen._fluids.substance import Substance, resolve
from tabgen._format.checksum import check_integrity
from tabgen._format.layout import DEFAULT_CALL, open_table
from tabgen._format.source_digest import source_digest
from tabgen._reading.units import range_in_si
from tabgen._vocabulary.composition import match_fractions, split_keys
from tabgen._vocabulary.errors import DiskTooSmallError, TableError, unknown, warn
from tabgen._vocabulary.names import without_punctuation
from tabgen._vocabulary.user_cache import cache_folder, size_setting
from tabgen._vocabulary.variables import describe

_SETTING, _USUAL_SIZE = "TABGEN_TABLE_CACHE", 2_000_000_000


def table(fluid: str | Sequence[str], *, reference_state: str | None = None, **ranges: object) -> xr.Dataset:
    """Return a fluid's default table, in memory. It is built on first use, and then read from the user's cache.

    Args:
        fluid: A name, a mixture in one string, or a list of components, whose fractions are then axes of the table.
        reference_state: As for `properties`.
        **ranges: `temperature` (K) or `pressure` (Pa) as (low, high) widens the table to hold that range too.
            `mass_fraction_NAME` or `mole_fraction_NAME` fixes a fraction, or as (low, high) narrows its axis.

    Returns:
        The table over temperature and density. Its accessor `tabgen` gives look-ups, plots and exports.

    Raises:
        InputError: The fluid is unknown, or a range is wrong.

    Examples:
        >>> import tabgen
        >>> r134a = tabgen.table("R134a")
        >>> round(float(r134a.tabgen.lookup("temperature", pressure="3 bar", superheat=10).temperature), 1)
        283.8
    """
    substance = resolve(fluid)
    ranges = _in_si(substance, ranges)
    build_at = partial(_built, substance, reference_state, ranges)
    what = repr((substance.name, reference_state, sorted(ranges.items()), source_digest(), version("CoolProp")))
    name = f"{without_punctuation(substance.name)[:60]}-{sha256(what.encode()).hexdigest()[:16]}.nc"
    path = cache_folder() / "tables" / name
    most_bytes = size_setting(_SETTING, _USUAL_SIZE)
    if (found := _whole_table(path)) is not None:
        warn(*caveats(substance, reference_state is not None), doubt_caveat(substance))
    else:
        found = _kept_if_possible(build_at, path, most_bytes)
    options = {"reference_state": reference_state} if reference_state else {}
    found.encoding[DEFAULT_CALL] = substance.name, options | ranges
    return found


def _in_si(substance: Substance, ranges: Mapping[str, object]) -> dict[str, Any]:
    """Each as one number or as two."""
    state, fractions = split_keys(ranges)
    for key in state.keys() - {"temperature", "pressure"}:
        raise unknown("keyword", key, ["temperature", "pressure", "mass_fraction_NAME", "mole_fraction_NAME"])
    if fractions and not substance.spellings:
        match_fractions(fractions, substance.spellings)  # which says that the composition is fixed
    ends = {key: range_in_si(value, describe(key).units, key)[:2] for key, value in ranges.items()}
    numbers = {key: low if low == high else (low, high) for key, (low, high) in ends.items()}
    is_one_composition = all(isinstance(numbers[key], float) for key in fractions)
    return without_last_fraction(numbers, substance.spellings) if is_one_composition else numbers


def _kept_if_possible(build_at: Callable[[Path], xr.Dataset], path: Path, most_bytes: int) -> xr.Dataset:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(path.with_suffix(".lock")):
            if (found := _whole_table(path)) is None:  # or another process has built it meanwhile
                found = build_at(path)
    except (OSError, TableError, DiskTooSmallError) as error:
        reason = str(getattr(error, "strerror", error)).split(". ")[0].rstrip(".")
        warn(f"The table cannot be kept in {path.parent}: {reason}. TABGEN_CACHE_DIR names another place.")
        with TemporaryDirectory() as folder:
            found = build_at(Path(folder) / path.name)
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


def _built(substance: Substance, reference_state: str | None, ranges: Mapping[str, object], path: Path) -> xr.Dataset:
    from tabgen._tables.build import build
    from tabgen._tables.starter import starter_config
    from tabgen._tables.widening import widened_config

    fluid = substance.name if substance.mole_fractions else substance.names
    config = widened_config(fluid, ranges) if ranges else tomllib.loads(starter_config(fluid)[1])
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
