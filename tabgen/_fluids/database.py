"""Pure fluids from CoolProp's database."""

import math
import re
import tomllib
from collections import Counter
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files

from tabgen._fluids.coolprop_records import Entry as Entry
from tabgen._fluids.coolprop_records import records
from tabgen._vocabulary.names import match_key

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
    min_temperature: float  # of the equation, which for a dozen fluids ends above the triple point
    max_temperature: float
    max_pressure: float
    citation: str
    reference_state: str  # "IIR", "NBP" or "triple point"
    reference_point: tuple[float, float]  # temperature and density of the saturated liquid there
    native_reference: tuple[float, float]  # enthalpy and entropy per kilogram there, from the equation's own zero
    equation: Entry = field(compare=False, repr=False)  # CoolProp's record, without its saturation curves


@cache
def read_data(package: str, name: str) -> Entry:
    return tomllib.loads((files(package) / "data" / f"{name}.toml").read_text(encoding="utf-8"))


def _triple_pressure(equation: Entry) -> float:
    """Usually that of the coldest saturated state. Below that, ln p is taken to go on straight against 1/T."""
    coldest, top = (equation["STATES"][name] for name in ("sat_min_liquid", "reducing"))
    slope = math.log(top["p"] / coldest["p"]) / (1 / top["T"] - 1 / coldest["T"])
    return coldest["p"] * math.exp(slope * (1 / equation["Ttriple"] - 1 / coldest["T"]))


@cache
def _spellings() -> dict[str, tuple[str, ...]]:
    found = {}
    for name, record in records().items():
        words = [_COMMON_NAMES.get(name, name), name, *record["aliases"], *_MORE_ALIASES.get(name, [])]
        words += [record["REFPROP_name"], record["CAS"]]
        found[name] = tuple(dict.fromkeys(word for word in words if word not in ("", "N/A")))
    return found


@cache
def _index() -> dict[str, str]:
    index = {match_key(word): name for name, words in _spellings().items() for word in words}
    for name, chemical_name in read_data("tabgen._fluids", "chemical_names").items():
        index[match_key(chemical_name)] = index[match_key(name)]
    keys = {match_key(record["InChIKey"]): name for name, record in records().items()}
    return {key: name for key, name in keys.items() if len(key) == 25} | index


def fluid_names() -> list[str]:
    return sorted(words[0] for words in _spellings().values())


def find_fluid(name: str) -> Fluid | None:
    coolprop_name = _index().get(match_key(name))
    return _load(coolprop_name) if coolprop_name else None


def fluid(name: str) -> Fluid:
    """A fluid that is known to exist."""
    return _load(_index()[match_key(name)])


def atoms_in(formula: str) -> dict[str, int]:
    atoms: Counter[str] = Counter()
    for symbol, count in re.findall(r"([A-Z][a-z]?)(\d{0,9})", formula):
        atoms[symbol] += int(count or 1)
    return dict(atoms)


def atoms_of(pure: Fluid) -> dict[str, int]:
    return atoms_in(pure.formula)


def refrigerant_number(pure: Fluid) -> str | None:
    return next((word for word in pure.aliases if re.match(r"R[CE]?\d", word)), None)


@cache
def _load(name: str) -> Fluid:
    record = records()[name]
    equation, (temperature, pressure, density) = record["equation"], record["critical_point"]
    return Fluid(
        name=_spellings()[name][0],
        coolprop_name=name,
        cas=record["CAS"],
        aliases=_spellings()[name],
        formula=[*record["InChI"].split("/"), ""][1],  # CoolProp's own formulas have no one syntax
        molar_mass=equation["molar_mass"],
        critical_temperature=temperature,
        critical_pressure=pressure,
        critical_density=density,
        acentric_factor=equation["acentric"],
        min_temperature=record["min_temperature"],
        triple_temperature=equation["Ttriple"],
        triple_pressure=_triple_pressure(equation),
        max_temperature=equation["T_max"],
        max_pressure=equation["p_max"],
        citation=equation["BibTeX_EOS"],
        reference_state=record["reference_state"],
        reference_point=tuple(record["reference_point"]),
        native_reference=tuple(record["native_reference"]),
        equation=equation,
    )
