"""The expected error of a bubble or dew pressure: relative, and meant to hold 95 % of measurements.

An error in a pair's parameters is taken as an excess Gibbs energy of A x_i x_j RT. That moves ln p by A times
y_i x_j + y_j x_i - x_i x_j at a bubble point, and by A x_i x_j at a dew point. Wilson's K-values give the other phase.
"""

from itertools import combinations

import numpy as np

from tabgen._eos.boundary.stability import WILSON
from tabgen._fluids.database import Fluid
from tabgen._fluids.substance import Substance
from tabgen._vocabulary.variables import Array

_OF_PURE_FLUIDS = 0.005
_EQUIMOLAR = 0.25  # the weight of like fluids. Towards a pure end, measured errors fall only as its root
_A_KELVIN = 0.001  # of A, beyond the temperatures that were measured


def pair_weights(fluids: tuple[Fluid, ...], temperature: Array, z: Array) -> dict[tuple[int, int], Array]:
    """By how much ln p moves with each pair's A: the greater of the two at the bubble and the dew point."""
    volatility = np.array(
        [
            pure.critical_pressure
            * np.exp(WILSON * (1 + pure.acentric_factor) * (1 - pure.critical_temperature / temperature))
            for pure in fluids
        ]
    )
    vapor, liquid = (amounts / amounts.sum(axis=0) for amounts in (z * volatility, z / volatility))
    return {
        (i, j): np.maximum(vapor[i] * z[j] + vapor[j] * z[i] - z[i] * z[j], liquid[i] * liquid[j])
        for i, j in combinations(range(len(fluids)), 2)
    }


def saturation_pressure_uncertainty(substance: Substance, temperature: Array, z: Array) -> Array:
    weights = pair_weights(substance.fluids, temperature, z)
    squares = np.where(np.isnan(temperature), np.nan, _OF_PURE_FLUIDS**2)
    for pair, binary in substance.pairs_by_index().items():
        beyond = temperature - np.clip(temperature, *binary.temperatures)
        weight = np.maximum(weights[pair], np.sqrt(_EQUIMOLAR * weights[pair]))
        squares = squares + weight**2 * (binary.uncertainty**2 + (_A_KELVIN * beyond) ** 2)
    return np.sqrt(squares)
