"""What the look-up kernel is given, and what it knows of a state on the way."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from tabgen._numerics.jit import borrowing, inlined
from tabgen._vocabulary.states import STATE_NAMES
from tabgen._vocabulary.variables import Array

WIDTH = 4  # nodes of a stencil along one axis
CHANNELS = 4  # values stored side by side for each node
FIRST, SECOND = range(2)  # of two coordinates, or of the two given quantities
NONE = -1  # in place of an index

# Channels of the state sheets, and of the dome's interior.
SHEET_P, SHEET_H, SHEET_S, SHEET_U = range(CHANNELS)
DOME_LN_P, DOME_H, DOME_S, DOME_Q = range(CHANNELS)
# Channels of the edges and their tolerances are one of these plus a Region. Entropy stands in a second group.
EDGE_LN_RHO, EDGE_LN_P = 0, 2


def _record(whole: str = "", real: str = "", *others: tuple[str, str, int | tuple[int, int]]) -> np.dtype[np.void]:
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype([*others, *fields], align=True)


# Axes come in the order: fractions, the two state axes, then the dome's shares, depth and position.
LAYOUT = _record(
    "fractions shares depth_axis"  # counts and indices of axes
    " first second by_mass has_dome dome_outputs"  # the table's own pair, and its basis
    " row slab sheet"  # values between neighbours along the first state axis, between compositions, and between sheets
    " dome_row dome_slab dome_group edge_slab edge_group"  # the same for the dome's interior and edges
    " bound_axis bound_stride",  # the fraction that `bounds` runs over, if any
    "budget span",  # what the fixed fractions leave; the dome's depth of one as a share of its top temperature
)
AXIS = _record(
    "size width logarithmic binned_by_bits first_bin bins maps",  # guess maps along a fraction
    "low high slack reach bin_origin bins_per_unit",
)
# weights[power, node] are the stencil's polynomials in t = (coordinate - lower) * scale. `upper` is a value.
CELL = _record("index start", "lower upper scale", ("weights", "f8", (4, WIDTH)))
COMPONENT = _record("share_axis", "molar_mass")
LANDMARKS = _record(
    real="top_temperature critical_temperature critical_pressure"
    " ln_top_pressure top_enthalpy ln_highest_pressure"
    " steepness"  # of ln p by -top_temperature / T
)
BOUNDS = _record(real="low high")  # of the second state axis: beyond them no state of a cell is two-phase


# An output is a known quantity of the state if there is one, else a channel of the sheets or of the dome.
OUTPUT = _record(
    "quantity channel in_dome form density_power pressure_power is_entropy",
    "sign least most",  # what is interpolated is kept from least to most
)
REQUEST = _record(
    "first second other_basis nearest region_is_given may_bracket needs_entropy seams_pressure map_cells",
    "",
    # A cell of the guess map lies at offset + linear * value + logarithmic * ln(value), along each given quantity.
    *((name, "f8", 2) for name in ("map_offset", "map_linear", "map_logarithmic")),
)
# The coordinates at one state of a map's cell, with their slopes [coordinate, given quantity].
GUESS = np.dtype([("given", "f4", 2), ("point", "f4", 2), ("slopes", "f4", (2, 2)), ("region", "i4")], align=True)


class Problem(IntEnum):
    NONE = 0
    NAN_INPUT = 1
    NO_STATE = 2
    NO_COMPOSITION = 3
    NO_BOUNDARY = 4
    TOO_FEW_NODES = 5
    OUTSIDE = 6
    NOT_SOLVED = 7


class Task(IntEnum):
    GUESS = 0
    START_ON_ISOTHERM = 1
    CLASSIFY = 2
    CLASSIFY_NEAR_DOME = 3
    STEP_ON_SHEET = 4
    CHECK_SIDE = 5
    CHECK_NEAR_DOME = 6
    STEP_IN_DOME = 7
    BRACKET = 8
    SETTLE = 9
    READ_SHEET = 10
    READ_DOME = 11
    REFUSE = 12


# Two coordinates, and where they were last placed on their axes.
PLACE = np.dtype(
    [
        ("weights", "f8", (2, 2, WIDTH)),  # [coordinate, value or slope, node]
        ("point", "f8", 2),
        ("per_cell", "f8", 2),  # cells in a unit
        ("start", "i4", 2),  # the first node of the stencil
        ("cell", "i4", 2),
    ],
    align=True,
)
STATE = np.dtype(
    [
        ("sheet", PLACE),  # on the table's state axes
        ("task", "i1"),
        ("first", "i1"),  # the given quantities
        ("second", "i1"),
        ("problem", "i1"),
        ("steps", "i1"),
        ("attempts", "i1"),
        ("moved", "?"),  # onto the table's edge
        ("entered", "?"),  # its composition is placed on the dome
        ("saturated", "?"),
        ("in_gap", "?"),  # between a sheet and the dome
        ("sheet_tried", "?"),
        ("side_is_sure", "?"),  # the dome has decided it
        ("seamed", "?"),  # it is solved for with the sewn pressure
        ("on_the_line", "?"),  # by the dome's decision
        ("region", "i1"),
        ("side", "i1"),  # as last found on its isotherm
        ("axis", "i1"),  # along which it was moved
        ("known", "u1"),  # a bit for each quantity in `value` that is final
        ("bound_base", "i4"),
        *((name, "i8") for name in ("index", "composition", "start")),  # among the inputs, and in the sheets
        ("given", "f8", 2),
        ("value", "f8", len(STATE_NAMES)),
        ("slopes", "f8", (2, len(STATE_NAMES))),  # of the values, by each coordinate
        ("patch", "f8", (3, CHANNELS)),  # as last interpolated: values, and their slopes by each coordinate
        ("dome", PLACE),  # by depth and position
        ("dome_given", "f8", 2),  # with ln p for pressure, and volume for density
        ("edges", "f8", (2, CHANNELS)),  # at the depth, and their slopes by it
        ("clearance", "f8"),  # from the nearer edge, outwards
        *((name, "f8") for name in ("dome_pressure", "gas_constant", "mixing_entropy")),
        ("landmarks", LANDMARKS),
        *((name, "i4") for name in ("share", "nearest_share")),
    ],
    align=True,
)
# What a caller can learn of a state besides its values.
DETAIL = np.dtype(
    [
        ("point", "f8", 2),
        ("critical_temperature", "f8"),
        ("critical_pressure", "f8"),
        ("guess", GUESS),
        *((name, "i1") for name in ("region", "problem", "axis")),
        ("moved", "?"),
        ("unresolved", "?"),
    ],
    align=True,
)


class Node(IntEnum):
    """What a sheet holds at a node."""

    EMPTY = 0
    REAL = 1
    GHOST = 2
    PADDING = 3  # zero, on a state axis that is shorter than a stencil


class Prepared(NamedTuple):
    layout: Array  # one record
    axes: Array
    cells: Array
    guide: Array  # from a bin of an axis to the first cell that it touches
    components: Array
    pattern: Array  # the compositions of a stencil, counted from its first
    share_pattern: Array
    bounds: Array  # [cell of `bound_axis`, cell of the first state axis]
    landmarks: Array  # [share]
    edges: Array  # [group, share, depth, channel]; these and all below are flat
    tolerances: Array  # [share, depth, channel]: how far an edge may be from the true one
    dome: Array  # [group, share, depth, position, channel]; the first group holds the state
    nodes: Array  # [side, node], of Node
    state_sheets: Array  # [side, node, channel]
    sheets: Array  # [group, side, node, channel]
    outputs: Array


class Work(NamedTuple):
    """A block of states."""

    table: Prepared
    request: Array  # one record
    guesses: Array  # [map, cell of the first quantity, cell of the second], flat
    states: Array
    queues: Array  # [task, place]
    waiting: Array  # [task]: the length of its queue
    fractions: Array  # [state, component], in the table's basis
    products: Array  # [state, composition of the stencil]: its weight
    share_products: Array
    found: Array  # [channel, place in a queue]
    coordinates: Array  # [place in a queue], along the axis that states are being placed on
    numbers: Array  # and those of their cells
    spare: Array  # one PLACE
    alone: Array  # a queue of one


@inlined
def send(work: Work, k: int, task: int) -> None:
    """Choose a state's next task. `dispatch` puts it into that queue."""
    work.states[k].task = task


@inlined
def refuse(work: Work, k: int, problem: int) -> None:
    work.states[k].problem, work.states[k].task = problem, Task.REFUSE


@inlined
def enqueue(work: Work, k: int, task: int) -> None:
    queue = np.uint64(task)  # unsigned, which indexes faster
    work.queues[queue, np.uint64(work.waiting[queue])] = k
    work.waiting[queue] += 1


@borrowing
def dispatch(work: Work, task: int) -> None:
    """Pass on the states of a task that is done."""
    queue, states = work.queues[task], work.states
    count, work.waiting[task] = work.waiting[task], 0
    for place in range(np.uint64(count)):
        enqueue(work, queue[place], states[queue[place]].task)


@inlined
def clamp(value: float, low: float, high: float) -> float:
    value = low if value < low else value
    return high if value > high else value
