"""Newton's method for two phases in equilibrium, given any two specifications.

The unknowns are ln T, the logarithms of both molar densities, the molar amount of the second phase, and
ln K_i = ln(y_i/x_i). With densities as unknowns no inner iteration picks a root, and the same equations hold for a pure
fluid, at an azeotrope and through the critical point.
"""

import math
from typing import NamedTuple

import numpy as np

from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.helmholtz.fugacity import (
    BY_FRACTION,
    BY_LN_DENSITY,
    BY_LN_TEMPERATURE,
    COMPRESSIBILITY,
    HELMHOLTZ_ENERGY,
    INTERNAL_ENERGY,
    LN_DELTA,
    POTENTIAL,
    VALUE,
    new_scratch,
    potentials,
    stiffness_of,
)
from tabgen._eos.helmholtz.single_state import ideal, molar_mass
from tabgen._eos.helmholtz.specifications import ENERGY_UNIT, ENTROPY_UNIT, Specification
from tabgen._numerics.jit import borrowing, compiled, inlined
from tabgen._numerics.matrices import copy, eliminate
from tabgen._numerics.scalar_math import exp, log
from tabgen._vocabulary.states import RHO, STATE_NAMES, H, P, Q, S, T, U
from tabgen._vocabulary.variables import Array

LN_T, LN_RHO_1, LN_RHO_2, AMOUNT, LN_K = range(5)
UNKNOWNS = len(STATE_NAMES)  # the array of a state with two phases goes on with the unknowns, from this place

# Two more things can be specified: the amount, and ln(delta_1/delta_2), which is zero at the critical point.
GIVEN_AMOUNT, SEPARATION = UNKNOWNS, UNKNOWNS + 1
STEP, BY_HELD, BY_SOUGHT = -3, -2, -1  # the last columns of `Workspace.system`

_MOST_STEPS, _MOST_APPROACHES = 25, 60
_LONGEST_IN_T, _LONGEST_IN_LIQUID = 0.05, 0.1  # steps; a longer one in density could land in a false loop
_LAST_STEP = 1e-9
_NOISY_STEP = 1e-6  # below which rounding errors may stall the iteration, beside a critical point or an azeotrope
_ROUNDING = 1e-13  # of the equations. Once they are met so closely, a step that does not shrink is noise
_NEAR, _LONGEST_APPROACH = 1e-3, 0.2  # changes of the unknowns, on the way to a solution by way of others
_ALIKE = 0.05  # phases that draw nearer than this, and fast, are heading for the trivial solution


class Workspace(NamedTuple):
    at: Array  # the unknowns that the next five belong to
    ideal: Array  # as in single_state.ideal; NaN until it is needed
    x: Array  # [phase, component]
    x_by: Array  # [phase, component, 0 or 1]: derivatives of x by ln K and by the amount
    potentials: Array  # [phase, ...] as in fugacity.potentials
    rows: Array  # [phase, row, unknown]: the derivatives of `potentials` by the unknowns
    system: Array  # the Jacobian, then the Newton step and the unknowns' derivatives by both specifications
    scratch: Array  # for fugacity.potentials
    guess: Array  # of the unknowns, kept for a second try
    gradient: Array  # by the unknowns
    trial: Array  # [3, component], for the stability test
    matrices: Array  # [2, component, component], likewise


@compiled
def new_workspace(n: int) -> Workspace:
    size = LN_K + n
    return Workspace(
        np.empty(size),
        np.empty(3),
        np.empty((2, n)),
        np.empty((2, n, 2)),
        np.empty((2, POTENTIAL + n, BY_FRACTION + n)),
        np.empty((2, POTENTIAL + n, size)),
        np.empty((size, size + 3)),
        new_scratch(n),
        np.empty(size),
        np.empty(size),
        np.empty((3, n)),
        np.empty((2, n, n)),
    )


@borrowing
def update_compositions(z: Array, u: Array, work: Workspace) -> None:
    amount = u[AMOUNT]
    for i in range(z.size):
        k = exp(u[LN_K + i])
        inverse = 1.0 / (1.0 - amount + amount * k)
        x = z[i] * inverse
        y = k * x
        work.x[0, i], work.x[1, i] = x, y
        work.x_by[0, i, 0] = -x * amount * k * inverse
        work.x_by[1, i, 0] = y * (1.0 - amount) * inverse
        work.x_by[0, i, 1] = -x * (k - 1.0) * inverse
        work.x_by[1, i, 1] = -y * (k - 1.0) * inverse


@borrowing
def _update_phases(equation: Equation, z: Array, u: Array, work: Workspace) -> None:
    copy(u, work.at)
    work.ideal[0] = math.nan
    update_compositions(z, u, work)
    temperature = exp(u[LN_T])
    for phase in range(2):
        found, rows, x_by = work.potentials[phase], work.rows[phase], work.x_by[phase]
        potentials(equation, temperature, exp(u[LN_RHO_1 + phase]), work.x[phase], work.scratch, found)
        for row in range(POTENTIAL + z.size):
            by_amount = 0.0
            for j in range(z.size):
                rows[row, LN_K + j] = found[row, BY_FRACTION + j] * x_by[j, 0]
                by_amount += found[row, BY_FRACTION + j] * x_by[j, 1]
            rows[row, LN_T] = found[row, BY_LN_TEMPERATURE]
            rows[row, LN_RHO_1 + phase] = found[row, BY_LN_DENSITY]
            rows[row, LN_RHO_2 - phase] = 0.0
            rows[row, AMOUNT] = by_amount


@inlined
def separation(work: Workspace) -> float:
    return work.potentials[0, LN_DELTA, VALUE] - work.potentials[1, LN_DELTA, VALUE]


@borrowing
def _add(work: Workspace, phase: int, row: int, weight: float, gradient: Array) -> float:
    """Add the derivatives of a row of `potentials` to `gradient`, and return its value. Both are times the weight."""
    for column in range(work.at.size):
        gradient[column] += weight * work.rows[phase, row, column]
    return weight * work.potentials[phase, row, VALUE]


@borrowing
def _caloric(equation: Equation, z: Array, work: Workspace, quantity: int, gradient: Array) -> float:
    """Enthalpy, entropy or internal energy. The part of the unmixed ideal gases does not depend on the split."""
    u = work.at
    temperature = exp(u[LN_T])
    if math.isnan(work.ideal[0]):
        work.ideal[0], work.ideal[1], work.ideal[2] = ideal(equation, z, temperature, u[LN_T])
    cv, energy, entropy = work.ideal[0], work.ideal[1], work.ideal[2]
    unit = equation.gas_constant / molar_mass(equation, z)
    unit *= 1.0 / ENTROPY_UNIT if quantity == S else temperature / ENERGY_UNIT
    total = entropy if quantity == S else energy
    gradient[LN_T] = cv
    for phase, amount, by_amount in ((0, 1.0 - u[AMOUNT], -1.0), (1, u[AMOUNT], 1.0)):
        own = work.potentials[phase, INTERNAL_ENERGY, VALUE]
        _add(work, phase, INTERNAL_ENERGY, amount, gradient)
        if quantity == H:
            own += work.potentials[phase, COMPRESSIBILITY, VALUE]
            _add(work, phase, COMPRESSIBILITY, amount, gradient)
        if quantity == S:
            own -= work.potentials[phase, HELMHOLTZ_ENERGY, VALUE] + u[LN_RHO_1 + phase]
            _add(work, phase, HELMHOLTZ_ENERGY, -amount, gradient)
            gradient[LN_RHO_1 + phase] -= amount
            for i in range(z.size):
                ln_x = log(work.x[phase, i] + 1e-300)
                own -= work.x[phase, i] * ln_x
                gradient[LN_K + i] -= amount * (ln_x + 1.0) * work.x_by[phase, i, 0]
                gradient[AMOUNT] -= amount * (ln_x + 1.0) * work.x_by[phase, i, 1]
        else:
            gradient[LN_T] += amount * own
        gradient[AMOUNT] += by_amount * own
        total += amount * own
    for column in range(u.size):
        gradient[column] *= unit
    return unit * total


@borrowing
def _specified(equation: Equation, z: Array, work: Workspace, quantity: int, gradient: Array) -> float:
    """A scaled quantity at `work.at`. Its derivatives by the unknowns go into `gradient`."""
    u = work.at
    for column in range(u.size):
        gradient[column] = 0.0
    if quantity in (T, GIVEN_AMOUNT):
        unknown = LN_T if quantity == T else AMOUNT
        gradient[unknown] = 1.0
        return u[unknown]
    if quantity == SEPARATION:
        return _add(work, 0, LN_DELTA, 1.0, gradient) + _add(work, 1, LN_DELTA, -1.0, gradient)
    if quantity == P:
        phase = 1 if separation(work) > 0.0 else 0  # a liquid's pressure is a small difference of large terms
        compressibility = work.potentials[phase, COMPRESSIBILITY, VALUE]
        _add(work, phase, COMPRESSIBILITY, 1.0 / compressibility, gradient)
        gradient[LN_T] += 1.0
        gradient[LN_RHO_1 + phase] += 1.0
        return u[LN_T] + u[LN_RHO_1 + phase] + log(equation.gas_constant * compressibility)
    if quantity == RHO:
        first, second = exp(-u[LN_RHO_1]), exp(-u[LN_RHO_2])
        volume = (1.0 - u[AMOUNT]) * first + u[AMOUNT] * second
        gradient[LN_RHO_1] = (1.0 - u[AMOUNT]) * first / volume
        gradient[LN_RHO_2] = u[AMOUNT] * second / volume
        gradient[AMOUNT] = (first - second) / volume
        return -log(volume)
    if quantity == Q:
        total = molar_mass(equation, z)
        gradient[AMOUNT] = ratio = molar_mass(equation, work.x[1]) / total
        for j in range(z.size):
            weight = u[AMOUNT] * equation.components[j].molar_mass / total
            gradient[LN_K + j] = weight * work.x_by[1, j, 0]
            gradient[AMOUNT] += weight * work.x_by[1, j, 1]
        return u[AMOUNT] * ratio
    return _caloric(equation, z, work, quantity, gradient)


@borrowing
def _fill_equilibrium_rows(work: Workspace) -> None:
    """Equal fugacities (n rows), equal pressures, and fractions that sum alike."""
    u, system, rows, found = work.at, work.system, work.rows, work.potentials
    n = u.size - LN_K
    for i in range(n):
        for column in range(u.size):
            system[i, column] = rows[1, POTENTIAL + i, column] - rows[0, POTENTIAL + i, column]
        system[i, LN_K + i] += 1.0
        system[i, LN_RHO_1] -= 1.0
        system[i, LN_RHO_2] += 1.0
        difference = found[1, POTENTIAL + i, VALUE] - found[0, POTENTIAL + i, VALUE]
        system[i, STEP] = u[LN_K + i] + u[LN_RHO_2] - u[LN_RHO_1] + difference
    denser = max(u[LN_RHO_1], u[LN_RHO_2])
    first, second = exp(u[LN_RHO_1] - denser), exp(u[LN_RHO_2] - denser)
    for column in range(u.size):
        system[n, column] = second * rows[1, COMPRESSIBILITY, column] - first * rows[0, COMPRESSIBILITY, column]
        system[n + 1, column] = 0.0
    system[n, LN_RHO_1] -= first * found[0, COMPRESSIBILITY, VALUE]
    system[n, LN_RHO_2] += second * found[1, COMPRESSIBILITY, VALUE]
    system[n, STEP] = second * found[1, COMPRESSIBILITY, VALUE] - first * found[0, COMPRESSIBILITY, VALUE]
    system[n + 1, STEP] = 0.0
    for j in range(n):
        system[n + 1, LN_K + j] = work.x_by[1, j, 0] - work.x_by[0, j, 0]
        system[n + 1, AMOUNT] += work.x_by[1, j, 1] - work.x_by[0, j, 1]
        system[n + 1, STEP] += work.x[1, j] - work.x[0, j]


@borrowing
def _largest_step(system: Array) -> float:
    """Before the elimination, that column holds the residuals. A NaN counts as infinite."""
    largest = 0.0
    for row in range(len(system)):
        largest = math.inf if math.isnan(system[row, STEP]) else max(largest, abs(system[row, STEP]))
    return largest


@inlined
def _is_last(step: float, previous: float) -> bool:
    is_stalled = 0.5 * previous < step
    foreseen = step * (step / previous) ** 2  # each step is about a constant times the square of the last
    return step < _LAST_STEP or (step < _NOISY_STEP and (is_stalled or (previous < 1e-2 and foreseen < _ROUNDING)))


@borrowing
def solve(equation: Equation, z: Array, u: Array, work: Workspace, held: Specification, sought: Specification) -> bool:
    """Iterate `u` to an equilibrium of two unlike, mechanically stable phases; say whether it got there.

    `work` is left as it was before the last step, which is tiny.
    """
    size, system = u.size, work.system
    previous = least_contrast = math.inf
    for iteration in range(_MOST_STEPS):
        _update_phases(equation, z, u, work)
        contrast = abs(separation(work))
        for i in range(z.size):
            contrast += abs(work.x[1, i] - work.x[0, i])
        if iteration == 0:
            least_contrast = min(0.3 * contrast, _ALIKE)
        if not contrast > least_contrast:
            return False
        _fill_equilibrium_rows(work)
        for row in range(size):
            system[row, BY_HELD] = system[row, BY_SOUGHT] = 0.0
        for row, column, (quantity, wanted) in ((size - 2, BY_HELD, held), (size - 1, BY_SOUGHT, sought)):
            system[row, STEP] = _specified(equation, z, work, quantity, system[row]) - wanted
            system[row, column] = 1.0
        is_met = _largest_step(system) < _ROUNDING
        eliminate(system)
        step = _largest_step(system)
        if step == math.inf:
            return False
        is_noise = is_met and step > 0.5 * previous
        if not is_noise:
            liquid = LN_RHO_1 if separation(work) > 0.0 else LN_RHO_2
            damping = 1.0 / max(
                1.0, step, abs(system[LN_T, STEP]) / _LONGEST_IN_T, abs(system[liquid, STEP]) / _LONGEST_IN_LIQUID
            )
            for row in range(size):
                u[row] -= damping * system[row, STEP]
        if is_noise or _is_last(step, previous):
            return stiffness_of(work.potentials[0]) > 0.0 and stiffness_of(work.potentials[1]) > 0.0
        previous = step
    return False


@borrowing
def value_and_slopes(
    equation: Equation, z: Array, u: Array, work: Workspace, quantity: int
) -> tuple[float, float, float]:
    """After `solve`: a scaled quantity, and its derivatives by the held and by the sought specification."""
    gradient = work.gradient
    value = _specified(equation, z, work, quantity, gradient)
    by_held = by_sought = 0.0
    for each in range(u.size):
        value += gradient[each] * (u[each] - work.at[each])
        by_held += gradient[each] * work.system[each, BY_HELD]
        by_sought += gradient[each] * work.system[each, BY_SOUGHT]
    return value, by_held, by_sought


@borrowing
def _approach(
    equation: Equation, z: Array, u: Array, work: Workspace, held: Specification, sought: Specification
) -> bool:
    """As `solve`, but slower and surer: by equilibria at one density after another, along an isotherm or an isobar."""
    ln_rho = -log((1.0 - u[AMOUNT]) * exp(-u[LN_RHO_1]) + u[AMOUNT] * exp(-u[LN_RHO_2]))
    step = 0.0
    for _ in range(_MOST_APPROACHES):
        if not solve(equation, z, u, work, held, (RHO, ln_rho + step)):
            if abs(step) < _NEAR**2:
                break
            copy(work.guess, u)
            step *= 0.3
            continue
        ln_rho += step
        copy(u, work.guess)
        value, _, slope = value_and_slopes(equation, z, u, work, sought[0])
        step = (sought[1] - value) / slope
        fastest = 1.0
        for each in range(u.size):
            fastest = max(fastest, abs(work.system[each, BY_SOUGHT]))
        if not abs(step) * fastest > _NEAR:
            return solve(equation, z, u, work, held, sought)
        step = math.copysign(min(abs(step), _LONGEST_APPROACH / fastest), step)
        if not -_LONGEST_APPROACH < u[AMOUNT] + step * work.system[AMOUNT, BY_SOUGHT] < 1.0 + _LONGEST_APPROACH:
            break
        for each in range(u.size):
            u[each] += step * work.system[each, BY_SOUGHT]
    return False


@borrowing
def solve_state(
    equation: Equation, z: Array, state: Array, work: Workspace, held: Specification, sought: Specification
) -> bool:
    """As `solve`, on the unknowns of a state. Its quantities are then filled in."""
    u = state[UNKNOWNS:]
    copy(u, work.guess)
    if not solve(equation, z, u, work, held, sought):
        copy(work.guess, u)
        is_on_line = held[0] in (T, P) and sought[0] <= Q
        if not (is_on_line and _approach(equation, z, u, work, held, sought)):
            return False
    for quantity in range(UNKNOWNS):
        state[quantity] = value_and_slopes(equation, z, u, work, quantity)[0]
    return True


@borrowing
def as_second_phase(equation: Equation, z: Array, state: Array, work: Workspace) -> None:
    """After `solve_state` for a pure fluid, whose phases do not depend on the amount."""
    u = state[UNKNOWNS:]
    state[Q] = u[AMOUNT] = work.at[AMOUNT] = 1.0
    for quantity in (RHO, H, S, U):
        state[quantity] = value_and_slopes(equation, z, u, work, quantity)[0]


@borrowing
def swap_phases(state: Array) -> None:
    u = state[UNKNOWNS:]
    u[LN_RHO_1], u[LN_RHO_2] = u[LN_RHO_2], u[LN_RHO_1]
    u[AMOUNT] = 1.0 - u[AMOUNT]
    for each in range(LN_K, u.size):
        u[each] = -u[each]
    state[Q] = 1.0 - state[Q]
