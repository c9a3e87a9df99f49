"""The C and Fortran readers, written out as source code: the core that Python runs, with its loader for netCDF."""

import os
import re
from pathlib import Path

from tabgen._core.compiling import SOURCES
from tabgen._format.output import write_file

_AS_THEY_ARE = ("tabgen_table.f90", "tabgen.mk", "tabgen.cmake")


def _with_its_parts(name: str) -> str:
    """One file is the easiest to add to a solver's build."""
    text = (SOURCES / name).read_text(encoding="utf-8")
    return re.sub(r'^#include "(.+\.c)"$', lambda part: _with_its_parts(part[1]), text, flags=re.MULTILINE)


def core_sources() -> dict[str, str]:
    return {"tabgen.c": _with_its_parts("reader.c"), "tabgen.h": _with_its_parts("tabgen.h")}


def write_readers(folder: str | os.PathLike[str]) -> None:
    for name, text in core_sources().items():
        write_file(Path(folder) / name, text)
    for name in _AS_THEY_ARE:
        write_file(Path(folder) / name, (SOURCES / name).read_text(encoding="utf-8"))
