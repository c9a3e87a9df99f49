"""Fluids that a user defines by a few constants."""

from typing import Any

from tabgen._fluids.substance import SimpleFluid
from tabgen._reading.units import number_in_si
from tabgen._state.choices.settings import as_table, checked_keys
from tabgen._vocabulary.config_keys import OWN_FLUID_KEYS
from tabgen._vocabulary.errors import InputError, choose
from tabgen._vocabulary.names import without_punctuation

_FLUID_CONSTANTS = {
    "molar_mass": ("kg mol-1", 0.002, 2.0),
    "critical_temperature": ("K", 5.0, 2000.0),
    "boiling_temperature": ("K", 3.0, 2000.0),
    "critical_volume": ("m3 mol-1", 1e-5, 1e-2),
}


def own_fluids(tables: object) -> dict[str, SimpleFluid]:
    fluids = {}
    for name, table in as_table(tables, "fluids").items():
        where = f"fluids.{name}"
        if not without_punctuation(name):
            raise InputError(f"{where}: a fluid's name needs a letter or a digit.")
        given = checked_keys(table, where, OWN_FLUID_KEYS, OWN_FLUID_KEYS)
        constants: dict[str, Any] = {"series": choose(f"{where}.series", given["series"], ["methane", "ethane"])}
        for key, (units, low, high) in _FLUID_CONSTANTS.items():
            constants[key] = number_in_si(given[key], units, f"{where}.{key}")
            if not low <= constants[key] <= high:
                raise InputError(f"{where}.{key}: {constants[key]:g} {units} is not plausible. Add its unit if not SI.")
        if constants["boiling_temperature"] >= constants["critical_temperature"]:
            raise InputError(f"{where}.boiling_temperature: must lie below critical_temperature.")
        fluids[name] = SimpleFluid(name, **constants)
    return fluids
