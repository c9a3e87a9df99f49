"""The reader that needs no netCDF, and the whole states that system simulators ask of it."""

import ctypes
import re
import shutil
import subprocess

import filelock
import numpy as np
import pytest
import xarray as xr
from CoolProp.CoolProp import PropsSI
from helpers import DATA, K, close, random_states, same
from native import BAD_ARGUMENT, BAD_FILE, OUT_OF_RANGE, PAIRS, compile_standalone, link, needs_compilers, run_reader

import tabgen
from tabgen._core.compiling import SOURCES

pytestmark = [needs_compilers, pytest.mark.slow]
NAMES = ["temperature", "density", "pressure", "entropy", "cp", "viscosity", "liquid_viscosity", "phase", "status"]
STATE = {"pressure": 1e6, "enthalpy": np.linspace(2e5, 4.6e5, 20)}
_LISTED = re.search(r"enum tabgen_property \{(.*?)TABGEN_PROPERTIES", (SOURCES / "tabgen.h").read_text(), re.S)[1]
PROPERTIES = [name.lower() for name in re.findall(r"^ +TABGEN_(\w+)", _LISTED, re.M)]


@pytest.fixture(scope="module")
def folder(shared_folder, table_path):
    folder = shared_folder / "standalone"
    with filelock.FileLock(f"{folder}.lock"):
        if not (folder / "tabgen.so").exists():
            xr.open_dataset(table_path("default R454B")).tabgen.export(folder, "c-standalone")
            compile_standalone(folder, flags=["-O2", "-fPIC"])
            link(folder, "driver.c", "c", has_netcdf=False)
            link(folder, "medium.f90", "fortran", has_netcdf=False)
            subprocess.run(["cc", "-shared", "tabgen.o", "-lm", "-o", "tabgen.so"], cwd=folder, check=True)
    return folder


def exported(table, tmp_path, **options):
    table.tabgen.export(tmp_path, "c-standalone", **options)
    return tmp_path / "table.bin"


@pytest.mark.parametrize("name", ["default R454B", "default CO2", "R454B p-h", "R134a T-p", "ternary"])
def test_it_agrees_with_python(folder, table, tmp_path, name):
    state = random_states(table(name), 3000)
    names = [each for each in NAMES if "T-p" not in name or each != "liquid_viscosity"]
    found = run_reader(folder / "c", exported(table(name), tmp_path), state, names)[2]
    expected = table(name).tabgen.lookup(names, outside="nan", **state)
    same(found[:-2], expected[names[:-2]].to_array(), 1e-9)
    answered = np.isfinite(found[0])
    assert (found[-2:, answered] == expected[names[-2:]].to_array().values[:, answered]).all()


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_table_of_each_format_is_exported(folder, tmp_path, version):
    old = xr.open_dataset(DATA / f"format-{version}.nc").sel({f"{K}_model": "default"})
    state = random_states(old, 200)
    found = run_reader(folder / "c", exported(old, tmp_path), state, ["enthalpy"])[2]
    same(found[0], old.tabgen.lookup("enthalpy", outside="nan", **state).enthalpy, 1e-4)


def test_a_damaged_cut_or_foreign_file_is_refused(folder, table_path, tmp_path):
    whole = (folder / "table.bin").read_bytes()
    middle = len(whole) // 2
    others = [b"", whole[:40], whole[:middle], whole + b"\0", table_path("R454B").read_bytes()]
    others += [
        whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in (0, 16, 32, 40, 48, 60, middle, len(whole) - 1)
    ]
    for contents in others:
        (tmp_path / "table.bin").write_bytes(contents)
        assert run_reader(folder / "c", tmp_path / "table.bin", STATE, ["cp"])[0].returncode == BAD_FILE


@pytest.mark.parametrize(
    "command", ["clang -O0 -fgnuc-version=0 -Wno-literal-range", "x86_64-w64-mingw32-gcc -O0 -Wno-float-conversion"]
)
def test_other_compilers_take_it_without_a_word(folder, tmp_path, command):
    """clang without GNU C's macros takes the branches that are meant for MSVC.

    The two warnings that are turned off come from the C libraries' own HUGE_VAL and isnan.
    """
    compiler, *flags = command.split()
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed")
    for name in ("tabgen.c", "tabgen.h"):
        shutil.copy(folder / name, tmp_path)
    compile_standalone(tmp_path, compiler, [*flags, "-Wvla"])


class Medium:
    def __init__(self, folder, path, *fractions):
        self.library = ctypes.CDLL(str(folder / "tabgen.so"))
        self.library.tabgen_slope.restype = ctypes.c_double
        self.table = ctypes.c_void_p()
        given = (ctypes.c_double * len(fractions))(*fractions)
        self.error = self.library.tabgen_open_medium(
            bytes(path), len(fractions), given, ctypes.byref(self.table), None, 0
        )

    def state(self, phases=0, **given):
        values = (ctypes.c_double * len(PROPERTIES))()
        pair = PAIRS.index(" ".join(given))
        error = self.library.tabgen_state(self.table, pair, *map(ctypes.c_double, given.values()), phases, values)
        return dict(zip(PROPERTIES, values), error=error, values=values)

    def slope(self, state, *names):
        return self.library.tabgen_slope(state["values"], *map(PROPERTIES.index, names))


@pytest.fixture
def co2(folder, table, tmp_path):
    return Medium(folder, exported(table("default CO2"), tmp_path))


@pytest.mark.parametrize(("pressure", "enthalpy"), [(50e5, 1.5e5), (30e5, 4.8e5), (100e5, 3.5e5)])
def test_a_single_phase_has_coolprops_values(co2, pressure, enthalpy):
    keys = {"temperature": "T", "cp": "C", "cv": "O", "speed_of_sound": "A", "drho_dp_t": "d(D)/d(P)|T"}
    keys |= {"dt_dp_h": "d(T)/d(P)|H", "drho_dt_p": "d(D)/d(T)|P", "drho_dh_p": "d(D)/d(H)|P"}
    state = co2.state(pressure=pressure, enthalpy=enthalpy)
    close(
        [state[name] for name in keys],
        [PropsSI(key, "P", pressure, "H", enthalpy, "CO2") for key in keys.values()],
        2e-3,
    )


@pytest.mark.parametrize("phases", [1, 2])
@pytest.mark.parametrize("quality", [0, 1])
def test_slopes_along_saturation_are_coolprops(co2, quality, phases):
    for pressure in (8e5, 30e5, 68e5):
        state = co2.state(phases, pressure=pressure, quality=quality)
        assert state["phases"] == phases
        for name, key in [("temperature", "T"), ("density", "D"), ("enthalpy", "H")]:
            expected = PropsSI(f"d({key})/d(P)|sigma", "P", pressure, "Q", quality, "CO2")
            close(co2.slope(state, name, "pressure", "quality"), expected, 3e-3)


@pytest.mark.parametrize("quality", [0, 0.3, 1])
def test_slopes_of_a_blend_with_glide_are_the_models(folder, quality):
    medium = Medium(folder, folder / "table.bin")
    state = medium.state(2, pressure=12e5, quality=quality)
    beside = tabgen.properties("R454B", pressure=[11.99e5, 12.01e5], quality=quality)
    for name in ("temperature", "density", "enthalpy"):
        close(medium.slope(state, name, "pressure", "quality"), beside[name].diff(beside[name].dims[0]) / 2e3, 2e-3)


def test_fortran_gets_them_too(folder):
    printed = subprocess.check_output([folder / "fortran", folder / "table.bin"], text=True)
    exact = tabgen.properties("R454B", pressure=[0.999e6, 1.001e6], quality=0.5).temperature.values
    close(np.array(printed.split(), float), [exact.mean(), np.ptp(exact) / 2e3], 1e-3)


def test_saturation_is_held_above_the_critical_pressure(co2):
    state = co2.state(pressure=120e5, quality=1)
    assert (state["error"], state["is_held"], co2.slope(state, "enthalpy", "pressure", "quality")) == (0, 1, 0)
    close(state["temperature"], PropsSI("Tcrit", "CO2"), 0, 0.1)


@pytest.mark.parametrize("pair", PAIRS[:7])
def test_wild_trials_are_finite_and_never_pass_for_results(folder, table, pair):
    medium, random = Medium(folder, folder / "table.bin"), np.random.default_rng(0)
    values = random.choice([-1, 1, 1], (2, 400)) * 10 ** random.uniform(-3, 9, (2, 400))
    values[:, :4] = [[0, np.inf, -np.inf, 1e300], [0, 1, np.inf, -1e300]]
    states = [medium.state(**dict(zip(pair.split(), each))) for each in values.T]
    assert np.isfinite([list(state["values"]) for state in states]).all()
    assert {state["error"] for state in states} <= {0, OUT_OF_RANGE}
    passed = [state["error"] == 0 and not state["is_held"] for state in states]
    first, second = pair.split()
    given = {first: values[0], second: values[1]}
    if "quality" not in pair:
        found = table("default R454B").tabgen.lookup("entropy", outside="nan", **given)
        assert (np.isfinite(found.entropy.values) == passed).all()
    assert medium.state(**{first: np.nan, second: 1})["error"] == BAD_ARGUMENT


@pytest.mark.parametrize(("pressure", "enthalpy"), [(1e6, -1e7), (-1e5, 4e5), (1e6, 3e6), (1e9, 3e5)])
def test_outside_the_table_values_agree_with_their_slopes(co2, pressure, enthalpy):
    state, heated = (co2.state(pressure=pressure, enthalpy=enthalpy + step) for step in (0, 20))
    assert state["error"] == OUT_OF_RANGE and state["density"] > 0 and state["temperature"] > 0
    close((heated["density"] - state["density"]) / 20, state["drho_dh_p"], 0.01)


def test_a_medium_needs_one_composition(folder, table, tmp_path):
    path = exported(table("small"), tmp_path, **{f"{K}_model": "default"})
    assert Medium(folder, path).error == BAD_ARGUMENT
    state = Medium(folder, path, 0.45).state(pressure=1e6, enthalpy=3e5)
    close(
        state["density"],
        table("small").tabgen.lookup("density", pressure=1e6, enthalpy=3e5, mole_fraction_R32=0.45).density,
        1e-9,
    )
