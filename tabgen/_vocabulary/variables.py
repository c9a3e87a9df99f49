"""The vocabulary: each variable and flag. How one is interpolated stands in _core/c/base/variables.c."""

import re
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

GAS_CONSTANT = 8.31446261815324  # J/(mol K), exact in the SI
BOLTZMANN = 1.380649e-23  # J/K, exact
AVOGADRO = 6.02214076e23  # 1/mol, exact
ATMOSPHERE = 101325.0  # Pa


class Phase(IntEnum):
    """The values of the variable `phase`. It is -1 where there is no state."""

    LIQUID = 0
    VAPOR = 1
    SUPERCRITICAL = 2
    TWO_PHASE = 3


NO_PHASE = -1  # where there is no state


class Status(IntEnum):
    """How far a value can be trusted. Where several apply, the highest stands."""

    VALID = 0
    PREDICTED = 1
    EXTRAPOLATED = 2
    UNSTABLE_LIQUID = 3
    UNDEFINED = 4
    FAILED = 5


def raised(status: Array, to: Status, where: Array | bool) -> Array:
    """The status, at least `to` where the condition holds."""
    return np.where(where, np.maximum(status, np.int8(to)), status) if np.count_nonzero(where) else status


@dataclass(frozen=True)
class Variable:
    units: str
    long_name: str
    least_scale: float = 0.0  # of a variable that passes through zero: its errors are relative to no less than this
    models: tuple[str, ...] = ()  # the properties whose choice of model it depends on
    flags: type[IntEnum] | None = None
    is_difference: bool = False  # so that 10 degC is 10 K

    def attributes(self) -> dict[str, object]:
        if self.flags is None:
            return {"long_name": self.long_name, "units": self.units}
        values = np.array(list(self.flags), dtype=np.int8)
        meanings = " ".join(flag.name.lower() for flag in self.flags)
        return {
            "long_name": self.long_name,
            "flag_values": values,
            "flag_meanings": meanings,
            "valid_range": values[[0, -1]],
        }


CONDUCTIVITY, VISCOSITY = TRANSPORT = ("thermal_conductivity", "viscosity")
SURFACE_TENSION = "surface_tension"
CONDUCTIVITY_PARTS = tuple(f"{CONDUCTIVITY}_{part}" for part in ("dilute", "residual", "critical"))

VARIABLES = {
    "temperature": Variable("K", "temperature"),
    "density": Variable("kg m-3", "density"),
    "pressure": Variable("Pa", "pressure"),
    "enthalpy": Variable("J kg-1", "specific enthalpy", least_scale=1e5),
    "entropy": Variable("J kg-1 K-1", "specific entropy", least_scale=1e3),
    "internal_energy": Variable("J kg-1", "specific internal energy", least_scale=1e5),
    "quality": Variable("1", "vapour mass fraction", least_scale=1.0),
    "cp": Variable("J kg-1 K-1", "isobaric specific heat capacity"),
    "cv": Variable("J kg-1 K-1", "isochoric specific heat capacity"),
    "speed_of_sound": Variable("m s-1", "speed of sound"),
    "drho_dp": Variable("kg m-3 Pa-1", "derivative of density by pressure at constant temperature"),
    "drho_dT": Variable("kg m-3 K-1", "derivative of density by temperature at constant pressure"),
    CONDUCTIVITY: Variable("W m-1 K-1", "thermal conductivity", models=(CONDUCTIVITY,)),
    CONDUCTIVITY_PARTS[0]: Variable("W m-1 K-1", "dilute-gas part of thermal conductivity", models=(CONDUCTIVITY,)),
    CONDUCTIVITY_PARTS[1]: Variable("W m-1 K-1", "residual part of thermal conductivity", models=(CONDUCTIVITY,)),
    CONDUCTIVITY_PARTS[2]: Variable("W m-1 K-1", "critical part of thermal conductivity", models=(CONDUCTIVITY,)),
    VISCOSITY: Variable("Pa s", "dynamic viscosity", models=(VISCOSITY,)),
    "thermal_diffusivity": Variable("m2 s-1", "thermal diffusivity", models=(CONDUCTIVITY,)),
    "prandtl": Variable("1", "Prandtl number", models=TRANSPORT),
    "phase": Variable("1", "phase", flags=Phase),
    "status": Variable("1", "worst status of the state and its properties", models=TRANSPORT, flags=Status),
    "thermal_conductivity_status": Variable(
        "1", "status of thermal conductivity", models=(CONDUCTIVITY,), flags=Status
    ),
    "viscosity_status": Variable("1", "status of viscosity", models=(VISCOSITY,), flags=Status),
}

# Results that come only when they are asked for by name. A table holds them for single phases.
UNCERTAINTIES = {
    f"{name}_uncertainty": Variable("1", f"relative uncertainty (95 %) of {VARIABLES[name].long_name}", models=(name,))
    for name in TRANSPORT
}
SATURATION_UNCERTAINTY = "saturation_pressure_uncertainty"
UNCERTAINTIES[SATURATION_UNCERTAINTY] = Variable("1", "relative uncertainty (95 %) of bubble and dew pressure")

# Results in one phase and in two that come only when they are asked for by name. No table stores them.
DENSITY_SLOPES = {
    "drho_dp_h": Variable("kg m-3 Pa-1", "derivative of density by pressure at constant enthalpy"),
    "drho_dh_p": Variable("kg2 m-3 J-1", "derivative of density by enthalpy at constant pressure"),
}

# Results that follow from others by tabgen/_derived, in one phase and in two. They too come by name only.
OF_COMPOSITION = {
    "molar_mass": Variable("kg mol-1", "molar mass"),
    **{
        f"critical_{name}": replace(VARIABLES[name], long_name=f"critical {name}")
        for name in ("temperature", "pressure", "density")
    },
    "acentric_factor": Variable("1", "acentric factor, averaged by mole"),
    "gwp_ar4": Variable("1", "global warming potential over 100 years (IPCC 2007)"),
    "gwp_ar6": Variable("1", "global warming potential over 100 years (IPCC 2021)"),
}
AVERAGED = {"acentric_factor": "mole", "gwp_ar4": "mass", "gwp_ar6": "mass"}  # over the components, by this basis
OF_PRESSURE = {
    "bubble_temperature": Variable("K", "temperature of the bubble point at this pressure"),
    "dew_temperature": Variable("K", "temperature of the dew point at this pressure"),
    "glide": Variable("K", "dew temperature less bubble temperature", is_difference=True),
    "latent_heat": Variable("J kg-1", "enthalpy of the dew point less that of the bubble point"),
}
DERIVED = {
    **OF_COMPOSITION,
    **OF_PRESSURE,
    "kinematic_viscosity": Variable("m2 s-1", "kinematic viscosity", models=(VISCOSITY,)),
    "expansion_coefficient": Variable("K-1", "isobaric expansion coefficient"),
    "isothermal_compressibility": Variable("Pa-1", "isothermal compressibility"),
    "fundamental_derivative": Variable("1", "fundamental derivative of gas dynamics"),
    "gibbs_energy": Variable("J kg-1", "specific Gibbs energy", least_scale=1e5),
    "joule_thomson": Variable("K Pa-1", "Joule-Thomson coefficient"),
    "isentropic_exponent": Variable("1", "isentropic exponent"),
    "specific_volume": Variable("m3 kg-1", "specific volume"),
    "compressibility_factor": Variable("1", "compressibility factor"),
    "molar_density": Variable("mol m-3", "molar density"),
    "superheat": Variable("K", "temperature above the dew point", is_difference=True),
    "subcooling": Variable("K", "temperature below the bubble point", is_difference=True),
}
# A state variable that was given in a molar unit goes by one of these names until it is converted.
MOLAR_INPUTS = {
    "molar_density": DERIVED["molar_density"],
    "molar_enthalpy": Variable("J mol-1", "molar enthalpy"),
    "molar_internal_energy": Variable("J mol-1", "molar internal energy"),
    "molar_entropy": Variable("J mol-1 K-1", "molar entropy"),
}

# A data set may sample these in the place of the state variables themselves.
REDUCED = {
    f"reduced_{name}": Variable("1", f"{name} over the critical {name}")
    for name in ("temperature", "pressure", "density")
}

CYCLE_INPUTS = {
    "evaporating": Variable("K", "evaporating temperature"),
    "condensing": Variable("K", "condensing temperature"),
    "efficiency": Variable("1", "isentropic efficiency"),
}
CYCLE_RESULTS = {
    "cop_heating": Variable("1", "COP for heating"),
    "cop_cooling": Variable("1", "COP for cooling"),
    "volumetric_heating_capacity": Variable("J m-3", "volumetric heating capacity"),
    "volumetric_cooling_capacity": Variable("J m-3", "volumetric cooling capacity"),
    "discharge_temperature": Variable("K", "discharge temperature"),
    "pressure_ratio": Variable("1", "pressure ratio"),
    "evaporating_pressure": Variable("Pa", "evaporating pressure"),
    "condensing_pressure": Variable("Pa", "condensing pressure"),
    "evaporator_glide": Variable("K", "glide in the evaporator", is_difference=True),
    "condenser_glide": Variable("K", "glide in the condenser", is_difference=True),
}

FRACTION_NAME = re.compile(r"(mole|mass)_fraction_(.+)", re.IGNORECASE)

# Results on and inside the envelope, which come only when they are asked for by name.
PHASES = ("liquid", "vapor")
OF_EACH_PHASE = ("density", "enthalpy", "entropy", "cp", "speed_of_sound", VISCOSITY, CONDUCTIVITY)
PHASE_FRACTION_NAME = re.compile(r"(liquid|vapor)_(mole|mass)_fraction_(.+)")
TWO_PHASE_VARIABLES = {
    **{
        f"{phase}_{name}": replace(VARIABLES[name], long_name=f"{VARIABLES[name].long_name} of the coexisting {phase}")
        for phase in PHASES
        for name in OF_EACH_PHASE
    },
    "surface_tension": Variable("N m-1", "surface tension", least_scale=1e-4),
    "void_fraction": Variable("1", "vapour volume fraction without slip", least_scale=0.01),
    "equilibrium_speed_of_sound": Variable("m s-1", "speed of sound of phases in equilibrium"),
    "surface_tension_status": Variable("1", "status of surface tension", flags=Status),
}
TENSION_UNCERTAINTY = "surface_tension_uncertainty"
# These come by name from the models. A table gives them only if its config lists them.
OF_THE_MODELS = {
    "ideal_gas_cp": Variable("J kg-1 K-1", "isobaric specific heat capacity of the ideal gas"),
    "residual_entropy": Variable("J kg-1 K-1", "specific entropy less the ideal gas's at this temperature and density"),
    TENSION_UNCERTAINTY: Variable("1", "relative uncertainty (95 %) of surface tension"),
}
# The status of a two-phase result, where it has one of its own. Asking for the result brings that into `status`.
TWO_PHASE_STATUS = {"surface_tension": "surface_tension_status"} | {
    f"{phase}_{name}": f"coexisting_{name}_status" for phase in PHASES for name in TRANSPORT
}
_COEXISTING_STATUS = {f"coexisting_{name}_status": VARIABLES[f"{name}_status"] for name in TRANSPORT}
_NAMED = VARIABLES | UNCERTAINTIES | DENSITY_SLOPES | DERIVED | MOLAR_INPUTS | TWO_PHASE_VARIABLES | _COEXISTING_STATUS
_OTHERS = OF_THE_MODELS | REDUCED | CYCLE_INPUTS | CYCLE_RESULTS  # which the look-up core does not know


def find_variable(name: str) -> Variable | None:
    """The record of a result, a state or a composition variable."""
    if match := FRACTION_NAME.fullmatch(name):
        return Variable("1", f"{match[1]} fraction of {match[2]}")
    if match := PHASE_FRACTION_NAME.fullmatch(name):
        long_name = f"{match[2]} fraction of {match[3]} in the coexisting {match[1]}"
        return Variable("1", long_name, least_scale=0.01)
    return _NAMED.get(name) or _OTHERS.get(name)


@lru_cache(maxsize=1024)
def describe(name: str) -> Variable:
    """A user's own variable gets a blank record."""
    return find_variable(name) or Variable("", name)


def is_two_phase(name: str) -> bool:
    is_listed = name in TWO_PHASE_VARIABLES or name in _COEXISTING_STATUS or name == TENSION_UNCERTAINTY
    return is_listed or bool(PHASE_FRACTION_NAME.fullmatch(name))


def model_dimension(transport_property: str) -> str:
    return f"{transport_property}_model"
