"""Newton's method for two phases in equilibrium, given any two specifications.

The unknowns are ln T, the logarithms of both molar densities, the molar amount of the second phase, and
ln K_i = ln(y_i/x_i). With densities as unknowns no inner iteration picks a root, and the same equations hold for a pure
fluid, at an azeotrope and through the critical point.
"""

import math
from typing import NamedTuple

import numpy as np

from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.helmholtz.fugacity import BY_FRACTION, BY_LN_DENSITY, BY_LN_TEMPERATURE, VALUE, new_scratch, potentials
from tabgen._eos.helmholtz.single_state import molar_mass
from tabgen._numerics.jit import borrowing, compiled, inlined
from tabgen._vocabulary.variables import Array

LN_T, LN_RHO_1, LN_RHO_2, AMOUNT, LN_K = 0, 1, 2, 3, 4

# A specification fixes one of the first four unknowns, or else one of these.
LN_P = 4
LN_RHO = 5  # overall molar density
QUALITY = 6  # mass fraction of the second phase
SEPARATION = 7  # ln(rho_1/rho_2), zero at the critical point


class Workspace(NamedTuple):
    x: Array  # [phase, component]
    x_by: Array  # [phase, component, 0 or 1]: derivatives of x by ln K and by the amount
    potentials: Array  # [phase, ...] as in fugacity.potentials
    scratch: Array
    rows: Array  # [phase, row, unknown]: the derivatives of `potentials` by the unknowns
    system: Array  # the Jacobian, then columns for the Newton step and for the tangent
    guess: Array


@compiled
def new_workspace(n: int) -> Workspace:
    size = LN_K + n
    return Workspace(
        np.empty((2, n)),
        np.empty((2, n, 2)),
        np.empty((2, n + 1, n + 3)),
        new_scratch(n),
        np.empty((2, n + 1, size)),
        np.empty((size, size + 2)),
        np.empty(size),
    )


@inlined
def copy(source: Array, target: Array) -> None:
    for k in range(target.size):
        target[k] = source[k]


@borrowing
def update_phases(equation: Equation, z: Array, u: Array, work: Workspace) -> None:
    """Bring the compositions and potentials in `work` to the unknowns `u`."""
    n = z.size
    amount = u[AMOUNT]
    for i in range(n):
        k = math.exp(u[LN_K + i])
        inverse = 1.0 / (1.0 - amount + amount * k)
        x = z[i] * inverse
        y = z[i] * k * inverse
        work.x[0, i], work.x[1, i] = x, y
        work.x_by[0, i, 0] = -x * amount * k * inverse
        work.x_by[1, i, 0] = y * (1.0 - amount) * inverse
        work.x_by[0, i, 1] = -x * (k - 1.0) * inverse
        work.x_by[1, i, 1] = -y * (k - 1.0) * inverse
    for phase in range(2):
        found, rows = work.potentials[phase], work.rows[phase]
        potentials(equation, math.exp(u[LN_T]), math.exp(u[LN_RHO_1 + phase]), work.x[phase], work.scratch, found)
        for row in range(n + 1):
            rows[row, LN_T] = found[row, BY_LN_TEMPERATURE]
            rows[row, AMOUNT] = 0.0
            rows[row, LN_RHO_1 + phase] = found[row, BY_LN_DENSITY]
            rows[row, LN_RHO_2 - phase] = 0.0
            for j in range(n):
                rows[row, LN_K + j] = found[row, BY_FRACTION + j] * work.x_by[phase, j, 0]
                rows[row, AMOUNT] += found[row, BY_FRACTION + j] * work.x_by[phase, j, 1]


@borrowing
def specified(equation: Equation, z: Array, u: Array, work: Workspace, kind: int, gradient: Array) -> float:
    """The value of a specification after `update_phases`; its derivatives go into `gradient`."""
    n = z.size
    for column in range(u.size):
        gradient[column] = 0.0
    if kind == SEPARATION:
        gradient[LN_RHO_1], gradient[LN_RHO_2] = 1.0, -1.0
        return u[LN_RHO_1] - u[LN_RHO_2]
    if kind == LN_P:
        phase = 0 if u[LN_RHO_1] < u[LN_RHO_2] else 1  # a liquid's pressure is a small difference of large terms
        compressibility = work.potentials[phase, n, VALUE]
        for column in range(u.size):
            gradient[column] = work.rows[phase, n, column] / compressibility
        gradient[LN_T] += 1.0
        gradient[LN_RHO_1 + phase] += 1.0
        return u[LN_T] + u[LN_RHO_1 + phase] + math.log(equation.gas_constant * compressibility)
    if kind == LN_RHO:
        first, second = math.exp(-u[LN_RHO_1]), math.exp(-u[LN_RHO_2])
        volume = (1.0 - u[AMOUNT]) * first + u[AMOUNT] * second
        gradient[LN_RHO_1] = (1.0 - u[AMOUNT]) * first / volume
        gradient[LN_RHO_2] = u[AMOUNT] * second / volume
        gradient[AMOUNT] = (first - second) / volume
        return -math.log(volume)
    if kind == QUALITY:
        total = molar_mass(equation, z)
        gradient[AMOUNT] = ratio = molar_mass(equation, work.x[1]) / total
        for j in range(n):
            weight = u[AMOUNT] * equation.components[j].molar_mass / total
            gradient[LN_K + j] = weight * work.x_by[1, j, 0]
            gradient[AMOUNT] += weight * work.x_by[1, j, 1]
        return u[AMOUNT] * ratio
    gradient[kind] = 1.0
    return u[kind]


@borrowing
def _fill_equilibrium_rows(u: Array, work: Workspace) -> None:
    """Equal fugacities (n rows), equal pressures, and fractions that sum alike."""
    size, system = u.size, work.system
    n = size - LN_K
    for i in range(n):
        for column in range(size):
            system[i, column] = work.rows[1, i, column] - work.rows[0, i, column]
        system[i, LN_K + i] += 1.0
        system[i, LN_RHO_1] -= 1.0
        system[i, LN_RHO_2] += 1.0
        difference = work.potentials[1, i, VALUE] - work.potentials[0, i, VALUE]
        system[i, size] = u[LN_K + i] + u[LN_RHO_2] - u[LN_RHO_1] + difference
    denser = max(u[LN_RHO_1], u[LN_RHO_2])
    first, second = math.exp(u[LN_RHO_1] - denser), math.exp(u[LN_RHO_2] - denser)
    for column in range(size):
        system[n, column] = second * work.rows[1, n, column] - first * work.rows[0, n, column]
        system[n + 1, column] = 0.0
    system[n, LN_RHO_1] -= first * work.potentials[0, n, VALUE]
    system[n, LN_RHO_2] += second * work.potentials[1, n, VALUE]
    system[n, size] = second * work.potentials[1, n, VALUE] - first * work.potentials[0, n, VALUE]
    system[n + 1, size] = 0.0
    for j in range(n):
        system[n + 1, LN_K + j] = work.x_by[1, j, 0] - work.x_by[0, j, 0]
        system[n + 1, AMOUNT] += work.x_by[1, j, 1] - work.x_by[0, j, 1]
        system[n + 1, size] += work.x[1, j] - work.x[0, j]


@borrowing
def _eliminate(system: Array) -> None:
    """Gauss-Jordan elimination in place; LAPACK's overhead exceeds the work at this size."""
    size, width = system.shape
    for column in range(size):
        pivot = column
        for row in range(column + 1, size):
            if abs(system[row, column]) > abs(system[pivot, column]):
                pivot = row
        inverse = 1.0 / system[pivot, column]
        for k in range(column, width):
            system[pivot, k], system[column, k] = system[column, k], system[pivot, k] * inverse
        for row in range(size):
            factor = system[row, column]
            if row != column and factor != 0.0:
                for k in range(column, width):
                    system[row, k] -= factor * system[column, k]


@inlined
def _is_last(step: float, previous: float) -> bool:
    if step < 1e-9:
        return True
    stalled = 0.5 * previous < step < 1e-6  # by rounding errors, beside a critical point or an azeotrope
    foreseen = step * (step / previous) ** 2  # each step is about a constant times the square of the last
    return stalled or (step < 1e-6 and previous < 1e-2 and foreseen < 1e-13)


@borrowing
def solve(
    equation: Equation, z: Array, u: Array, work: Workspace, fixed: tuple[int, float], varied: tuple[int, float]
) -> bool:
    """Iterate `u` to equilibrium under two (kind, value) specifications; say whether it got there.

    The last two columns of `work.system` are left holding the last step, which was subtracted from `u`, and the
    derivative of `u` by the varied specification. The rest of `work` is as it was before that step.
    """
    size, system = u.size, work.system
    separation = u[LN_RHO_1] - u[LN_RHO_2]
    previous = math.inf
    for _ in range(25):
        update_phases(equation, z, u, work)
        _fill_equilibrium_rows(u, work)
        system[size - 2, size] = specified(equation, z, u, work, fixed[0], system[size - 2]) - fixed[1]
        system[size - 1, size] = specified(equation, z, u, work, varied[0], system[size - 1]) - varied[1]
        for row in range(size):
            system[row, size + 1] = 1.0 if row == size - 1 else 0.0
        _eliminate(system)
        largest = 0.0
        for row in range(size):
            largest = max(largest, abs(system[row, size]))
            if not math.isfinite(system[row, size]):
                return False
        liquid = LN_RHO_1 if separation > 0.0 else LN_RHO_2
        damping = 1.0 / max(1.0, largest, 20.0 * abs(system[LN_T, size]), 10.0 * abs(system[liquid, size]))
        for row in range(size):
            u[row] -= damping * system[row, size]
        if not (u[LN_RHO_1] - u[LN_RHO_2]) / separation > 0.3:  # heading for two identical phases
            return False
        if _is_last(largest, previous):
            stiffness_1 = work.potentials[0, z.size, VALUE] + work.potentials[0, z.size, BY_LN_DENSITY]
            stiffness_2 = work.potentials[1, z.size, VALUE] + work.potentials[1, z.size, BY_LN_DENSITY]
            return stiffness_1 > 0.0 and stiffness_2 > 0.0
        previous = largest
    return False


@borrowing
def march(
    equation: Equation, z: Array, u: Array, work: Workspace, fixed: tuple[int, float], varied: tuple[int, float]
) -> bool:
    """As `solve`, from an equilibrium `u` that may be far off, by moving the varied specification in steps."""
    update_phases(equation, z, u, work)
    start = specified(equation, z, u, work, varied[0], work.guess)
    done, step = 0.0, 0.25
    for _ in range(200):
        copy(u, work.guess)
        trial = min(done + step, 1.0)
        value = start + trial * (varied[1] - start)
        if solve(equation, z, work.guess, work, fixed, (varied[0], value)) and -1e-6 < work.guess[AMOUNT] < 1 + 1e-6:
            copy(work.guess, u)
            if trial == 1.0:
                return True
            done = trial
            step = 1.5 * step
        else:
            step *= 0.3
            if step < 1e-7:
                break
    return False
