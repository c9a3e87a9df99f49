"""The thermo library for OpenFOAM.com: its sources beside the core's, a table, and the lines for a case."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from tabgen._export.job import harmless, status_caveats
from tabgen._export.openfoam.dictionary import ENERGIES, numbers
from tabgen._export.ranges import parse_span
from tabgen._export.source import ExportedTable
from tabgen._export.writers.native import core_sources
from tabgen._format.output import refuse_overwriting, write_file
from tabgen._tables.upgrade import write_anew
from tabgen._vocabulary.composition import converted
from tabgen._vocabulary.errors import InputError, OutOfRangeError, choose
from tabgen._vocabulary.states import TEMPERATURE_DENSITY

OPTIONS = ["temperature", "pressure", "energy"]
VARIABLES = ["density", "enthalpy", "cp", "drho_dT", "speed_of_sound", "viscosity", "thermal_conductivity"]
_SOURCES = Path(__file__).with_name("sources")
_PROBES = 41
_DICTIONARY = """\
// Copy this file and {table} into the case's constant folder, and add to its system/controlDict:
//     libs ("libtabgenThermo.so");
FoamFile {{ version 2.0; format ascii; class dictionary; object thermophysicalProperties; }}

thermoType  tabgenRho;  // for rhoCentralFoam: tabgenPsi, with sensibleInternalEnergy
energy      {energy};
table       "<constant>/{table}";
{fractions}outside     stop;  // or clamp, which takes the table's edge and counts the cells at each step
writePhases no;  // yes writes the fields quality and voidFraction
wrongBoundaries stop;  // or warn, if a boundary condition takes the fluid for a perfect gas
"""
_STEPS = """\
Wrote {folder}: a thermo library for OpenFOAM.com, and {table} from {low:.5g} to {high:.5g} K.
  1. Build it with `bash {folder}/build.sh`, in a shell that can run OpenFOAM.
  2. Copy thermophysicalProperties and {table} into the case's constant folder.
  3. Add to its system/controlDict: libs ("libtabgenThermo.so");"""


def require_all_states(source: ExportedTable) -> None:
    if source.layout.pair != TEMPERATURE_DENSITY:
        raise InputError("this format looks up by several pairs, so it needs a table over temperature and density.")
    corner = {name: source.nodes[name][0] for name in source.layout.pair}
    source.look_up(["void_fraction", "liquid_cp", "vapor_viscosity", "vapor_thermal_conductivity"], **corner)


def range_caveats(source: ExportedTable, given: Mapping[str, object]) -> list[str]:
    """The library holds the whole table. A range is only checked, and judged by its status."""
    spans = {name: parse_span(name, given[name], _PROBES) for name in ("temperature", "pressure") if name in given}
    if not spans:
        return []
    temperature = spans["temperature"].nodes() if "temperature" in spans else source.nodes["temperature"]
    if "pressure" in spans:
        state = {"temperature": temperature, "pressure": spans["pressure"].nodes()[:, None]}
    else:
        state = {"temperature": temperature, "density": source.nodes["density"][:1]}
    found = source.look_up(["enthalpy", "status"], **state)
    inside = np.isfinite(found["enthalpy"])
    if not (inside.all() if "temperature" in spans else inside.any(axis=-1).all()):
        raise OutOfRangeError(
            f"the range {' '.join(f'{name}={span}' for name, span in spans.items())} leaves the table."
        )
    return status_caveats(found["status"][inside])


def _fractions_entry(source: ExportedTable) -> str:
    layout = source.layout
    if not layout.composition_axes:
        return ""
    *fractions, _ = converted(source.x, layout.molar_masses, "mole", layout.basis)
    return f"fractions   ({numbers(np.round(fractions, 12))});  // {harmless(', '.join(layout.composition_axes))}\n"


def write(source: ExportedTable, given: Mapping[str, object], output: str | os.PathLike[str]) -> tuple[str, list[str]]:
    """What to do next, and caveats. The table keeps its compositions, so that a case can choose another."""
    energy = choose("energy", given.get("energy", "enthalpy"), ENERGIES)
    require_all_states(source)
    caveats = range_caveats(source, given)
    table = source.table
    folder = Path(output)
    name = re.sub(r"[^A-Za-z0-9]+", "-", str(table.attrs.get("fluid", ""))).strip("-")[:60] or "table"
    path = folder / f"{name}.nc"
    refuse_overwriting(path, table.encoding.get("source"))
    write_anew(table, path)
    files = {str(each.relative_to(_SOURCES)): each.read_text("utf-8") for each in _SOURCES.rglob("*") if each.is_file()}
    dictionary = _DICTIONARY.format(table=path.name, energy=ENERGIES[energy], fractions=_fractions_entry(source))
    for file, contents in (files | core_sources() | {"thermophysicalProperties": dictionary}).items():
        write_file(folder / file, contents)
    low, high = source.nodes["temperature"][[0, -1]]
    return _STEPS.format(folder=folder, table=path.name, low=low, high=high), caveats
