"""The flash of many states. Neighbours of one composition share its envelope, which is traced when it is needed."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from tabgen._eos.boundary.coverage import NO_COVERAGE, Coverage, coverage_of
from tabgen._eos.boundary.envelope import DENSE, LIGHT, NO_ENVELOPE, PEAK, Envelope
from tabgen._eos.boundary.tracing import trace
from tabgen._eos.flash.clear_states import solve_clear_states
from tabgen._eos.flash.imposed import imposed_phase
from tabgen._eos.flash.one_phase import one_phase
from tabgen._eos.flash.results import Coexisting, Flashed, Inputs, no_phases, store, store_given, store_one_phase
from tabgen._eos.flash.search import has_two_solutions
from tabgen._eos.flash.strategy import locate
from tabgen._eos.flash.system import NO_STATE, STABLE, System, forget, new_space
from tabgen._eos.helmholtz.blocks import BLOCK, new_block
from tabgen._eos.helmholtz.equation import BUNDLE, COMPONENT, IDEAL_TERM, PART, TERM, Equation
from tabgen._eos.helmholtz.one_phase import ALL_ROWS
from tabgen._eos.helmholtz.single_state import mixture_of
from tabgen._eos.helmholtz.specifications import scaled
from tabgen._numerics.jit import as_compiled_for, borrowing, kernel
from tabgen._numerics.matrices import copy
from tabgen._vocabulary.states import RHO, STATE_NAMES, H, P, Pair, Q, Region, S, T, U
from tabgen._vocabulary.variables import Array

_LONG_RUN = 64  # states of one composition, for which its envelope and coverage are quicker than a test of each
_HELD_FIRST = (T, P, RHO, S, H, U, Q)
_ANY_SIDE = -1
_NO_PHASES = no_phases(1, 0)
_SIDES = {None: _ANY_SIDE, "liquid": DENSE, "vapor": LIGHT}


class Traced(NamedTuple):
    """What is worth keeping of a composition."""

    envelope: Envelope
    coverage: Coverage


NOT_TRACED = Traced(NO_ENVELOPE, NO_COVERAGE)


class Extent(NamedTuple):
    """Temperatures, one entry per composition."""

    hottest: Array  # the cricondentherm
    coldest: Array  # of any two-phase state
    open_below: Array  # below which the envelope lacks a side: zero if it is whole


@borrowing
def _end_of_run(x: Array, start: int) -> int:
    for k in range(start + 1, x.shape[1]):
        for i in range(len(x)):
            if x[i, k] != x[i, start]:
                return k
    return x.shape[1]


@borrowing
def _is_composition(z: Array) -> bool:
    for fraction in z:  # noqa: SIM110, as compiled code has no generators
        if not fraction >= 0.0:
            return False
    return True


@borrowing
def _flash_state(system: System, inputs: Inputs, found: Flashed, phases: Coexisting, k: int) -> bool:
    """Say whether it is done, which without an envelope it is only if it is clearly one phase."""
    held = inputs.held, scaled(inputs.held, inputs.first[k])
    sought = inputs.sought, scaled(inputs.sought, inputs.second[k])
    if not math.isfinite(held[1]) or math.isnan(sought[1]) or (held[0] == T and held[1] < system.mixture.ln_coldest):
        store(system, NO_STATE, found, phases, k)
        return True
    if held[0] == T and sought == (RHO, -math.inf):
        store_one_phase(found, k, inputs.first[k], 0.0)
        return True
    if not math.isfinite(sought[1]):
        verdict = NO_STATE
    elif inputs.side != _ANY_SIDE:
        verdict = imposed_phase(system, held, sought, inputs.side)
    elif system.is_traced:
        verdict = locate(system, held, sought)
    else:
        verdict = one_phase(system, held, sought)
        if verdict != STABLE:
            return False
    store(system, verdict, found, phases, k)
    if verdict < NO_STATE:
        store_given(found, inputs, k)
    return True


@borrowing
def _flash_run(
    system: System,
    inputs: Inputs,
    found: Flashed,
    phases: Coexisting,
    start: int,
    stop: int,
    block: Array,
    states: Array,
) -> int:
    """Returns the first state that needs an envelope, or `stop`."""
    is_plain = inputs.held != S and inputs.side == _ANY_SIDE and not has_two_solutions(inputs.held, inputs.sought)
    for first in range(start, stop, BLOCK):
        last = min(first + BLOCK, stop)
        for k in range(first, last):
            found.region[k] = Region.NO_STATE
        if is_plain and system.coverage.outermost.size:
            solve_clear_states(system, inputs, found, first, last, block, states)
        for k in range(first, last):
            if found.region[k] == Region.NO_STATE and not _flash_state(system, inputs, found, phases, k):
                return k
    return stop


@kernel
def fill_states(equation: Equation, inputs: Inputs, found: Flashed, phases: Coexisting, known: Traced) -> Traced:
    """What is `known` belongs to the first composition. Returns what is known of the last."""
    x = inputs.x
    work, states = new_space(len(x))
    block, block_states = new_block(ALL_ROWS), np.empty(BLOCK, np.int64)
    z = np.empty(len(x))
    envelope, coverage = known
    nothing = Envelope(
        envelope.s[:0], envelope.values, envelope.slopes, np.zeros((2, 3), np.int64), 0.0, math.inf, math.nan
    )
    uncovered = Coverage(math.inf, -math.inf, math.inf, 0.0, coverage.outermost[:0])
    start = 0
    while start < x.shape[1]:
        stop = _end_of_run(x, start)
        copy(x[:, start], z)
        forget(states)
        mixture = mixture_of(equation, z)
        if start > 0:
            envelope, coverage = nothing, uncovered
        is_long = stop - start >= _LONG_RUN
        is_traced = envelope.s.size > 0
        needs_envelope = is_long or mixture.is_pure or inputs.side != _ANY_SIDE
        needs_envelope = needs_envelope or has_two_solutions(inputs.held, inputs.sought)
        while start < stop:
            if _is_composition(z):
                if needs_envelope and not is_traced:
                    envelope = trace(equation, z, mixture, work)
                    is_traced = True
                if (is_long or mixture.is_pure) and not coverage.outermost.size:
                    coverage = coverage_of(equation, z, mixture, envelope, work)
            system = System(equation, z, mixture, is_traced, envelope, coverage, work, states)
            if _is_composition(z):
                start = _flash_run(system, inputs, found, phases, start, stop, block, block_states)
            else:
                store(system, NO_STATE, found, phases, start)
                start += 1
            needs_envelope = True
    return Traced(envelope, coverage)


def _arguments(
    pair: Pair, first: Array, second: Array, x: Array, phase: str | None, with_phases: bool
) -> tuple[Inputs, Flashed, Coexisting]:
    held, sought, is_swapped = _quantities(pair)
    if is_swapped:
        first, second = second, first
    inputs = Inputs(held, sought, _SIDES[phase], as_compiled_for(first), as_compiled_for(second), as_compiled_for(x))
    found = Flashed(*np.empty((2, first.size), np.int8), *np.empty((6, first.size)))
    return inputs, found, no_phases(len(x), first.size) if with_phases else _NO_PHASES


@cache
def _quantities(pair: Pair) -> tuple[int, int, bool]:
    """The one that is held, the one that is sought, and whether the pair has them the other way round."""
    held, sought = sorted(map(STATE_NAMES.index, pair), key=_HELD_FIRST.index)
    return held, sought, STATE_NAMES[held] != pair[0]


def no_states() -> tuple[object, ...]:
    """Arguments for `fill_states` that have it compiled, and need no fluid."""
    records = (np.zeros(0, kind) for kind in (TERM, BUNDLE, PART, IDEAL_TERM, COMPONENT))
    equation = Equation._make([*records, np.zeros((2, 1, 1)), 0.0])
    none = np.zeros(0)
    return equation, *_arguments(("temperature", "density"), none, none, np.zeros((1, 0)), None, False), NOT_TRACED


_unchecked_fill = getattr(fill_states, "unchecked", fill_states)  # which is plain Python without the compiler
MOST_KEPT, _USUALLY_KEPT = 256, 64  # envelopes


class Flash:
    """Of one equation. It keeps the envelopes of its latest compositions. Densities are molar."""

    def __init__(self, equation: Equation) -> None:
        self.equation = equation
        self.revisits = False  # whether calls return to the same compositions, up to `MOST_KEPT` of them
        self._traced: dict[bytes, Traced] = {}

    def __call__(self, pair: Pair, first: Array, second: Array, x: Array, phase: str | None = None) -> Flashed:
        return self.with_phases(pair, first, second, x, phase, wanted=False)[0]

    def with_phases(
        self, pair: Pair, first: Array, second: Array, x: Array, phase: str | None = None, wanted: bool = True
    ) -> tuple[Flashed, Coexisting]:
        inputs, found, phases = _arguments(pair, first, second, x, phase, wanted)
        if first.size and self.revisits and not wanted:
            self._fill_by_runs(inputs, found, phases)
        elif first.size:
            self._fill(inputs, found, phases)
        return found, phases

    def extent(self, x: Array) -> Extent:
        """Of each composition's envelope."""
        found = Extent(*np.full((len(Extent._fields), x.shape[1]), np.nan))
        none = np.full(1, np.nan)
        for k in range(x.shape[1]):
            envelope = self._fill(*_arguments(("temperature", "quality"), none, none, x[:, [k]], None, False)).envelope
            found.open_below[k] = math.exp(envelope.ln_open_below)
            if envelope.s.size:
                found.hottest[k] = math.exp(envelope.values[envelope.turns[T, PEAK], T])
                found.coldest[k] = math.exp(envelope.ln_coldest)
        return found

    def _fill_by_runs(self, inputs: Inputs, found: Flashed, phases: Coexisting) -> None:
        """The kernel hands back one envelope only, so each composition gets a call of its own."""
        x = inputs.x
        starts = np.flatnonzero((x[:, 1:] != x[:, :-1]).any(axis=0)) + 1
        for run in map(slice, [0, *starts], [*starts, None]):
            own = inputs._replace(first=inputs.first[run], second=inputs.second[run], x=x[:, run].copy())
            self._fill(own, Flashed._make(row[run] for row in found), phases)

    def _fill(self, inputs: Inputs, found: Flashed, phases: Coexisting) -> Traced:
        known = self._traced.get(inputs.x[:, 0].tobytes(), NOT_TRACED)
        traced: Traced = _unchecked_fill(self.equation, inputs, found, phases, known)
        if len(self._traced) > (MOST_KEPT if self.revisits else _USUALLY_KEPT):
            self._traced.clear()
        self._traced[inputs.x[:, -1].tobytes()] = traced
        return traced
