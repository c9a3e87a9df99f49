"""The tries by Newton's method, in their order."""

from tabgen._eos.boundary.envelope import peak_value
from tabgen._eos.flash.one_phase import one_phase
from tabgen._eos.flash.quality_line import along_quality_line
from tabgen._eos.flash.search import is_split
from tabgen._eos.flash.system import FAILED, SECOND, STABLE, System
from tabgen._eos.flash.two_phases import two_phases
from tabgen._eos.helmholtz.density import THIN
from tabgen._eos.helmholtz.specifications import Specification
from tabgen._numerics.jit import borrowing
from tabgen._numerics.matrices import copy
from tabgen._numerics.scalar_math import log
from tabgen._vocabulary.states import RHO, H, Q, S, T, U


@borrowing
def by_newton(system: System, held: Specification, sought: Specification) -> int:
    """The state is left in `states.answer`. FAILED leaves it to the search."""
    states = system.states
    verdict = FAILED if sought[0] == Q else one_phase(system, held, sought)
    if verdict == FAILED:
        verdict = two_phases(system, held, sought)
    elif verdict == SECOND:
        copy(states.answer, states.second)
        if two_phases(system, held, sought) == STABLE:
            return STABLE
        copy(states.second, states.answer)
    if verdict == FAILED and sought[0] == Q and held[0] != RHO and 0.0 < sought[1] < 1.0:
        verdict = along_quality_line(system, held, sought[1])
    return verdict


@borrowing
def may_be_second(system: System, held: Specification, sought: Specification) -> bool:
    """Where a gas dissolves, energy may rise along an isotherm, and Newton's method then finds either solution."""
    state = system.states.answer
    if held[0] != T or sought[0] not in (H, S, U):
        return False
    if not (is_split(state) or state[RHO] + system.mixture.ln_reducing_volume > log(THIN)):
        return False
    has_gas = False
    for i in range(system.z.size):
        has_gas = has_gas or (system.z[i] > 0.0 and held[1] > log(system.equation.components[i].critical_temperature))
    is_below_top = held[1] < peak_value(system.envelope, T, T)
    return held[1] < system.envelope.ln_open_below or (has_gas and is_below_top and sought[0] != S)
