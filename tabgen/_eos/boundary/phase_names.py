"""Whether a single phase is called liquid, vapour or supercritical. That depends on the state alone."""

import numpy as np

from tabgen._eos.boundary.critical_point import Critical, critical_points
from tabgen._eos.helmholtz.blocks import reducing_state
from tabgen._eos.helmholtz.density import LIQUID_LIKE
from tabgen._eos.helmholtz.equation import Equation
from tabgen._numerics.jit import as_compiled_for
from tabgen._vocabulary.variables import Array, Phase

# A plain liquid or vapour is one wherever the critical point lies, which spares finding that for each composition.
_COLD = 0.95  # of the reducing temperature
_THIN, _LOW_PRESSURE = 0.6, 0.8  # of the reducing density, and of the components' least critical pressure
_LIQUID, _VAPOR, _SUPERCRITICAL = np.array([Phase.LIQUID, Phase.VAPOR, Phase.SUPERCRITICAL], np.int8)


def critical_or_reducing(equation: Equation, x: Array, wanted: Array | None = None) -> Critical:
    """Where there is no critical point, the reducing state stands in for it. Unwanted entries mean nothing."""
    found = critical_points(equation, x, wanted)
    lacking = np.isnan(found.temperature)
    if not (lacking if wanted is None else lacking & wanted).any():
        return found
    temperature, volume = reducing_state(equation.reducing, as_compiled_for(x))
    stand_ins = Critical(temperature, equation.components["critical_pressure"] @ x, 1 / volume)
    return Critical._make(np.where(lacking, stand_in, own) for stand_in, own in zip(stand_ins, found))


def name_phases(
    equation: Equation, temperature: Array, pressure: Array, density: Array, tau: Array, delta: Array, x: Array
) -> Array:
    """Density is molar."""
    plain_liquid = (delta > LIQUID_LIKE) & (tau > 1 / _COLD)
    plain_vapor = (delta < _THIN) & (pressure < _LOW_PRESSURE * equation.components["critical_pressure"].min())
    unclear = ~(plain_liquid | plain_vapor)
    if not np.count_nonzero(unclear):
        return np.where(plain_liquid, _LIQUID, _VAPOR)
    critical = critical_or_reducing(equation, x, unclear)
    is_cold = temperature < critical.temperature
    is_liquid = plain_liquid | (unclear & is_cold & (density > critical.density))
    is_supercritical = unclear & ~is_cold & (pressure >= critical.pressure)
    return np.where(is_liquid, _LIQUID, np.where(is_supercritical, _SUPERCRITICAL, _VAPOR))
