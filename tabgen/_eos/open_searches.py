"""States by any pair where the envelope is open or missing: searches over `equilibrate`, checked when they end.

Volume, energy and entropy all rise with temperature and fall with pressure, in one phase and in two. So each search is
for the one root of a monotonic function of ln T or ln p.
"""

import math
from typing import NamedTuple

from tabgen._eos.clear_phases import Given, as_located, clear_phase
from tabgen._eos.direct import Located, only
from tabgen._eos.envelope import coldest_temperature
from tabgen._eos.equilibrium import AMOUNT, LN_P, LN_RHO, LN_T, copy, solve
from tabgen._eos.helmholtz.equation import TEMPERATURE
from tabgen._eos.helmholtz.single_state import scale_of
from tabgen._eos.helmholtz.terms import reducing_value
from tabgen._eos.phase_split import Mixture, equilibrate, has_no_third_phase, has_true_roots
from tabgen._eos.searches import ACCEPTED, HOTTEST, value_at
from tabgen._numerics.jit import borrowing
from tabgen._numerics.roots import Bracket, between, is_open, narrowed
from tabgen._vocabulary.states import RHO, H, P, Region, T

LEAST_LN_PRESSURE, MOST_LN_PRESSURE = math.log(1e-9), math.log(1e9)
_USUAL_LN_PRESSURE = math.log(1e6)
_FAR = 1e3  # stands for a residual of which only the sign is known
_MET = 1e-12  # relative


@borrowing
def at_place(mixture: Mixture, held: Given, place: float) -> Located:
    """`place` is ln p on an isotherm, and -ln T on an isobar: the fluid gets denser as it rises."""
    if held[0] == T:
        return equilibrate(mixture, held[1], math.exp(place))
    return equilibrate(mixture, math.exp(-place), held[1])


@borrowing
def places(mixture: Mixture, held: int) -> tuple[float, float, float]:
    """The least, a usual one and the greatest."""
    if held == T:
        return LEAST_LN_PRESSURE, _USUAL_LN_PRESSURE, MOST_LN_PRESSURE
    equation, z = mixture.system.equation, mixture.system.z
    usual = reducing_value(equation.reducing, TEMPERATURE, z)
    return -math.log(HOTTEST), -math.log(usual), -math.log(coldest_temperature(equation, z))


@borrowing
def _excess(mixture: Mixture, found: Located, sought: Given) -> float:
    """Relative, and rising with density."""
    value = value_at(mixture.system, found, sought[0])
    if sought[0] == RHO:
        return math.log(value / sought[1])
    return (sought[1] - value) / scale_of(sought[0], sought[1])


@borrowing
def _jump_to_density(mixture: Mixture, held: Given, density: float) -> bool:
    """From the split in `system.u`, by Newton's method. A search cannot get as near in a narrow envelope."""
    system, polished = mixture.system, mixture.polished
    copy(system.u, polished)
    fixed = (LN_T if held[0] == T else LN_P, math.log(held[1]))
    if not solve(system.equation, system.z, polished, system.work, fixed, (LN_RHO, math.log(density))):
        return False
    if not (0.0 <= polished[AMOUNT] <= 1.0 and has_true_roots(system, polished)):
        return False
    copy(polished, system.u)
    return has_no_third_phase(system)


class _Hunt(NamedTuple):
    """For the root of a rising function: strides until its sign changes, and then a bracket."""

    place: float  # where it is wanted next
    previous: float
    at_previous: float
    bracket: Bracket  # `found` once the sign has changed


@borrowing
def _begin(place: float) -> _Hunt:
    return _Hunt(place, math.nan, math.nan, between(0.0, 1.0, 1.0, 1.0))


@borrowing
def _advance(hunt: _Hunt, excess: float, stride: float, least: float, most: float) -> _Hunt:
    if hunt.bracket.found:
        bracket = narrowed(hunt.bracket, excess)
    elif excess * hunt.at_previous < 0.0:
        bracket = between(hunt.previous, hunt.at_previous, hunt.place, excess)
    else:
        return _Hunt(
            min(max(hunt.place - math.copysign(stride, excess), least), most), hunt.place, excess, hunt.bracket
        )
    return _Hunt(bracket.trial, hunt.place, excess, bracket)


@borrowing
def _is_over(hunt: _Hunt) -> bool:
    return not is_open(hunt.bracket) if hunt.bracket.found else hunt.place == hunt.previous


@borrowing
def _along(mixture: Mixture, held: Given, sought: Given, start: float) -> tuple[Located, float]:
    """On an isotherm or an isobar: the state and its place. Without a state, the place is the end nearest to one."""
    least, _, most = places(mixture, held[0])
    hunt = _begin(start)
    while True:
        found = at_place(mixture, held, hunt.place)
        excess = _excess(mixture, found, sought)
        if abs(excess) < _MET:
            return found, hunt.place
        if found.region == Region.SPLIT and sought[0] == RHO and _jump_to_density(mixture, held, sought[1]):
            return found, hunt.place
        if _is_over(hunt):
            if abs(excess) < ACCEPTED:
                return found, hunt.place
            return only(Region.FAILED if hunt.bracket.found else Region.NO_STATE), hunt.place
        # Where a flash fails, it is among the many phases of the cold and dense fluid.
        excess = _FAR if math.isnan(excess) else excess
        hunt = _advance(hunt, excess, 1.0 if held[0] == T else 0.1, least, most)


@borrowing
def _across(mixture: Mixture, held: Given, sought: Given, lines: int) -> Located:
    """On an isochore or an isentrope, by isotherms or isobars. Energy and enthalpy rise with both T and p along it."""
    least, usual, most = places(mixture, P if lines == T else T)
    thinnest, place, _ = places(mixture, lines)
    hunt = _begin(usual)
    sign = 1.0 if lines == T else -1.0
    stride = 0.1 if lines == T else 1.0
    while True:
        found, place = _along(mixture, (lines, math.exp(-sign * hunt.place)), held, place)
        excess = sign * _excess(mixture, found, sought)
        if abs(excess) < 10.0 * _MET:
            return found
        if _is_over(hunt):
            if abs(excess) < ACCEPTED:
                return found
            at_an_end = max(abs(hunt.bracket.at_newest), abs(hunt.bracket.at_other)) == _FAR or not hunt.bracket.found
            return only(Region.NO_STATE if at_an_end else Region.FAILED)
        if found.region == Region.NO_STATE:
            excess = _FAR if place == thinnest else -_FAR
        hunt = _advance(hunt, 0.5 * _FAR if math.isnan(excess) else excess, stride, least, most)


@borrowing
def search(mixture: Mixture, first: Given, second: Given) -> Located:
    """By any of `PAIRS` but those with quality."""
    system = mixture.system
    if first[0] == T and second[0] == P:
        return equilibrate(mixture, first[1], second[1])
    if second[0] == RHO and second[1] == 0.0:
        return Located(Region.LIGHT.value, first[1], 0.0)
    # Along a row of a table, the last state's phases are a good start.
    follows_a_split = second[0] == RHO and abs(system.u[LN_T] - math.log(first[1])) < 1e-12
    if follows_a_split and _jump_to_density(mixture, first, second[1]):
        return only(Region.SPLIT)
    found = as_located(system.equation, clear_phase(system.equation, system.z, first, second, system.work), system.z)
    if found.region != Region.FAILED:
        return found
    if first[0] == H or (first[0] == RHO and second[0] != P):
        held, sought = (second, first) if first[0] == H else (first, second)
        found = _across(mixture, held, sought, T)
        return _across(mixture, held, sought, P) if found.region == Region.FAILED else found
    held, sought = (second, first) if first[0] == RHO else (first, second)
    return _along(mixture, held, sought, places(mixture, held[0])[1])[0]
