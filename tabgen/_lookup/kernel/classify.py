"""The region of states that are given on the table's own axes, or by a quality."""

import math

import numpy as np

from tabgen._lookup.kernel.dome import DENSE, DEPTH, LIGHT, NEAR_EDGE, POSITION, depth_at, enter, find_sides
from tabgen._lookup.kernel.records import FIRST, SECOND, Problem, Task, Work, refuse, send
from tabgen._lookup.kernel.sheets import sewn_pressure
from tabgen._lookup.kernel.simd import either
from tabgen._lookup.kernel.stencil import bring_onto_axis, is_on_node, place_all_on_sheets
from tabgen._numerics.jit import Record, borrowing, inlined
from tabgen._numerics.vector_math import log
from tabgen._vocabulary.states import RHO, H, P, Q, Region, T
from tabgen._vocabulary.variables import Array


@inlined
def keep_given(state: Record, also_known: int) -> None:
    """A quantity that was given is returned as it came."""
    first, second = np.uint8(state.first), np.uint8(state.second)
    state.value[first], state.value[second] = state.given[FIRST], state.given[SECOND]
    state.known = also_known | (1 << first) | (1 << second)


@inlined
def sides_of(work: Work) -> tuple[int, int]:
    """The regions at the low and the high end of the second state axis."""
    return (DENSE, LIGHT) if work.table.layout[0].second == H else (LIGHT, DENSE)


@inlined
def region_by_bounds(bounds: Array, sides: tuple[int, int], state: Record) -> int:
    """Of a state that was placed on the sheets: SPLIT unless it is clear of the envelope."""
    own, second = bounds[np.uint32(state.bound_base + state.sheet.cell[FIRST])], state.sheet.point[SECOND]
    return either(second < own.low, sides[0], either(second > own.high, sides[1], Region.SPLIT.value))


@inlined
def add_sewn_pressure(work: Work, k: int) -> None:
    state = work.states[k]
    wanted = work.request[0].seams_pressure and not state.known & (1 << P)
    if wanted and state.clearance < NEAR_EDGE and not is_on_node(work, k):  # a node gives its own value
        state.value[P] = sewn_pressure(work, k)
        keep_given(state, state.known | (1 << P))


@borrowing
def classify(work: Work, queue: Array) -> None:
    table, request, states = work.table, work.request[0], work.states
    first_axis = table.layout[0].fractions
    first_slack, second_slack = table.axes[first_axis].slack, table.axes[first_axis + 1].slack
    for k in queue:
        state = states[k]
        first = bring_onto_axis(work, state, first_axis, state.given[FIRST], first_slack)
        second = bring_onto_axis(work, state, first_axis + 1, state.given[SECOND], second_slack)
        state.sheet.point[FIRST] = state.given[FIRST] = first
        state.sheet.point[SECOND] = state.given[SECOND] = second
        keep_given(state, 0)
    place_all_on_sheets(work, queue)
    bounds, sides, region_is_given, nearest = table.bounds, sides_of(work), request.region_is_given, request.nearest
    for k in queue:
        state = states[k]
        if not (region_is_given and state.region < Region.SPLIT):
            state.region = region_by_bounds(bounds, sides, state)
        state.task = either(state.region == Region.SPLIT, Task.CLASSIFY_NEAR_DOME.value, Task.READ_SHEET.value)
        if state.moved and not nearest:
            refuse(work, k, Problem.OUTSIDE)


@inlined
def _start_in_dome(work: Work, k: int) -> None:
    """By pressure and enthalpy, or by a quality. Against the reciprocal of temperature, ln p is nearly straight."""
    enter(work, k)
    state = work.states[k]
    marks, by_quality, first = state.landmarks, state.second == Q, state.given[FIRST]
    state.dome_given[FIRST], state.dome_given[SECOND] = log(first) if state.first == P else first, state.given[SECOND]
    state.region, state.dome.point[POSITION] = Region.SPLIT, state.given[SECOND] if by_quality else 0.5
    if state.first == T:
        temperature = first
        if temperature > (marks.top_temperature if state.given[SECOND] == 1.0 else marks.critical_temperature):
            return refuse(work, k, Problem.NO_STATE)
    elif state.dome_given[FIRST] > marks.ln_highest_pressure:
        if by_quality:
            return refuse(work, k, Problem.NO_STATE)
        state.region = DENSE if state.given[SECOND] < marks.top_enthalpy else LIGHT
        return send(work, k, Task.READ_SHEET)
    else:
        drop = max(marks.ln_top_pressure - state.dome_given[FIRST], 1e-3)
        temperature = marks.top_temperature * marks.steepness / (marks.steepness + drop)
    depth = depth_at(work, state, temperature)
    if math.isnan(depth) or (state.first == T and depth > 1.0):
        return refuse(work, k, Problem.NO_BOUNDARY)
    state.dome.point[DEPTH] = min(depth, 1.0)
    return send(work, k, Task.STEP_IN_DOME)


@borrowing
def start_by_quality(work: Work, k: int) -> None:
    state = work.states[k]
    if not (0.0 <= state.given[SECOND] <= 1.0 and state.given[FIRST] > 0.0):
        refuse(work, k, Problem.NO_STATE)
    elif work.table.layout[0].has_dome:
        _start_in_dome(work, k)
    elif state.given[SECOND] == 0.0:  # of a fluid without an equation of state only the liquid is known
        state.region = DENSE
        send(work, k, Task.READ_SHEET)
    else:
        refuse(work, k, Problem.NO_STATE)


@borrowing
def classify_near_dome(work: Work, queue: Array) -> None:
    quantity = work.table.layout[0].second
    if quantity in (Q, H):
        for k in queue:
            if quantity == Q:
                start_by_quality(work, k)
            else:
                _start_in_dome(work, k)
        return
    find_sides(work, queue, quantity)
    for k in queue:
        state = work.states[k]
        state.region = state.side
        if state.region == Region.FAILED:
            refuse(work, k, Problem.NO_BOUNDARY)
        elif state.region != Region.SPLIT:
            add_sewn_pressure(work, k)
            send(work, k, Task.READ_SHEET)
        elif quantity == RHO:
            send(work, k, Task.SETTLE)
        else:
            state.dome_given[FIRST], state.dome_given[SECOND] = state.given[FIRST], log(state.given[SECOND])
            send(work, k, Task.STEP_IN_DOME)
