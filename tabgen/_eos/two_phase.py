"""Points on and inside the phase envelope, at a given temperature or pressure."""

import math
from typing import NamedTuple

from tabgen._eos.envelope import PRESSURE, Envelope, bracket, column_at, crossing
from tabgen._eos.equilibrium import (
    AMOUNT,
    LN_K,
    LN_P,
    LN_RHO,
    LN_RHO_1,
    LN_RHO_2,
    LN_T,
    QUALITY,
    Workspace,
    copy,
    march,
    solve,
)
from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.helmholtz.single_state import Totals, homogeneous, molar_mass, residual
from tabgen._numerics.jit import borrowing, inlined
from tabgen._vocabulary.states import Region
from tabgen._vocabulary.variables import Array

LIGHT_END, DENSE_END = Region.LIGHT.value, Region.DENSE.value  # rows of `System.ends`


class System(NamedTuple):
    """A composition with its envelope, and space to work in."""

    equation: Equation
    z: Array
    envelope: Envelope
    work: Workspace
    ends: Array  # [light or dense, unknown]: the boundary points, with the liquid as first phase
    solved_for: Array  # [light or dense, (kind, value)]: the specification that `ends` holds
    u: Array  # the latest equilibrium inside the envelope


@inlined
def end_of(dense: bool) -> int:
    return DENSE_END if dense else LIGHT_END


@borrowing
def find_end(system: System, fixed: tuple[int, float], dense: bool) -> bool:
    """Put a boundary point at a fixed LN_T or LN_P into `system.ends`; say whether there is one."""
    envelope = system.envelope
    u = system.ends[end_of(dense)]
    solved_for = system.solved_for[end_of(dense)]
    if solved_for[0] == fixed[0] and solved_for[1] == fixed[1]:  # as along a row of a table
        return True
    solved_for[1] = math.nan
    column = LN_T if fixed[0] == LN_T else PRESSURE
    node = bracket(envelope, column, fixed[1], dense)
    if node < 0:
        return False
    s = crossing(envelope, node, column, fixed[1])
    for each in range(u.size):
        u[each] = system.work.guess[each] = column_at(envelope, node, each, s)
    if abs(s) > envelope.gap:
        guess = system.work.guess
        solved = solve(system.equation, system.z, guess, system.work, (AMOUNT, 0.0), fixed)
        peak = envelope.s[envelope.hottest if column == LN_T else envelope.highest]
        if solved and (guess[LN_RHO_1] - guess[LN_RHO_2] > peak) == dense:
            copy(guess, u)
        elif abs(s - peak) > 0.02:  # at the peak the specification is singular, and the curve's own value stands
            return False
    u[AMOUNT] = 0.0
    if s < 0.0:
        u[LN_RHO_1], u[LN_RHO_2], u[AMOUNT] = u[LN_RHO_2], u[LN_RHO_1], 1.0
        for each in range(LN_K, u.size):
            u[each] = -u[each]
    solved_for[0], solved_for[1] = fixed[0], fixed[1]
    return True


@borrowing
def end_density(system: System, dense: bool) -> float:
    u = system.ends[end_of(dense)]
    return math.exp(u[LN_RHO_2] if u[AMOUNT] > 0.5 else u[LN_RHO_1])


@borrowing
def update_compositions(system: System, u: Array) -> None:
    x = system.work.x
    for i in range(system.z.size):
        k = math.exp(u[LN_K + i])
        x[0, i] = system.z[i] / (1.0 - u[AMOUNT] + u[AMOUNT] * k)
        x[1, i] = k * x[0, i]


@borrowing
def pressure_of(system: System, u: Array) -> float:
    update_compositions(system, u)
    temperature, density = math.exp(u[LN_T]), math.exp(u[LN_RHO_2])
    compressibility = 1.0 + residual(system.equation, temperature, density, system.work.x[1])[1]
    return compressibility * density * system.equation.gas_constant * temperature


@borrowing
def _vapor_mass_share(system: System, u: Array) -> float:
    return u[AMOUNT] * molar_mass(system.equation, system.work.x[1]) / molar_mass(system.equation, system.z)


@borrowing
def quality_of(system: System, u: Array) -> float:
    update_compositions(system, u)
    return min(max(_vapor_mass_share(system, u), 0.0), 1.0)


@borrowing
def overall(system: System, u: Array) -> Totals:
    update_compositions(system, u)
    temperature = math.exp(u[LN_T])
    share = _vapor_mass_share(system, u)
    liquid = homogeneous(system.equation, temperature, math.exp(u[LN_RHO_1]), system.work.x[0])
    vapor = homogeneous(system.equation, temperature, math.exp(u[LN_RHO_2]), system.work.x[1])
    return Totals(
        1.0 / ((1.0 - u[AMOUNT]) / liquid.density + u[AMOUNT] / vapor.density),
        vapor.pressure,  # a liquid's is a small difference of large terms
        liquid.enthalpy + share * (vapor.enthalpy - liquid.enthalpy),
        liquid.entropy + share * (vapor.entropy - liquid.entropy),
        liquid.internal_energy + share * (vapor.internal_energy - liquid.internal_energy),
    )


@borrowing
def _between_ends(system: System) -> bool:
    """Newton's method can land on a false equilibrium, in an equation of state's loops inside the envelope."""
    for column in (LN_RHO_1, LN_RHO_2):
        light, dense = system.ends[LIGHT_END][column], system.ends[DENSE_END][column]
        if abs(system.u[column] - 0.5 * (light + dense)) > 0.55 * abs(light - dense) + 0.01:
            return False
    return -1e-6 < system.u[AMOUNT] < 1.0 + 1e-6


@borrowing
def _apply_lever_rule(system: System, varied: tuple[int, float], share: float) -> None:
    u = system.u
    light = system.ends[LIGHT_END]
    dense = system.ends[DENSE_END]
    for each in range(u.size):
        u[each] = dense[each] + share * (light[each] - dense[each])
    if varied[0] == LN_RHO:
        liquid_volume = math.exp(-u[LN_RHO_1])
        u[AMOUNT] = (math.exp(-varied[1]) - liquid_volume) / (math.exp(-u[LN_RHO_2]) - liquid_volume)
        u[AMOUNT] = min(max(u[AMOUNT], 0.0), 1.0)


@borrowing
def solve_between(system: System, fixed: tuple[int, float], varied: tuple[int, float], share: float) -> bool:
    """Put an equilibrium into `system.u`. `share` guesses how far it lies from the dense end towards the light one."""
    u = system.u
    light = system.ends[LIGHT_END]
    dense = system.ends[DENSE_END]
    separations = light[LN_RHO_1] - light[LN_RHO_2], dense[LN_RHO_1] - dense[LN_RHO_2]
    _apply_lever_rule(system, varied, share)
    if system.z.size == 1 or max(separations) < 1.5 * system.envelope.gap:
        return True  # exact for a pure fluid, and all that is left within millikelvins of critical
    if solve(system.equation, system.z, u, system.work, fixed, varied) and _between_ends(system):
        return True
    for start in (LIGHT_END, DENSE_END):
        copy(system.ends[start], u)
        if march(system.equation, system.z, u, system.work, fixed, varied):
            return True
    _apply_lever_rule(system, varied, share)
    return separations[0] < 1.5 * system.envelope.gap or max(separations) < 5.0 * system.envelope.gap < 0.2


@borrowing
def solve_density(system: System, fixed: tuple[int, float], density: float) -> bool:
    light, dense = end_density(system, False), end_density(system, True)
    share = (1.0 / density - 1.0 / dense) / (1.0 / light - 1.0 / dense)
    return solve_between(system, fixed, (LN_RHO, math.log(density)), share)


@borrowing
def solve_quality(system: System, fixed: tuple[int, float], quality: float) -> bool:
    return solve_between(system, fixed, (QUALITY, quality), quality)


@borrowing
def solve_pressure(system: System, fixed: tuple[int, float], pressure: float, share: float) -> bool:
    return solve_between(system, fixed, (LN_P, math.log(pressure)), share)
