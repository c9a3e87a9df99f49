"""A table's axes and attributes, and opening one."""

import json
import os
import zlib
from dataclasses import dataclass

import numpy as np
import xarray as xr

from tabgen._format.access import is_netcdf, is_store, open_dataset, stored_attribute
from tabgen._format.suffixes import OF_ROWS, suffix_of
from tabgen._vocabulary.composition import fraction_basis
from tabgen._vocabulary.errors import TabgenError, TableError
from tabgen._vocabulary.states import GRID_PAIRS
from tabgen._vocabulary.variables import TRANSPORT, Array, model_dimension

FORMAT_VERSION = 3
VERSION_ATTRIBUTE = "tabgen_format_version"
DATASET_VERSION = 1
DATASET_ATTRIBUTE = "tabgen_dataset_version"  # which a data set has in the place of the other
DEFAULT_CALL = "tabgen_table_call"  # in the encoding of a default table: its fluid and its keywords
COPY_ATTRIBUTE = "tabgen_copy"  # of a result that is stored for other programs, and that look-ups compute themselves


@dataclass(frozen=True)
class Layout:
    """What a table's attributes say of its axes."""

    pair: tuple[str, str]
    composition_axes: tuple[str, ...]
    spellings: list[list[str]]  # of the components, where the composition has axes
    molar_masses: Array  # of those components, or else of the fluid as a whole

    @property
    def axes(self) -> tuple[str, ...]:
        return (*self.composition_axes, *self.pair)

    @property
    def basis(self) -> str:
        return fraction_basis(self.composition_axes[0]) if self.composition_axes else "mole"

    def attributes(self) -> dict[str, object]:
        return {
            VERSION_ATTRIBUTE: np.int32(FORMAT_VERSION),
            "state_axes": " ".join(self.pair),
            "composition_axes": " ".join(self.composition_axes),
            "component_names": json.dumps(self.spellings),
            "molar_masses": self.molar_masses,
        }


def layout_of(table: xr.Dataset) -> Layout:
    source = table.encoding.get("source", "this dataset")
    version = table.attrs.get(VERSION_ATTRIBUTE)
    if DATASET_ATTRIBUTE in table.attrs:
        raise TableError(
            f"{source} is a data set of sampled states, which has no grid to interpolate on. "
            "`tabgen.properties` gives other states, and `tabgen.table` or `tabgen build` a table."
        )
    if version is None:
        raise TableError(f"{source} is not a tabgen table: it has no tabgen_format_version attribute.")
    if str(version) not in map(str, range(1, FORMAT_VERSION + 1)):
        raise TableError(
            f"{source} has format version {version}, and this tabgen reads up to {FORMAT_VERSION}. "
            "Install a newer tabgen."
        )
    try:
        first, second = table.attrs["state_axes"].split()
        axes = tuple(table.attrs["composition_axes"].split())
        spellings = [[str(name) for name in names] for names in json.loads(table.attrs["component_names"])]
        masses = np.atleast_1d(np.asarray(table.attrs["molar_masses"], dtype=float))
        if (
            (first, second) not in GRID_PAIRS
            or masses.shape != (len(axes) + 1,)
            or len(spellings) not in (0, masses.size)
        ):
            raise ValueError("they contradict each other")
    except (KeyError, ValueError, TypeError, AttributeError) as error:
        raise TableError(f"{source} has damaged attributes: {error}.") from None
    layout = Layout((first, second), axes, spellings, masses)
    if missing := [name for name in (*layout.axes, "phase") if name not in table.variables]:
        raise TableError(f"{source} lacks {', '.join(missing)}, which a table needs. Keep it when you select from one.")
    return layout


def models_of(table: xr.Dataset) -> dict[str, list[str]]:
    dimensions = [model_dimension(name) for name in TRANSPORT]
    return {name: [str(label) for label in table[name].values] for name in dimensions if name in table.dims}


def open_file(path: str | os.PathLike[str]) -> xr.Dataset:
    """A table or a data set, as netCDF or Zarr."""
    if suffix_of(path) in OF_ROWS and os.path.isfile(path) and not is_netcdf(path):
        raise TableError(f"{path} holds rows of states, and no grid. `tabgen build {path} -o NAME.nc` makes one.")
    if not (os.path.isfile(path) or is_store(path)):  # which also keeps netCDF from treating a name as an address
        fault = "it is a folder, and no whole Zarr store" if os.path.isdir(path) else "there is no such file"
        raise TableError(f"cannot open {path}: {fault}.")
    try:
        return open_dataset(path, decode_times=False, decode_timedelta=False)
    except TabgenError:
        raise
    except (OSError, ValueError, RuntimeError, AttributeError, KeyError, TypeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise TableError(
            f"cannot open {path}: it is not a netCDF file or Zarr store, or it is damaged or truncated ({reason})."
        ) from None


def open_table(path: str | os.PathLike[str]) -> xr.Dataset:
    table = open_file(path)
    try:
        layout_of(table)
    except TableError:
        table.close()
        raise
    return table


def read(variable: xr.Variable | xr.DataArray) -> Array:
    """A variable's values; the file behind it may have been damaged."""
    try:
        values = np.asarray(variable.values)
        if values.shape != variable.shape:
            raise ValueError("its shape has changed")
    except TabgenError:
        raise
    except (OSError, RuntimeError, IndexError, KeyError, ValueError, zlib.error) as error:
        raise TableError(
            f"the table's file is damaged, or was replaced since it was opened: reading it failed with '{error}'."
        ) from None
    return values


def is_in_memory(variable: xr.Variable) -> bool:
    """xarray has no public way to ask this without loading the values. Should it drop this one, look-ups get slower."""
    known = getattr(variable, "_in_memory", None)
    return not variable.chunks if known is None else bool(known)


def array_of(variable: xr.Variable) -> object:
    """What holds a variable's values, without loading them. Should xarray rename it, look-ups get slower."""
    return getattr(variable, "_data", object())


def is_replaced(table: xr.Dataset) -> bool:
    """Whether another table now stands at its path. xarray opens a closed file again by that."""
    source = table.encoding.get("source")
    if not (isinstance(source, str) and os.path.exists(source) and "config" in table.attrs):
        return False
    return stored_attribute(source, "config") not in (None, table.attrs["config"])


def release_chunks(table: xr.Dataset) -> None:
    """HDF5 keeps up to 64 MB of each variable that was read, until its file is closed. xarray reopens that at need.

    `Dataset.close` works only once, so this calls what it calls. Should xarray rename that, look-ups take more memory.
    """
    source = table.encoding.get("source")
    close = getattr(table, "_close", None)
    if close and isinstance(source, str) and os.path.isfile(source) and not is_replaced(table):
        close()
