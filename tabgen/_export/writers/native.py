"""The C and Fortran readers, written out as source code: the core that Python runs, with one of its two loaders."""

import os
import re
from pathlib import Path

import xarray as xr

from tabgen._core.compiling import SOURCES, sources_digest
from tabgen._export.writers import flat_file
from tabgen._format.output import write_file

_FORTRAN = "tabgen_table.f90"
_MATLAB = Path(__file__).parents[1] / "matlab"


def _with_its_parts(path: Path) -> str:
    """One file is the easiest to add to a solver's build."""
    text = path.read_text(encoding="utf-8")
    return re.sub(r'^#include "(.+\.c)"$', lambda part: _with_its_parts(SOURCES / part[1]), text, flags=re.MULTILINE)


def core_sources() -> dict[str, str]:
    """With the loader for netCDF."""
    return {"tabgen.c": _with_its_parts(SOURCES / "reader.c"), "tabgen.h": _with_its_parts(SOURCES / "tabgen.h")}


def standalone_sources() -> dict[str, str]:
    version = f'#define TABGEN_READER_VERSION "{sources_digest()}"\n'
    return core_sources() | {"tabgen.c": version + _with_its_parts(SOURCES / "standalone.c")}


def _write(folder: str | os.PathLike[str], texts: dict[str, str], copied: list[Path]) -> None:
    for name, text in (texts | {path.name: path.read_text(encoding="utf-8") for path in copied}).items():
        write_file(Path(folder) / name, text)


def write_readers(folder: str | os.PathLike[str]) -> None:
    _write(folder, core_sources(), [SOURCES / name for name in (_FORTRAN, "tabgen.mk", "tabgen.cmake")])


def write_standalone(table: xr.Dataset, folder: str | os.PathLike[str], for_matlab: bool = False) -> str:
    """Returns what to do next."""
    write_file(Path(folder) / flat_file.NAME, flat_file.packed(flat_file.records_of(table)))
    _write(
        folder, standalone_sources(), [SOURCES / _FORTRAN, *(sorted(_MATLAB.glob("tabgen_*")) if for_matlab else [])]
    )
    if for_matlab:
        return (
            f"Wrote {folder}. In MATLAB or Octave: addpath('{folder}'); t = tabgen_table('{folder}/{flat_file.NAME}');"
        )
    return f"Wrote {folder}. Compile {folder}/tabgen.c with your program, and open {folder}/{flat_file.NAME}."
