"""Interpolating the requested variables of states that are solved."""

import math

import numpy as np

from tabgen._lookup.kernel.dome import DEPTH, depth_at, enter, evaluate_two_phases, read_dome, read_dome_patch
from tabgen._lookup.kernel.newton import inverse_slopes
from tabgen._lookup.kernel.records import CHANNELS, FIRST, NONE, SECOND, Problem, Task, Work, clamp, enqueue
from tabgen._lookup.kernel.simd import Channels
from tabgen._lookup.kernel.stencil import read_values
from tabgen._numerics.jit import Record, borrowing, inlined
from tabgen._numerics.vector_math import exp, log
from tabgen._vocabulary.states import RHO, P, Region, T
from tabgen._vocabulary.variables import Array, Form


@inlined
def _undo_form(output: Record, values: Array, count: int) -> None:
    sign, least, most = output.sign, output.least, output.most
    if output.form == Form.LOGARITHM:
        for place in range(count):
            values[place] = sign * exp(values[place])
    elif output.form == Form.RECIPROCAL:
        for place in range(count):
            values[place] = sign / clamp(values[place], least, most)
    elif output.form == Form.RECIPROCAL_SQUARE:
        for place in range(count):
            values[place] = sign / math.sqrt(clamp(values[place], least, most))


@inlined
def _scaled(value: float, factor: float, power: int) -> float:
    return value if power == 0 else value * factor if power > 0 else value / factor


@inlined
def _keep(found: Array, place: int, values: Channels) -> None:
    found[0, place], found[1, place], found[2, place], found[3, place] = values


@borrowing
def read_sheets(work: Work, out: Array) -> None:
    """Of the single-phase states. A saturated one goes on to the dome, if that holds any output."""
    table, layout, count, found = work.table, work.table.layout[0], work.waiting[Task.READ_SHEET.value], work.found
    queue, states, by_density = work.queues[Task.READ_SHEET.value], work.states, layout.second == RHO
    for index in range(table.outputs.size):
        output, row = table.outputs[index], out[index]
        on_sheet = output.channel != NONE and not output.in_dome
        values = found[output.channel % CHANNELS]
        if on_sheet and output.channel % CHANNELS == 0:
            read_values(work, queue[:count], output.channel // CHANNELS)
        if on_sheet:
            _undo_form(output, values, count)
        else:
            values = found[CHANNELS]
        if output.density_power or output.is_entropy:
            for place in range(np.uint64(count if on_sheet else 0)):
                state = states[queue[place]]
                values[place] = _scaled(values[place], state.sheet.point[SECOND], output.density_power)
                if output.is_entropy:
                    shift = state.gas_constant * log(state.sheet.point[SECOND]) if by_density else 0.0
                    values[place] += state.mixing_entropy - shift
        quantity = np.uint8(max(output.quantity, 0))
        bit = 0 if output.quantity == NONE else 1 << quantity
        for place in range(np.uint64(count)):
            state = states[queue[place]]
            row[np.uint64(state.index)] = state.value[quantity] if state.known & bit else values[place]
    for place in range(np.uint64(count)):
        k = queue[place]
        if states[k].problem != Problem.NONE:
            enqueue(work, k, Task.REFUSE)
        elif layout.dome_outputs and states[k].saturated:
            enter(work, k)
            read_dome_patch(work, k)
            evaluate_two_phases(work, states[k])
            enqueue(work, k, Task.READ_DOME)


@borrowing
def read_domes(work: Work, out: Array) -> None:
    """Of the two-phase states, and the coexisting phases of the saturated ones."""
    table, count, found = work.table, work.waiting[Task.READ_DOME.value], work.found
    queue, states = work.queues[Task.READ_DOME.value], work.states
    for index in range(table.outputs.size):
        output, row = table.outputs[index], out[index]
        if not output.in_dome:
            quantity = output.quantity
            for place in range(np.uint64(count)):
                state = states[queue[place]]
                if state.region == Region.SPLIT:
                    row[np.uint64(state.index)] = math.nan if quantity == NONE else state.value[quantity]
            continue
        if output.channel % CHANNELS == 0:
            for place in range(np.uint64(count)):
                _keep(found, place, read_dome(work, queue[place], output.channel // CHANNELS)[0])
        values = found[output.channel % CHANNELS]
        _undo_form(output, values, count)
        for place in range(np.uint64(count)):
            state = states[queue[place]]
            value = _scaled(values[place], state.value[RHO], output.density_power)
            value = _scaled(value, state.value[P], output.pressure_power)
            row[np.uint64(state.index)] = (
                clamp(value, output.least, output.most) if output.form == Form.PLAIN else value
            )


@borrowing
def blank_refused(work: Work, out: Array) -> int:
    """Return how many were refused for more than a NaN in the input."""
    faults = 0
    for place in range(work.waiting[Task.REFUSE.value]):
        state = work.states[work.queues[Task.REFUSE.value, place]]
        for index in range(work.table.outputs.size):
            out[index, state.index] = math.nan
        if state.problem != Problem.NAN_INPUT:
            faults += 1
    return faults


@borrowing
def describe(work: Work, k: int, detail: Record) -> None:
    state, guess = work.states[k], detail.guess
    solved = state.problem == Problem.NONE
    detail.problem, detail.axis, detail.moved = state.problem, state.axis, state.moved
    detail.region = guess.region = state.region if solved else Region.NO_STATE.value
    detail.critical_temperature = detail.critical_pressure = math.nan
    if solved and work.table.layout[0].has_dome:
        enter(work, k)
        detail.critical_temperature = state.landmarks.critical_temperature
        detail.critical_pressure = state.landmarks.critical_pressure
    split = state.region == Region.SPLIT
    # Within the error of a saturation pressure, temperature and pressure do not tell the phase.
    detail.unresolved = state.in_gap or (state.saturated and not split and state.first == T and state.second == P)
    if solved and (split or (state.saturated and work.table.layout[0].dome_outputs)):
        depth, cell = state.dome.point[DEPTH], 1.0 / (work.table.axes[work.table.layout[0].depth_axis].size - 1)
        critical_depth = depth_at(work, state, state.landmarks.critical_temperature)
        detail.unresolved |= min(depth, abs(depth - critical_depth)) < 3.0 * cell  # where quality jumps
    for which in (FIRST, SECOND):
        detail.point[which] = state.sheet.point[which] if solved else math.nan
        guess.given[which] = state.dome_given[which] if split else state.given[which]
        guess.point[which] = state.dome.point[which] if split else state.sheet.point[which]
    slopes = guess.slopes
    slopes[FIRST, FIRST], slopes[FIRST, SECOND], slopes[SECOND, FIRST], slopes[SECOND, SECOND] = inverse_slopes(state)
