"""Placing states on the axes, and tensor-product interpolation of four channels at once."""

import math

import numpy as np

from tabgen._lookup.kernel.records import CHANNELS, FIRST, SECOND, WIDTH, Node, Prepared, Problem, Work, clamp
from tabgen._lookup.kernel.simd import Channels, prefetch_row, store_channels, store_weights, sum_patch
from tabgen._numerics.jit import Record, borrowing, inlined
from tabgen._numerics.vector_math import bits_of, log
from tabgen._vocabulary.variables import Array

Patch = tuple[Channels, Channels, Channels]  # values, and their slopes by each coordinate
AHEAD = np.uint64(4)  # states whose stencils are on their way from memory
NO_WEIGHT = 1e-12
_ZEROS = (0.0, 0.0, 0.0, 0.0)


@inlined
def _bin_of(value: float, by_bits: bool, origin: float, bins_per_unit: float, last_bin: float) -> np.int32:
    key = float(bits_of(value)) if by_bits else value  # the bits of a float are a rough logarithm
    position = (key - origin) * bins_per_unit
    return np.int32(min(position, last_bin) if position > 0.0 else 0.0)


@inlined
def _cell_from(cells: Array, number: np.unsignedinteger, value: float) -> np.unsignedinteger:
    """Numbers are unsigned, which index faster."""
    number = np.uint32(number + 1) if value > cells[number].upper else number  # one step is usual, and no branch
    while value > cells[number].upper:
        number = np.uint32(number + 1)
    return number


@inlined
def _take_cell(cell: Record, coordinate: float, place: Record, which: int) -> None:
    store_weights(cell.weights, (coordinate - cell.lower) * cell.scale, cell.scale, place.weights, 2 * WIDTH * which)
    place.start[which], place.cell[which], place.per_cell[which] = cell.start, cell.index, cell.scale


@borrowing
def place_one(table: Prepared, index: int, place: Record, which: int) -> None:
    """Place one coordinate on an axis. Beyond the axis, the polynomials of its end cell continue."""
    axis, value = table.axes[index], place.point[which]
    bin = _bin_of(value, axis.binned_by_bits != 0, axis.bin_origin, axis.bins_per_unit, axis.bins - 1.0)
    cell = table.cells[_cell_from(table.cells, np.uint32(table.guide[axis.first_bin + bin]), value)]
    _take_cell(cell, log(value) if axis.logarithmic else value, place, which)


@borrowing
def _find_cells(work: Work, index: int, count: int) -> None:
    axis, values, numbers, cells = work.table.axes[index], work.coordinates, work.numbers, work.table.cells
    binning = axis.binned_by_bits != 0, axis.bin_origin, axis.bins_per_unit, axis.bins - 1.0
    guide = work.table.guide[axis.first_bin :]
    for place in range(count):
        numbers[place] = _bin_of(values[place], *binning)
    for place in range(count):
        numbers[place] = _cell_from(cells, np.uint32(guide[numbers[place]]), values[place])
    for place in range(count if axis.logarithmic else 0):
        values[place] = log(values[place])


@inlined
def place_all(work: Work, queue: Array, index: int, in_dome: bool, which: int) -> None:
    """As `place_one`, in passes so short that the processor works on many states at once."""
    states, values, numbers, cells = work.states, work.coordinates, work.numbers, work.table.cells
    for place in range(np.uint64(queue.size)):
        state = states[queue[place]]
        values[place] = (state.dome if in_dome else state.sheet).point[which]
    _find_cells(work, index, queue.size)
    for place in range(np.uint64(queue.size)):
        state = states[queue[place]]
        _take_cell(cells[numbers[place]], values[place], state.dome if in_dome else state.sheet, which)


@inlined
def spread(products: Array, count: int, weights: Array, width: int) -> int:
    """Take one more axis, with weights[FIRST], into the weights of a stencil's compositions; return their number."""
    own = weights[FIRST, 0]
    if count == 1 and width == WIDTH:
        store_channels((own[0], own[1], own[2], own[3]), products, 0)
        return WIDTH
    for row in range(count - 1, -1, -1):
        product = products[row] if count > 1 else 1.0
        for node in range(width):
            products[row * width + node] = product * own[node]
    return count * width


@inlined
def _set_start(state: Record, slab: int, row: int) -> None:
    state.start = state.composition * slab + state.sheet.start[FIRST] * row + state.sheet.start[SECOND] * CHANNELS


@borrowing
def place_on_sheets(work: Work, state: Record) -> None:
    layout = work.table.layout[0]
    place_one(work.table, layout.fractions, state.sheet, FIRST)
    place_one(work.table, layout.fractions + 1, state.sheet, SECOND)
    _set_start(state, layout.slab, layout.row)


@borrowing
def place_all_on_sheets(work: Work, queue: Array) -> None:
    layout, states = work.table.layout[0], work.states
    place_all(work, queue, layout.fractions, False, FIRST)
    place_all(work, queue, layout.fractions + 1, False, SECOND)
    slab, row = layout.slab, layout.row
    for k in queue:
        _set_start(states[k], slab, row)


@inlined
def keep_patch(state: Record, patch: Patch) -> None:
    store_channels(patch[0], state.patch, 0)
    store_channels(patch[1], state.patch, CHANNELS)
    store_channels(patch[2], state.patch, 2 * CHANNELS)


@inlined
def _read_all(work: Work, queue: Array, data: Array, base: int, compositions: int, with_slopes: bool) -> None:
    states, products, pattern, layout = work.states, work.products, work.table.pattern, work.table.layout[0]
    row, slab, sheet, found = layout.row, layout.slab, layout.sheet, work.found
    for place in range(np.uint64(queue.size)):
        later = states[queue[min(place + AHEAD, np.uint64(queue.size - 1))]]
        later_start = base + later.region * sheet + later.start
        for composition in range(compositions):
            for node in range(WIDTH):
                prefetch_row(data, later_start + pattern[composition] * slab + node * row)
        k = queue[place]
        state = states[k]
        start = base + state.region * sheet + state.start
        patch = sum_patch(data, start, row, slab, pattern, products[k], compositions, state.sheet.weights)
        if with_slopes:
            keep_patch(state, patch)
        else:
            found[0, place], found[1, place], found[2, place], found[3, place] = patch[0]


@borrowing
def read_patches(work: Work, queue: Array) -> None:
    """Interpolate the state sheets where each state was placed, on the sheet of its region, into its `patch`."""
    data, states = work.table.state_sheets, work.states
    if work.table.pattern.size == 1:  # spelt out, so that the compiler drops a loop
        _read_all(work, queue, data, 0, 1, True)
    else:
        _read_all(work, queue, data, 0, work.table.pattern.size, True)
    for k in queue:
        values = states[k].patch[0]
        if math.isnan((values[0] + values[1]) + (values[2] + values[3])):
            _read_around_gaps(work, k, data, 0)


@borrowing
def read_values(work: Work, queue: Array, group: int) -> None:
    """Interpolate a group of the outputs' sheets into `work.found`."""
    data, found, base = work.table.sheets, work.found, 2 * work.table.layout[0].sheet * group
    if work.table.pattern.size == 1:
        _read_all(work, queue, data, base, 1, False)
    else:
        _read_all(work, queue, data, base, work.table.pattern.size, False)
    for place in range(np.uint64(queue.size)):
        if math.isnan((found[0, place] + found[1, place]) + (found[2, place] + found[3, place])):
            _read_around_gaps(work, queue[place], data, base)
            for channel in range(CHANNELS):
                found[channel, place] = work.states[queue[place]].patch[0, channel]


@borrowing
def _read_around_gaps(work: Work, k: int, data: Array, base: int) -> None:
    """Fill a state's `patch` without the nodes of no weight, so that a gap does not spread to its neighbours."""
    table, layout, state = work.table, work.table.layout[0], work.states[k]
    first, second, patch = state.sheet.weights[FIRST], state.sheet.weights[SECOND], state.patch
    keep_patch(state, (_ZEROS, _ZEROS, _ZEROS))
    for row in range(table.pattern.size):
        product, start = (
            work.products[k, row],
            state.region * layout.sheet + state.start + table.pattern[row] * layout.slab,
        )
        for node in range(WIDTH * WIDTH):
            i, j = divmod(node, WIDTH)
            at, matters = start + i * layout.row + j * CHANNELS, abs(product * first[0, i] * second[0, j]) > NO_WEIGHT
            if matters and table.nodes[at // CHANNELS] == Node.EMPTY:
                state.problem = Problem.TOO_FEW_NODES
            for channel in range(CHANNELS):
                value = product * data[base + at + channel]
                if matters or not math.isnan(value):
                    patch[0, channel] += value * first[0, i] * second[0, j]
                    patch[1, channel] += value * first[1, i] * second[0, j]
                    patch[2, channel] += value * first[0, i] * second[1, j]


@borrowing
def _picks_one(weights: Array) -> bool:
    total = 0.0
    for weight in weights:
        total += abs(weight * (1.0 - weight))
    return total < NO_WEIGHT


@borrowing
def is_on_node(work: Work, k: int) -> bool:
    weights = work.states[k].sheet.weights
    return _picks_one(weights[FIRST, 0]) and _picks_one(weights[SECOND, 0]) and _picks_one(work.products[k])


@inlined
def mark_moved(state: Record, axis: int) -> None:
    if not state.moved:
        state.moved, state.axis = True, axis


@inlined
def bring_onto_axis(work: Work, state: Record, index: int, value: float, slack: float) -> float:
    """The value within its axis. One that lay outside marks the state as moved."""
    axis = work.table.axes[np.uint64(index)]
    if axis.low <= value <= axis.high:
        return value
    if not axis.low - slack <= value <= axis.high + slack:
        mark_moved(state, index)
    return clamp(value, axis.low, axis.high)


@inlined
def set_quantity(state: Record, quantity: int, value: float, by_first: float, by_second: float) -> None:
    state.value[quantity], state.slopes[FIRST, quantity], state.slopes[SECOND, quantity] = value, by_first, by_second
