"""Solving for two phases."""

import math

import numpy as np

from tabgen._lookup.kernel.classify import keep_given
from tabgen._lookup.kernel.dome import (
    DENSE,
    DEPTH,
    LEAST_CALORIC_TOLERANCE,
    LIGHT,
    NEAR_EDGE,
    POSITION,
    depth_at,
    edge_position,
    enter,
    evaluate_in_dome,
    evaluate_two_phases,
    read_dome_patch,
    read_dome_patches,
    temperature_at,
    tolerance,
)
from tabgen._lookup.kernel.newton import MOST_STEPS, find_steps, try_again
from tabgen._lookup.kernel.records import (
    EDGE_LN_P,
    EDGE_LN_RHO,
    FIRST,
    SECOND,
    Problem,
    Task,
    Work,
    clamp,
    refuse,
    send,
)
from tabgen._lookup.kernel.simd import either
from tabgen._lookup.kernel.stencil import bring_onto_axis, place_on_sheets
from tabgen._numerics.jit import Record, borrowing, inlined
from tabgen._numerics.vector_math import exp
from tabgen._vocabulary.states import RHO, STATE_NAMES, H, P, Q, Region, T
from tabgen._vocabulary.variables import Array

LAST_DOME_STEP = 1e-4  # in cells, and relative to the volume
DOUBTFUL = 1e-3  # a solution this near an edge, in position, is tried as a single phase first
ENTHALPY_SCALE = 1e5  # J/kg: about the change along a saturation line per unit of ln p
_ALL_KNOWN = (1 << len(STATE_NAMES)) - 1


@inlined
def _is_saturated(state: Record) -> bool:
    return state.second == Q and (state.given[SECOND] == 0.0 or state.given[SECOND] == 1.0)


@borrowing
def step_in_dome(work: Work, queue: Array) -> None:
    """At an edge that a state pushes against, only the first quantity is solved for, which tells its side."""
    states, by_density = work.states, work.request[0].first == RHO
    for k in queue:
        enter(work, k)
        point = states[k].dome.point
        point[DEPTH], point[POSITION] = clamp(point[DEPTH], 1e-9, 1.0), clamp(point[POSITION], 0.0, 1.0)
    read_dome_patches(work, queue, by_density)
    for k in queue:
        evaluate_in_dome(work, states[k], by_density)
    find_steps(work, queue, True)
    for place in range(np.uint64(queue.size)):
        k = queue[place]
        state, deeper, further = states[k], work.found[DEPTH, place], work.found[POSITION, place]
        depth, position = state.dome.point[DEPTH], state.dome.point[POSITION]
        wanted = position if _is_saturated(state) else position + further
        if _is_saturated(state) or (position == 0.0 and further < 0.0) or (position == 1.0 and further > 0.0):
            deeper = (state.dome_given[FIRST] - state.value[state.first]) / state.slopes[DEPTH, state.first]
            further = 0.0
        size = abs(deeper) * state.dome.per_cell[DEPTH] + abs(further) * state.dome.per_cell[POSITION]
        size += abs(further * state.slopes[POSITION, RHO] * state.given[FIRST]) if by_density else 0.0
        state.dome.point[DEPTH] = depth + clamp(deeper, -0.7 * depth, 0.2)
        state.dome.point[POSITION] = clamp(position + further, 0.0, 1.0)
        state.steps += 1
        converged = (size < LAST_DOME_STEP) & (state.dome.point[DEPTH] <= 1.0)
        state.task = either(converged, Task.SETTLE.value, Task.STEP_IN_DOME.value)
        doubtful = state.second == Q or not NEAR_EDGE < wanted < 1.0 - NEAR_EDGE
        if (doubtful and converged) or math.isnan(size) or (state.steps >= MOST_STEPS and not converged):
            _judge(work, k, converged, wanted)


@inlined
def edge_band(work: Work, state: Record, side: int) -> float:
    """The position within which an enthalpy or entropy counts as on the edge."""
    error = max(tolerance(work, state, EDGE_LN_P + side), LEAST_CALORIC_TOLERANCE)
    return min(ENTHALPY_SCALE * error / max(abs(state.slopes[POSITION, H]), 1.0), NEAR_EDGE)


@borrowing
def _judge(work: Work, k: int, converged: bool, wanted: float) -> None:
    """`wanted` is the position that would meet both quantities, if the dome went on beyond its edges."""
    state, has_state_sheets = work.states[k], work.table.layout[0].second == RHO
    inside, side = min(wanted, 1.0 - wanted), LIGHT if wanted > 0.5 else DENSE
    if state.second == Q or state.first == T:
        cold_enough = state.dome.point[DEPTH] >= depth_at(work, state, state.landmarks.critical_temperature)
        sound = state.first == T or (cold_enough and state.slopes[DEPTH, P] < 0.0)  # of two solutions, the colder
        return send(work, k, Task.SETTLE if converged and inside > -1e-9 and sound else Task.BRACKET)
    band = 0.0 if state.first == RHO else edge_band(work, state, side)
    sheet_may_serve = has_state_sheets and inside < DOUBTFUL and not state.sheet_tried and state.first != H
    if converged and inside > band and not sheet_may_serve:
        return send(work, k, Task.SETTLE)
    state.region, state.side_is_sure = side, converged and inside <= band
    state.saturated, state.dome.point[POSITION] = converged and abs(inside) <= band, edge_position(side)
    if not has_state_sheets:
        keep_given(state, 0)
        return send(work, k, Task.READ_SHEET if converged else Task.BRACKET)
    if math.isnan(state.dome.point[DEPTH]):
        return send(work, k, Task.BRACKET)
    state.dome.point[DEPTH] = min(state.dome.point[DEPTH], 1.0)
    read_dome_patch(work, k)
    state.sheet.point[FIRST] = temperature_at(work, state, state.dome.point[DEPTH])
    state.sheet.point[SECOND] = exp(state.edges[0, EDGE_LN_RHO + side])
    return try_again(work, k, Task.BRACKET if math.isnan(state.sheet.point[SECOND]) else Task.STEP_ON_SHEET)


@borrowing
def settle(work: Work, queue: Array) -> None:
    """States whose point in the dome is known. Like any other, they must lie within the table's axes."""
    table, layout, states = work.table, work.table.layout[0], work.states
    read_dome_patches(work, queue, True)
    for k in queue:
        evaluate_two_phases(work, states[k])
    index, first, second = layout.fractions, np.uint8(layout.first), np.uint8(layout.second)
    for k in queue:
        state = states[k]
        if math.isnan(state.value[RHO] + state.value[H]):
            refuse(work, k, Problem.NO_BOUNDARY)
            continue
        keep_given(state, _ALL_KNOWN)
        was_moved, state.moved, state.region, point = state.moved, False, Region.SPLIT, state.sheet.point
        point[FIRST] = bring_onto_axis(work, state, index, state.value[first], table.axes[index].reach)
        point[SECOND] = bring_onto_axis(work, state, index + 1, state.value[second], table.axes[index + 1].reach)
        if state.moved:
            state.first, state.second, state.saturated, state.steps = first, second, False, 0
            state.given[FIRST], state.given[SECOND], state.task = point[FIRST], point[SECOND], Task.CLASSIFY
            continue
        state.moved, state.task = was_moved, Task.READ_DOME
        if _is_saturated(state):
            state.region, state.saturated = DENSE if state.given[SECOND] == 0.0 else LIGHT, True
            place_on_sheets(work, state)
            send(work, k, Task.READ_SHEET)
