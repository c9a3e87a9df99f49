"""Solving for a single phase, and checking that it lies on its side of the envelope."""

import math

import numpy as np

from tabgen._lookup.kernel.classify import add_sewn_pressure, keep_given, region_by_bounds, sides_of
from tabgen._lookup.kernel.dome import (
    DENSE,
    DEPTH,
    LEAST_BAND,
    NEAR_EDGE,
    POSITION,
    depth_at,
    edge_position,
    enter,
    find_sides,
    side_of_point,
)
from tabgen._lookup.kernel.newton import MOST_STEPS, find_steps, try_again
from tabgen._lookup.kernel.records import EDGE_LN_P, FIRST, SECOND, Task, Work, clamp, send
from tabgen._lookup.kernel.sheets import evaluate_on_sheet, pressure_band, sew_pressure
from tabgen._lookup.kernel.simd import either
from tabgen._lookup.kernel.stencil import place_all_on_sheets, read_patches
from tabgen._numerics.jit import Record, borrowing, inlined
from tabgen._numerics.vector_math import log
from tabgen._vocabulary.states import RHO, H, P, Region, S, T
from tabgen._vocabulary.variables import Array

LAST_STEP = 1e-4  # in cells; the error that it leaves is its square times a second difference
LAST_SEAMED_STEP = 1e-12  # the seam has kinks, which a last step must not cross


@borrowing
def _leave_sheet(work: Work, k: int) -> None:
    """For the dome, from the edge at the state's temperature."""
    state = work.states[k]
    enter(work, k)
    depth = depth_at(work, state, state.sheet.point[FIRST])
    state.dome.point[DEPTH] = 0.5 if math.isnan(depth) else clamp(depth, 0.02, 1.0)
    state.dome.point[POSITION] = edge_position(state.region)
    state.region, state.sheet_tried, state.seamed = Region.SPLIT, True, False
    try_again(work, k, Task.BRACKET if state.side_is_sure else Task.STEP_IN_DOME)


@borrowing
def _sew(work: Work, k: int) -> None:
    if side_of_point(work, k) != Region.FAILED:
        sew_pressure(work, work.states[k])


@inlined
def _is_last_step(state: Record, across: float, denser: float, by_pressure: bool) -> bool:
    """`across` is the square of the step, in cells."""
    if state.seamed and state.steps < MOST_STEPS:
        return across < LAST_SEAMED_STEP**2
    density = state.sheet.point[SECOND]
    # In a liquid, pressure magnifies what is left of an error in density.
    pressure = abs(state.value[P]) if by_pressure else 1.0
    stiffness = min(abs(density * state.slopes[SECOND, P]), 1e10 * pressure) if by_pressure else 0.0
    return (abs(denser) < LAST_STEP * density) & (across * (pressure + stiffness) < LAST_STEP**2 * pressure)


@borrowing
def step_on_sheet(work: Work, queue: Array) -> None:
    table, request, states = work.table, work.request[0], work.states
    first_axis, second_axis = table.axes[table.layout[0].fractions], table.axes[table.layout[0].fractions + 1]
    coldest, hottest = first_axis.low - first_axis.reach, first_axis.high + first_axis.reach
    rarest, densest = max(second_axis.low - second_axis.reach, 1e-30), second_axis.high * (1.0 + 1e-6)
    for k in queue:
        point = states[k].sheet.point
        point[FIRST], point[SECOND] = clamp(point[FIRST], coldest, hottest), clamp(point[SECOND], rarest, densest)
    place_all_on_sheets(work, queue)
    read_patches(work, queue)
    logarithms = work.found[0]
    for place in range(np.uint64(queue.size)):
        logarithms[place] = states[queue[place]].sheet.point[SECOND]
    for place in range(queue.size if request.second == S else 0):
        logarithms[place] = log(logarithms[place])
    for place in range(np.uint64(queue.size)):
        evaluate_on_sheet(states[queue[place]], logarithms[place])
        if states[queue[place]].seamed:
            _sew(work, queue[place])
    find_steps(work, queue, False)
    by_pressure, on_isochore = P in (request.first, request.second), request.first == RHO and request.second == P
    for place in range(np.uint64(queue.size)):
        k = queue[place]
        state, warmer, denser = states[k], work.found[FIRST, place], work.found[SECOND, place]
        temperature, density = state.sheet.point[FIRST], state.sheet.point[SECOND]
        if on_isochore and state.slopes[FIRST, P] <= 0.0:
            warmer = 5.0  # cold water has two solutions, of which the warmer is wanted
        across = (warmer * state.sheet.per_cell[FIRST]) ** 2 + (denser * state.sheet.per_cell[SECOND]) ** 2
        state.steps += 1
        converged = _is_last_step(state, across, denser, by_pressure)
        if math.isnan(across) or (state.steps >= MOST_STEPS and not converged):
            _leave_sheet(work, k)
            continue
        if not (10.0 * abs(warmer) < temperature and -0.7 * density < denser < density):
            damping = 1.0 / max(abs(warmer) * (10.0 / temperature), max(-denser / 0.7, denser) / density)
            warmer, denser = damping * warmer, damping * denser
        state.sheet.point[FIRST], state.sheet.point[SECOND] = temperature + warmer, density + denser
        state.task = either(converged, Task.CHECK_SIDE.value, Task.STEP_ON_SHEET.value)


@inlined
def accept_point(state: Record) -> None:
    state.value[T], state.value[RHO] = state.sheet.point[FIRST], state.sheet.point[SECOND]
    keep_given(state, (1 << T) | (1 << RHO))


@borrowing
def check_side(work: Work, queue: Array) -> None:
    table, states = work.table, work.states
    first, second = table.axes[table.layout[0].fractions], table.axes[table.layout[0].fractions + 1]
    for k in queue:
        point = states[k].sheet.point
        point[FIRST] = clamp(point[FIRST], first.low, first.high)
        point[SECOND] = clamp(point[SECOND], second.low, second.high)
        accept_point(states[k])
    place_all_on_sheets(work, queue)
    bounds, sides = table.bounds, sides_of(work)
    for k in queue:
        clear = region_by_bounds(bounds, sides, states[k]) == states[k].region
        states[k].task = either(clear, Task.READ_SHEET.value, Task.CHECK_NEAR_DOME.value)


@borrowing
def check_near_dome(work: Work, queue: Array) -> None:
    for k in queue:
        work.states[k].on_the_line = work.states[k].saturated and work.states[k].side_is_sure
    find_sides(work, queue, RHO)
    for k in queue:
        state = work.states[k]
        if state.side == state.region and state.clearance >= NEAR_EDGE:
            send(work, k, Task.READ_SHEET)
        elif state.side == Region.FAILED:
            send(work, k, Task.BRACKET)
        elif state.dome.point[DEPTH] > 0.0:
            _check_at_edge(work, k)
        elif state.sheet_tried:  # above the top the sheets all but agree, and the state lies between them
            send(work, k, Task.READ_SHEET)
        else:
            state.region, state.sheet_tried = state.side, True
            try_again(work, k, Task.STEP_ON_SHEET)


@inlined
def _check_at_edge(work: Work, k: int) -> None:
    state = work.states[k]
    by_pressure, on_its_side = state.known & (1 << P) != 0, state.side == state.region
    if by_pressure and not state.seamed and sew_pressure(work, state):
        state.seamed, state.steps = True, 0
        return send(work, k, Task.STEP_ON_SHEET)
    if state.first == H and state.region == DENSE and not state.sheet_tried:
        # By enthalpy and entropy a liquid differs from a boiling one by no more than the sheet's error.
        on_its_side = on_its_side and state.clearance > LEAST_BAND
    if on_its_side and by_pressure:
        ln_pressure = state.dome_given[FIRST if state.first == P else SECOND]
        above = ln_pressure - state.edges[0, EDGE_LN_P + state.region]
        on_its_side = (above if state.region == DENSE else -above) >= -pressure_band(work, state)
        state.saturated = abs(above) < pressure_band(work, state)
    if not (on_its_side or (state.side_is_sure and abs(state.clearance) < 2.0 * NEAR_EDGE)):
        return _leave_sheet(work, k)
    state.saturated = state.on_the_line or (state.saturated and on_its_side)
    state.dome.point[POSITION] = edge_position(state.region)
    add_sewn_pressure(work, k)
    return send(work, k, Task.READ_SHEET)
