"""How the density of two phases changes while they stay in equilibrium."""

import math
from typing import NamedTuple

from tabgen._eos.equilibrium import AMOUNT, LN_P, LN_RHO, LN_RHO_1, LN_RHO_2, LN_T, copy, solve, specified
from tabgen._eos.helmholtz.single_state import molar_mass
from tabgen._eos.two_phase import System, overall
from tabgen._numerics.jit import borrowing
from tabgen._vocabulary.variables import Array

_STEP = 1e-5  # of the unknown that changes fastest


class _Slopes(NamedTuple):
    """Of the pressure and of the volume per kilogram."""

    pressure: float
    volume: float


@borrowing
def _value_and_slope(system: System, kind: int, tangent: Array) -> tuple[float, float]:
    """Of the quantity whose logarithm a specification is."""
    work, gradient = system.work, system.work.system[0, : tangent.size]  # the Jacobian's place, which is free again
    value = math.exp(specified(system.equation, system.z, work.guess, work, kind, gradient))
    slope = 0.0
    for each in range(tangent.size):
        slope += gradient[each] * tangent[each]
    return value, value * slope


@borrowing
def _slopes(system: System, held: int, varied: int) -> _Slopes:
    u, work = system.u, system.work
    copy(u, work.guess)
    if not solve(system.equation, system.z, work.guess, work, (held, u[held]), (varied, u[varied])):
        return _Slopes(math.nan, math.nan)
    tangent = work.system[:, u.size + 1]
    density, denser = _value_and_slope(system, LN_RHO, tangent)
    volume_slope = -denser / (density * density * molar_mass(system.equation, system.z))
    return _Slopes(_value_and_slope(system, LN_P, tangent)[1], volume_slope)


@borrowing
def _entropy_slope(system: System) -> float:
    """Along the tangent that `_slopes` left, by a central difference."""
    u = system.u
    moved = system.work.guess
    tangent = system.work.system[:, system.u.size + 1]
    fastest = difference = 0.0
    for each in range(u.size):
        fastest = max(fastest, abs(tangent[each]))
    for way in (-1.0, 1.0):
        for each in range(u.size):
            moved[each] = u[each] + way * _STEP / fastest * tangent[each]
        difference += way * overall(system, moved).entropy
    return difference * fastest / (2.0 * _STEP)


@borrowing
def sound_and_expansion(system: System) -> tuple[float, float, float]:
    """The speed of sound, and drho/dh and dT/dh at constant pressure, at the equilibrium in `system.u`.

    On the envelope they are those from inside it.
    """
    u = system.u
    boiling, warming = _slopes(system, LN_T, AMOUNT), _slopes(system, AMOUNT, LN_T)
    warming_entropy = _entropy_slope(system)
    # Maxwell's relation: ds/dv on an isotherm is dp/dT on an isochore.
    boiling_entropy = (warming.pressure * boiling.volume - boiling.pressure * warming.volume) / math.exp(u[LN_T])
    pressure = boiling.pressure * warming_entropy - warming.pressure * boiling_entropy
    volume = boiling.volume * warming_entropy - warming.volume * boiling_entropy
    molar_volume = (1.0 - u[AMOUNT]) * math.exp(-u[LN_RHO_1]) + u[AMOUNT] * math.exp(-u[LN_RHO_2])
    density = molar_mass(system.equation, system.z) / molar_volume
    # Maxwell's relation again: T dv/dh on an isobar is dT/dp on an isentrope.
    expansion = density * density * boiling_entropy / pressure
    return math.sqrt(-pressure / volume) / density, expansion, boiling.pressure / pressure
