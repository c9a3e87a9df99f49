"""From any supported pair of inputs to temperature, density and phase.

Three kernels take turns, each with the states that the last one left: a test of stability where few states share a
composition, the envelope of each composition, and searches that need no envelope.
"""

import numpy as np

from tabgen._eos.clear_phases import fill_clear_phases
from tabgen._eos.closed_flash import fill_by_envelopes
from tabgen._eos.envelope import Envelope
from tabgen._eos.flashed import GIVEN, Coexisting, Flashed, no_results
from tabgen._eos.helmholtz.blocks import reducing_state
from tabgen._eos.helmholtz.equation import BUNDLE, COMPONENT, IDEAL_TERM, PART, TERM, Equation
from tabgen._eos.open_flash import fill_without_envelopes
from tabgen._numerics.jit import as_compiled_for
from tabgen._vocabulary.states import Pair, Region
from tabgen._vocabulary.variables import Array

_STATES_AN_ENVELOPE = 16  # with fewer, tests of stability are the quicker
_FAILED, _NO_STATE = np.int8(Region.FAILED), np.int8(Region.NO_STATE)  # NumPy is slow to take an enum
_FEW_ENVELOPES = 80  # which are not worth compiling another kernel for


_NO_ENVELOPE = Envelope(np.empty(0), np.empty((0, 0)), np.empty((0, 0)), 0, 0, 0.0, 0.0), 0.0
# The envelopes of calls with one composition, for the next such call: by that and the parameters that shape them.
_LATEST: dict[tuple[bytes, ...], tuple[Envelope, float]] = {}
_MOST_KEPT = 64


def flash(equation: Equation, pair: Pair, first: Array, second: Array, x: Array, rough: bool = False) -> Flashed:
    """Density goes in and out as molar density. If `rough`, a clear single phase may come without its landmarks."""
    return _run(equation, pair, first, second, x, rough, 0)[0]


def flash_with_phases(
    equation: Equation, pair: Pair, first: Array, second: Array, x: Array, rough: bool = False
) -> tuple[Flashed, Coexisting]:
    return _run(equation, pair, first, second, x, rough, first.size)


def with_stand_ins(equation: Equation, found: Flashed, x: Array) -> Flashed:
    """Without a critical point, the reducing state tells liquid from vapour."""
    lacking = np.isnan(found.critical_temperature)
    if not lacking.any():
        return found
    temperature, volume = reducing_state(equation.reducing, as_compiled_for(x))
    return found._replace(
        critical_temperature=np.where(lacking, temperature, found.critical_temperature),
        critical_pressure=np.where(lacking, equation.components["critical_pressure"] @ x, found.critical_pressure),
        critical_density=np.where(lacking, 1 / volume, found.critical_density),
    )


def _starts_of_runs(x: Array) -> Array:
    """Where each run of one composition begins, and where the last ends."""
    if x.shape[1] <= 1:
        return np.arange(2 * x.shape[1])
    changes = np.flatnonzero((x[:, 1:] != x[:, :-1]).any(axis=0)) + 1
    return np.concatenate([[0], changes, [x.shape[1]]])


def _is_possible(pair: Pair, first: Array, second: Array) -> Array:
    possible = np.isfinite(first + second) & ((first > 0) | (pair[0] == "enthalpy"))
    return possible & (second >= 0) & (second <= 1) if pair[1] == "quality" else possible


def no_states() -> tuple[object, ...]:
    """Arguments for `fill_by_envelopes` that have it compiled, and need no fluid."""
    records = (np.zeros(0, kind) for kind in (TERM, BUNDLE, PART, IDEAL_TERM, COMPONENT))
    equation = Equation._make([*records, np.zeros((2, 1, 1)), 0.0])
    none = np.zeros(0)
    indices = np.zeros(0, np.intp)
    return (
        equation,
        (0, 0),
        none,
        none,
        np.zeros((1, 0)),
        indices,
        indices,
        *no_results(np.zeros(0, np.int8), 1, 0),
        *_NO_ENVELOPE,
    )


def _run(
    equation: Equation, pair: Pair, first: Array, second: Array, x: Array, rough: bool, with_phases: int
) -> tuple[Flashed, Coexisting]:
    first, second, x = map(as_compiled_for, (first, second, x))
    is_composition = (x >= 0).all(axis=0)
    region = np.where(is_composition & _is_possible(pair, first, second), _FAILED, _NO_STATE)
    found, phases = no_results(region, len(x), with_phases)
    given = equation, tuple(GIVEN.index(name) for name in pair), first, second, x

    (states,) = np.nonzero(is_composition)
    starts = _starts_of_runs(x if states.size == first.size else x[:, states])
    is_short = np.diff(starts) < _STATES_AN_ENVELOPE if starts.size > _FEW_ENVELOPES else starts[:0]
    if rough and pair[1] not in ("quality", "side") and np.count_nonzero(is_short) > _FEW_ENVELOPES:
        in_short_run = np.repeat(is_short, np.diff(starts))
        fill_clear_phases(*given, states[in_short_run & (found.region[states] == _FAILED)], found)
        states = states[found.region[states] > Region.SPLIT]
        starts = _starts_of_runs(x[:, states])
    if starts.size == 2:
        key = x[:, states[0]].tobytes(), equation.reducing.tobytes(), equation.terms["n"].tobytes()
        if len(_LATEST) > _MOST_KEPT:
            _LATEST.clear()
        _LATEST[key] = fill_by_envelopes(*given, states, starts, found, phases, *_LATEST.get(key, _NO_ENVELOPE))
    else:
        fill_by_envelopes(*given, states, starts, found, phases, *_NO_ENVELOPE)
    if len(x) > 1:
        unsolved = (found.region[states] == _FAILED) | np.isnan(found.critical_temperature[states])
        if unsolved.any():
            fill_without_envelopes(*given, states[unsolved], _starts_of_runs(x[:, states[unsolved]]), found, phases)
    return found, phases
