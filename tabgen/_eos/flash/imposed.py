"""A phase that the user imposes: an outer root that has not passed the spinodal, be it stable or not."""

from tabgen._eos.boundary.envelope import DENSE
from tabgen._eos.boundary.equilibrium import LN_RHO_1, LN_RHO_2, UNKNOWNS
from tabgen._eos.boundary.stability import least_eigenvalue
from tabgen._eos.flash.checks import check_one_phase
from tabgen._eos.flash.one_phase import start_on_side
from tabgen._eos.flash.system import METASTABLE, NO_STATE, STABLE, System
from tabgen._eos.flash.two_phases import two_phases
from tabgen._eos.helmholtz.density import is_outer_root
from tabgen._eos.helmholtz.fugacity import potentials
from tabgen._eos.helmholtz.one_phase import solve_one_phase
from tabgen._eos.helmholtz.specifications import Specification
from tabgen._numerics.jit import borrowing
from tabgen._numerics.scalar_math import exp
from tabgen._vocabulary.states import RHO, P, T

_SHORT_STEPS = 10  # near the spinodal, a whole step of Newton's method may pass it


@borrowing
def _refine(system: System, held: Specification, sought: Specification) -> int:
    equation, z, work, state = system.equation, system.z, system.work, system.states.answer
    root = solve_one_phase(equation, z, system.mixture, held, sought, state)
    if not (root.stiffness > 0.0 and state[T] >= system.mixture.ln_coldest):
        return NO_STATE
    temperature, density = exp(state[T]), exp(state[RHO])
    potentials(equation, temperature, density, z, work.scratch, work.potentials[0])
    is_root = is_outer_root(equation, z, temperature, density, root.compressibility, root.stiffness)
    if not (is_root and least_eigenvalue(work.potentials[0], z, work)[0] > 0.0):
        return NO_STATE
    return STABLE if check_one_phase(system, root, P in (held[0], sought[0])) == STABLE else METASTABLE


@borrowing
def _approach(
    system: System, held: Specification, sought: Specification, start: tuple[float, float], steps: int
) -> None:
    """Go from a temperature and a density towards the state, all but the last step."""
    equation, z, mixture, state = system.equation, system.z, system.mixture, system.states.answer
    solve_one_phase(equation, z, mixture, (T, start[0]), (RHO, start[1]), state)
    for remaining in range(steps, 1, -1):
        first = held[0], state[held[0]] + (held[1] - state[held[0]]) / remaining
        second = sought[0], state[sought[0]] + (sought[1] - state[sought[0]]) / remaining
        solve_one_phase(equation, z, mixture, first, second, state)


@borrowing
def imposed_phase(system: System, held: Specification, sought: Specification, side: int) -> int:
    """Where the state has two phases in equilibrium, the imposed one of them is the nearest start."""
    state = system.states.answer
    if two_phases(system, held, sought) < NO_STATE:
        start = state[T], state[UNKNOWNS + (LN_RHO_1 if side == DENSE else LN_RHO_2)]
        for steps in (1, _SHORT_STEPS):
            _approach(system, held, sought, start, steps)
            verdict = _refine(system, held, sought)
            if verdict != NO_STATE:
                return verdict
    state[T], state[RHO] = start_on_side(system, held, sought, side)
    return _refine(system, held, sought)
