"""The flash of a mixture where its envelope is open or missing, as with nitrogen or hydrogen in it."""

import math

import numpy as np

from tabgen._eos.critical_point import solve_critical_point
from tabgen._eos.direct import Located
from tabgen._eos.envelope import critical_point, trace
from tabgen._eos.equilibrium import LN_K, LN_T, new_workspace
from tabgen._eos.flashed import SIDE, Coexisting, Flashed, store, store_phases
from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.open_edges import by_quality, edge
from tabgen._eos.open_searches import search
from tabgen._eos.phase_split import THIRD_PHASE, Mixture, has_no_third_phase, has_two_liquids
from tabgen._eos.stability import Tested, is_stable
from tabgen._eos.two_phase import System
from tabgen._numerics.jit import borrowing, kernel
from tabgen._vocabulary.states import Q, Region
from tabgen._vocabulary.variables import Array


@borrowing
def _locate(mixture: Mixture, first: int, a: float, second: int, b: float) -> Located:
    if second == SIDE:
        return edge(mixture, a, int(b) == Region.DENSE)
    if second == Q:
        return by_quality(mixture, (first, a), b)
    return search(mixture, (first, a), (second, b))


@borrowing
def _mark_critical_point(system: System, found: Flashed, states: Array) -> None:
    """That of an open envelope may lie inside another two-phase region, and is then none."""
    temperature, pressure, density = critical_point(system.envelope)
    if math.isnan(temperature):
        temperature, pressure, density = solve_critical_point(system.equation, system.z, 1e-4, system.work)
    tested = Tested(temperature, pressure, density)
    if density > 0.0 and is_stable(system.equation, tested, system.z, THIRD_PHASE, system.work):
        for k in states:
            found.critical_temperature[k], found.critical_pressure[k] = temperature, pressure
            found.critical_density[k] = density


@kernel
def fill_without_envelopes(
    equation: Equation,
    pair: tuple[int, int],
    a: Array,
    b: Array,
    x: Array,
    states: Array,
    starts: Array,
    found: Flashed,
    phases: Coexisting,
) -> None:
    """The arguments are as for `fill_by_envelopes`."""
    n = len(x)
    work = new_workspace(n)
    z = np.empty(n)
    ends = np.empty((2, LN_K + n))
    u = np.empty(LN_K + n)
    for run in range(starts.size - 1):
        own = states[starts[run] : starts[run + 1]]
        for i in range(n):
            z[i] = x[i, own[0]]
        u[LN_T] = math.nan
        system = System(equation, z, trace(equation, z, work), work, ends, np.full((2, 2), np.nan), u)
        mixture = Mixture(system, np.empty(u.size), np.empty((2, n)), np.empty(u.size))
        if math.isnan(found.critical_temperature[own[0]]):
            _mark_critical_point(system, found, own)
        for k in own:
            if found.region[k] != Region.FAILED:
                continue
            found.split_temperature[k] = 0.0
            if store(system, _locate(mixture, pair[0], a[k], pair[1], b[k]), pair[1] == Q, found, k):
                if has_two_liquids(system) or not has_no_third_phase(system):
                    found.split_temperature[k] = math.inf
                if phases.vapor_amount.size:
                    store_phases(system, phases, k)
