"""The one way from two specifications to a state: one phase, else two, else the search. Each answer is checked.

The held quantity is the temperature if that is given, else the pressure, the density or the entropy.
"""

from tabgen._eos.flash.nested_search import across_isotherms, by_density_and_quality
from tabgen._eos.flash.newton import by_newton, may_be_second
from tabgen._eos.flash.search import along
from tabgen._eos.flash.system import BRIDGED, FAILED, MORE_LIQUIDS, NO_STATE, System
from tabgen._eos.helmholtz.specifications import Specification
from tabgen._numerics.jit import borrowing
from tabgen._numerics.matrices import copy
from tabgen._vocabulary.states import P, Q, T


@borrowing
def locate(system: System, held: Specification, sought: Specification) -> int:
    """Leave the state in `states.answer`, and return the verdict on it.

    Where the truth is two liquids or three phases, the state that ignores the second liquid stands if there is one,
    since it continues the stable states beside it.
    """
    states = system.states
    first = by_newton(system, held, sought)
    if first == NO_STATE or (first <= BRIDGED and not may_be_second(system, held, sought)):
        return first
    copy(states.answer, states.metastable)
    if held[0] in (T, P):
        verdict = along(system, held, sought)[0]
    elif sought[0] == Q:
        verdict = by_density_and_quality(system, held, sought)
    else:
        verdict = across_isotherms(system, held, sought)
    if verdict <= BRIDGED or first == FAILED:
        return verdict
    copy(states.metastable, states.answer)
    return min(first, MORE_LIQUIDS)
