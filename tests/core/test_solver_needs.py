"""What a solver needs of the C and Fortran readers beside a plain look-up."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from helpers import EXTRAPOLATED, K, close, random_states, same
from native import BAD_ARGUMENT, BAD_VARIABLE, OUT_OF_RANGE, PROGRAMS, needs_compilers, run_reader, run_solver

import tabgen

pytestmark = needs_compilers
STATE = {"temperature": [300.0], "density": 20.0, "mole_fraction_R32": 0.5}
NAMES = ["temperature", "density", "entropy", "viscosity", "liquid_viscosity", "drho_dp_h", "drho_dh_p"]


@pytest.fixture(params=["c", "fortran"])
def solver(readers, request):
    return readers / f"{request.param}-solver"


def test_names_ranges_and_molar_mass(solver, table_path, table):
    said = run_solver(solver, table_path("small"), STATE, ["cp"]).said
    assert said["fluid"] == ["R32/R125"] and said["components"] == ["R32", "R125"]
    assert said["axes"] == ["mole_fraction_R32", "temperature", "density"] and "cp" not in said
    enthalpy = table("small").enthalpy
    close([said[name] for name in said["axes"]], [[0, 1], [250, 400], [1, 1450]], 1e-15)
    close(said["enthalpy"], [enthalpy.min(), enthalpy.max()], 1e-15)
    close(said["molar_mass"], (0.052024 + 0.1200214) / 2, 1e-6)
    said = run_solver(solver, table_path("R454B"), {"temperature": [300], "density": 20}, ["cp"]).said
    assert said["fluid"] == ["R454B"] and said["components"] == ["R32", "R1234yf"]
    close(said["molar_mass"], 0.0626136, 1e-5)


def test_clamping_tells_which_bound_was_left(solver, table_path, table):
    state = {
        "pressure": [1e6, 1e6, 1e6, 10, 1e6, np.nan],
        "enthalpy": [4e5, 9e5, 0, 4.5e5, 4e5, 4e5],
        "mole_fraction_R32": [0.5, 0.5, 0.5, 0.5, -0.1, 0.5],
    }
    found = run_solver(solver, table_path("small"), state, [*NAMES, "viscosity_status"])
    assert found.bounds.tolist() == [0, 2, -2, -3, -1, 0] and found.errors.tolist() == [0] * 5 + [BAD_ARGUMENT]
    close(found.values[0, 1:3], [400, 250], 1e-12)
    assert (found.values[-1, 1:5] == EXTRAPOLATED).all()
    same(found.values[:-1], table("small").tabgen.lookup(NAMES, outside="nearest", **state).to_array(), 1e-10)


def test_phase_and_status_are_pythons(solver, table_path, table):
    small = table("small")
    state, names = random_states(small, 1500), ["phase", "status", f"{K}_status", "viscosity_status"]
    expected = small.sel({f"{K}_model": "mclinden2000"}).tabgen.lookup(names, outside="nearest", **state)
    asked = ["phase", "status:mclinden2000", f"{K}_status:mclinden2000", "viscosity_status"]
    close(run_solver(solver, table_path("small"), state, asked).values, expected.to_array(), 0)
    assert len(set(expected.phase.values)) == 4 and len(set(expected.status.values)) >= 2


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["cp", "viscocity"], "no variable viscocity"),
        (["liquid_viscocity"], "no variable liquid_viscocity"),
        (["liquid_mass_fraction_R22"], "no variable liquid_mass_fraction_R22"),
        ([K], "name one of the table's thermal_conductivity models"),
        (["viscosity:huber2003"], "no model huber2003"),
    ],
)
def test_the_message_names_an_unknown_variable(solver, readers, table_path, names, cause):
    assert cause in run_solver(solver, table_path("small"), STATE, names).process.stdout
    assert run_reader(readers / "c", table_path("small"), STATE, names)[0].returncode == BAD_VARIABLE


@pytest.mark.parametrize("fraction", [0.0, 0.47, 1.0])
@pytest.mark.parametrize("flag", ["phase", "viscosity_status"])
def test_one_composition_gives_the_values_of_the_whole(solver, table_path, table, fraction, flag):
    random = np.random.default_rng(0)
    state = {"pressure": random.uniform(5e5, 3e6, 300), "enthalpy": random.uniform(2e5, 3.8e5, 300)}
    names = [*NAMES, flag]
    found = run_solver(solver, table_path("small"), state, names, at=[fraction])
    expected = table("small").tabgen.lookup(names, outside="nearest", mole_fraction_R32=fraction, **state)
    same(found.values, expected.to_array(), 1e-8)
    assert found.said["axes"] == ["temperature", "density"] and set(found.bounds) <= {-2, -1, 0, 1, 2}
    close(found.said["molar_mass"], 0.052024 * fraction + 0.1200214 * (1 - fraction), 1e-6)


@pytest.mark.parametrize(
    ("at", "code", "cause"),
    [([1.2], OUT_OF_RANGE, "range of 0 to 1"), ([np.nan], BAD_ARGUMENT, "nan"), ([0.1, 0.2], BAD_ARGUMENT, "has 1 ")],
)
def test_a_composition_that_the_table_lacks(readers, table_path, at, code, cause):
    done = run_solver(readers / "c-solver", table_path("small"), STATE, ["cp"], at=at).process
    assert done.returncode == code and cause in done.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "fractions"),
    [
        ("R32/R1234yf", {"mass_fraction_R32": 0.689}),
        ("ternary", {"mass_fraction_R32": 0.23, "mass_fraction_R125": 0.25}),
    ],
)
def test_one_composition_of_a_large_table(readers, table_path, table, name, fractions):
    state = {"pressure": np.linspace(5e5, 3e6, 500), "enthalpy": np.linspace(2e5, 4.6e5, 500)}
    found = run_solver(readers / "c-solver", table_path(name), state, NAMES[:5], at=list(fractions.values()))
    same(found.values, table(name).tabgen.lookup(NAMES[:5], **state, **fractions).to_array(), 1e-8)
    exact = tabgen.properties(table(name).attrs["fluid"].split("/"), **state, **fractions)
    close(found.values[0], exact.temperature, 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("tool", ["make", "cmake"])
def test_the_build_files_make_a_right_reader_for_a_solver_with_fast_math(table, table_path, tmp_path, tool):
    if not shutil.which(tool):
        pytest.skip(f"{tool} is not installed")
    table("R454B").tabgen.export(tmp_path / "reader", "c")
    for name in ("solver.c", "solver.f90"):
        shutil.copy(PROGRAMS / name, tmp_path)
    recipe = re.search(r"^#     solver:.*?tabgen.mk$", (tmp_path / "reader/tabgen.mk").read_text(), re.M | re.S)[0]
    (tmp_path / "Makefile").write_text(re.sub(r"(?m)^#     ", "", recipe) + "\n")
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.18)\nproject(solver C Fortran)\ninclude(reader/tabgen.cmake)\n"
        "add_executable(solver solver.c)\ntarget_link_libraries(solver PRIVATE tabgen)\n"
        "add_executable(other solver.f90)\ntarget_link_libraries(other PRIVATE tabgen_fortran)\n"
    )
    commands = {
        "make": [["make", "CC=cc -ffast-math", "solver", "fortran"]],
        "cmake": [["cmake", "-DCMAKE_C_FLAGS=-ffast-math", "."], ["cmake", "--build", "."]],
    }
    for words in commands[tool]:
        subprocess.run(words, cwd=tmp_path, check=True, capture_output=True)
    found = run_solver(tmp_path / "solver", table_path("R454B"), {"temperature": [280], "pressure": 2e6}, ["density"])
    close(found.values, [[1062.6]], 1e-4)
