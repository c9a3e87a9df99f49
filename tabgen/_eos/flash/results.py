"""What a flash is given and what it finds, and how its kernel stores that."""

import math
from typing import NamedTuple

import numpy as np

from tabgen._eos.boundary.equilibrium import (
    AMOUNT,
    LN_RHO_1,
    LN_RHO_2,
    UNKNOWNS,
    solve,
    update_compositions,
    value_and_slopes,
)
from tabgen._eos.flash.system import BRIDGED, FAILED, METASTABLE, MORE_LIQUIDS, NO_STATE, System
from tabgen._eos.helmholtz.specifications import ENERGY_UNIT, ENTROPY_UNIT
from tabgen._numerics.jit import borrowing, inlined
from tabgen._numerics.matrices import copy
from tabgen._numerics.scalar_math import exp
from tabgen._vocabulary.states import RHO, H, P, Q, Region, S, T
from tabgen._vocabulary.variables import Array, Status


class Inputs(NamedTuple):
    held: int
    sought: int
    side: int  # of an imposed phase
    first: Array  # the values of the held quantity
    second: Array
    x: Array


class Flashed(NamedTuple):
    """One entry per state. The last four are filled on and inside the envelope only, unless they were given."""

    region: Array
    status: Array  # as far as the flash can tell
    temperature: Array
    density: Array  # molar
    pressure: Array
    enthalpy: Array
    entropy: Array
    quality: Array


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


def single_phases(temperature: Array, density: Array) -> Flashed:
    """As a flash would give them if they were stable."""
    region, status = np.zeros((2, temperature.size), np.int8)
    return Flashed(region, status, temperature, density, *np.full((4, temperature.size), np.nan))


def no_phases(components: int, count: int) -> Coexisting:
    return Coexisting(*np.full((6, count), np.nan), *np.full((2, components, count), np.nan))


@inlined
def store_one_phase(found: Flashed, k: int, temperature: float, density: float) -> None:
    found.region[k], found.status[k] = Region.ONE_PHASE, Status.VALID
    found.temperature[k], found.density[k] = temperature, density
    found.pressure[k] = found.enthalpy[k] = found.entropy[k] = found.quality[k] = math.nan


@borrowing
def store_given(found: Flashed, inputs: Inputs, k: int) -> None:
    """To the last digit, which a logarithm loses."""
    for quantity, value in ((inputs.held, inputs.first[k]), (inputs.sought, inputs.second[k])):
        if quantity == T:
            found.temperature[k] = value
        elif quantity == P:
            found.pressure[k] = value
        elif quantity == RHO:
            found.density[k] = value


@borrowing
def _store_phases(system: System, phases: Coexisting, k: int) -> None:
    equation, z, work, state = system.equation, system.z, system.work, system.states.answer
    u = state[UNKNOWNS:]
    phases.liquid_density[k], phases.vapor_density[k] = exp(u[LN_RHO_1]), exp(u[LN_RHO_2])
    phases.vapor_amount[k] = min(max(u[AMOUNT], 0.0), 1.0)
    update_compositions(z, u, work)
    copy(work.x[0], phases.liquid_x[:, k])
    copy(work.x[1], phases.vapor_x[:, k])
    # On the envelope, the slopes are those from inside it.
    if solve(equation, z, u, work, (P, state[P]), (H, state[H])):
        density = exp(state[RHO]) * system.mixture.molar_mass
        _, by_ln_pressure, by_enthalpy = value_and_slopes(equation, z, u, work, RHO)
        phases.drho_dh_p[k] = density * by_enthalpy / ENERGY_UNIT
        phases.dT_dh_p[k] = exp(state[T]) * value_and_slopes(equation, z, u, work, T)[2] / ENERGY_UNIT
        # Along an isentrope dh = dp / rho.
        phases.speed_of_sound[k] = (density * by_ln_pressure / exp(state[P]) + by_enthalpy / ENERGY_UNIT) ** -0.5


@borrowing
def store(system: System, verdict: int, found: Flashed, phases: Coexisting, k: int) -> None:
    """`phases` is empty unless they are wanted."""
    state = system.states.answer
    if verdict >= NO_STATE:
        store_one_phase(found, k, math.nan, math.nan)
        found.region[k] = Region.NO_STATE
        found.status[k] = Status.FAILED if verdict == FAILED else Status.UNDEFINED
        return
    store_one_phase(found, k, exp(state[T]), exp(state[RHO]))
    if verdict == MORE_LIQUIDS:
        found.status[k] = Status.UNSTABLE_LIQUID
    elif verdict in (BRIDGED, METASTABLE):
        found.status[k] = Status.EXTRAPOLATED
    if math.isnan(state[Q]):
        return
    if 0.0 < state[Q] < 1.0:
        found.region[k] = Region.SPLIT
    found.pressure[k], found.quality[k] = exp(state[P]), state[Q]
    found.enthalpy[k], found.entropy[k] = state[H] * ENERGY_UNIT, state[S] * ENTROPY_UNIT
    if phases.vapor_amount.size and not math.isnan(state[UNKNOWNS + AMOUNT]):
        _store_phases(system, phases, k)
