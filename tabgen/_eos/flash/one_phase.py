"""One phase, by Newton's method from a liquid or from a gas."""

import math

from tabgen._eos.boundary.envelope import DENSE, LIGHT, PEAK, node_between, node_on_side, peak_value
from tabgen._eos.flash.checks import CLEAR, check_one_phase, clearance
from tabgen._eos.flash.system import FAILED, SECOND, STABLE, System
from tabgen._eos.helmholtz.density import usual_liquid
from tabgen._eos.helmholtz.one_phase import Root, solve_one_phase
from tabgen._eos.helmholtz.single_state import ideal
from tabgen._eos.helmholtz.specifications import ENERGY_UNIT, Specification, towards_liquid
from tabgen._numerics.jit import borrowing
from tabgen._numerics.scalar_math import exp, log
from tabgen._vocabulary.states import RHO, H, P, Q, S, T, U

# Reduced states to start from, where the envelope gives none.
_LN_LIQUID_TEMPERATURE, _LN_GAS_TEMPERATURE, _GAS_DENSITY = math.log(0.8), math.log(1.1), 0.003
_COMPRESSION = 0.03  # of a saturated liquid, relative


@borrowing
def _nearest_node(system: System, held: Specification, sought: Specification, side: int) -> int:
    """Of the envelope, after which a saturated phase is like the one sought; -1 if there is none."""
    envelope = system.envelope
    caloric = held if held[0] == S else sought
    node = -1
    if side == DENSE and held[0] != T and caloric[0] in (H, S, U):  # pressure changes a liquid little
        node = node_between(envelope, envelope.turns[T, DENSE], envelope.turns[T, PEAK], caloric)
    return node_on_side(envelope, held, side) if node < 0 and held[0] in (T, P) else node


@borrowing
def start_on_side(system: System, held: Specification, sought: Specification, side: int) -> tuple[float, float]:
    """A guess of ln T and ln(density)."""
    mixture = system.mixture
    ln_t = mixture.ln_reducing_temperature + (_LN_LIQUID_TEMPERATURE if side == DENSE else _LN_GAS_TEMPERATURE)
    node = _nearest_node(system, held, sought, side)
    if node >= 0:
        # Of two solutions, the first lies nearer to the less dense node. Otherwise the start is the farther out.
        is_farther = side == DENSE and (held[0] != T or sought[0] == P)
        nearest = system.envelope.values[node + 1 if is_farther else node]
        ln_t, ln_rho = nearest[T], nearest[RHO] + (_COMPRESSION if held[0] == S else 0.0)
    ln_t = held[1] if held[0] == T else ln_t
    if side == LIGHT and P in (held[0], sought[0]):
        ln_p = held[1] if held[0] == P else sought[1]
        ln_rho = min(ln_p - ln_t - mixture.ln_gas_constant, -mixture.ln_reducing_volume)
    elif node < 0:
        delta = (1.0 + _COMPRESSION) * usual_liquid(exp(mixture.ln_reducing_temperature - ln_t))
        ln_rho = log(delta if side == DENSE else _GAS_DENSITY) - mixture.ln_reducing_volume
    return ln_t, ln_rho


@borrowing
def lies_below_ideal_gas(system: System, ln_t: float, sought: Specification) -> bool:
    """Whether an energy or an entropy is reached by falling along the isotherm, as it does in most states."""
    quantity, value = sought
    temperature = exp(ln_t)
    energy = ideal(system.equation, system.z, temperature, ln_t)[1] + (1.0 if quantity == H else 0.0)
    return (
        quantity == S
        or value * ENERGY_UNIT * system.mixture.molar_mass < energy * system.equation.gas_constant * temperature
    )


@borrowing
def _is_first_solution(system: System, held: Specification, sought: Specification, root: Root) -> bool:
    """Of two solutions the less dense is returned on an isotherm, and the warmer on an isobar."""
    if held[0] == T and sought[0] in (H, S, U):
        return (root.slope < 0.0) == lies_below_ideal_gas(system, held[1], sought)
    return root.thermal_pressure > 0.0 or held[0] != P or sought[0] != RHO


@borrowing
def refine_one_phase(system: System, held: Specification, sought: Specification) -> int:
    """From the temperature and density of the answer."""
    root = solve_one_phase(system.equation, system.z, system.mixture, held, sought, system.states.answer)
    verdict = check_one_phase(system, root, P in (held[0], sought[0]))
    is_saturated = held[0] == T and system.states.answer[Q] >= 0.0  # where the two solutions meet
    return verdict if verdict != STABLE or is_saturated or _is_first_solution(system, held, sought, root) else SECOND


@borrowing
def is_ruled_out(system: System, held: Specification, sought: Specification, side: int) -> bool:
    """Whether the envelope shows that the state is not on this side."""
    if held[0] not in (T, P):
        return False
    if held[1] >= peak_value(system.envelope, held[0], held[0]):
        is_dense = (
            held[0] == P
            and towards_liquid(sought[0]) * (sought[1] - peak_value(system.envelope, held[0], sought[0])) > 0.0
        )
        return is_dense != (side == DENSE)
    return clearance(system.envelope, held, sought, side) < -CLEAR


@borrowing
def one_phase(system: System, held: Specification, sought: Specification) -> int:
    state = system.states.answer
    for side in (DENSE, LIGHT):
        if not is_ruled_out(system, held, sought, side):
            state[T], state[RHO] = start_on_side(system, held, sought, side)
            verdict = refine_one_phase(system, held, sought)
            # Far beyond its pressures, an equation has second solutions by entropy.
            if held[0] == S and not state[P] < log(system.mixture.max_pressure):
                verdict = FAILED
            if verdict != FAILED or (held[0] == T and sought[0] == RHO):
                return verdict
    return FAILED
