"""Writing the package: its Modelica, its C in one file, and its table."""

import re
from pathlib import Path
from string import Template

import numpy as np

from tabgen._export.job import harmless
from tabgen._export.openfoam.library import require_all_states
from tabgen._export.source import ExportedTable
from tabgen._export.writers import flat_file
from tabgen._export.writers.native import standalone_sources
from tabgen._format.output import write_file
from tabgen._vocabulary.composition import converted
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import ATMOSPHERE, TRANSPORT

_HERE = Path(__file__).parent
_VARIABLES = [
    "pressure",
    "enthalpy",
    "entropy",
    "internal_energy",
    "cp",
    "speed_of_sound",
    "drho_dT",
    *TRANSPORT,
    "phase",
]
_ROOM_TEMPERATURE = 293.15
_TAKEN_NAMES = """algorithm and annotation block break class connect connector constant constrainedby der discrete
    each else elseif elsewhen encapsulated end enumeration equation expandable extends external false final flow for
    function if import impure in initial inner input loop model not operator or outer output package parameter partial
    protected public pure record redeclare replaceable return stream then true type when while within time Modelica
    Medium Table Real Integer Boolean String"""
# The words of C, its library and its compilers. Every other word in the reader's source is the reader's own.
_FOREIGN_WORDS = """break case char const continue default defined define do double elif else endif enum error float
    for goto if ifdef ifndef inline int long pragma return short signed sizeof static struct switch typedef union
    unsigned void volatile while extern cplusplus bool true false size_t ptrdiff_t int64_t uint32_t uint64_t uintptr_t
    wchar_t NULL NAN HUGE_VAL PTRDIFF_MAX SEEK_END SEEK_SET FILE FE_DFL_ENV MADV_HUGEPAGE fenv_t fegetenv fesetenv
    va_list va_start va_end calloc free qsort memchr memcmp memcpy memset strchr strcmp strcspn strlen strncmp strspn
    strstr strtol sscanf snprintf vsnprintf fclose fopen fread fseek ftell madvise copysign exp expm1 fabs floor fmax
    fmin hypot isfinite isinf isnan ldexp log log1p pow round sqrt always_inline noinline aligned format printf
    target_clones vector_size dllimport GCC optimize MultiByteToWideChar ModelicaFormatError ModelicaFormatWarning"""
_TOKEN = re.compile(
    r'/\*.*?\*/|L?"(?:\\.|[^"\\\n])*"|\'(?:\\.|[^\'\\\n])\'|#(?:include|error)[^\n]*|\d[\w.]*|\w+', re.DOTALL
)


def _with_prefix(source: str, prefix: str) -> str:
    """A Modelica compiler pastes the C into its own, where it meets foreign macros and other fluids' readers."""
    foreign = set(_FOREIGN_WORDS.split())

    def renamed(token: re.Match[str]) -> str:
        is_own = token[0].isidentifier() and not token[0].startswith("_") and token[0] not in foreign
        return f"{prefix}_{token[0]}" if is_own else token[0]

    private = re.sub(r"^(?=(?:int|double|void|const char) \*?tabgen_)", "static ", source, flags=re.MULTILINE)
    return _TOKEN.sub(renamed, private)


def _c_source(source: ExportedTable, package: str) -> str:
    layout = source.layout
    fractions = converted(source.x, layout.molar_masses, "mole", layout.basis)[:-1].tolist()
    listed = ", ".join(map(repr, fractions or [0.0]))
    calls = Template((_HERE / "medium.c").read_text("utf-8"))
    sources = standalone_sources()
    whole = sources["tabgen.c"].replace('#include "tabgen.h"', sources["tabgen.h"])
    whole += calls.substitute(fractions=listed, fraction_count=len(fractions), package=package)
    return _with_prefix(f"#ifndef MEDIUM_C\n#define MEDIUM_C\n{whole}#endif\n", package)


def _constants(source: ExportedTable) -> dict[str, float]:
    """A constant that the table does not hold is zero, or 1 K, which is the least that Modelica allows."""
    coldest, hottest = source.nodes["temperature"][[0, -1]]
    corner = {"temperature": hottest, "density": source.nodes["density"][0]}
    usual = source.look_up(
        ["temperature", "pressure", "enthalpy", "density"], temperature=_ROOM_TEMPERATURE, pressure=ATMOSPHERE
    )
    if np.isnan(usual["density"]):
        usual = source.look_up(list(usual), **corner)
    names = ["critical_density", *(["acentric_factor"] if "constants" in source.table.attrs else [])]
    found = {"acentric_factor": np.nan} | source.look_up(names)
    values = usual | {
        "coldest": coldest,
        "hottest": hottest,
        "molar_mass": source.molar_mass,
        "critical_temperature": source.critical_temperature,
        "critical_pressure": source.critical_pressure,
        "critical_volume": source.molar_mass / found["critical_density"],
        "acentric_factor": found["acentric_factor"],
        "boiling_temperature": np.fmax(
            source.look_up(["temperature"], pressure=ATMOSPHERE, quality=1)["temperature"], 1
        ),
        **{
            f"triple_{key}": source.x @ np.atleast_1d(source.table.attrs[f"triple_{key}s"])
            for key in ("pressure", "temperature")
        },
    }
    return {name: float(f"{np.nan_to_num(value):.12g}") for name, value in values.items()}


def write_package(source: ExportedTable, folder: Path) -> str:
    """Returns what to do next. The package has the folder's name, as Modelica demands."""
    package = folder.absolute().name
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", package) or package in _TAKEN_NAMES.split():
        raise InputError(f"output: {package!r} cannot name a Modelica package. Choose a name such as Refrigerant.")
    require_all_states(source)
    if lacking := [name for name in _VARIABLES if name not in source.table.variables]:
        raise InputError(f"this format needs {', '.join(lacking)}, which the table was built without.")
    fluid = harmless(source.table.attrs.get("fluid", "fluid"))
    blend = harmless(", ".join([fluid, *(f"{key} = {value:g}" for key, value in source.fractions.items())]))
    text = Template((_HERE / "package.mo").read_text("utf-8")).substitute(
        _constants(source), package=package, fluid=fluid, description=f"{blend} from tabgen"
    )
    write_file(folder / "Resources" / flat_file.NAME, flat_file.packed(flat_file.records_of(source.table, _VARIABLES)))
    write_file(folder / "Resources" / "Include" / f"{package}.c", _c_source(source, package))
    write_file(folder / "package.mo", text)
    return f"Wrote {folder}. Load {folder / 'package.mo'} in your Modelica tool, and use {package}.Medium."
