"""A record of a table's nodes as they were built, by which a look-up can tell that they were changed since."""

import math
from collections.abc import Mapping

import numpy as np

from tabgen._vocabulary.variables import Array, Status, describe

_NODES, _NODES_WITH_COMPOSITIONS = 160, 320  # each weighs about 80 characters of every copy of the table


def sampled_nodes(shape: tuple[int, ...]) -> tuple[Array, ...]:
    """Indices along each axis. One node is drawn from each of equal stretches, so that any large cut keeps some."""
    size = math.prod(shape)
    count = min(size, _NODES if math.prod(shape[:-2]) == 1 else _NODES_WITH_COMPOSITIONS)
    ends = np.arange(count + 1) * size // count
    return np.unravel_index(np.random.default_rng(0).integers(ends[:-1], ends[1:]), shape)


def sample_contents(
    nodes: Mapping[str, Array], where: tuple[Array, ...], values: Mapping[str, Array]
) -> dict[str, Array]:
    """Entries of the saturation surface. `values` are those at the sampled nodes, after their models."""
    return {
        **{f"built_{name}": each for name, each in nodes.items()},
        "sample_nodes": np.ravel_multi_index(where, [each.size for each in nodes.values()]),
        **{f"sample_{name}": each for name, each in values.items() if describe(name).flags is not Status},
    }
