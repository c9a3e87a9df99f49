"""Pure fluids from CoolProp's database."""

import json
import re
import tomllib
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from types import ModuleType
from typing import TYPE_CHECKING, Any

from tabgen._vocabulary.names import match_key

if TYPE_CHECKING:
    from CoolProp.CoolProp import AbstractState

Entry = dict[str, Any]  # of a data file, or of CoolProp's database: what each key holds depends on the file

# CoolProp's names, where they are not what people write.
_COMMON_NAMES = {
    "CarbonDioxide": "CO2",
    "n-Propane": "Propane",
    "n-Butane": "Butane",
    "IsoButane": "Isobutane",
    "n-Pentane": "Pentane",
    "R152A": "R152a",
    "R227EA": "R227ea",
    "R236EA": "R236ea",
    "R236FA": "R236fa",
    "R365MFC": "R365mfc",
    "R1224YDZ": "R1224yd(Z)",
}
_MORE_ALIASES = {"SulfurDioxide": ["R764"], "NitrousOxide": ["R744A"], "CycloPropane": ["RC270"], "R13I1": ["CF3I"]}
_PSEUDO_PURE = {"R404A", "R407C", "R410A", "R507A", "Air", "SES36"}


@dataclass(frozen=True)
class Fluid:
    """A pure fluid, in SI units with molar densities."""

    name: str
    coolprop_name: str
    cas: str
    aliases: tuple[str, ...]
    formula: str
    molar_mass: float
    critical_temperature: float
    critical_pressure: float
    critical_density: float
    acentric_factor: float
    triple_temperature: float
    triple_pressure: float
    max_temperature: float
    max_pressure: float
    citation: str
    reference_state: str  # "IIR", "NBP" or "triple point"
    reference_point: tuple[float, float]  # temperature and density of the saturated liquid there
    native_reference: tuple[float, float]  # enthalpy and entropy per kilogram there, from the equation's own zero
    equation: Entry = field(compare=False, repr=False)  # CoolProp's record, without its saturation curves


def coolprop() -> ModuleType:
    """CoolProp's module. It takes seconds to import, so only code that sets up a calculation asks for it."""
    import CoolProp.CoolProp

    return CoolProp.CoolProp


@cache
def read_data(package: str, name: str) -> Entry:
    return tomllib.loads((files(package) / "data" / f"{name}.toml").read_text(encoding="utf-8"))


@cache
def _spellings() -> dict[str, tuple[str, ...]]:
    library = coolprop()
    return {
        name: (
            _COMMON_NAMES.get(name, name),
            name,
            *library.get_aliases(name),
            *_MORE_ALIASES.get(name, []),
            library.get_fluid_param_string(name, "REFPROP_name"),
            library.get_fluid_param_string(name, "CAS"),
        )
        for name in library.get_global_param_string("FluidsList").split(",")
        if name not in _PSEUDO_PURE
    }


@cache
def _index() -> dict[str, str]:
    index = {match_key(word): name for name, words in _spellings().items() for word in words if word not in ("", "N/A")}
    for name, chemical_name in read_data("tabgen._fluids", "chemical_names").items():
        index[match_key(chemical_name)] = index[match_key(name)]
    keys = {match_key(coolprop().get_fluid_param_string(name, "InChIKey")): name for name in _spellings()}
    return {key: name for key, name in keys.items() if len(key) == 25} | index


def fluid_names() -> list[str]:
    return sorted(words[0] for words in _spellings().values())


def find_fluid(name: str) -> Fluid | None:
    coolprop_name = _index().get(match_key(name))
    return _load(coolprop_name) if coolprop_name else None


def fluid(name: str) -> Fluid:
    """A fluid that is known to exist."""
    return _load(_index()[match_key(name)])


def atoms_of(pure: Fluid) -> dict[str, int]:
    return {symbol: int(count or 1) for symbol, count in re.findall(r"([A-Z][a-z]?)(\d*)", pure.formula)}


def refrigerant_number(pure: Fluid) -> str | None:
    return next((word for word in pure.aliases if re.match(r"R[CE]?\d", word)), None)


@cache
def _load(name: str) -> Fluid:
    record = json.loads(coolprop().get_fluid_param_string(name, "JSON"))[0]
    equation = {key: value for key, value in record["EOS"][0].items() if key != "SUPERANCILLARY"}
    equation["published_critical_temperature"] = record["STATES"]["critical"]["T"]
    equation["surface_tension"] = record["ANCILLARIES"].get("surface_tension")
    equation["melting_line"] = record["ANCILLARIES"].get("melting_line")
    state = coolprop().AbstractState("HEOS", name)
    reference_state = _move_to_reference_state(state)
    return Fluid(
        name=_spellings()[name][0],
        coolprop_name=name,
        cas=record["INFO"]["CAS"],
        aliases=tuple(dict.fromkeys(word for word in _spellings()[name] if word not in ("", "N/A"))),
        formula=[*record["INFO"].get("INCHI_STRING", "").split("/"), ""][1],  # its FORMULA has no one syntax
        molar_mass=equation["molar_mass"],
        critical_temperature=state.T_critical(),
        critical_pressure=state.p_critical(),
        critical_density=state.rhomolar_critical(),
        acentric_factor=equation["acentric"],
        triple_temperature=state.Tmin(),
        triple_pressure=equation["STATES"]["sat_min_liquid"]["p"],
        max_temperature=equation["T_max"],
        max_pressure=equation["p_max"],
        citation=equation["BibTeX_EOS"],
        reference_state=reference_state,
        reference_point=(state.T(), state.rhomolar()),
        native_reference=(state.hmass(), state.smass()),
        equation=equation,
    )


def _move_to_reference_state(state: "AbstractState") -> str:
    if state.Tmin() <= 273.15 < state.T_critical():
        state.update(coolprop().QT_INPUTS, 0, 273.15)
        return "IIR"
    state.update(coolprop().QT_INPUTS, 0, state.Tmin())
    if state.p() > 101325:
        return "triple point"
    state.update(coolprop().PQ_INPUTS, 101325, 0)
    return "NBP"
