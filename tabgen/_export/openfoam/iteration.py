"""OpenFOAM's iteration from energy to temperature, which is Newton's method with no safeguard."""

from collections.abc import Callable

import numpy as np

from tabgen._vocabulary.variables import Array

_TOLERANCE, _MOST_STEPS = 1e-4, 100  # OpenFOAM's
Surface = Callable[[tuple[Array, Array]], Array]  # of pressure and temperature


def failing_pressures(energy: Surface, slope: Surface, pressure: Array, temperature: Array, change: float) -> Array:
    """Of the states from which a change of so many kelvins is fatal."""
    goal = energy((pressure, temperature + change))
    for _ in range(_MOST_STEPS):
        if not pressure.size:
            break
        step = (goal - energy((pressure, temperature))) / slope((pressure, temperature))
        going = ~(np.abs(step) <= _TOLERANCE * temperature)
        pressure = pressure[going]
        temperature = (temperature + step)[going]
        goal = goal[going]
    return pressure
