"""One phase for many states at once, where the envelope alone checks it. Most states of a large call end here."""

import math

from tabgen._eos.boundary.coverage import Coverage
from tabgen._eos.boundary.envelope import DENSE, LIGHT
from tabgen._eos.flash.checks import CLEAR, interpolated_clearance, is_covered
from tabgen._eos.flash.one_phase import is_ruled_out, start_on_side
from tabgen._eos.flash.results import Flashed, Inputs, store_given, store_one_phase
from tabgen._eos.flash.system import System
from tabgen._eos.helmholtz.one_phase import HELD, LAST_STEP, LN_P, LN_RHO, LN_T, SOUGHT, STEP, step_block
from tabgen._eos.helmholtz.specifications import scaled
from tabgen._numerics.jit import borrowing, inlined
from tabgen._numerics.scalar_math import exp
from tabgen._vocabulary.states import RHO, P, T
from tabgen._vocabulary.variables import Array

_MOST_STEPS = 10
_NEAR = 0.02  # relative, in density: how far the envelope moves within a step of `Coverage.outermost`
# A liquid's pressure from before its last step shows its side if that step is so short, and the pressure so high.
_EXACT, _LN_KNOWN_PRESSURE = 1e-10, math.log(1e3)


@inlined
def _is_clear(system: System, ln_t: float, ln_rho: float, clearance: float) -> bool:
    return clearance > CLEAR and ln_t >= system.mixture.ln_coldest and is_covered(system, ln_t, ln_rho)


@inlined
def _edges(coverage: Coverage, temperature: float) -> tuple[float, float]:
    """The densities beyond which a state lies outside the envelope; NaN where that is not known."""
    step = (temperature - coverage.coldest) * coverage.steps_a_kelvin
    if not step >= 0.0:
        return math.nan, math.nan
    if step >= len(coverage.outermost):
        return math.inf, 0.0
    return coverage.outermost[int(step), LIGHT], coverage.outermost[int(step), DENSE]


@borrowing
def _start_block(
    system: System, inputs: Inputs, found: Flashed, start: int, stop: int, block: Array, states: Array
) -> int:
    """Returns the number of states in it. By temperature and density, only those near the envelope need a step."""
    by_density = inputs.held == T and inputs.sought == RHO
    densest = exp(system.coverage.ln_densest)
    count = 0
    for k in range(start, stop):
        first, second = inputs.first[k], inputs.second[k]
        if by_density:
            light, dense = _edges(system.coverage, first)
            if ((second < (1.0 - CLEAR) * light) | (second > (1.0 + CLEAR) * dense)) & (0.0 <= second < densest):
                store_one_phase(found, k, first, second)
                continue
            if not (second < (1.0 + _NEAR) * light or second > (1.0 - _NEAR) * dense):
                continue
        held = inputs.held, scaled(inputs.held, first)
        sought = inputs.sought, scaled(inputs.sought, second)
        ln_t, ln_rho = held[1], sought[1]
        if not by_density:
            side = LIGHT if is_ruled_out(system, held, sought, DENSE) else DENSE
            if side == LIGHT and is_ruled_out(system, held, sought, LIGHT):
                continue
            ln_t, ln_rho = start_on_side(system, held, sought, side)
        block[LN_T + count] = ln_t
        block[LN_RHO + count] = held[1] if inputs.held == RHO else ln_rho
        block[HELD + count], block[SOUGHT + count] = held[1], sought[1]
        states[count] = k
        count += 1
    return count


@borrowing
def solve_clear_states(
    system: System, inputs: Inputs, found: Flashed, start: int, stop: int, block: Array, states: Array
) -> None:
    """Of at most one block. The other states are left as they are."""
    count = _start_block(system, inputs, found, start, stop, block, states)
    given_pressure = HELD if inputs.held == P else SOUGHT
    for _ in range(_MOST_STEPS):
        if count == 0:
            break
        step_block(system.equation, system.z, system.mixture, (inputs.held, inputs.sought), block, count)
        unfinished = 0
        for place in range(count):
            if block[STEP + place] > LAST_STEP:
                for row in (LN_T, LN_RHO, HELD, SOUGHT):
                    block[row + unfinished] = block[row + place]
                states[unfinished] = states[place]
                unfinished += 1
            elif block[STEP + place] >= 0.0:
                ln_t, ln_rho, ln_p = block[LN_T + place], block[LN_RHO + place], block[LN_P + place]
                if inputs.held == P or inputs.sought == P:
                    ln_p = block[given_pressure + place]
                elif not (block[STEP + place] < _EXACT and ln_p > _LN_KNOWN_PRESSURE):
                    ln_p = math.nan
                if _is_clear(system, ln_t, ln_rho, interpolated_clearance(system.envelope, ln_t, ln_rho, ln_p)):
                    store_one_phase(found, states[place], exp(ln_t), exp(ln_rho))
                    store_given(found, inputs, states[place])
        count = unfinished
