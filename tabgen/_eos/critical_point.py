"""A mixture's critical point without its envelope, by the conditions of Heidemann and Khalil, AIChE J. 26 (1980) 769.

The Helmholtz energy's second derivatives by the amounts have an eigenvalue of zero, stationary along its vector.
"""

import math

from tabgen._eos.equilibrium import Workspace
from tabgen._eos.helmholtz.equation import TEMPERATURE, VOLUME, Equation
from tabgen._eos.helmholtz.fugacity import BY_FRACTION, BY_LN_DENSITY, VALUE, potentials
from tabgen._eos.helmholtz.terms import reducing_value
from tabgen._numerics.jit import borrowing
from tabgen._vocabulary.variables import Array

_ALONG, _NUDGE = 1e-6, 1e-4  # steps of the finite differences, along the eigenvector and in ln T and ln(density)


@borrowing
def _fill_hessian(equation: Equation, temperature: float, density: float, x: Array, work: Workspace) -> None:
    """Put the residual potentials' derivatives by the amounts, at one volume, into `work.system`."""
    found = work.potentials[0]
    potentials(equation, temperature, density, x, work.scratch, found)
    for i in range(x.size):
        common = found[i, BY_LN_DENSITY]
        for j in range(x.size):
            common -= x[j] * found[i, BY_FRACTION + j]
        for j in range(x.size):
            work.system[i, j] = common + found[i, BY_FRACTION + j]


@borrowing
def _curvature(hessian: Array, z: Array, change: Array, amounts: Array, total: float) -> float:
    """Along a change of each amount relative to `z`, at the given amounts."""
    curvature = 0.0
    for i in range(z.size):
        if z[i] > 0.0:
            curvature += (z[i] * change[i]) ** 2 / (amounts[i] * total)
            for j in range(z.size):
                curvature += z[i] * change[i] * hessian[i, j] * z[j] * change[j] / total
    return curvature


@borrowing
def _conditions(equation: Equation, ln_t: float, ln_rho: float, z: Array, work: Workspace) -> tuple[float, float]:
    """The least eigenvalue, and its slope along its vector. That is kept in `work.x[0]` as the next call's start."""
    temperature, density = math.exp(ln_t), math.exp(ln_rho)
    change = work.x[0]
    moved = work.x[1]
    hessian = work.system
    _fill_hessian(equation, temperature, density, z, work)
    # Power iteration: the residual part's eigenvalue is near -1, and the others are near 0.
    for _ in range(200):
        size = shift = 0.0
        for i in range(z.size):
            moved[i] = 0.2 * change[i]
            for j in range(z.size):
                moved[i] -= hessian[i, j] * z[j] * change[j]
            size += z[i] * moved[i] ** 2
        for i in range(z.size):
            shift += abs(moved[i] / math.sqrt(size) - change[i])
            change[i] = moved[i] / math.sqrt(size)
        if shift < 1e-9:
            break
    least = _curvature(hessian, z, change, z, 1.0)
    total = 0.0
    for i in range(z.size):
        total += z[i] * (1.0 + _ALONG * change[i])
    for i in range(z.size):
        moved[i] = z[i] * (1.0 + _ALONG * change[i]) / total
    _fill_hessian(equation, temperature, density * total, moved, work)
    return least, (_curvature(hessian, z, change, moved, total) - least) / _ALONG


@borrowing
def solve_critical_point(equation: Equation, z: Array, last_step: float, work: Workspace) -> tuple[float, float, float]:
    """Temperature, pressure and molar density, by Newton's method from the reducing state; NaN if it finds none."""
    ln_t = math.log(1.01 * reducing_value(equation.reducing, TEMPERATURE, z))
    ln_rho = -math.log(reducing_value(equation.reducing, VOLUME, z))
    for i in range(z.size):
        work.x[0, i] = 1.0
    for _ in range(40):
        least, slope = _conditions(equation, ln_t, ln_rho, z, work)
        warmer, warmer_slope = _conditions(equation, ln_t + _NUDGE, ln_rho, z, work)
        denser, denser_slope = _conditions(equation, ln_t, ln_rho + _NUDGE, z, work)
        determinant = (warmer - least) * (denser_slope - slope) - (denser - least) * (warmer_slope - slope)
        warming = _NUDGE * (denser * slope - least * denser_slope) / determinant
        packing = _NUDGE * (least * warmer_slope - warmer * slope) / determinant
        damping = 1.0 / max(1.0, abs(warming) / 0.03, abs(packing) / 0.1)
        ln_t += damping * warming
        ln_rho += damping * packing
        if not 4.0 * abs(warming) + abs(packing) > last_step:
            temperature, density = math.exp(ln_t), math.exp(ln_rho)
            potentials(equation, temperature, density, z, work.scratch, work.potentials[0])
            pressure = work.potentials[0, z.size, VALUE] * density * equation.gas_constant * temperature
            if pressure > 0.0:
                return temperature, pressure, density
            break
    return math.nan, math.nan, math.nan
