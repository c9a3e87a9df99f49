"""A mixture's critical point, by the conditions of Heidemann and Khalil, AIChE J. 26 (1980) 769.

On the spinodal, the Helmholtz energy's second derivatives by the amounts have an eigenvalue of zero. At the critical
point the third derivative along its vector is zero too. The one nearest to the reducing density is taken, if it is
stable. One that lies inside a two-phase region cannot be reached, and is none.
"""

import math
from typing import NamedTuple

import numpy as np

from tabgen._eos.boundary.equilibrium import Workspace, new_workspace
from tabgen._eos.boundary.stability import (
    FEW,
    Tested,
    fill_hessian,
    highest_critical_temperature,
    is_stable,
    least_eigenvalue,
)
from tabgen._eos.helmholtz.density import ANY_LIQUID
from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.helmholtz.fugacity import COMPRESSIBILITY, VALUE, potentials
from tabgen._eos.helmholtz.single_state import reducing_temperature, reducing_volume
from tabgen._numerics.jit import as_compiled_for, borrowing, kernel
from tabgen._numerics.matrices import normalise
from tabgen._numerics.roots import SearchLimits, advance, begin, has_bracket
from tabgen._numerics.scalar_math import exp, log
from tabgen._vocabulary.variables import Array

# Beyond this range of ln(delta), a critical point is one of two liquids.
_LN_DELTA = SearchLimits(least=math.log(0.3), most=math.log(ANY_LIQUID), greatest_step=0.1, tolerance=1e-8)
_DIFFERENCE = 1e-4  # the step along the eigenvector
_ON_SPINODAL = 1e-9  # the eigenvalue
_STATIONARY = 1e-7  # its derivative
_NO_SECOND_LIQUID = 0.85  # of the highest critical temperature, above which no component condenses by itself
_JUMP = 1e-4  # a derivative that is left at a change of sign shows that another eigenvalue has become the least


class Critical(NamedTuple):
    """One entry per composition, NaN where there is no critical point."""

    temperature: Array
    pressure: Array
    density: Array


@borrowing
def _spinodal(equation: Equation, ln_t: float, density: float, z: Array, work: Workspace) -> float:
    """Its ln T, by the secant method from the given one. The change of amounts along its vector goes to `work.x[0]`."""
    slope = 3.0  # of the eigenvalue by ln T, as in a pure fluid
    previous = step = math.nan
    for _ in range(60):
        potentials(equation, exp(ln_t), density, z, work.scratch, work.potentials[0])
        least, vector = least_eigenvalue(work.potentials[0], z, work)
        if abs(least) < _ON_SPINODAL:
            packing = 0.0
            for i in range(z.size):
                packing += math.sqrt(z[i]) * vector[i] / equation.components[i].critical_density
            for i in range(z.size):
                work.x[0, i] = math.sqrt(z[i]) * vector[i] * math.copysign(1.0, packing)
            return ln_t
        if (least - previous) / step > 0.0:
            slope = (least - previous) / step
        step = min(max(-least / slope, -0.03), 0.1)
        previous = least
        ln_t += step
    return math.nan


@borrowing
def _third_derivative(equation: Equation, temperature: float, density: float, z: Array, work: Workspace) -> float:
    """Along the change that `_spinodal` left. It rises with density through a critical point."""
    change, x, hessian = work.x[0], work.x[1], work.matrices[0]
    difference = 0.0
    for step in (-_DIFFERENCE, _DIFFERENCE):
        for i in range(z.size):
            x[i] = z[i] + step * change[i]
        total = normalise(x)
        potentials(equation, temperature, density * total, x, work.scratch, work.potentials[1])
        fill_hessian(work.potentials[1], x, hessian)
        for i in range(z.size):
            for j in range(z.size):
                if x[i] * x[j] > 0.0:
                    difference += change[i] * hessian[i, j] * change[j] / (math.sqrt(x[i] * x[j]) * total * 2.0 * step)
    return difference


@borrowing
def _critical_point(equation: Equation, z: Array, work: Workspace) -> Tested:
    ln_t = log(1.01 * reducing_temperature(equation, z))
    volume = reducing_volume(equation, z)
    density = third = math.nan
    search = begin(0.0, _LN_DELTA)
    while not search.is_over:
        density = exp(search.trial) / volume
        ln_t = _spinodal(equation, ln_t, density, z, work)
        third = _third_derivative(equation, exp(ln_t), density, z, work)
        search = advance(search, 0.0 if abs(third) < _STATIONARY else third)
    temperature = exp(ln_t)
    pressure = work.potentials[0, COMPRESSIBILITY, VALUE] * density * equation.gas_constant * temperature
    point = Tested(temperature, pressure, density)
    if has_bracket(search) and abs(third) < _JUMP and pressure > 0.0:
        has_no_liquid = temperature > _NO_SECOND_LIQUID * highest_critical_temperature(equation, z)
        if has_no_liquid or is_stable(equation, point, z, FEW, work):
            return point
    return Tested(math.nan, math.nan, math.nan)


@kernel
def _of_mixtures(equation: Equation, x: Array, wanted: Array) -> Array:
    out = np.empty((3, x.shape[1]))
    work = new_workspace(len(x))
    z = np.full(len(x), np.nan)
    point = Tested(math.nan, math.nan, math.nan)
    for k in range(x.shape[1]):
        is_new = False
        for i in range(z.size if wanted[k] else 0):
            is_new = is_new or z[i] != x[i, k]
            z[i] = x[i, k]
        if is_new:
            point = _critical_point(equation, z, work)
            for i in range(z.size):
                if z[i] == 1.0:
                    pure = equation.components[i]
                    point = Tested(pure.critical_temperature, pure.critical_pressure, pure.critical_density)
        out[0, k], out[1, k], out[2, k] = point
    return out


def critical_points(equation: Equation, x: Array, wanted: Array | None = None) -> Critical:
    """A pure fluid's record holds the solution of the same conditions. Unwanted entries mean nothing."""
    if len(x) == 1:
        return Critical._make(equation.components[f"critical_{name}"] * x[0] for name in Critical._fields)
    wanted = np.ones(x.shape[1], bool) if wanted is None else wanted
    return Critical._make(_of_mixtures(equation, as_compiled_for(x), wanted))
