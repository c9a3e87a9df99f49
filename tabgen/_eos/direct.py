"""States that need no search for temperature: it is given with density or pressure, or a quality is given."""

import math
from typing import NamedTuple

import numpy as np

from tabgen._eos.envelope import PRESSURE, bracket, column_at, crossing
from tabgen._eos.equilibrium import AMOUNT, LN_RHO_1, LN_RHO_2, LN_T, copy
from tabgen._eos.helmholtz.single_state import density_between
from tabgen._eos.two_phase import (
    DENSE_END,
    LIGHT_END,
    System,
    end_density,
    end_of,
    find_end,
    pressure_of,
    solve_density,
    solve_pressure,
    solve_quality,
)
from tabgen._numerics.jit import borrowing, inlined
from tabgen._numerics.vector_math import log
from tabgen._vocabulary.states import Region

ON_THE_LINE = 1e-9  # a state this close to the boundary counts as on it
_CLEAR = 2e-3  # beyond this, in a logarithm, the envelope's interpolated curve decides the side


class Located(NamedTuple):
    """Temperature and molar density are those of a single phase. Two phases are left in `System.u`."""

    region: int
    temperature: float
    density: float


@inlined
def only(region: int) -> Located:
    number = np.int64(region)  # numba does not unify a tuple that holds an enum with one that holds an integer
    return Located(number, math.nan, math.nan)  # type: ignore[arg-type]


@inlined
def one_phase(dense: bool, temperature: float, density: float) -> Located:
    return Located(Region.DENSE.value if dense else Region.LIGHT.value, temperature, density)


@inlined
def two_phases(solved: bool) -> Located:
    return only(Region.SPLIT if solved else Region.FAILED)


@inlined
def by_density(system: System, temperature: float, density: float) -> Located:
    envelope = system.envelope
    ln_temperature = log(temperature)
    ln_density = log(density)
    dense = ln_density > envelope.values[envelope.hottest, LN_RHO_1]
    if ln_temperature >= envelope.values[envelope.hottest, LN_T]:
        return one_phase(dense, temperature, density)
    node = bracket(envelope, LN_T, ln_temperature, dense)
    if node < 0:
        return only(Region.NO_STATE)
    outward, colder_node = (1.0, node + 1) if dense else (-1.0, node)
    if outward * (ln_density - envelope.values[colder_node, LN_RHO_1]) > 0.5 * _CLEAR:
        return one_phase(dense, temperature, density)
    boundary = column_at(envelope, node, LN_RHO_1, crossing(envelope, node, LN_T, ln_temperature))
    if outward * (ln_density - boundary) > _CLEAR:
        return one_phase(dense, temperature, density)
    return _by_density_near_envelope(system, temperature, density, dense)


@borrowing
def _by_density_near_envelope(system: System, temperature: float, density: float, dense: bool) -> Located:
    fixed = (LN_T, math.log(temperature))
    if not find_end(system, fixed, dense):
        return only(Region.FAILED)
    if (1.0 if dense else -1.0) * math.log(density / end_density(system, dense)) > -ON_THE_LINE:
        return one_phase(dense, temperature, density)
    return two_phases(find_end(system, fixed, not dense) and solve_density(system, fixed, density))


@borrowing
def density_on_side(system: System, temperature: float, pressure: float, dense: bool) -> float:
    """The single-phase density. The bracket reaches a little into the envelope, whose curve is not exact."""
    envelope = system.envelope
    low = 0.0
    high = math.inf
    node = bracket(envelope, LN_T, math.log(temperature), dense)
    if node >= 0:
        s = crossing(envelope, node, LN_T, math.log(temperature))
        boundary = math.exp(column_at(envelope, node, LN_RHO_1, s))
        low, high = ((1.0 - _CLEAR) * boundary, high) if dense else (low, (1.0 + _CLEAR) * boundary)
    return density_between(system.equation, temperature, pressure, system.z, low, high)


@borrowing
def on_curve(system: System, ln_temperature: float, dense: bool, column: int) -> float:
    """A column of the envelope's interpolated curve; NaN where that is not known."""
    envelope = system.envelope
    node = bracket(envelope, LN_T, ln_temperature, dense)
    return column_at(envelope, node, column, crossing(envelope, node, LN_T, ln_temperature)) if node >= 0 else math.nan


@borrowing
def by_pressure(system: System, temperature: float, pressure: float) -> Located:
    envelope = system.envelope
    fixed = (LN_T, math.log(temperature))
    dense = False
    if fixed[1] < envelope.values[envelope.hottest, LN_T]:
        above_light = math.log(pressure) - on_curve(system, fixed[1], False, PRESSURE)
        above_dense = math.log(pressure) - on_curve(system, fixed[1], True, PRESSURE)
        dense = above_dense > _CLEAR
        if not (dense or above_light < -_CLEAR):
            if math.isnan(above_light + above_dense):
                return only(Region.NO_STATE)
            if not (find_end(system, fixed, False) and find_end(system, fixed, True)):
                return only(Region.FAILED)
            low, high = pressure_of(system, system.ends[LIGHT_END]), pressure_of(system, system.ends[DENSE_END])
            dense = pressure >= high * (1.0 - ON_THE_LINE)
            if not dense and pressure > low * (1.0 + ON_THE_LINE):
                return two_phases(solve_pressure(system, fixed, pressure, (high - pressure) / (high - low)))
    density = density_on_side(system, temperature, pressure, dense)
    return one_phase(dense, temperature, density) if density > 0.0 else only(Region.FAILED)


@borrowing
def _has_room(system: System, fixed: tuple[int, float]) -> bool:
    """Whether two phases that are unlike enough to be solved for lie between the ends."""
    for dense in (False, True):
        end = system.ends[end_of(dense)]
        if not find_end(system, fixed, dense) or abs(end[LN_RHO_1] - end[LN_RHO_2]) > 2.0 * system.envelope.gap:
            return True
    return False


@borrowing
def by_quality(system: System, fixed: tuple[int, float], quality: float) -> Located:
    """At a quality of 0 or 1 the state is a single phase, but its equilibrium is left in `System.u` all the same."""
    envelope = system.envelope
    column = LN_T if fixed[0] == LN_T else PRESSURE
    for dense in (False, True):
        quality_there = 0.0 if dense else 1.0
        if quality == 1.0 - quality_there:
            continue
        if bracket(envelope, column, fixed[1], dense) < 0:
            # An isobar may leave the dew line and stay below all of the bubble line.
            return only(Region.FAILED if dense and quality > 0.0 and system.z.size > 1 else Region.NO_STATE)
        if not find_end(system, fixed, dense):
            return only(Region.FAILED)
        end = system.ends[end_of(dense)]
        if end[AMOUNT] != quality_there:  # past the critical point lie two dew or two bubble points
            return only(Region.FAILED if 0.0 < quality < 1.0 and _has_room(system, fixed) else Region.NO_STATE)
        if quality == quality_there:
            copy(end, system.u)
            return one_phase(dense, math.exp(system.u[LN_T]), end_density(system, dense))
    return two_phases(solve_quality(system, fixed, quality))
