"""What a flash finds, and how its kernels store that."""

import math
from typing import NamedTuple

import numpy as np

from tabgen._eos.compressibility import sound_and_expansion
from tabgen._eos.direct import Located
from tabgen._eos.equilibrium import AMOUNT, LN_K, LN_RHO_1, LN_RHO_2, LN_T
from tabgen._eos.two_phase import System, overall, quality_of
from tabgen._numerics.jit import borrowing, inlined
from tabgen._vocabulary.states import STATE_NAMES, Region
from tabgen._vocabulary.variables import Array

EDGE = ("temperature", "side")  # the envelope's LIGHT or DENSE side, be it a dew or a bubble point
GIVEN = (*STATE_NAMES, "side")
SIDE = GIVEN.index("side")


class Flashed(NamedTuple):
    """One entry per state. Quality, pressure, enthalpy and entropy are filled on and inside the envelope only."""

    region: Array
    temperature: Array
    density: Array
    quality: Array
    pressure: Array
    enthalpy: Array
    entropy: Array
    critical_temperature: Array  # NaN where there is none, or the state does not depend on it
    critical_pressure: Array
    critical_density: Array
    hottest_temperature: Array  # the cricondentherm
    hottest_pressure: Array
    hottest_density: Array
    coldest_temperature: Array  # of any state
    bridged_temperature: Array  # above which the envelope is interpolated over more than millikelvins
    open_below: Array  # the temperature below which the envelope decides nothing: zero if it is whole
    split_temperature: Array  # below which the liquid is unstable


class Coexisting(NamedTuple):
    """The two phases of each state on or inside the envelope, and NaN elsewhere. The denser one is the liquid."""

    liquid_density: Array
    vapor_density: Array
    vapor_amount: Array  # molar
    speed_of_sound: Array  # in equilibrium
    drho_dh_p: Array  # per kilogram
    dT_dh_p: Array
    liquid_x: Array  # [component, state]
    vapor_x: Array


def no_results(region: Array, components: int, with_phases: int) -> tuple[Flashed, Coexisting]:
    found = Flashed(region, *np.full((len(Flashed._fields) - 1, region.size), np.nan))
    return found, Coexisting(*np.full((6, with_phases), np.nan), *np.full((2, components, with_phases), np.nan))


@borrowing
def store_phases(system: System, phases: Coexisting, k: int) -> None:
    u = system.u
    phases.liquid_density[k], phases.vapor_density[k] = math.exp(u[LN_RHO_1]), math.exp(u[LN_RHO_2])
    phases.vapor_amount[k] = min(max(u[AMOUNT], 0.0), 1.0)
    for i in range(system.z.size):
        ratio = math.exp(u[LN_K + i])
        phases.liquid_x[i, k] = system.z[i] / (1.0 - u[AMOUNT] + u[AMOUNT] * ratio)
        phases.vapor_x[i, k] = ratio * phases.liquid_x[i, k]
    phases.speed_of_sound[k], phases.drho_dh_p[k], phases.dT_dh_p[k] = sound_and_expansion(system)


@inlined
def store(system: System, located: Located, saturated: bool, found: Flashed, k: int) -> bool:
    """Say whether the state is the equilibrium in `system.u`."""
    found.region[k], found.temperature[k], found.density[k] = located
    if not (located.region == Region.SPLIT or (saturated and located.region < Region.SPLIT)):
        return False
    totals = overall(system, system.u)
    found.temperature[k] = math.exp(system.u[LN_T])
    found.density[k] = totals.density
    found.pressure[k], found.enthalpy[k], found.entropy[k] = totals.pressure, totals.enthalpy, totals.entropy
    found.quality[k] = quality_of(system, system.u)
    return True
