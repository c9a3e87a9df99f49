"""Which part of a table some states touch, and how to share them out among parts that fit the memory."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence

import numpy as np

from tabgen._lookup.grid import Grid, Window
from tabgen._vocabulary.variables import Array

_WIDTH = 4  # nodes of a stencil
GHOST_REACH = 14  # rows about a state's stencil that its ghosts can be made from
_WORTH_SPLITTING = 0.75  # of a window's nodes, if its halves have no more together


def cells_of(grid: Grid, coordinates: Sequence[Array]) -> Array:
    """[axis, state], along the fractions and perhaps the rows. A NaN takes another state's cell, at no cost."""
    cells = np.empty((len(coordinates), coordinates[0].size if coordinates else 0), np.int32)
    for own, nodes, values in zip(cells, grid.nodes.values(), coordinates):
        usable = np.nan_to_num(values, nan=np.fmin.reduce(values, initial=nodes[-1]))
        own[:] = np.clip(np.searchsorted(nodes, usable) - 1, 0, max(nodes.size - 2, 0))
    return cells


def ends_of(coordinates: Sequence[Array]) -> list[tuple[float, float]]:
    """The least and the greatest of each."""
    return [(np.fmin.reduce(each).item(), np.fmax.reduce(each).item()) for each in coordinates]


def window_around(grid: Grid, ends: Sequence[tuple[float, float]], reach: int = GHOST_REACH) -> Window:
    """For states between these ends, along the fractions and perhaps the rows. A NaN takes the last cell."""

    def cell(nodes: list[float], value: float) -> int:
        return max(bisect_left(nodes, value, hi=len(nodes) - 1) - 1 if not math.isnan(value) else len(nodes) - 2, 0)

    return _window(
        grid, [(cell(nodes, low), cell(nodes, high)) for nodes, (low, high) in zip(grid.node_lists, ends)], reach
    )


def window_of(grid: Grid, cells: Array) -> Window:
    return _window(grid, [(int(own.min()), int(own.max())) for own in cells], GHOST_REACH)


def _window(grid: Grid, cells: Sequence[tuple[int, int]], reach: int) -> Window:
    """From the first and last cell along each axis. It is whole along the axes that are left out."""
    window = list(grid.whole)
    fractions = len(grid.layout.composition_axes)
    for axis, (first, last) in enumerate(cells):
        size = grid.shape[axis]
        margin = reach if axis == fractions else 0
        start = max(min(first - 1 - margin, size - _WIDTH), 0)
        window[axis] = range(start, min(max(last + _WIDTH - 1 + margin, _WIDTH), size))
    # Nodes whose fractions exceed one are ghosts, made from whole stencils of the nodes below them.
    if fractions > 1 and sum(nodes[own[-1]] for nodes, own in zip(grid.node_lists, window[:fractions])) > 1 + 1e-9:
        window[:fractions] = [range(max(own.start - _WIDTH, 0), own.stop) for own in window[:fractions]]
    return tuple(window)


def node_count(grid: Grid, window: Window) -> int:
    return math.prod(map(len, window)) * grid.shape[-1]


def with_more_rows(grid: Grid, window: Window, limits: Window, most_nodes: float) -> Window:
    """On both sides, as far as the limits and the number of nodes allow."""
    *fractions, rows = window
    more = (int(most_nodes / node_count(grid, window) * len(rows)) - len(rows)) // 2
    return (*fractions, range(max(rows.start - more, limits[-1].start), min(rows.stop + more, limits[-1].stop)))


def covers(window: Window, other: Window) -> bool:
    return all(own.start <= part.start and part.stop <= own.stop for own, part in zip(window, other))


def shared_out(grid: Grid, cells: Array, states: Array, most_nodes: float) -> Iterator[tuple[Window, Array]]:
    """Windows with their states. One cell's window is taken however large it is."""
    window = window_of(grid, cells)
    splits = []
    for own in cells:
        if (lower := own <= (own.min() + own.max()) // 2).all():
            continue
        nodes = sum(node_count(grid, window_of(grid, cells[:, half])) for half in (lower, ~lower))
        splits.append((nodes, lower))
    nodes, lower = min(splits, key=lambda split: split[0], default=(0, states))
    whole = node_count(grid, window)
    if not splits or (whole <= most_nodes and nodes > _WORTH_SPLITTING * whole):
        yield window, states
        return
    for half in (lower, ~lower):
        yield from shared_out(grid, cells[:, half], states[half], most_nodes)
