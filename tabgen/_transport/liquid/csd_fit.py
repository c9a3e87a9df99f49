"""Fit the CSD equation, whose coefficients Lin and Pate do not give, to the Helmholtz equations' saturation states."""

import numpy as np
from scipy.optimize import brentq, least_squares

from tabgen._eos.flash.batch import Flash
from tabgen._eos.helmholtz.thermodynamics import equation_of
from tabgen._fluids.database import Fluid
from tabgen._transport.liquid.csd import Csd
from tabgen._transport.liquid.saturated import saturated_liquid
from tabgen._vocabulary.variables import GAS_CONSTANT, Array

_COLDEST, _WARMEST = 233.15, 333.15  # the paper's range


def _temperatures(fluids: tuple[Fluid, ...]) -> Array:
    high = min(_WARMEST, *(0.92 * pure.critical_temperature for pure in fluids))
    return np.linspace(max(min(_COLDEST, high - 60), *(pure.min_temperature for pure in fluids)), high, 11)


def _saturation_error(csd: Csd, temperature: Array, pressure: Array, x: Array) -> Array:
    """ln of the sum of the vapour's fractions at a given pressure, which is zero at the bubble point."""
    liquid = csd.ln_fugacities(temperature, csd.volume(temperature, pressure, x, liquid=True), x)
    y = x
    for _ in range(1 if len(x) == 1 else 15):
        amounts = x * np.exp(liquid - csd.ln_fugacities(temperature, csd.volume(temperature, pressure, y, False), y))
        y = amounts / amounts.sum(axis=0)
    return np.log(amounts.sum(axis=0))


def fit_fluid(pure: Fluid) -> Array:
    """Find the a and b that give vapour pressure and liquid density at each temperature, then fit eqs. A2 and A3."""
    states = saturated_liquid(pure, _temperatures((pure,)))
    found = []
    for k in range(states.temperature.size):
        state = states.temperature[k : k + 1], states.thermodynamics.pressure[k : k + 1], 1 / states.density[k : k + 1]
        loosest = next(y for y in np.arange(0.6, 0.1, -0.01) if _packing_error(y, *state) > 0)
        packing = brentq(_packing_error, loosest, loosest + 0.01, args=state, xtol=1e-12)
        found.append(_with_packing(packing, *state).coefficients[0, [0, 3]])
    a, b = np.array(found).T
    ln_a = np.polynomial.polynomial.polyfit(states.temperature, np.log(a), 2)
    return np.array([np.exp(ln_a[0]), *ln_a[1:], *np.polynomial.polynomial.polyfit(states.temperature, b, 2)])


def _with_packing(y: float, temperature: Array, pressure: Array, volume: Array) -> Csd:
    """The equation with b = 4 y V, and the a that makes it pass through the liquid's state."""
    b = 4 * y * volume[0]
    repulsion = GAS_CONSTANT * temperature[0] / volume[0] * (1 + y + y**2 - y**3) / (1 - y) ** 3
    return Csd(np.array([[(repulsion - pressure[0]) * volume[0] * (volume[0] + b), 0, 0, b, 0, 0]]))


def _packing_error(y: float, temperature: Array, pressure: Array, volume: Array) -> float:
    csd = _with_packing(y, temperature, pressure, volume)
    x = np.ones((1, 1))
    vapor = csd.ln_fugacities(temperature, csd.volume(temperature, pressure, x, liquid=False), x)
    return float(np.nan_to_num(csd.ln_fugacities(temperature, volume, x) - vapor, nan=-1.0)[0, 0])


def fit_interaction(fluids: tuple[Fluid, ...], coefficients: Array) -> float:
    """The f_ij that best gives the mixture's bubble pressures."""
    temperature, first = (each.ravel() for each in np.meshgrid(_temperatures(fluids), [0.25, 0.5, 0.75]))
    x = np.array([first, 1 - first])
    pressure = Flash(equation_of(fluids))(("temperature", "quality"), temperature, np.zeros(first.size), x).pressure

    def errors(guess: Array) -> Array:
        return np.nan_to_num(_saturation_error(Csd(coefficients, guess[0]), temperature, pressure, x))

    return float(least_squares(errors, [0.01], diff_step=1e-3).x[0])
