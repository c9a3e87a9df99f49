"""Single-phase values of a temperature-density table with their slopes, and how they meet the dome."""

from tabgen._lookup.kernel.dome import DENSE, DEPTH, LEAST_BAND, NEAR_EDGE, tolerance
from tabgen._lookup.kernel.records import (
    EDGE_LN_P,
    EDGE_LN_RHO,
    FIRST,
    SECOND,
    SHEET_H,
    SHEET_P,
    SHEET_S,
    SHEET_U,
    Work,
)
from tabgen._lookup.kernel.simd import exp_of_each
from tabgen._lookup.kernel.stencil import read_patches, set_quantity
from tabgen._numerics.jit import Record, borrowing, inlined
from tabgen._numerics.vector_math import exp, log
from tabgen._vocabulary.states import RHO, H, P, S, T, U

SEAM_SLOPE = 0.25


@inlined
def evaluate_on_sheet(state: Record, ln_density: float) -> None:
    """Fill the values and slopes from the patch. The sheets hold p / rho, and s + R ln(rho)."""
    density, values, by_t, by_rho = state.sheet.point[SECOND], state.patch[0], state.patch[1], state.patch[2]
    set_quantity(state, T, state.sheet.point[FIRST], 1.0, 0.0)
    set_quantity(state, RHO, density, 0.0, 1.0)
    stiffness = values[SHEET_P] + density * by_rho[SHEET_P]
    set_quantity(state, P, density * values[SHEET_P], density * by_t[SHEET_P], stiffness)
    set_quantity(state, H, values[SHEET_H], by_t[SHEET_H], by_rho[SHEET_H])
    set_quantity(state, U, values[SHEET_U], by_t[SHEET_U], by_rho[SHEET_U])
    if state.second == S:
        entropy = values[SHEET_S] + state.mixing_entropy - state.gas_constant * ln_density
        set_quantity(state, S, entropy, by_t[SHEET_S], by_rho[SHEET_S] - state.gas_constant / density)


@borrowing
def evaluate_one_on_sheet(work: Work, k: int) -> None:
    """Where it was placed."""
    work.alone[0] = k
    read_patches(work, work.alone)
    evaluate_on_sheet(work.states[k], log(work.states[k].sheet.point[SECOND]))


@inlined
def sew_pressure(work: Work, state: Record) -> bool:
    """Make the sheet's pressure meet the dome's at the edge, after `find_sides`; say whether it was changed.

    A liquid is so stiff that an error of 1e-7 in density could put its pressure on the wrong side of saturation. So the
    excess over the edge's pressure may differ only by a quarter from stiffness times the distance in density. That
    allowance opens with the distance, and soon stops to matter.
    """
    side, density, stiffness = state.region, state.sheet.point[SECOND], state.slopes[SECOND, P]
    if not (abs(state.clearance) < NEAR_EDGE and stiffness > 0.0):
        return False
    logarithms = state.edges[0, EDGE_LN_RHO + side], state.edges[0, EDGE_LN_P + side], 0.0, 0.0
    edge_density, edge_pressure, _, _ = exp_of_each(logarithms)
    expected, opening = stiffness * (density - edge_density), abs(state.clearance) / NEAR_EDGE
    mismatch = state.value[P] - edge_pressure - expected
    if abs(mismatch) <= (SEAM_SLOPE + opening) * abs(expected):
        return False
    way = 1.0 if mismatch * expected > 0.0 else -1.0
    by_density = stiffness * (1.0 + way * min(SEAM_SLOPE + 2.0 * opening, 0.9))
    by_depth = edge_pressure * state.edges[1, EDGE_LN_P + side]
    by_depth -= by_density * edge_density * state.edges[1, EDGE_LN_RHO + side]
    cooling = -2.0 * state.landmarks.top_temperature * work.table.layout[0].span * state.dome.point[DEPTH]
    pressure = edge_pressure + expected * (1.0 + way * (SEAM_SLOPE + opening))
    set_quantity(state, P, pressure, by_depth / cooling, by_density)
    return True


@inlined
def pressure_band(work: Work, state: Record) -> float:
    """How far, in ln p, a single phase may lie inside the envelope, after `find_sides`."""
    return max(tolerance(work, state, EDGE_LN_P + state.region), LEAST_BAND)


@borrowing
def sewn_pressure(work: Work, k: int) -> float:
    """The pressure of a single phase near the edge, where it was placed."""
    state = work.states[k]
    evaluate_one_on_sheet(work, k)
    sew_pressure(work, state)
    ln_edge, band = state.edges[0, EDGE_LN_P + state.region], pressure_band(work, state)
    if state.region == DENSE:
        return max(state.value[P], exp(ln_edge - band))
    return min(state.value[P], exp(ln_edge + band))
