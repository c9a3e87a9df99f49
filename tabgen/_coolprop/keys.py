"""CoolProp's names of inputs, outputs and phases."""

from typing import NamedTuple

from tabgen._vocabulary.errors import InputError, unknown


class Key(NamedTuple):
    name: str  # tabgen's, or one of those that `call.py` or `fluid.py` works out
    molar_power: int = 0  # of the molar mass, by which CoolProp's value is the greater


def _spellings(text: str) -> list[str]:
    """CoolProp takes each of its keys in capitals too."""
    return [*text.split(), *text.upper().split()]


def _keys(names: dict[str, str], molar_power: int = 0) -> dict[str, Key]:
    return {spelling: Key(name, molar_power) for name, text in names.items() for spelling in _spellings(text)}


_ENERGIES = {"enthalpy": "H", "entropy": "S", "internal_energy": "U"}
INPUTS = {
    **_keys({"temperature": "T", "pressure": "P", "density": "D Dmass", "molar_quality": "Q", "quality": "Qmass"}),
    **_keys({"density": "Dmolar"}, -1),
    **_keys({name: f"{letter} {letter}mass" for name, letter in _ENERGIES.items()}),
    **_keys({name: f"{letter}molar" for name, letter in _ENERGIES.items()}, 1),
}
_PER_KILOGRAM = {
    "cp": "C Cpmass",
    "cv": "O Cvmass",
    "ideal_gas_cp": "Cp0mass",
    "gibbs_energy": "G Gmass",
    "helmholtz_energy": "Helmholtzmass",
    "speed_of_sound": "A speed_of_sound",
    "viscosity": "V viscosity",
    "thermal_conductivity": "L conductivity",
    "prandtl": "Prandtl",
    "surface_tension": "I surface_tension",
    "compressibility_factor": "Z",
    "expansion_coefficient": "isobaric_expansion_coefficient",
    "isothermal_compressibility": "isothermal_compressibility",
    "isentropic_exponent": "isentropic_expansion_coefficient",
    "fundamental_derivative": "fundamental_derivative_of_gas_dynamics",
    "phase_index": "Phase",
    "tau": "Tau",
    "delta": "Delta",
}
_PER_MOLE = {
    "cp": "Cpmolar",
    "cv": "Cvmolar",
    "ideal_gas_cp": "Cp0molar",
    "gibbs_energy": "Gmolar",
    "helmholtz_energy": "Helmholtzmolar",
    "residual_entropy": "Smolar_residual",
}
CONSTANTS = _keys({"critical_density": "rhomolar_critical", "reducing_density": "rhomolar_reducing"}, -1) | _keys(
    {
        "molar_mass": "M molar_mass molarmass molemass",
        "critical_temperature": "Tcrit T_critical",
        "critical_pressure": "pcrit Pcrit p_critical",
        "critical_density": "rhocrit rhomass_critical",
        "reducing_temperature": "T_reducing",
        "reducing_density": "rhomass_reducing",
        "triple_temperature": "Ttriple T_triple",
        "triple_pressure": "ptriple p_triple pmin P_min",
        "min_temperature": "Tmin T_min",
        "max_temperature": "Tmax T_max",
        "max_pressure": "pmax P_max",
        "acentric_factor": "acentric",
        "gas_constant": "gas_constant",
        "gwp_ar4": "GWP100",
    }
)
_OUTPUTS = INPUTS | _keys(_PER_KILOGRAM) | _keys(_PER_MOLE, 1) | CONSTANTS
_LACKING = _spellings(
    "alpha0 alphar Bvirial Cvirial dBvirial_dT dCvirial_dT dalpha0_ddelta_consttau dalpha0_dtau_constdelta "
    "d2alpha0_ddelta2_consttau d3alpha0_ddelta3_consttau dalphar_ddelta_consttau dalphar_dtau_constdelta "
    "Gmolar_residual Hmolar_residual Hmass_idealgas Hmolar_idealgas Smass_idealgas Smolar_idealgas Umass_idealgas "
    "Umolar_idealgas PIP dipole_moment FH HH PH ODP GWP20 GWP500 Hformation p_reducing T_freeze fraction_min "
    "fraction_max"
)

# The values of the output `Phase`.
PHASE_INDICES = {
    "liquid": 0,
    "supercritical": 1,
    "supercritical_gas": 2,
    "supercritical_liquid": 3,
    "gas": 5,
    "twophase": 6,
}
# Only two of CoolProp's phases can be metastable. The others merely spare CoolProp a search.
_IMPOSED = dict.fromkeys([*PHASE_INDICES, "critical_point", "not_imposed"]) | {"liquid": "liquid", "gas": "vapor"}


def output_key(text: str) -> Key:
    if text in _OUTPUTS:
        return _OUTPUTS[text]
    if text in _LACKING:
        raise InputError(f"tabgen does not give CoolProp's output {text!r}. Ask CoolProp itself for it.")
    raise _unknown_key("output", text, _OUTPUTS)


def input_key(text: str) -> tuple[Key, str | None]:
    """With the phase that it imposes, as "T|liquid" does."""
    name, has_phase, phase = text.partition("|")
    if name not in INPUTS:
        raise _unknown_key("input", name, INPUTS)
    phase = phase.lower().removeprefix("i").removeprefix("phase_")
    if has_phase and phase not in _IMPOSED:
        raise unknown("phase", text.partition("|")[2], _IMPOSED)
    return INPUTS[name], _IMPOSED.get(phase)


def _unknown_key(kind: str, text: str, keys: dict[str, Key]) -> InputError:
    return unknown(kind, text, sorted(keys, key=str.isupper, reverse=True))
