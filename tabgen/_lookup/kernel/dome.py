"""The saturation surface: its edges, which side of them a state is on, and two-phase values."""

import math

import numpy as np

from tabgen._lookup.kernel.records import (
    CHANNELS,
    DOME_H,
    DOME_LN_P,
    DOME_Q,
    DOME_S,
    EDGE_LN_P,
    EDGE_LN_RHO,
    FIRST,
    NONE,
    SECOND,
    Work,
    clamp,
)
from tabgen._lookup.kernel.simd import Channels, either, exp_of_each, store_channels, sum_line, sum_patch
from tabgen._lookup.kernel.stencil import Patch, keep_patch, place_all, place_one, set_quantity, spread
from tabgen._numerics.jit import Record, borrowing, inlined
from tabgen._numerics.vector_math import log
from tabgen._vocabulary.states import RHO, H, P, Q, Region, S, T, U
from tabgen._vocabulary.variables import Array

ISOCHORE_SLOPE = 7.0  # of ln p by -Tc/T: about that of the critical isochore, which parts gas-like from liquid-like
DEPTH, POSITION = FIRST, SECOND
LIGHT, DENSE = Region.LIGHT.value, Region.DENSE.value
NEAR_EDGE = 0.01  # the greatest tolerance
LEAST_BAND = 2e-6  # a single phase reaches this far into the dome, which covers the error of a sheet at its edge
LEAST_CALORIC_TOLERANCE = 1e-7  # enthalpy and entropy have no tolerance of their own, and take that of ln p
ENTROPY_SCALE = 300.0  # J/(kg K): about the change along a saturation line per unit of ln p


@inlined
def enter(work: Work, k: int) -> None:
    """Place the composition on the dome, once for each state. Without shares, `prepare_block` has done so."""
    if work.table.layout[0].shares and not work.states[k].entered:
        _place_shares(work, k)


@borrowing
def _place_shares(work: Work, k: int) -> None:
    table, state, products = work.table, work.states[k], work.share_products[k]
    left, count, share_node, place = table.layout[0].budget, 1, 0, work.spare[0]
    for i in range(table.components.size):
        index = table.components[i].share_axis
        if index != NONE:
            axis, fraction = table.axes[index], work.fractions[k, i]
            place.point[FIRST] = clamp(fraction / left if left > 1e-12 else 0.0, axis.low, axis.high)
            place_one(table, index, place, FIRST)
            share_node = share_node * axis.size + place.start[FIRST]
            count, left = spread(products, count, place.weights, axis.width), left - fraction
    top = critical = critical_pressure = ln_top_pressure = top_enthalpy = ln_highest_pressure = heaviest = 0.0
    nearest = 0
    for row in range(count):
        weight, node = products[row], share_node + table.share_pattern[row]
        marks = table.landmarks[np.uint64(node)]
        top, critical = top + weight * marks.top_temperature, critical + weight * marks.critical_temperature
        critical_pressure += weight * marks.critical_pressure
        ln_top_pressure += weight * marks.ln_top_pressure
        top_enthalpy += weight * marks.top_enthalpy
        ln_highest_pressure += weight * marks.ln_highest_pressure
        nearest, heaviest = either(weight > heaviest, node, nearest), max(weight, heaviest)
    own, state.share, state.nearest_share, state.entered = state.landmarks, share_node, nearest, True
    own.top_temperature, own.critical_temperature, own.critical_pressure = top, critical, critical_pressure
    own.ln_top_pressure, own.top_enthalpy, own.ln_highest_pressure = ln_top_pressure, top_enthalpy, ln_highest_pressure
    own.steepness = table.landmarks[nearest].steepness


@inlined
def edge_position(side: int) -> float:
    return 0.0 if side == DENSE else 1.0


@inlined
def depth_at(work: Work, state: Record, temperature: float) -> float:
    """Zero at and above the envelope's top, and one at the dome's cold end."""
    top = state.landmarks.top_temperature
    return math.sqrt(clamp(top - temperature, 0.0, math.inf) / (top * work.table.layout[0].span))


@inlined
def temperature_at(work: Work, state: Record, depth: float) -> float:
    return state.landmarks.top_temperature * (1.0 - work.table.layout[0].span * depth * depth)


@inlined
def _read_edge_group(work: Work, k: int, group: int) -> tuple[Channels, Channels]:
    table, layout, state = work.table, work.table.layout[0], work.states[k]
    start = group * layout.edge_group + state.share * layout.edge_slab + state.dome.start[DEPTH] * CHANNELS
    pattern, products = table.share_pattern, work.share_products[k]
    return sum_line(table.edges, start, layout.edge_slab, pattern, products, pattern.size, state.dome.weights)


@inlined
def _read_edges(work: Work, k: int) -> None:
    values, slopes = _read_edge_group(work, k, 0)
    store_channels(values, work.states[k].edges, 0)
    store_channels(slopes, work.states[k].edges, CHANNELS)


@inlined
def tolerance(work: Work, state: Record, channel: int) -> float:
    start = state.nearest_share * work.table.layout[0].edge_slab + state.dome.cell[DEPTH] * CHANNELS
    return work.table.tolerances[np.uint64(start + channel)]


@inlined
def read_dome(work: Work, k: int, group: int) -> Patch:
    table, layout, state = work.table, work.table.layout[0], work.states[k]
    start = group * layout.dome_group + state.share * layout.dome_slab
    start += state.dome.start[DEPTH] * layout.dome_row + state.dome.start[POSITION] * CHANNELS
    pattern, products, weights = table.share_pattern, work.share_products[k], state.dome.weights
    return sum_patch(table.dome, start, layout.dome_row, layout.dome_slab, pattern, products, pattern.size, weights)


@borrowing
def _place_depths(work: Work, queue: Array, with_edges: bool) -> None:
    place_all(work, queue, work.table.layout[0].depth_axis, True, DEPTH)
    if with_edges:
        for k in queue:
            _read_edges(work, k)


@borrowing
def read_dome_patches(work: Work, queue: Array, with_edges: bool) -> None:
    """Place the states in the dome, and fill their `patch`."""
    _place_depths(work, queue, with_edges)
    place_all(work, queue, work.table.layout[0].depth_axis + 1, True, POSITION)
    for k in queue:
        keep_patch(work.states[k], read_dome(work, k, 0))


@borrowing
def read_dome_patch(work: Work, k: int) -> None:
    work.alone[0] = k
    read_dome_patches(work, work.alone, True)


@inlined
def evaluate_in_dome(work: Work, state: Record, with_volume: bool) -> None:
    """Fill the values and slopes from the patch, with ln p for pressure and volume for density."""
    depth, values, by_depth, by_position = state.dome.point[DEPTH], state.patch[0], state.patch[1], state.patch[2]
    cooling = -2.0 * state.landmarks.top_temperature * work.table.layout[0].span * depth
    set_quantity(state, T, temperature_at(work, state, depth), cooling, 0.0)
    set_quantity(state, P, values[DOME_LN_P], by_depth[DOME_LN_P], by_position[DOME_LN_P])
    set_quantity(state, H, values[DOME_H], by_depth[DOME_H], by_position[DOME_H])
    set_quantity(state, S, values[DOME_S] + state.mixing_entropy, by_depth[DOME_S], by_position[DOME_S])
    set_quantity(state, Q, values[DOME_Q], by_depth[DOME_Q], by_position[DOME_Q])
    if with_volume:
        _add_volume_and_energy(state)


@inlined
def _edge_volumes(state: Record, ln_pressure: float) -> Channels:
    """The dense and the light one, the ratio of the edges' pressures, and a pressure."""
    edges = state.edges[0]
    ln_ratio = edges[EDGE_LN_P + LIGHT] - edges[EDGE_LN_P + DENSE]
    return exp_of_each((-edges[EDGE_LN_RHO + DENSE], -edges[EDGE_LN_RHO + LIGHT], ln_ratio, ln_pressure))


@inlined
def _add_volume_and_energy(state: Record) -> None:
    slopes, position = state.edges[1], state.dome.point[POSITION]
    dense, light, ratio, pressure = _edge_volumes(state, state.value[P])
    inverse = 1.0 / (1.0 - position + position * ratio)
    share = position * ratio * inverse  # surface.volume_share
    volume, state.dome_pressure = dense + share * (light - dense), pressure
    by_depth = (light - dense) * share * (1.0 - share) * (slopes[EDGE_LN_P + LIGHT] - slopes[EDGE_LN_P + DENSE])
    by_depth -= (1.0 - share) * dense * slopes[EDGE_LN_RHO + DENSE] + share * light * slopes[EDGE_LN_RHO + LIGHT]
    by_position = (light - dense) * ratio * inverse * inverse
    set_quantity(state, RHO, volume, by_depth, by_position)
    set_quantity(
        state,
        U,
        state.value[H] - pressure * volume,
        state.slopes[DEPTH, H] - pressure * (by_depth + volume * state.slopes[DEPTH, P]),
        state.slopes[POSITION, H] - pressure * (by_position + volume * state.slopes[POSITION, P]),
    )


@inlined
def evaluate_two_phases(work: Work, state: Record) -> None:
    """All quantities as they are, from the patch and the edges."""
    evaluate_in_dome(work, state, True)
    state.value[P], state.value[RHO] = state.dome_pressure, 1.0 / state.value[RHO]
    state.value[Q] = clamp(state.value[Q], 0.0, 1.0)


@borrowing
def find_sides(work: Work, queue: Array, quantity: int) -> None:
    """Fill each state's `side`, a Region, from its point on the sheets or, for another quantity, from what is given.

    It is FAILED where the dome is not known. The state is left at its point of the dome, or at the nearer edge, with
    its clearance from that.
    """
    states, values, count = work.states, work.coordinates, np.uint64(queue.size)
    for k in queue:
        enter(work, k)
        states[k].dome.point[DEPTH] = depth_at(work, states[k], states[k].sheet.point[FIRST])
    _place_depths(work, queue, True)
    for place in range(count):
        state = states[queue[place]]
        values[place] = state.sheet.point[SECOND] if quantity == RHO else state.given[SECOND]
    for place in range(count if quantity != S else np.uint64(0)):
        values[place] = log(values[place])
    for place in range(count):
        states[queue[place]].side = _side_on_isotherm(work, queue[place], quantity, values[place])
    for k in queue:
        if quantity == RHO and states[k].side == Region.SPLIT:
            states[k].dome.point[POSITION] = _position_at_density(states[k])


@borrowing
def side_of_point(work: Work, k: int) -> int:
    work.alone[0] = k
    find_sides(work, work.alone, RHO)
    return work.states[k].side


@inlined
def _side_on_isotherm(work: Work, k: int, quantity: int, value: float) -> int:
    """`value` is an entropy, or the logarithm of a density or pressure."""
    state = work.states[k]
    depth, edges, channel = state.dome.point[DEPTH], state.edges[0], EDGE_LN_RHO if quantity == RHO else EDGE_LN_P
    above, below = value - edges[channel + DENSE], edges[channel + LIGHT] - value
    if quantity == S:
        entropies = _read_edge_group(work, k, 1)[0]
        above = (entropies[DENSE] + state.mixing_entropy - value) / ENTROPY_SCALE
        below = (value - state.mixing_entropy - entropies[LIGHT]) / ENTROPY_SCALE
    if math.isnan(above + below) or depth > 1.0:
        return Region.FAILED
    if depth == 0.0:
        rise = ISOCHORE_SLOPE * (1.0 - state.landmarks.top_temperature / state.sheet.point[FIRST])
        state.clearance, state.saturated = 1.0, False
        return DENSE if above > (rise if quantity == P else 0.0) else LIGHT
    side = either(above >= below, DENSE, LIGHT)
    error = tolerance(work, state, channel + side)
    error = max(error, LEAST_CALORIC_TOLERANCE) if quantity == S else error
    state.clearance = max(above, below)
    state.saturated = state.clearance < error
    width = min(edges[EDGE_LN_RHO + DENSE] - edges[EDGE_LN_RHO + LIGHT], 1.0)
    inside = state.clearance <= -(max(error, LEAST_BAND * width) if quantity == RHO else error)
    state.dome.point[POSITION] = above / (above + below) if inside and quantity != RHO else edge_position(side)
    return either(inside, Region.SPLIT.value, side)


@inlined
def _position_at_density(state: Record) -> float:
    (dense, light, ratio, _), density = _edge_volumes(state, 0.0), state.sheet.point[SECOND]
    return (1.0 - dense * density) / (1.0 - dense * density + (light * density - 1.0) * ratio)
