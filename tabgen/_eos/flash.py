"""From any supported pair of inputs to temperature, density and phase."""

import math
from typing import NamedTuple

import numpy as np

from tabgen._eos.compressibility import sound_and_expansion
from tabgen._eos.direct import ON_THE_LINE, Located, by_density, by_pressure, by_quality, on_curve, one_phase, only
from tabgen._eos.envelope import PRESSURE, critical_point, trace
from tabgen._eos.equation import Equation
from tabgen._eos.equilibrium import AMOUNT, LN_K, LN_P, LN_RHO_1, LN_RHO_2, LN_T, copy, new_workspace
from tabgen._eos.liquid_split import split_temperature
from tabgen._eos.searches import across_isochores, on_isobar, on_isochore, on_isotherm
from tabgen._eos.two_phase import System, end_density, end_of, find_end, overall, quality_of
from tabgen._numerics.jit import Record, as_compiled_for, borrowing, inlined, kernel
from tabgen._vocabulary.states import RHO, STATE_NAMES, H, P, Pair, Q, Region, S, T
from tabgen._vocabulary.variables import Array

EDGE = ("temperature", "side")  # the envelope's LIGHT or DENSE side, be it a dew or a bubble point
_GIVEN = (*STATE_NAMES, "side", "rough density", "rough pressure")
_SIDE, _ROUGH_DENSITY, _ROUGH_PRESSURE = range(len(STATE_NAMES), len(_GIVEN))


class Flashed(NamedTuple):
    """One entry per state. Quality, pressure, enthalpy and entropy are filled on and inside the envelope only."""

    region: Array
    temperature: Array
    density: Array
    quality: Array
    pressure: Array
    enthalpy: Array
    entropy: Array
    critical_temperature: Array
    critical_pressure: Array
    critical_density: Array
    hottest_temperature: Array  # the cricondentherm
    hottest_pressure: Array
    hottest_density: Array
    coldest_temperature: Array  # down to which both lines are known
    bridged_temperature: Array  # above which the envelope is interpolated over more than millikelvins
    split_temperature: Array  # below which the liquid is unstable


class Coexisting(NamedTuple):
    """The two phases of each state on or inside the envelope, and NaN elsewhere. The denser one is the liquid."""

    liquid_density: Array
    vapor_density: Array
    vapor_amount: Array  # molar
    speed_of_sound: Array  # in equilibrium
    drho_dh_p: Array  # per kilogram
    liquid_x: Array  # [component, state]
    vapor_x: Array


_STATE_FIELDS = Flashed._fields[1 : Flashed._fields.index("critical_temperature")]
_LANDMARKS = np.dtype([(name, "f8") for name in Flashed._fields[1 + len(_STATE_FIELDS) :]])


class _Results(NamedTuple):
    region: Array
    temperature: Array
    density: Array
    quality: Array
    pressure: Array
    enthalpy: Array
    entropy: Array
    phases: Coexisting  # empty unless they are wanted


def flash(equation: Equation, pair: Pair, first: Array, second: Array, x: Array) -> Flashed:
    """Density goes in and out as molar density. Each run of equal compositions shares one envelope."""
    return _run(equation, pair, first, second, x, 0)[0]


def flash_with_phases(
    equation: Equation, pair: Pair, first: Array, second: Array, x: Array
) -> tuple[Flashed, Coexisting]:
    return _run(equation, pair, first, second, x, first.size)


def rough_edge(equation: Equation, temperature: Array, x: Array) -> tuple[Flashed, dict[tuple[str, Region], Array]]:
    """The landmarks of each composition, and the logarithms [composition, temperature] on its traced curve."""
    sides, names = (Region.LIGHT, Region.DENSE), ("density", "pressure")
    _, side, every = (each.ravel() for each in np.meshgrid(x[0], sides, temperature, indexing="ij"))
    curves: dict[tuple[str, Region], Array] = {}
    for name in names:
        found = flash(equation, ("temperature", f"rough {name}"), every, side, np.repeat(x, 2 * temperature.size, 1))
        curves |= {(name, each): found.density.reshape(-1, 2, temperature.size)[:, k] for k, each in enumerate(sides)}
    return Flashed._make(row[:: 2 * temperature.size] for row in found), curves


def _run(
    equation: Equation, pair: Pair, first: Array, second: Array, x: Array, with_phases: int
) -> tuple[Flashed, Coexisting]:
    first, second, x = map(as_compiled_for, (first, second, x))
    count, numbers = first.size, [_GIVEN.index(name) for name in pair]
    phases = Coexisting(*np.full((5, with_phases), np.nan), *np.full((2, len(x), with_phases), np.nan))
    results = _Results._make(
        [np.full(count, Region.NO_STATE, np.int8), *np.full((len(_STATE_FIELDS), count), np.nan), phases]
    )
    starts = np.flatnonzero(np.append(count > 0, (x[:, 1:] != x[:, :-1]).any(axis=0)))
    runs = np.append(starts, count)
    landmarks = np.full(starts.size, np.nan, _LANDMARKS)
    _flash(equation, *numbers, first, second, x, runs, results, landmarks)
    repeated = (np.repeat(landmarks[name], np.diff(runs)) for name in _LANDMARKS.names or ())
    return Flashed._make([*results[:-1], *repeated]), phases


@inlined
def _locate(system: System, first: int, a: float, second: int, b: float) -> Located:
    if not (math.isfinite(a + b) and (a > 0.0 or first == H)):
        return only(Region.NO_STATE)
    if second == RHO:
        return by_density(system, a, b)
    if second == Q:
        return by_quality(system, (LN_T if first == T else LN_P, math.log(a)), b)
    if second > _SIDE:  # the logarithm leaves in the place of the density
        column, dense = LN_RHO_1 if second == _ROUGH_DENSITY else PRESSURE, int(b) == Region.DENSE
        return one_phase(dense, a, on_curve(system, math.log(a), dense, column))
    if second == _SIDE:
        found = find_end(system, (LN_T, math.log(a)), int(b) == Region.DENSE)
        copy(system.ends[int(b)], system.u)
        return only(Region.SPLIT if found else Region.NO_STATE)
    if first == T:
        return by_pressure(system, a, b) if second == P else on_isotherm(system, a, b)
    if first == P:
        return on_isobar(system, a, second, b)
    return on_isochore(system, a, second, b) if first == RHO else across_isochores(system, (S, b), (H, a))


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
def _store_phases(system: System, phases: Coexisting, k: int) -> None:
    u = system.u
    phases.liquid_density[k], phases.vapor_density[k] = math.exp(u[LN_RHO_1]), math.exp(u[LN_RHO_2])
    phases.vapor_amount[k] = min(max(u[AMOUNT], 0.0), 1.0)
    for i in range(system.z.size):
        ratio = math.exp(u[LN_K + i])
        phases.liquid_x[i, k] = system.z[i] / (1.0 - u[AMOUNT] + u[AMOUNT] * ratio)
        phases.vapor_x[i, k] = ratio * phases.liquid_x[i, k]
    phases.speed_of_sound[k], phases.drho_dh_p[k] = sound_and_expansion(system)


@inlined
def _store(system: System, found: Located, saturated: bool, results: _Results, k: int) -> None:
    results.region[k], results.temperature[k], results.density[k] = found
    in_equilibrium = found.region == Region.SPLIT or (saturated and found.region < Region.SPLIT)
    if in_equilibrium:
        totals = overall(system, system.u)
        results.temperature[k], results.density[k] = math.exp(system.u[LN_T]), totals.density
        results.pressure[k], results.enthalpy[k], results.entropy[k] = totals.pressure, totals.enthalpy, totals.entropy
        results.quality[k] = quality_of(system, system.u)
    if results.phases.vapor_amount.size and (
        in_equilibrium or (found.region < Region.SPLIT and _on_the_line(system, found))
    ):
        _store_phases(system, results.phases, k)


@borrowing
def _flash_run(system: System, pair: tuple[int, int], a: Array, b: Array, states: range, results: _Results) -> None:
    for k in states:
        found = _locate(system, pair[0], a[k], pair[1], b[k]) if system.envelope.s.size else only(Region.FAILED)
        _store(system, found, pair[1] == Q, results, k)


@borrowing
def _mark(system: System, marks: Record) -> None:
    envelope = system.envelope
    top = envelope.values[envelope.hottest]
    marks.critical_temperature, marks.critical_pressure, marks.critical_density = critical_point(envelope)
    marks.hottest_temperature, marks.hottest_pressure = math.exp(top[LN_T]), math.exp(top[PRESSURE])
    marks.hottest_density = math.exp(top[LN_RHO_1])
    marks.coldest_temperature = math.exp(max(envelope.values[0, LN_T], envelope.values[-1, LN_T]))
    marks.bridged_temperature = math.inf
    for node in range(envelope.s.size):
        if abs(envelope.s[node]) <= envelope.gap > 0.1:
            marks.bridged_temperature = min(marks.bridged_temperature, math.exp(envelope.values[node, LN_T]))
    marks.split_temperature = split_temperature(system.equation, system.z, envelope, system.work)


@kernel
def _flash(
    equation: Equation,
    first: int,
    second: int,
    a: Array,
    b: Array,
    x: Array,
    runs: Array,
    results: _Results,
    landmarks: Array,
) -> None:
    n = len(x)
    work, z, ends, u = new_workspace(n), np.empty(n), np.empty((2, LN_K + n)), np.empty(LN_K + n)
    for run in range(landmarks.size):
        possible = True
        for i in range(n):
            z[i] = x[i, runs[run]]
            possible = possible and z[i] >= 0.0
        if not possible:
            continue
        system = System(equation, z, trace(equation, z, work), work, ends, np.full((2, 2), np.nan), u)
        _flash_run(system, (first, second), a, b, range(runs[run], runs[run + 1]), results)
        if system.envelope.s.size:
            _mark(system, landmarks[run])
