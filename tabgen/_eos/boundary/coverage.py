"""Where an envelope alone decides the phases, so that a state needs no tangent-plane test of its own.

An envelope knows one liquid. Its dew and bubble points, the liquids between them and the compressed fluid are
therefore tested once for a second one, and with a margin. Any doubt only costs the time of testing each state.
"""

import math
from typing import NamedTuple

import numpy as np

from tabgen._eos.boundary.envelope import DENSE, LIGHT, PEAK, Envelope, column_at, crossing, node_on_side, peak_value
from tabgen._eos.boundary.equilibrium import LN_K, UNKNOWNS, Workspace
from tabgen._eos.boundary.stability import THOROUGH, Tested, is_stable, least_eigenvalue
from tabgen._eos.helmholtz.density import LIQUID_LIKE, isotherm_of, outer_root
from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.helmholtz.single_state import Mixture
from tabgen._numerics.jit import borrowing, compiled
from tabgen._numerics.matrices import normalise
from tabgen._numerics.scalar_math import exp, log
from tabgen._vocabulary.states import RHO, P, T
from tabgen._vocabulary.variables import Array

_BETWEEN_TESTS = 0.04  # in ln T
_UNLIKE = 0.3  # the least |s| of a tested node; nearer the critical point a test converges too slowly
_LIQUIDS_APART = 0.25  # in mole fraction
# Where two liquids first part, the least eigenvalue is below this for compositions at least as far apart.
_FAR_FROM_SPLITTING = 0.1
_HOTTER = 0.4  # in ln T: how far above the envelope the compressed fluid is tested
_STEPS = 512
_LOWER_PRESSURE = 3.0  # the factor between the pressures that are tested


class Coverage(NamedTuple):
    ln_coldest: float
    ln_densest: float
    # The envelope's outermost densities within even steps of temperature, to place a state without a search.
    coldest: float
    steps_a_kelvin: float
    outermost: Array  # [step, LIGHT or DENSE]


NO_COVERAGE = Coverage(math.inf, -math.inf, math.inf, 0.0, np.zeros((0, 2)))


@borrowing
def _stable_density(equation: Equation, temperature: float, pressure: float, x: Array, work: Workspace) -> float:
    """On the liquid's branch; NaN if that phase splits, or is a liquid that nearly does."""
    isotherm = isotherm_of(equation, temperature, x)
    delta = outer_root(equation, x, isotherm, pressure, True)
    if not is_stable(equation, Tested(temperature, pressure, delta / isotherm.volume), x, THOROUGH, work):
        return math.nan
    if delta > LIQUID_LIKE and least_eigenvalue(work.potentials[0], x, work)[0] < _FAR_FROM_SPLITTING:
        return math.nan
    return delta / isotherm.volume


@borrowing
def _has_one_liquid(equation: Equation, z: Array, envelope: Envelope, bubble: Array, work: Workspace) -> bool:
    """On the isotherm of a bubble point, from the fluid's own composition to that of the first drop of dew."""
    held = (T, bubble[T])
    node = node_on_side(envelope, held, LIGHT)
    if node < 0:
        return False
    s = crossing(envelope, node, held)
    drop, x = work.x[0], work.x[1]
    for i in range(z.size):
        drop[i] = z[i] * exp(column_at(envelope, node, UNKNOWNS + LN_K + i, s))
    normalise(drop)
    apart = 0.0
    for i in range(z.size):
        apart += 0.5 * abs(drop[i] - z[i])
    steps = int(apart / _LIQUIDS_APART) + 1
    for step in range(steps):
        for i in range(z.size):
            x[i] = z[i] + (drop[i] - z[i]) * step / steps
        if not _stable_density(equation, exp(bubble[T]), 1.01 * exp(bubble[P]), x, work) > 0.0:
            return False
    return True


@borrowing
def _coldest_stable(equation: Equation, z: Array, envelope: Envelope, side: int, work: Workspace) -> float:
    """The ln T down to which one side passes its tests."""
    way = 1 if side == DENSE else -1
    peak, last = envelope.turns[T, PEAK], envelope.turns[T, side]
    passed = envelope.values[peak, T]
    for node in range(peak + way, last + way, way):
        state = envelope.values[node]
        if abs(envelope.s[node]) < max(_UNLIKE, envelope.gap) or (passed - state[T] < _BETWEEN_TESTS and node != last):
            continue
        if envelope.s[node] > 0.0:
            passes = _has_one_liquid(equation, z, envelope, state, work)
        else:
            dew = Tested(exp(state[T]), exp(state[P]), exp(state[RHO]))
            passes = is_stable(equation, dew, z, THOROUGH, work)
        if not passes:
            break
        passed = state[T]
    return passed


@borrowing
def _densest_stable(
    equation: Equation, z: Array, mixture: Mixture, envelope: Envelope, ln_t: float, work: Workspace
) -> float:
    """The ln(density) up to which an isotherm passes its tests; infinite if it does within the equation's range."""
    pressure = mixture.max_pressure
    if _stable_density(equation, exp(ln_t), pressure, z, work) > 0.0:
        return math.inf
    passes = 0
    while pressure > exp(peak_value(envelope, T, P)) * _LOWER_PRESSURE:
        pressure /= _LOWER_PRESSURE
        density = _stable_density(equation, exp(ln_t), pressure, z, work)
        passes = passes + 1 if density > 0.0 else 0
        if passes == 2:  # the first is the margin
            return log(density)
    node = node_on_side(envelope, (T, ln_t), DENSE)
    return envelope.values[node, RHO] if node >= 0 else peak_value(envelope, T, RHO)


@borrowing
def _fill_outermost(envelope: Envelope, coldest: float, step: float, outermost: Array) -> None:
    for side in (LIGHT, DENSE):
        previous = math.nan
        for edge in range(len(outermost) + 1):
            held = (T, min(log(coldest + edge * step), peak_value(envelope, T, T)))
            node = node_on_side(envelope, held, side)
            density = exp(column_at(envelope, node, RHO, crossing(envelope, node, held))) if node >= 0 else math.nan
            if edge > 0:
                outermost[edge - 1, side] = previous if (previous > density) == (side == DENSE) else density
            previous = density


@compiled
def coverage_of(equation: Equation, z: Array, mixture: Mixture, envelope: Envelope, work: Workspace) -> Coverage:
    if envelope.ln_open_below == math.inf:
        return Coverage(math.inf, -math.inf, math.inf, 0.0, np.zeros((0, 2)))
    ln_top = peak_value(envelope, T, T)
    ln_coldest, ln_densest = -math.inf, math.inf
    if not mixture.is_pure:
        for side in (LIGHT, DENSE):
            ln_coldest = max(ln_coldest, _coldest_stable(equation, z, envelope, side, work))
        ln_t = ln_coldest
        while ln_t < ln_top + _HOTTER:
            ln_densest = min(ln_densest, _densest_stable(equation, z, mixture, envelope, ln_t, work))
            ln_t += 2.0 * _BETWEEN_TESTS
    coldest = exp(max(ln_coldest, envelope.ln_coldest) + 1e-12)
    step = (exp(ln_top) * (1.0 + 1e-12) - coldest) / _STEPS
    outermost = np.zeros((_STEPS, 2))
    _fill_outermost(envelope, coldest, step, outermost)
    return Coverage(ln_coldest, ln_densest, coldest, 1.0 / max(step, 1e-300), outermost)
