"""Where Newton's method starts, for states that are given by another pair than the table's."""

import numpy as np

from tabgen._lookup.kernel.classify import start_by_quality
from tabgen._lookup.kernel.dome import DEPTH, find_sides
from tabgen._lookup.kernel.records import EDGE_LN_RHO, FIRST, SECOND, Problem, Task, Work, clamp, refuse, send
from tabgen._lookup.kernel.simd import either
from tabgen._lookup.kernel.stencil import bring_onto_axis
from tabgen._numerics.jit import Record, borrowing, inlined
from tabgen._numerics.vector_math import exp, log
from tabgen._vocabulary.states import RHO, H, P, Q, Region, T
from tabgen._vocabulary.variables import Array


@borrowing
def _find_maps(work: Work, queue: Array) -> None:
    """The map of the nearest composition, into `work.numbers`."""
    table, numbers, count = work.table, work.numbers, np.uint64(queue.size)
    for place in range(count):
        numbers[place] = 0
    for i in range(np.uint64(table.layout[0].fractions)):
        maps, low, high = table.axes[i].maps, table.axes[i].low, table.axes[i].high
        for place in range(count if maps > 1 else np.uint64(0)):
            nearest = int((work.fractions[queue[place], i] - low) * ((maps - 1) / (high - low)) + 0.5)
            numbers[place] = numbers[place] * maps + nearest


@borrowing
def _find_map_cells(work: Work, queue: Array, which: int, quantity: int) -> None:
    """Take one given quantity into `work.numbers`, and fill its `dome_given`."""
    request, states, values, logarithms = work.request[0], work.states, work.coordinates, work.found[0]
    offset, linear, logarithmic = request.map_offset[which], request.map_linear[which], request.map_logarithmic[which]
    numbers, count, size, last = work.numbers, np.uint64(queue.size), request.map_cells, request.map_cells - 1.0
    for place in range(count):
        values[place], logarithms[place] = states[queue[place]].given[which], 0.0
    for place in range(count if quantity in (P, RHO) else np.uint64(0)):
        logarithms[place] = log(max(values[place], 1e-300))
    for place in range(count):
        position = clamp(offset + linear * values[place] + logarithmic * logarithms[place], 0.0, last)
        numbers[place] = np.int32(numbers[place]) * np.int32(size) + np.int32(position)
    for place in range(count):
        goal = logarithms[place] if quantity == P else 1.0 / values[place] if quantity == RHO else values[place]
        states[queue[place]].dome_given[which] = goal


@inlined
def _follow_guess(guess: Record, goal: Array, point: Array) -> None:
    first, second = goal[FIRST] - guess.given[FIRST], goal[SECOND] - guess.given[SECOND]
    for which in (FIRST, SECOND):
        point[which] = guess.point[which] + guess.slopes[which, FIRST] * first + guess.slopes[which, SECOND] * second


@borrowing
def guess(work: Work, queue: Array) -> None:
    table, layout, request, states = work.table, work.table.layout[0], work.request[0], work.states
    first, second, nearest = request.first, request.second, request.nearest
    own_axis, on_own_axis = (
        layout.fractions + (0 if first == layout.first else 1),
        first in (layout.first, layout.second),
    )
    for k in queue:
        state = states[k]
        if on_own_axis:
            state.given[FIRST] = bring_onto_axis(work, state, own_axis, state.given[FIRST], table.axes[own_axis].slack)
        if state.moved and not nearest:
            refuse(work, k, Problem.OUTSIDE)
        elif second == Q:
            start_by_quality(work, k)
        elif (first != H and state.given[FIRST] <= 0.0) or (second == P and state.given[SECOND] <= 0.0):
            refuse(work, k, Problem.NO_STATE)
    if second == Q:
        return
    _find_maps(work, queue)
    _find_map_cells(work, queue, FIRST, first)
    _find_map_cells(work, queue, SECOND, second)
    guesses, numbers = work.guesses, work.numbers
    for place in range(np.uint64(queue.size)):
        state, cell = states[queue[place]], guesses[numbers[place]]
        if state.task == Task.GUESS:
            _follow_guess(cell, state.given, state.sheet.point)
            _follow_guess(cell, state.dome_given, state.dome.point)
            task = either(cell.region == Region.SPLIT, Task.STEP_IN_DOME.value, Task.STEP_ON_SHEET.value)
            state.region, state.task = cell.region, either(cell.region <= Region.SPLIT, task, Task.BRACKET.value)
            if first == T:
                state.sheet.point[FIRST], state.task = state.given[FIRST], Task.START_ON_ISOTHERM


@borrowing
def start_on_isotherm(work: Work, queue: Array) -> None:
    """With temperature given, the edges decide the region at once."""
    find_sides(work, queue, work.request[0].second)
    for k in queue:
        state = work.states[k]
        guessed, state.region, state.side_is_sure = state.region, state.side, True
        if state.region == Region.FAILED:
            refuse(work, k, Problem.NO_BOUNDARY)
        elif state.region == Region.SPLIT:
            send(work, k, Task.STEP_IN_DOME)
        else:
            if state.region != guessed and (guessed >= Region.SPLIT or state.dome.point[DEPTH] > 0.0):
                state.sheet.point[SECOND] = exp(state.edges[0, EDGE_LN_RHO + state.region])
            send(work, k, Task.STEP_ON_SHEET)
