"""What other tools and textbooks call the variables, so that a wrong name is met with one of the same meaning."""

import re
from collections.abc import Iterable

from tabgen._vocabulary.errors import InputError, with_choices

_SYNONYMS = {
    "temperature": "t temp tsat saturationtemperature",
    "pressure": "p saturationpressure psat vaporpressure dewpressure bubblepressure",
    "density": "d rho dmass massdensity",
    "enthalpy": "h hmass specificenthalpy",
    "entropy": "s smass specificentropy",
    "internal_energy": "u umass energy",
    "quality": "q x vaporfraction vaporquality dryness drynessfraction",
    "cp": "cpmass heatcapacity specificheat specificheatcapacity isobaricheatcapacity",
    "cv": "cvmass isochoricheatcapacity",
    "speed_of_sound": "w soundspeed speedsound sonicvelocity velocityofsound",
    "isothermal_compressibility": "kappat",
    "expansion_coefficient": "beta expansivity thermalexpansion isobaricexpansioncoefficient",
    "dew_temperature": "dewpoint tdew",
    "bubble_temperature": "bubblepoint tbubble",
    "latent_heat": "hfg hvap heatofvaporization enthalpyofvaporization",
    "kinematic_viscosity": "nu",
    "gibbs_energy": "g gmass gibbs",
    "ideal_gas_cp": "cp0 cp0mass",
    "acentric_factor": "omega acentric",
    "gwp_ar4": "gwp gwp100",
    "thermal_conductivity": "k lambda conductivity",
    "viscosity": "mu eta visc dynamicviscosity",
    "thermal_diffusivity": "alpha diffusivity",
    "prandtl": "pr prandtlnumber",
    "surface_tension": "sigma",
    "joule_thomson": "jt mujt joulethomsoncoefficient joulethompson",
    "isentropic_exponent": "gamma kappa adiabaticindex isentropicexpansioncoefficient",
    "specific_volume": "v volume",
    "compressibility_factor": "z zfactor compressibility",
    "molar_mass": "m mw molecularweight molarweight molecularmass",
    "molar_density": "dmolar rhomolar",
    "superheat": "superheating sh",
    "subcooling": "subcool supercooling undercooling sc",
    "critical_temperature": "tcrit tcritical criticalpoint",
    "critical_pressure": "pcrit pcritical pc",
    "critical_density": "rhocrit rhocritical rhoc",
}
_MEANINGS = {
    word: name for name, words in _SYNONYMS.items() for word in [name.lower().replace("_", ""), *words.split()]
}
_A_SLIP = 0.85  # of likeness; names that are less alike than this mean different things


def _meaning(word: str) -> str:
    key = re.sub(r"[\W_]", "", word.lower()).replace("vapour", "vapor")
    if key not in _MEANINGS and (of_phase := re.fullmatch("(liquid|vapor|gas)(.+)", key)):
        return f"{of_phase[1].replace('gas', 'vapor')}_{_meaning(of_phase[2])}"
    return _MEANINGS.get(key, word)


def unknown_variable(kind: str, word: object, choices: Iterable[str]) -> InputError:
    error = with_choices(kind, word, choices, _meaning(str(word)[:100]), _A_SLIP)
    return InputError(f"{error} The command `tabgen variables` lists all names.")
