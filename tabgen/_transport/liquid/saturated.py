"""What the models of saturated liquid share."""

import numpy as np

from tabgen._eos.flash.batch import Flash
from tabgen._eos.helmholtz.thermodynamics import equation_of
from tabgen._fluids.database import Fluid
from tabgen._transport.interface import SinglePhases, Values
from tabgen._vocabulary.variables import Array, Status, raised


def saturated_liquid(pure: Fluid, temperature: Array) -> SinglePhases:
    """NaN where the fluid has no liquid."""
    equation = equation_of((pure,))
    x = np.ones((1, temperature.size))
    found = Flash(equation)(("temperature", "quality"), temperature, np.zeros(temperature.size), x)
    return SinglePhases.from_flash(equation, found, x)


def saturated_liquid_values(states: SinglePhases, value: Array, status: Array) -> Values:
    """The result of a model of saturated liquid: undefined in vapour, extrapolated in compressed liquid."""
    status = raised(status, Status.EXTRAPOLATED, ~np.broadcast_to(states.saturated, status.shape))
    return Values(np.where(states.liquid, value, np.nan), status)
