"""The flash by a composition's envelope. What an open envelope cannot decide is left as FAILED."""

import math

import numpy as np

from tabgen._eos.direct import ON_THE_LINE, Located, by_density, by_pressure, by_quality, only
from tabgen._eos.envelope import PRESSURE, Envelope, coldest_temperature, critical_point, trace
from tabgen._eos.equilibrium import LN_K, LN_P, LN_RHO_1, LN_T, copy, new_workspace
from tabgen._eos.flashed import SIDE, Coexisting, Flashed, store, store_phases
from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.liquid_split import split_temperature
from tabgen._eos.searches import across_isochores, on_isobar, on_isochore, on_isotherm
from tabgen._eos.two_phase import System, end_density, end_of, find_end
from tabgen._numerics.jit import borrowing, inlined, kernel
from tabgen._vocabulary.states import RHO, H, P, Q, Region, S, T
from tabgen._vocabulary.variables import Array


@inlined
def _locate(system: System, first: int, a: float, second: int, b: float) -> Located:
    if second == RHO:
        return by_density(system, a, b)
    if second == Q:
        return by_quality(system, (LN_T if first == T else LN_P, math.log(a)), b)
    if second == SIDE:
        found = find_end(system, (LN_T, math.log(a)), int(b) == Region.DENSE)
        copy(system.ends[int(b)], system.u)
        return only(Region.SPLIT if found else Region.NO_STATE)
    if first == T:
        return by_pressure(system, a, b) if second == P else on_isotherm(system, a, b)
    if first == P:
        return on_isobar(system, a, second, b)
    return on_isochore(system, a, second, b) if first == RHO else across_isochores(system, (S, b), (H, a))


@borrowing
def _holds_though_open(system: System, located: Located, first: int, a: float) -> bool:
    envelope = system.envelope
    if located.region > Region.SPLIT:
        return located.region == Region.NO_STATE and first == T and a > envelope.open_below
    if located.region == Region.SPLIT:
        return math.exp(system.u[LN_T]) > envelope.open_below
    if not located.temperature > envelope.open_below:
        return False
    return first == T or by_density(system, located.temperature, located.density).region < Region.SPLIT


@borrowing
def _on_the_line(system: System, found: Located) -> bool:
    """Whether a single phase is saturated; if so, its equilibrium is put into `system.u`."""
    envelope = system.envelope
    dense = math.log(found.density) > envelope.values[envelope.hottest, LN_RHO_1]
    if not find_end(system, (LN_T, math.log(found.temperature)), dense):
        return False
    copy(system.ends[end_of(dense)], system.u)
    return abs(found.density / end_density(system, dense) - 1.0) < 10.0 * ON_THE_LINE


@borrowing
def _mark(system: System, split: float, found: Flashed, states: Array) -> None:
    envelope = system.envelope
    top = envelope.values[envelope.hottest]
    temperature, pressure, density = critical_point(envelope)
    hottest = math.exp(top[LN_T]), math.exp(top[PRESSURE]), math.exp(top[LN_RHO_1])
    coldest = math.exp(max(envelope.values[0, LN_T], envelope.values[-1, LN_T]))
    if envelope.open_below > 0.0:
        coldest = coldest_temperature(system.equation, system.z)
    if envelope.open_below == math.inf:
        temperature = pressure = density = math.nan
    bridged = math.inf
    for node in range(envelope.s.size):
        if abs(envelope.s[node]) <= envelope.gap > 0.1:
            bridged = min(bridged, math.exp(envelope.values[node, LN_T]))
    for k in states:
        found.open_below[k] = envelope.open_below
        found.critical_temperature[k], found.critical_pressure[k] = temperature, pressure
        found.critical_density[k] = density
        found.hottest_temperature[k], found.hottest_pressure[k], found.hottest_density[k] = hottest
        found.coldest_temperature[k], found.bridged_temperature[k], found.split_temperature[k] = coldest, bridged, split


@borrowing
def _flash_run(
    system: System, pair: tuple[int, int], a: Array, b: Array, states: Array, found: Flashed, phases: Coexisting
) -> None:
    for k in states:
        if found.region[k] != Region.FAILED:
            continue
        located = _locate(system, pair[0], a[k], pair[1], b[k])
        if system.envelope.open_below > 0.0 and not _holds_though_open(system, located, pair[0], a[k]):
            continue
        in_equilibrium = store(system, located, pair[1] == Q, found, k)
        if phases.vapor_amount.size and (
            in_equilibrium or (located.region < Region.SPLIT and _on_the_line(system, located))
        ):
            store_phases(system, phases, k)


@kernel
def fill_by_envelopes(
    equation: Equation,
    pair: tuple[int, int],
    a: Array,
    b: Array,
    x: Array,
    states: Array,
    starts: Array,
    found: Flashed,
    phases: Coexisting,
    known: Envelope,
    known_split: float,
) -> tuple[Envelope, float]:
    """`starts` cuts `states` into runs of one composition. `phases` is empty unless they are wanted.

    Returns the last run's envelope and split temperature. Those of the first may be `known`.
    """
    n = len(x)
    work = new_workspace(n)
    z = np.empty(n)
    ends = np.empty((2, LN_K + n))
    u = np.empty(LN_K + n)
    for run in range(starts.size - 1):
        own = states[starts[run] : starts[run + 1]]
        for i in range(n):
            z[i] = x[i, own[0]]
        if run > 0 or not known.s.size:
            known = trace(equation, z, work)
            known_split = split_temperature(equation, z, known, work)
        system = System(equation, z, known, work, ends, np.full((2, 2), np.nan), u)
        if system.envelope.open_below < math.inf:
            _flash_run(system, pair, a, b, own, found, phases)
        if system.envelope.s.size:
            _mark(system, known_split, found, own)
    return known, known_split
