"""A record of a table's nodes as they were built, by which a look-up can tell that they were changed since."""

import math
from collections.abc import Mapping

import numpy as np

from tabgen._vocabulary.variables import Array

_NODES, _COMPOSITIONS = 4096, 64


def sampled_nodes(shape: tuple[int, ...]) -> tuple[Array, ...]:
    """Indices along each axis. They share few compositions, since each of those costs an envelope."""
    random, compositions, states = np.random.default_rng(0), math.prod(shape[:-2]), math.prod(shape[-2:])
    chosen = random.choice(compositions, min(compositions, _COMPOSITIONS), replace=False)
    count = min(max(states // 4, min(states, 16)), _NODES // chosen.size)
    flat = np.concatenate([each * states + random.choice(states, count, replace=False) for each in chosen])
    return np.unravel_index(np.sort(flat), shape)


def sample_contents(
    nodes: Mapping[str, Array], where: tuple[Array, ...], values: Mapping[str, Array]
) -> dict[str, Array]:
    """Entries for `surface.as_coordinate`. `values` are those at the sampled nodes, after their models."""
    with np.errstate(over="ignore"):
        return {
            **{f"built_{name}": each for name, each in nodes.items()},
            "sample_nodes": np.ravel_multi_index(where, [each.size for each in nodes.values()]).astype(float),
            **{f"sample_{name}": each.astype(np.float32) for name, each in values.items()},
        }
