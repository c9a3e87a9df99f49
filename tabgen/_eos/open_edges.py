"""Dew points, bubble points and states by quality where the envelope is open or missing.

A walk along the isotherm or isobar, from the gas towards the liquid, brackets the state. Newton's method finishes it.
"""

import math

from tabgen._eos.clear_phases import Given
from tabgen._eos.direct import Located, one_phase, only
from tabgen._eos.equilibrium import AMOUNT, LN_P, LN_RHO_1, LN_RHO_2, LN_T, QUALITY, copy, solve
from tabgen._eos.open_searches import at_place, places
from tabgen._eos.phase_split import Mixture, has_no_third_phase, has_true_roots, has_two_liquids
from tabgen._eos.two_phase import end_of, find_end, pressure_of, quality_of
from tabgen._numerics.jit import borrowing
from tabgen._vocabulary.states import Region, T

_EITHER_END = -1.0  # in the place of a quality: where the two phases end, be that a bubble or a second dew point


@borrowing
def _fixed(held: Given) -> Given:
    return LN_T if held[0] == T else LN_P, math.log(held[1])


@borrowing
def _place_of(mixture: Mixture, held: Given) -> float:
    """Of the equilibrium in `system.u`."""
    system = mixture.system
    return math.log(pressure_of(system, system.u)) if held[0] == T else -system.u[LN_T]


@borrowing
def _finish(mixture: Mixture, held: Given, quality: float) -> bool:
    """From the split in `system.u`."""
    system = mixture.system
    varied = (QUALITY, quality)
    if not 0.0 < quality < 1.0:
        varied = (AMOUNT, float(round(system.u[AMOUNT])) if quality == _EITHER_END else quality)
    if not solve(system.equation, system.z, system.u, system.work, _fixed(held), varied):
        return False
    if varied[0] == AMOUNT:
        system.u[AMOUNT] = varied[1]
    return has_true_roots(system, system.u)


@borrowing
def _finish_between(mixture: Mixture, held: Given, quality: float, before: float, past: float) -> bool:
    return _finish(mixture, held, quality) and before - 1e-6 <= _place_of(mixture, held) <= past + 1e-6


@borrowing
def _next_place(mixture: Mixture, held: Given, before: float, past: float, most_stride: float) -> float:
    """A stride on, or halfway if a place `past` the state is known; NaN at the end."""
    if past < math.inf:
        return 0.5 * (before + past) if past - before > 1e-11 else math.nan
    most = places(mixture, held[0])[2]
    stride = 0.25 if held[0] == T else 0.02
    return min(before + min(max(most_stride, stride / 32), stride), most) if before < most else math.nan


@borrowing
def _end_on_the_curve(mixture: Mixture, held: Given, dense: bool) -> bool:
    system = mixture.system
    if not (system.envelope.s.size and find_end(system, _fixed(held), dense)):
        return False
    copy(system.ends[end_of(dense)], system.u)
    return has_no_third_phase(system)


@borrowing
def _enter(mixture: Mixture, held: Given) -> int:
    """Find where the two phases begin. Returns SPLIT if that is then in `system.u`."""
    if _end_on_the_curve(mixture, held, False):
        # An isobar may cut an open curve again, where it leaves the two phases.
        is_first = held[0] == T or at_place(mixture, held, _place_of(mixture, held) - 1e-3).region < Region.SPLIT
        if is_first and _end_on_the_curve(mixture, held, False):
            return Region.SPLIT
    place = places(mixture, held[0])[0]
    before = math.nan
    past = math.inf
    density = math.inf
    while not math.isnan(place):
        found = at_place(mixture, held, place)
        if found.region == Region.SPLIT and has_two_liquids(mixture.system) and past == math.inf:
            break
        if found.region == Region.SPLIT and _finish_between(mixture, held, _EITHER_END, before, place):
            return Region.SPLIT
        if found.density < 2.0 * density:  # or a narrow envelope was stepped over
            before, density = place, found.density
        else:
            past = place
        place = _next_place(mixture, held, before, past, math.inf)
    return Region.NO_STATE if past == math.inf or math.isnan(before) else Region.FAILED


@borrowing
def _walk(mixture: Mixture, held: Given, quality: float, among_liquids: bool) -> int:
    """From the split in `system.u` to the next state of that quality."""
    system = mixture.system
    at_before = quality_of(system, system.u)
    from_dew = at_before > quality
    before = _place_of(mixture, held)
    past = math.inf
    inside = math.nan
    was_passed = False
    reach = math.inf
    place = _next_place(mixture, held, before, past, reach)
    while not math.isnan(place):
        is_inside = at_place(mixture, held, place).region == Region.SPLIT
        is_inside = is_inside and (among_liquids or not has_two_liquids(system))
        if is_inside and (quality == _EITHER_END or (quality_of(system, system.u) > quality) == from_dew):
            # Quality can dip and rise again. A secant's reach does not step over the dip.
            reached = quality_of(system, system.u)
            reach = abs((reached - quality) * (place - before) / (reached - at_before))
            before, at_before = place, reached
        else:
            past = place
            was_passed = was_passed or is_inside
        inside = place if is_inside else inside
        if is_inside and past < math.inf and _finish_between(mixture, held, quality, before, past):
            return Region.SPLIT
        place = _next_place(mixture, held, before, past, reach)
    if past == math.inf:
        return Region.NO_STATE
    if math.isnan(inside):
        return Region.FAILED
    ends_in_one_phase = at_place(mixture, held, past).region < Region.SPLIT
    at_place(mixture, held, inside)
    if ends_in_one_phase and not was_passed and quality != _EITHER_END and (system.u[AMOUNT] > 0.5) == from_dew:
        return Region.NO_STATE  # the two phases end as they began
    # A liquid that splits in two before it is rid of its vapour has a bubble point all the same, which is flagged.
    return Region.SPLIT if _finish(mixture, held, quality) else Region.FAILED


@borrowing
def _second_of_a_quality(mixture: Mixture, held: Given, quality: float) -> int:
    """Beside a critical point quality leaps, and the first such state may be too near it to solve for."""
    if _enter(mixture, held) != Region.SPLIT:
        return Region.FAILED
    place = _next_place(mixture, held, _place_of(mixture, held), math.inf, math.inf)
    if math.isnan(place) or at_place(mixture, held, place).region != Region.SPLIT:
        return Region.FAILED
    return Region.SPLIT if _walk(mixture, held, quality, False) == Region.SPLIT else Region.FAILED


@borrowing
def _find(mixture: Mixture, held: Given, quality: float) -> int:
    """Between liquid and vapour if it is there, and else on into two liquids."""
    for among_liquids in (False, True):
        region = _enter(mixture, held)
        if region != Region.SPLIT or quality == mixture.system.u[AMOUNT]:
            break
        region = _walk(mixture, held, quality, among_liquids)
        if region != Region.FAILED:
            break
    return region


@borrowing
def edge(mixture: Mixture, temperature: float, dense: bool) -> Located:
    held = (T, temperature)
    if _end_on_the_curve(mixture, held, dense):
        return only(Region.SPLIT)
    return only(_find(mixture, held, _EITHER_END) if dense else _enter(mixture, held))


@borrowing
def by_quality(mixture: Mixture, held: Given, quality: float) -> Located:
    """At a quality of 0 or 1 the state is a single phase, but its equilibrium is left in `system.u` all the same."""
    u = mixture.system.u
    region = _find(mixture, held, quality)
    if region == Region.FAILED and 0.0 < quality < 1.0:
        region = _second_of_a_quality(mixture, held, quality)
    if region != Region.SPLIT or 0.0 < quality < 1.0:
        return only(region)
    return one_phase(quality == 0.0, math.exp(u[LN_T]), math.exp(u[LN_RHO_1 if quality == 0.0 else LN_RHO_2]))
