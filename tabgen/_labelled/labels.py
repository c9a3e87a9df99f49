"""Where plain arrays meet labelled ones: the broadcasting of a user's inputs, and the labelling of results."""

import operator
import uuid
import warnings
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike

from tabgen._format.surface import COORDINATE
from tabgen._labelled.cluster import active_client
from tabgen._reading.units import array_in_si, magnitude_in_si
from tabgen._vocabulary.errors import InputError, TabgenWarning
from tabgen._vocabulary.variables import Array, Status, describe, model_dimension

# From flat input arrays by name, to result arrays of shape (*models, states) by name.
Calculation = Callable[[dict[str, Array]], Mapping[str, Array]]
_PLAUSIBLE = {
    "pressure": (1.0, 3e8),
    "density": (0.0, 3e3),
    "enthalpy": (-2e6, 5e6),
    "internal_energy": (-2e6, 5e6),
    "entropy": (-1e4, 3e4),
}


class Result(NamedTuple):
    """How to label one result."""

    model_dimensions: tuple[str, ...]
    dtype: DTypeLike
    attributes: Mapping[str, object]


def standard_result(name: str, models: Mapping[str, Sequence[str]]) -> Result:
    """`models` holds the names along each model dimension."""
    about = describe(name)
    dimensions = tuple(model_dimension(each) for each in about.models if model_dimension(each) in models)
    return Result(dimensions, np.int8 if about.flags else np.float64, about.attributes())


def with_status(status: Array, own: Array, name: str, models: Mapping[str, Sequence[str]]) -> Array:
    """`status`, raised to that of one result where that has a value. Both have their model dimensions first."""
    whole, part = (standard_result(each, models).model_dimensions for each in ("status", name))
    own = own.reshape(*(len(models[each]) if each in part else 1 for each in whole), own.shape[-1])
    return np.where(own < Status.UNDEFINED, np.maximum(status, own), status)


def model_coordinates(models: Mapping[str, Sequence[str]]) -> dict[str, xr.Variable]:
    return {
        dimension: xr.Variable(dimension, np.array(names, dtype=object), {"long_name": dimension.replace("_", " ")})
        for dimension, names in models.items()
    }


def _in_si(key: str, value: object) -> Any:
    if isinstance(value, float):
        return np.array(value)
    units, is_difference = describe(key).units, describe(key).is_difference
    bare = magnitude_in_si(value, units, key, is_difference)
    lazy = hasattr(bare, "dask") and hasattr(bare, "dtype") and bare.dtype.kind in "iuf"
    converted = bare.astype(float) if lazy else array_in_si(bare, units, key, is_difference)
    if not isinstance(value, xr.DataArray):
        return converted
    # A table's own axis brings its saturation surface along, of no use to a result.
    coords = value.coords.to_dataset()
    holds_surface = COORDINATE in coords and "checksum" in coords[COORDINATE].attrs and not coords[COORDINATE].ndim
    return xr.DataArray(converted, (coords.drop_vars(COORDINATE) if holds_surface else coords).coords, value.dims)


def warn_of_stale_units(inputs: Mapping[str, object], temperatures: tuple[float, float]) -> None:
    """xarray keeps a `units` attribute through arithmetic, so `T + 273.15` can still say degC.

    `temperatures` are those that are plausible for the fluid.
    """
    if not any(isinstance(value, xr.DataArray) for value in inputs.values()):
        return
    for key, (low, high) in (_PLAUSIBLE | {"temperature": temperatures}).items():
        value = inputs.get(key)
        units = describe(key).units
        if not (isinstance(value, xr.DataArray) and isinstance(value.data, np.ndarray) and "units" in value.attrs):
            continue
        converted = np.asarray(_in_si(key, value))
        bare, converted = (each[np.isfinite(converted)] for each in (value.values, converted))
        if bare.size and low <= np.median(bare) <= high and not low <= np.median(converted) <= high:
            warnings.warn(
                f"{key} was converted from its attribute units={value.attrs['units']!r}, to about "
                f"{np.median(converted):.4g} {units}. If its values are SI already, remove or correct the attribute.",
                TabgenWarning,
                stacklevel=4,
            )


def broadcast(inputs: Mapping[str, object]) -> tuple[dict[str, Any], tuple[Hashable, ...], Any]:
    """Return the inputs in SI as arrays of one shape (dask arrays stay lazy), with dimensions and coordinates."""
    values = {key: _in_si(key, value) for key, value in inputs.items()}
    labelled = {key: value for key, value in values.items() if isinstance(value, xr.DataArray)}
    dims = None
    coords: Any = {}
    try:
        if labelled:
            aligned = xr.broadcast(*xr.align(*labelled.values(), join="exact"))
            dims = aligned[0].dims
            coords = xr.merge([each.coords.to_dataset() for each in aligned], compat="minimal", join="exact").coords
            values |= {key: each.data for key, each in zip(labelled, aligned)}
        shape = np.broadcast_shapes(*(value.shape for value in values.values()))
        if labelled and shape != aligned[0].shape:
            raise ValueError("an unlabelled array adds a dimension")
    except ValueError as error:
        raise InputError(f"{', '.join(inputs)} do not broadcast together: {error}") from None
    if dims is None:
        dims = tuple(f"dim_{axis}" for axis in range(len(shape)))
    return (
        {key: each if each.shape == shape else np.broadcast_to(each, shape) for key, each in values.items()},
        dims,
        coords,
    )


def _on_block(keys: list[str], names: list[str], calculation: Calculation, *blocks: Array) -> dict[str, Array]:
    found = calculation({key: np.reshape(block, -1) for key, block in zip(keys, blocks)})
    return {name: found[name].reshape(found[name].shape[:-1] + (blocks[0].shape if blocks else ())) for name in names}


def _shared(calculation: Calculation) -> object:
    """One object for all chunks, of which each worker gets one copy. On a cluster it is sent beside the graph."""
    import dask

    client = active_client()
    if client and client.nthreads():
        return client.scatter([calculation], hash=False, broadcast=True)[0]
    return dask.delayed(calculation, name=f"look-up-{uuid.uuid4().hex}", traverse=False)


def apply(
    calculation: Calculation,
    inputs: Mapping[str, object],
    results: Mapping[str, Result],
    models: Mapping[str, Sequence[str]],
    for_chunks: Callable[[], Calculation] | None = None,
) -> xr.Dataset:
    """Run a calculation over broadcast inputs, lazily if one is a dask array, and label the named results.

    `for_chunks` makes the calculation for a lazy result, if that is large or keeps what it prepares.
    """
    arrays, dims, coords = broadcast(inputs)
    if clash := set(dims) & set(models):
        raise InputError(f"an input cannot have the dimension {clash.pop()}.")
    on_block = partial(_on_block, list(arrays), list(results))
    if any(hasattr(array, "dask") for array in arrays.values()):
        import dask.array as da

        index = tuple(range(len(dims)))
        operands = [each for array in arrays.values() for each in (da.asarray(array), index)]
        shared = _shared(for_chunks()) if for_chunks else calculation
        bundles = da.blockwise(on_block, index, shared, None, *operands, meta=np.empty((0,) * len(dims), dtype=object))
        values = {name: unbundle(bundles, name, result, models) for name, result in results.items()}
    else:
        values = on_block(calculation, *arrays.values())
    return _labelled(values, results, models, dims, coords)


def _labelled(
    values: Mapping[str, Any],
    results: Mapping[str, Result],
    models: Mapping[str, Sequence[str]],
    dims: tuple[Hashable, ...],
    coords: Any,
) -> xr.Dataset:
    variables = {
        name: xr.Variable((*result.model_dimensions, *dims), values[name], result.attributes)
        for name, result in results.items()
    }
    # An input's coordinate stands for the result of the same name.
    kept = {name: variable for name, variable in variables.items() if name not in coords and name not in dims}
    used = {dimension: each for dimension, each in models.items() if any(dimension in v.dims for v in kept.values())}
    labelled = xr.Dataset(kept, coords or None)
    return labelled.assign_coords(model_coordinates(used)) if used else labelled


def of_one_state(
    values: Sequence[float], results: Mapping[str, Result], attributes: Mapping[str, object]
) -> xr.Dataset:
    """For results without a model dimension."""
    variables: dict[Any, xr.Variable] = {
        name: xr.Variable((), np.array(value, result.dtype), result.attributes, fastpath=True)
        for value, (name, result) in zip(values, results.items())
    }
    # The constructor aligns and merges, which takes fifteen times as long. Should xarray drop this, calls get slower.
    if directly := getattr(xr.Dataset, "_construct_direct", None):
        return directly(variables, set(), dims={}, attrs=dict(attributes), indexes={})
    return xr.Dataset(variables, attrs=attributes)


def as_numbers(inputs: Mapping[str, object]) -> list[float] | None:
    """In SI, if each input is one plain number or text."""
    if not all(isinstance(value, float | int | str) for value in inputs.values()):
        return None
    return [value if type(value) is float else float(_in_si(key, value)) for key, value in inputs.items()]


def unbundle(bundles: Any, name: str, result: Result, models: Mapping[str, Sequence[str]]) -> Any:
    """One variable out of a dask array whose every block is a dict of all variables."""
    sizes = [len(models[dimension]) for dimension in result.model_dimensions]
    chunks = (*((size,) for size in sizes), *bundles.chunks)
    meta = np.empty((0,) * len(chunks), result.dtype)
    return bundles.map_blocks(
        operator.getitem, name, new_axis=list(range(len(sizes))) or None, chunks=chunks, meta=meta
    )
