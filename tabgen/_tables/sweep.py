"""The table as a lazy Dataset, and the computing of one of its chunks."""

import hashlib
import math
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from functools import cached_property, partial
from importlib.metadata import version
from itertools import product

import numpy as np
import xarray as xr

import tabgen
from tabgen._format.sample import sample_contents, sampled_nodes
from tabgen._format.source_digest import source_digest
from tabgen._format.surface import COORDINATE
from tabgen._format.surface_writing import as_coordinate
from tabgen._labelled import labels
from tabgen._state.model_source import in_any_order, mole_fractions
from tabgen._state.notes import provenance
from tabgen._state.settings import whole_number
from tabgen._tables import saturation
from tabgen._tables.config import Config
from tabgen._vocabulary.errors import unknown
from tabgen._vocabulary.variables import Array, describe

_CHUNK_NODES = 65536
Index = tuple[int, ...]


def _chunk_shape(config: Config, chunks: int | Mapping[str, int] | None) -> tuple[int, ...]:
    if isinstance(chunks, Mapping):
        names = [axis.name for axis in config.axes]
        for name in set(chunks) - set(names):
            raise unknown("axis in chunks", name, names)
        return tuple(
            min(whole_number(chunks.get(n, size), f"chunks.{n}"), size) for n, size in zip(names, config.shape)
        )
    budget = whole_number(_CHUNK_NODES if chunks is None else chunks, "chunks")
    shape = []
    for size in reversed(config.shape):
        shape.append(math.ceil(size / math.ceil(size / budget)))
        budget = max(budget // size, 1)
    return tuple(reversed(shape))


class Sweep:
    """A config's nodes, cut into chunks."""

    def __init__(self, config: Config, chunks: int | Mapping[str, int] | None = None) -> None:
        self.config, self.layout = config, config.layout
        self.nodes = {axis.name: axis.nodes() for axis in config.axes}
        self.chunk_shape = _chunk_shape(config, chunks)
        self.models = config.calculator.selection.dimensions
        self.results = {}
        for name in config.variables:
            result = labels.standard_result(name, self.models)
            self.results[name] = result if describe(name).flags else result._replace(dtype=np.dtype(config.dtype))

    @cached_property
    def fingerprint(self) -> str:
        parts = self.config.as_toml(), self.config.shape, self.chunk_shape, source_digest(), version("CoolProp")
        chosen = [model for listed in self.config.calculator.selection.models.values() for model in listed.values()]
        own = [model.token for model in chosen if hasattr(model, "token")]
        return hashlib.sha256(repr((parts, own)).encode()).hexdigest()[:32]

    def __dask_tokenize__(self) -> str:
        return self.fingerprint

    def indices(self) -> Iterator[Index]:
        """The first node of each chunk."""
        return product(*(range(0, size, step) for size, step in zip(self.config.shape, self.chunk_shape)))

    def warm_up(self) -> None:
        """Compile the kernels, or load them, by computing the grid's corners."""
        self.block(*(nodes[[0, -1]] for nodes in self.nodes.values()))

    def chunk(self, start: Index) -> dict[str, Array]:
        return self.block(*(nodes[i : i + n] for nodes, i, n in zip(self.nodes.values(), start, self.chunk_shape)))

    def block(self, *nodes: Array) -> dict[str, Array]:
        """The table's variables over the product of the given nodes."""
        *fractions, first, second = (each.ravel() for each in np.meshgrid(*nodes, indexing="ij"))
        x = mole_fractions(self.config.substance, self.layout.basis, fractions, first.size)
        found = self.config.calculator(self.layout.pair, first, second, x)
        shape = tuple(each.size for each in nodes)
        with np.errstate(over="ignore"):
            return {
                name: found[name].astype(result.dtype, copy=False).reshape(found[name].shape[:-1] + shape)
                for name, result in self.results.items()
            }

    def dataset(self, workers: int | None = None) -> xr.Dataset:
        """Only the saturation surface is computed at once, on `workers` threads: attributes cannot be lazy."""
        import dask.array as da

        axes = tuple(self.nodes)
        pieces = [da.from_array(nodes, chunks=size) for nodes, size in zip(self.nodes.values(), self.chunk_shape)]
        operands = [each for name, piece in zip(axes, pieces) for each in (piece, (name,))]
        meta = np.empty((0,) * len(axes), dtype=object)
        bundles = da.blockwise(self.block, axes, *operands, meta=meta, name=f"sweep-{self.fingerprint}")
        variables = {
            name: xr.Variable(
                (*result.model_dimensions, *axes),
                labels.unbundle(bundles, name, result, self.models),
                result.attributes,
            )
            for name, result in self.results.items()
        }
        coords = {name: xr.Variable(name, nodes, describe(name).attributes()) for name, nodes in self.nodes.items()}
        if "pressure" in coords:
            comment = "the fluid's pressure; CF checkers require this standard name of an axis named pressure"
            coords["pressure"].attrs |= {"standard_name": "air_pressure", "comment": comment}
        used = {name: each for name, each in self.models.items() if any(name in v.dims for v in variables.values())}
        coords |= labels.model_coordinates(used)
        if self.config.substance.has_equation:
            for name, variable in self._lines().items():
                (coords if name.startswith("critical_") else variables)[name] = variable
            coords[COORDINATE] = as_coordinate(saturation.surface_contents(self.config, workers) | self._sample())
        return xr.Dataset(variables, coords, self._attributes())

    def _lines(self) -> dict[str, xr.Variable]:
        import dask
        import dask.array as da

        computed = dask.delayed(partial(saturation.lines, self.config))(dask_key_name=f"lines-{self.fingerprint}")
        return {
            name: xr.Variable(dims, da.from_delayed(computed[name], [self.nodes[d].size for d in dims], float), about)
            for name, (dims, about) in saturation.line_descriptions(self.config).items()
        }

    def _sample(self) -> dict[str, Array]:
        where = sampled_nodes(self.config.shape)
        *fractions, first, second = (nodes[index] for nodes, index in zip(self.nodes.values(), where))
        x = mole_fractions(self.config.substance, self.layout.basis, fractions, first.size)
        found = in_any_order(self.config.calculator, self.layout.pair, first, second, x)
        sample = sample_contents(self.nodes, where, {name: found[name] for name in self.results})
        return sample | {"molar_masses": self.layout.molar_masses}

    def _attributes(self) -> dict[str, object]:
        substance = self.config.substance
        libraries = ("CoolProp", "numba", "numpy", "xarray", "dask")
        attributes = {
            "Conventions": "CF-1.11",
            "title": f"Properties of {substance.name}",
            **self.config.texts,
            "source": f"tabgen {tabgen.__version__}: computed from models, not measured",
            "history": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} built by tabgen",
            "tabgen_version": tabgen.__version__,
            "tabgen_source_digest": source_digest(),
            "library_versions": ", ".join(f"{name} {version(name)}" for name in libraries),
            **provenance(self.config.calculator),
            **self.layout.attributes(),
            "config": self.config.as_toml(),
        }
        if substance.has_equation:
            triple = np.array([[each.triple_temperature, each.triple_pressure] for each in substance.fluids])
            triple = np.array([substance.mole_fractions]) @ triple if substance.mole_fractions else triple
            attributes["triple_temperatures"], attributes["triple_pressures"] = triple.T
        if substance.mole_fractions:
            attributes["mole_fractions"] = ", ".join(
                f"{n} {x:.9g}" for n, x in zip(substance.names, substance.mole_fractions)
            )
        return attributes
