"""Ghost nodes: each phase's values, extrapolated a few nodes across its boundary.

A table is held as two sheets, one for each side of the envelope. A look-up reads one sheet only, so it never mixes
phases, and it uses the same stencil beside the boundary as anywhere else.
"""

import math
from typing import NamedTuple

import numpy as np

from tabgen._lookup.kernel.records import Node
from tabgen._numerics.jit import kernel
from tabgen._vocabulary.variables import Array

_MARGIN = 3  # a stencil reaches this far from a cell that holds the phase
_REACH = 8

# Each pass: the nodes to extrapolate from, and whether it may run along a composition axis. The best come first.
_PASSES = np.array([(4, 0), (4, 0), (4, 1), (4, 1), (3, 0), (3, 1), (2, 0), (2, 1), (2, 1)])


class Plan(NamedTuple):
    """ghost[target] is the sum of weights[k] * value[source + k * stride], in this order."""

    nodes: Array  # flat, of Node
    links: Array  # [ghost, (target, source, stride, nodes)]
    weights: Array


def plan(valid: Array, coordinates: list[Array], shape: tuple[int, ...]) -> Plan:
    """`valid` marks a sheet's real nodes; its last two axes are the state's. The sheet is padded to `shape`."""
    near = valid
    for axis in range(valid.ndim):
        moved = np.moveaxis(near, axis, 0)
        grown = moved.copy(order="K")
        for shift in range(1, _MARGIN + 1):
            grown[shift:] |= moved[:-shift]
            grown[:-shift] |= moved[shift:]
        near = np.moveaxis(grown, 0, axis)
    padded = np.zeros((valid.ndim, max(shape)))
    for row, values in zip(padded, coordinates):
        row[: values.size] = values
    padding = [(0, size - own) for size, own in zip(shape, valid.shape)]
    nodes = np.where(valid, np.int8(Node.REAL), np.int8(Node.EMPTY))
    nodes = np.pad(nodes, padding, constant_values=Node.PADDING).ravel()
    links, weights = _link(nodes == Node.REAL, np.flatnonzero(np.pad(near & ~valid, padding)), np.array(shape), padded)
    nodes[links[:, 0]] = Node.GHOST
    return Plan(nodes, links, weights)


@kernel
def _link(filled: Array, wanted: Array, shape: Array, coordinates: Array) -> tuple[Array, Array]:
    links, weights, count = np.empty((wanted.size, 4), np.int64), np.zeros((wanted.size, 4)), 0
    for order, any_axis in _PASSES:
        first_of_pass = count
        for target in wanted:
            if filled[target]:
                continue
            nearest, stride = _REACH + 1, 1
            for axis in range(shape.size - 1, -1 if any_axis else shape.size - 3, -1):
                index = target // stride % shape[axis]
                for way in (-1, 1):
                    distance = run = 0
                    while (
                        run < order and distance - run + 1 < nearest and 0 <= index + way * (distance + 1) < shape[axis]
                    ):
                        distance += 1
                        if filled[target + way * distance * stride]:
                            run += 1
                        elif run:
                            break
                    if run == order:
                        nearest = distance - order + 1
                        links[count, 0], links[count, 1] = target, target + way * nearest * stride
                        links[count, 2], links[count, 3] = way * stride, order
                        line, start = coordinates[axis], index + way * nearest
                        for j in range(order):  # Lagrange's weights
                            weights[count, j] = 1.0
                            for k in range(order):
                                if k != j:
                                    other = line[start + way * k]
                                    weights[count, j] *= (line[index] - other) / (line[start + way * j] - other)
                stride *= shape[axis]
            if nearest <= _REACH:
                count += 1
        for link in range(first_of_pass, count):
            filled[links[link, 0]] = True
    return links[:count], weights[:count]


@kernel
def fill(ghosts: Plan, values: Array, sheet: Array) -> None:
    """Fill sheet[node, channel] from values[channel, node]. A node without a value of this phase gets NaN."""
    for node in range(len(sheet)):
        for channel in range(sheet.shape[1]):
            sheet[node, channel] = values[channel, node] if ghosts.nodes[node] != Node.EMPTY else math.nan
    for link in range(len(ghosts.links)):
        target, source, stride, order = ghosts.links[link]
        for channel in range(sheet.shape[1]):
            total = 0.0
            for k in range(order):
                total += ghosts.weights[link, k] * sheet[source + k * stride, channel]
            sheet[target, channel] = total
