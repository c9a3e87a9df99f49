"""Writing a sweep's chunks with one row for each state."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import xarray as xr

from tabgen._format.layout import VERSION_ATTRIBUTE
from tabgen._format.rows import Batch, ColumnHead, Rows, write_rows
from tabgen._tables.sweep import Sweep
from tabgen._tables.writing.spool import Spool

_OF_A_COLUMN = ("units", "long_name", "flag_values", "flag_meanings")


def _headings(described: xr.Dataset, sweep: Sweep) -> Iterator[ColumnHead]:
    """A variable has a column for each of its models."""
    for name in (*sweep.nodes, *sweep.results):
        attributes = {key: value for key, value in described[name].attrs.items() if key in _OF_A_COLUMN}
        models = [sweep.models[str(each)] for each in described[name].dims if each in sweep.models]
        for labels in product(*models):
            yield ColumnHead(f"{name}[{', '.join(labels)}]" if labels else name, attributes)


def _batches(described: xr.Dataset, sweep: Sweep, spool: Spool) -> Iterator[Batch]:
    axes = [described[name].to_numpy() for name in sweep.nodes]
    for start in sweep.indices():
        labels = [axis[first : first + size] for axis, first, size in zip(axes, start, sweep.chunk_shape)]
        columns = [each.ravel() for each in np.meshgrid(*labels, indexing="ij")]
        count = columns[0].size
        yield [*columns, *(row for values in spool.values(sweep, start).values() for row in values.reshape(-1, count))]


def _sources(described: xr.Dataset) -> dict[int, dict[str, str]]:
    """Of a data set's fluids, by their first rows."""
    if "fluid" not in described.dims:
        return {}
    texts = {str(name): each.to_numpy() for name, each in described.coords.items() if each.dims == ("fluid",)}
    return {
        number * described.sizes["sample"]: {name: values[number] for name, values in texts.items()}
        for number in range(described.sizes["fluid"])
    }


def write(path: Path, described: xr.Dataset, sweep: Sweep, spool: Spool) -> None:
    attributes = {key: value for key, value in described.attrs.items() if key not in (VERSION_ATTRIBUTE, "Conventions")}
    headings = list(_headings(described, sweep))
    write_rows(path, Rows(headings, _batches(described, sweep, spool), attributes, _sources(described)))
