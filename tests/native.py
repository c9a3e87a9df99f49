"""Compiling and running the exported C and Fortran readers."""

import os
import shutil
import subprocess
from typing import NamedTuple

import numpy as np
import pytest
from helpers import ROOT

from tabgen._export.writers.native import write_readers

PAIRS = [
    "temperature density",
    "temperature pressure",
    "pressure enthalpy",
    "pressure entropy",
    "density internal_energy",
    "temperature quality",
    "pressure quality",
    "enthalpy entropy",
    "density pressure",
    "temperature entropy",
    "pressure internal_energy",
]
BAD_FILE, BAD_VARIABLE, BAD_ARGUMENT, OUT_OF_RANGE, NO_MEMORY, NEEDS_UPGRADE, UNSAFE_BUILD = range(1, 8)
STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
PROGRAMS = ROOT / "tests" / "core"

needs_compilers = pytest.mark.skipif(
    not all(map(shutil.which, ["cc", "gfortran", "nc-config"])),
    reason="needs a C compiler, gfortran and netCDF's headers",
)


def netcdf_flags(kind):
    return subprocess.check_output(["nc-config", f"--{kind}"], text=True).split()


def compile_core(folder, compiler="cc", flags=("-O2",)):
    """Returns the finished process."""
    write_readers(folder)
    words = [compiler, "-std=c99", "-Wconversion", "-Wshadow", *STRICT, *flags, *netcdf_flags("cflags")]
    return subprocess.run([*words, "-c", "tabgen.c"], cwd=folder, capture_output=True, text=True)


def compile_standalone(folder, compiler="cc", flags=("-O2",)):
    """Of an export in that folder."""
    words = [compiler, "-std=c99", "-Wconversion", "-Wshadow", *STRICT, *flags, "-c", "tabgen.c"]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, ""), done.stderr


def link(folder, source, name, compiler="cc", flags=("-O2",), has_netcdf=True):
    sources = ["-std=c99", "-I.", PROGRAMS / source]
    if source.endswith(".f90"):
        compiler, sources = "gfortran", ["-std=f2008", "tabgen_table.f90", PROGRAMS / source]
    libraries = [*(netcdf_flags("libs") if has_netcdf else []), "-lm", "-pthread"]
    subprocess.run([compiler, *STRICT, *flags, *sources, "tabgen.o", *libraries, "-o", name], cwd=folder, check=True)


def compile_readers(folder):
    """The drivers are programs as they were written for the released header; the solvers use what came since."""
    done = compile_core(folder)
    assert (done.returncode, done.stderr) == (0, "")
    for source, name in [("driver.c", "c"), ("driver.f90", "fortran"), ("solver.c", "c-solver")]:
        link(folder, source, name)
    link(folder, "solver.f90", "fortran-solver")


def _run(program, arguments, state, variables, **options):
    states, results = (program.with_name(f"{name}-{os.getpid()}") for name in ("states", "results"))
    np.column_stack(np.broadcast_arrays(*state.values())).astype(float).tofile(states)
    results.write_bytes(b"")
    pair = PAIRS.index(" ".join(list(state)[:2]))
    words = [program, *arguments, str(pair), states, results, *variables]
    done = subprocess.run(words, capture_output=True, text=True, errors="replace", **options)
    return done, np.fromfile(results)


def run_reader(program, path, state, variables):
    """`state` holds the pair, then the fractions. Returns the finished process, error codes and values."""
    done, numbers = _run(program, [path], state, variables)
    found = numbers.reshape(-1, len(variables) + 1).T
    return done, found[0], found[1:]


class Solved(NamedTuple):
    process: subprocess.CompletedProcess
    said: dict  # by the first word of each line, the rest
    errors: np.ndarray
    bounds: np.ndarray
    values: np.ndarray


def run_solver(program, path, state, variables, at=(), **options):
    """`at` holds the fractions at which to open the table."""
    done, numbers = _run(program, [path, str(len(at)), *map(repr, at)], state, variables, **options)
    found = numbers.reshape(-1, len(variables) + 2).T
    said = {line.split()[0]: line.split()[1:] for line in done.stdout.splitlines() if line.strip()}
    return Solved(done, said, found[0], found[1], found[2:])
