"""Results of the equation of state that are computed only if they are asked for."""

from collections.abc import Collection

from tabgen._derived.results import sound_slope
from tabgen._derived.source import SOUND_SLOPE, Arrays
from tabgen._eos.helmholtz.blocks import residual_energy
from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.helmholtz.thermodynamics import ideal_gas, thermodynamics
from tabgen._transport.interface import SinglePhases
from tabgen._vocabulary.composition import weighted
from tabgen._vocabulary.variables import Array

NAMES = ("ideal_gas_cp", "residual_entropy", SOUND_SLOPE)


def _gas_constant(equation: Equation, x: Array) -> Array:
    return equation.gas_constant / weighted(equation.components["molar_mass"], x)


def of_any_state(names: Collection[str], equation: Equation, temperature: Array, x: Array) -> Arrays:
    if "ideal_gas_cp" not in names:
        return {}
    return {"ideal_gas_cp": (ideal_gas(equation, temperature, x).cv + 1) * _gas_constant(equation, x)}


def of_single_phases(names: Collection[str], states: SinglePhases) -> Arrays:
    equation, thermo, x = states.equation, states.thermodynamics, states.x
    found = of_any_state(names, equation, states.temperature, x)
    if "residual_entropy" in names:
        residual = residual_energy(equation, thermo.tau, thermo.delta, x)
        found["residual_entropy"] = (residual.a_t - residual.a) * _gas_constant(equation, x)
    if SOUND_SLOPE in names:

        def speed_of_sound(temperature: Array, factor: float) -> Array:
            return thermodynamics(equation, temperature, factor * states.density, x).speed_of_sound

        found[SOUND_SLOPE] = sound_slope(thermo._asdict() | {"temperature": states.temperature}, speed_of_sound)
    return found
