"""The quantities that fix a state, scaled so that one tolerance suits them all.

Temperature, pressure and molar density go by their logarithms. Energies and entropy are per kilogram, in the units
below. A state is an array of these in the order of `STATE_NAMES`.
"""

from tabgen._numerics.jit import inlined
from tabgen._numerics.scalar_math import log
from tabgen._vocabulary.states import RHO, H, P, S, T, U

ENERGY_UNIT, ENTROPY_UNIT = 1e5, 1e3  # J/kg and J/(kg K)

Specification = tuple[int, float]  # a quantity's number, and its scaled value


@inlined
def scaled(quantity: int, value: float) -> float:
    if quantity in (T, P, RHO):
        return log(value)
    if quantity in (H, U):
        return value / ENERGY_UNIT
    return value / ENTROPY_UNIT if quantity == S else value


@inlined
def towards_liquid(quantity: int) -> float:
    """The sign of a quantity's change from gas to liquid, along an isotherm or an isobar."""
    return 1.0 if quantity in (P, RHO) else -1.0
