"""States that are found by a search along an isobar, an isochore or an isotherm. Each is checked before it is returned.

Searches start at the envelope and move outwards: far from it an equation of state may turn unphysical.
"""

import math

from tabgen._eos.direct import ON_THE_LINE, Located, by_density, density_on_side, one_phase, only
from tabgen._eos.envelope import PRESSURE
from tabgen._eos.equilibrium import LN_P, LN_RHO_1, LN_T
from tabgen._eos.helmholtz.equation import VOLUME
from tabgen._eos.helmholtz.single_state import homogeneous, pick, scale_of
from tabgen._eos.helmholtz.terms import reducing_value
from tabgen._eos.two_phase import DENSE_END, LIGHT_END, System, end_density, find_end, overall, solve_density
from tabgen._numerics.jit import borrowing
from tabgen._numerics.roots import between, is_open, narrowed
from tabgen._vocabulary.states import P, Region, S

HOTTEST = 3000.0  # K; the upper end of a search for temperature
_RAREST, _DENSEST = 1e-16, 6.0  # the ends of a search for density, reduced
ACCEPTED = 1e-8  # relative residual
_FAR = 1e30  # stands for a residual of which only the sign is known


@borrowing
def value_at(system: System, found: Located, quantity: int) -> float:
    if found.region == Region.SPLIT:
        return pick(overall(system, system.u), quantity)
    return pick(homogeneous(system.equation, found.temperature, found.density, system.z), quantity)


@borrowing
def _excess(system: System, temperature: float, density: float, quantity: int, value: float) -> float:
    return value_at(system, by_density(system, temperature, density), quantity) - value


@borrowing
def _checked(system: System, temperature: float, density: float, quantity: int, value: float) -> Located:
    found = by_density(system, temperature, density)
    rounding = 1e-12 * system.equation.gas_constant * temperature * density if quantity == P else 0.0  # in a liquid
    met = abs(value_at(system, found, quantity) - value) <= ACCEPTED * scale_of(quantity, value) + rounding
    return found if met or found.region == Region.FAILED else only(Region.NO_STATE)


@borrowing
def _coldest(system: System) -> float:
    return math.exp(max(system.envelope.values[0, LN_T], system.envelope.values[-1, LN_T]) + 1e-12)


@borrowing
def _temperature_on_isochore(system: System, density: float, quantity: int, value: float, start: float) -> float:
    """The warmest root, or else the end of the search that is nearest to one."""
    coldest = _coldest(system)
    at_start = _excess(system, start, density, quantity, value)
    factor = 1.2 if at_start < 0.0 else 0.9
    previous = start
    at_previous = at_start
    while not math.isnan(at_start):
        stop = min(max(start * factor, coldest), HOTTEST)
        if stop == start:
            return stop
        at_stop = _excess(system, stop, density, quantity, value)
        if math.isnan(at_stop) and abs(factor - 1.0) > 1e-3:
            factor = math.sqrt(factor)
        elif not at_start * at_stop > 0.0:
            bracket = between(start, at_start, stop, at_stop)
            while is_open(bracket):
                bracket = narrowed(bracket, _excess(system, bracket.trial, density, quantity, value))
            return bracket.trial
        elif at_stop > at_start > 0.0 and factor < 0.9995:  # cold water's pressure has a minimum, just stepped over
            factor = factor**0.25
            start = previous
            at_start = at_previous
        else:
            previous, at_previous, start, at_start = start, at_start, stop, at_stop
    return math.nan


@borrowing
def _beyond_top(system: System) -> float:
    return 1.01 * math.exp(system.envelope.values[system.envelope.hottest, LN_T])


@borrowing
def on_isochore(system: System, density: float, quantity: int, value: float) -> Located:
    temperature = _temperature_on_isochore(system, density, quantity, value, _beyond_top(system))
    return _checked(system, temperature, density, quantity, value) if temperature > 0.0 else only(Region.FAILED)


@borrowing
def _next_density(system: System, density: float, rising: bool) -> float:
    unit = 1.0 / reducing_value(system.equation.reducing, VOLUME, system.z)
    if rising:
        return min(density * (1.4 if density < 1.5 * unit else 1.04), _DENSEST * unit)
    return max(0.2 * density, _RAREST * unit)


@borrowing
def _excess_across(system: System, density: float, held: tuple[int, float], sought: tuple[int, float]) -> float:
    """Of the sought quantity along an isentrope or an isobar, with the sign that makes it rise with density."""
    temperature = _temperature_on_isochore(system, density, held[0], held[1], _beyond_top(system))
    sign = 1.0 if held[0] == S else -1.0
    if temperature == HOTTEST or temperature == _coldest(system):
        return sign * (_FAR if temperature == HOTTEST else -_FAR)
    return sign * _excess(system, temperature, density, sought[0], sought[1])


@borrowing
def across_isochores(system: System, held: tuple[int, float], sought: tuple[int, float]) -> Located:
    """Slow, but as well conditioned at the critical point as anywhere. Entropy or pressure is held."""
    start = 1.1 * math.exp(system.envelope.values[system.envelope.hottest, LN_RHO_1])
    stop = start
    at_start = _excess_across(system, start, held, sought)
    at_stop = at_start
    while at_start * at_stop > 0.0 and _next_density(system, stop, at_stop < 0.0) != stop:
        start = stop
        at_start = at_stop
        stop = _next_density(system, stop, at_stop < 0.0)
        at_stop = _excess_across(system, stop, held, sought)
    bracket = between(start, at_start, stop, at_stop)
    while is_open(bracket):
        bracket = narrowed(bracket, _excess_across(system, bracket.trial, held, sought))
    found = on_isochore(system, bracket.trial, held[0], held[1])
    if found.region > Region.SPLIT:
        return found
    temperature = math.exp(system.u[LN_T]) if found.region == Region.SPLIT else found.temperature
    return _checked(system, temperature, bracket.trial, sought[0], sought[1])


@borrowing
def _between_ends(system: System, fixed: tuple[int, float], quantity: int, value: float) -> Located:
    """The two-phase state between the ends that `find_end` found."""
    dense = 1.0 / end_density(system, True)
    light = 1.0 / end_density(system, False)
    at_dense = pick(overall(system, system.ends[DENSE_END]), quantity) - value
    bracket = between(dense, at_dense, light, pick(overall(system, system.ends[LIGHT_END]), quantity) - value)
    while is_open(bracket) and solve_density(system, fixed, 1.0 / bracket.trial):
        excess = pick(overall(system, system.u), quantity) - value
        if abs(excess) < 1e-12 * scale_of(quantity, value):
            return only(Region.SPLIT)
        bracket = narrowed(bracket, excess)
    solved = solve_density(system, fixed, 1.0 / bracket.trial)
    met = solved and abs(pick(overall(system, system.u), quantity) - value) < ACCEPTED * scale_of(quantity, value)
    return only(Region.SPLIT if met else Region.FAILED)


@borrowing
def _side_by_ends(system: System, fixed: tuple[int, float], quantity: int, value: float) -> int:
    """The region of an energy or an entropy on an isobar or isotherm; NO_STATE where the envelope does not decide."""
    has_light, has_dense = find_end(system, fixed, False), find_end(system, fixed, True)
    slack = ON_THE_LINE * scale_of(quantity, 0.0)
    if has_light and value >= pick(overall(system, system.ends[LIGHT_END]), quantity) - slack:
        return Region.LIGHT
    if has_dense and value <= pick(overall(system, system.ends[DENSE_END]), quantity) + slack:
        return Region.DENSE
    return Region.SPLIT if has_light and has_dense else Region.NO_STATE


@borrowing
def on_isotherm(system: System, temperature: float, entropy: float) -> Located:
    """The least dense root."""
    envelope = system.envelope
    fixed = (LN_T, math.log(temperature))
    start = math.exp(envelope.values[envelope.hottest, LN_RHO_1])
    if fixed[1] < envelope.values[envelope.hottest, LN_T]:
        side = _side_by_ends(system, fixed, S, entropy)
        if side >= Region.SPLIT:
            return _between_ends(system, fixed, S, entropy) if side == Region.SPLIT else only(side)
        start = end_density(system, side == Region.DENSE)
    stop = start
    at_start = _excess(system, temperature, start, S, entropy)
    at_stop = at_start if abs(at_start) > ON_THE_LINE * scale_of(S, 0.0) else 0.0
    while at_start * at_stop > 0.0 and _next_density(system, stop, at_stop > 0.0) != stop:
        start = stop
        at_start = at_stop
        stop = _next_density(system, stop, at_stop > 0.0)
        at_stop = _excess(system, temperature, stop, S, entropy)
    bracket = between(start, at_start, stop, at_stop)
    while is_open(bracket):
        bracket = narrowed(bracket, _excess(system, temperature, bracket.trial, S, entropy))
    return _checked(system, temperature, bracket.trial, S, entropy)


@borrowing
def _excess_on_isobar(system: System, temperature: float, pressure: float, dense: bool, sought: tuple) -> float:
    density = density_on_side(system, temperature, pressure, dense)
    return pick(homogeneous(system.equation, temperature, density, system.z), sought[0]) - sought[1]


@borrowing
def _one_phase_on_isobar(system: System, pressure: float, side: int, sought: tuple[int, float]) -> Located:
    """`side` is from `_side_by_ends`."""
    envelope = system.envelope
    above_top = math.log(pressure) > envelope.values[envelope.hottest, PRESSURE]
    dense = side == Region.DENSE or (side != Region.LIGHT and above_top)
    low = math.exp(envelope.values[-1 if dense else 0, LN_T]) * (1.0 + 1e-12)
    high = HOTTEST
    start = math.exp(envelope.values[envelope.hottest, LN_T]) if dense else low
    if side == Region.LIGHT:
        start = low = math.exp(system.ends[LIGHT_END][LN_T]) * (1.0 - 1e-8)
    elif side == Region.DENSE:
        start = high = math.exp(system.ends[DENSE_END][LN_T]) * (1.0 + 1e-8)
    stop = start
    at_start = _excess_on_isobar(system, start, pressure, dense, sought)
    at_stop = at_start
    factor = 1.2 if at_start < 0.0 else 0.9
    while at_start * at_stop > 0.0 and min(max(stop * factor, low), high) != stop:
        start = stop
        at_start = at_stop
        stop = min(max(stop * factor, low), high)
        at_stop = _excess_on_isobar(system, stop, pressure, dense, sought)
    bracket = between(start, at_start, stop, at_stop)
    while is_open(bracket):
        excess = _excess_on_isobar(system, bracket.trial, pressure, dense, sought)
        if abs(excess) < 1e-13 * scale_of(sought[0], sought[1]):
            break
        bracket = narrowed(bracket, excess)
    temperature = bracket.trial
    if at_start * at_stop > 0.0:
        return only(Region.NO_STATE)
    if abs(_excess_on_isobar(system, temperature, pressure, dense, sought)) < 1e-10 * scale_of(sought[0], sought[1]):
        return one_phase(dense, temperature, density_on_side(system, temperature, pressure, dense))
    return only(Region.FAILED)


@borrowing
def on_isobar(system: System, pressure: float, quantity: int, value: float) -> Located:
    """By enthalpy, internal energy or entropy."""
    envelope = system.envelope
    fixed = (LN_P, math.log(pressure))
    near_top = abs(fixed[1] - envelope.values[envelope.hottest, PRESSURE]) < 1e-4
    # Above a blend's critical pressure both ends are bubble points, or both dew points. That is no obstacle here.
    side = _side_by_ends(system, fixed, quantity, value)
    if side == Region.SPLIT:
        found = _between_ends(system, fixed, quantity, value)
    elif (
        side == Region.NO_STATE
        and envelope.values[0, PRESSURE] < fixed[1] < envelope.values[envelope.highest, PRESSURE]
    ):
        found = only(Region.FAILED)
    else:
        found = _one_phase_on_isobar(system, pressure, side, (quantity, value))
    if found.region == Region.FAILED or near_top:
        if quantity == S:
            return across_isochores(system, (S, value), (P, pressure))
        return across_isochores(system, (P, pressure), (quantity, value))
    return found
