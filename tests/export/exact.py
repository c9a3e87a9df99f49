"""Exact flows of CO2 in homogeneous equilibrium, from CoolProp."""

import numpy as np
from CoolProp.CoolProp import PropsSI
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq


def co2(wanted, **state):
    (first, a), (second, b) = state.items()
    return PropsSI(wanted, first, a, second, b, "CO2")


def conduction(pressure, low, high):
    """Temperatures, and the integral of conductivity up to each."""
    temperature = np.linspace(low, high, 8001)
    return temperature, cumulative_trapezoid(co2("L", T=temperature, P=pressure), temperature, initial=0)


def star_pressure(left, right):
    """Between a rarefaction into the left (p, T) and a shock into the right, both at rest."""
    pressures = np.linspace(left[0], right[0], 4001)
    densities = co2("D", P=pressures, S=co2("S", P=left[0], T=left[1]))
    speeds = np.cumsum(np.sqrt(np.diff(-pressures) * np.diff(1 / densities)))
    volume, enthalpy = 1 / co2("D", P=right[0], T=right[1]), co2("H", P=right[0], T=right[1])

    def behind_shock(pressure):
        jump = pressure - right[0]
        behind = volume
        for _ in range(200):  # Hugoniot's relation
            behind = 1 / co2("D", P=pressure, H=enthalpy + jump * (volume + behind) / 2)
        return np.sqrt(jump * (volume - behind))

    return brentq(
        lambda p: behind_shock(p) - np.interp(-p, -pressures[1:], speeds), 1.01 * right[0], min(left[0], 3 * right[0])
    )


def choked_mass_flux(pressure, **second):
    """The greatest on the isentrope from a total state."""
    pressures = np.linspace(pressure, 0.4 * pressure, 4001)[1:]
    drop = co2("H", P=pressure, **second) - co2("H", P=pressures, S=co2("S", P=pressure, **second))
    return np.max(co2("D", P=pressures, S=co2("S", P=pressure, **second)) * np.sqrt(2 * drop))
