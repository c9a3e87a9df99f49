"""The nodes of a table or a data set, cut into chunks, and the computing of one chunk."""

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from functools import cached_property
from importlib.metadata import version
from itertools import product
from typing import Protocol

import numpy as np
import xarray as xr

import tabgen
from tabgen._format.source_digest import source_digest
from tabgen._labelled import labels
from tabgen._state.calculator import Calculator
from tabgen._state.choices.settings import whole_number
from tabgen._vocabulary.errors import unknown
from tabgen._vocabulary.variables import Array, describe

_CHUNK_NODES = 65536
Index = tuple[int, ...]
Chunks = int | Mapping[str, int] | None


class AnyConfig(Protocol):
    @property
    def dtype(self) -> str: ...

    @property
    def texts(self) -> dict[str, str]: ...

    def as_toml(self) -> str: ...


def _chunk_shape(sizes: Mapping[str, int], chunks: Chunks) -> tuple[int, ...]:
    if isinstance(chunks, Mapping):
        for name in set(chunks) - set(sizes):
            raise unknown("axis in chunks", name, sizes)
        return tuple(min(whole_number(chunks.get(name, size), f"chunks.{name}"), size) for name, size in sizes.items())
    budget = whole_number(_CHUNK_NODES if chunks is None else chunks, "chunks")
    shape = []
    for size in reversed(list(sizes.values())):
        shape.append(math.ceil(size / math.ceil(size / budget)))
        budget = max(budget // size, 1)
    return tuple(reversed(shape))


class Sweep(ABC):
    """The named results over the product of `nodes`. There is a calculator for each fluid."""

    def __init__(
        self,
        config: AnyConfig,
        calculators: Sequence[Calculator],
        nodes: dict[str, Array],
        names: Sequence[str],
        chunks: Chunks,
    ) -> None:
        self.config, self.calculators, self.nodes = config, calculators, nodes
        self.shape = tuple(each.size for each in nodes.values())
        self.chunk_shape = _chunk_shape(dict(zip(nodes, self.shape)), chunks)
        self.models = calculators[0].selection.dimensions
        self.results = {}
        for name in names:
            result = labels.standard_result(name, self.models)
            self.results[name] = result if describe(name).flags else result._replace(dtype=np.dtype(config.dtype))

    @abstractmethod
    def values(self, *nodes: Array) -> Mapping[str, Array]:
        """Each result as (*models, states), with the product of the given nodes in C order."""

    @abstractmethod
    def dataset(self, workers: int | None = None) -> xr.Dataset:
        """Lazy, but for what `workers` threads must compute at once."""

    def verified(self, written: xr.Dataset) -> tuple[dict[str, object], list[str]]:
        """The attributes that checking a written file adds, and what the user should be warned of."""
        return {}, []

    @cached_property
    def fingerprint(self) -> str:
        parts = self.config.as_toml(), self.shape, self.chunk_shape, source_digest(), version("CoolProp")
        listed = [models for each in self.calculators for models in each.selection.models.values()]
        own = [model.token for models in listed for model in models.values() if hasattr(model, "token")]
        return hashlib.sha256(repr((parts, own)).encode()).hexdigest()[:32]

    def __dask_tokenize__(self) -> str:
        return self.fingerprint

    def indices(self) -> Iterator[Index]:
        """The first node of each chunk."""
        return product(*(range(0, size, step) for size, step in zip(self.shape, self.chunk_shape)))

    def warm_up(self) -> None:
        """Compile the kernels, or load them, by computing the corners."""
        self.block(*(nodes[[0, -1]] for nodes in self.nodes.values()))

    def nodes_of(self, start: Index) -> list[Array]:
        return [nodes[i : i + n] for nodes, i, n in zip(self.nodes.values(), start, self.chunk_shape)]

    def chunk(self, start: Index) -> dict[str, Array]:
        return self.block(*self.nodes_of(start))

    def block(self, *nodes: Array) -> dict[str, Array]:
        """The variables over the product of the given nodes."""
        found = self.values(*nodes)
        shape = tuple(each.size for each in nodes)
        with np.errstate(over="ignore"):
            return {
                name: found[name].astype(result.dtype, copy=False).reshape(found[name].shape[:-1] + shape)
                for name, result in self.results.items()
            }

    def lazy_results(self) -> xr.Dataset:
        """With their model coordinates, and the attributes that say how they were made."""
        import dask.array as da

        axes = tuple(self.nodes)
        pieces = [da.from_array(nodes, chunks=size) for nodes, size in zip(self.nodes.values(), self.chunk_shape)]
        operands = [each for name, piece in zip(axes, pieces) for each in (piece, (name,))]
        meta = np.empty((0,) * len(axes), dtype=object)
        bundles = da.blockwise(
            self.block, axes, *operands, meta=meta, name=f"sweep-{self.fingerprint}", align_arrays=False
        )
        variables = {
            name: xr.Variable(
                (*result.model_dimensions, *axes),
                labels.unbundle(bundles, name, result, self.models),
                result.attributes,
            )
            for name, result in self.results.items()
        }
        used = {name: each for name, each in self.models.items() if any(name in v.dims for v in variables.values())}
        libraries = ("CoolProp", "numba", "numpy", "scipy", "xarray", "dask")
        attributes = {
            "Conventions": "CF-1.11",
            **self.config.texts,
            "source": f"tabgen {tabgen.__version__}: computed from models, not measured",
            "history": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} built by tabgen",
            "tabgen_version": tabgen.__version__,
            "tabgen_source_digest": source_digest(),
            "library_versions": ", ".join(f"{name} {version(name)}" for name in libraries),
            "config": self.config.as_toml(),
        }
        return xr.Dataset(variables, labels.model_coordinates(used), attributes)
