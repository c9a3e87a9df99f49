"""The core under other compilers, flags and processors."""

import ctypes
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from helpers import DATA, ROOT, K, close, random_states, same
from native import UNSAFE_BUILD, compile_core, link, needs_compilers, run_reader

from tabgen._core import compiling, library
from tabgen._vocabulary import variables

UNSAFE = [
    ("gcc", "-ffast-math"),
    ("gcc", "-Ofast"),
    ("gcc", "-ffinite-math-only"),
    ("gcc", "-funsafe-math-optimizations"),
    ("clang", "-ffast-math"),
    ("clang", "-ffp-model=fast"),
    *(
        pytest.param(*each, marks=pytest.mark.slow)
        for each in [
            ("gcc", "-freciprocal-math -fno-signed-zeros"),
            ("gcc", "-fsingle-precision-constant"),
            ("clang", "-fassociative-math -fno-signed-zeros -fno-trapping-math"),
            ("clang", "-fno-honor-nans"),
            ("clang", "-fno-honor-infinities"),
            ("clang", "-ffast-math -fno-finite-math-only"),
        ]
    ),
]


def require(compiler):
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed")


def assert_as_python(folder, table, path):
    names, state = ["density", "pressure", "entropy", "cp", K], random_states(table, 2000)
    exact = table.tabgen.lookup(["pressure", "enthalpy"], outside="nan", **state)
    for given in (state, {name: values.values for name, values in exact.items()}):
        found = run_reader(folder / "c", path, given, names)[2]
        same(found, table.tabgen.lookup(names, outside="nan", **given).to_array(), 1e-9)
    close(
        run_reader(folder / "c", path, {"temperature": [280], "pressure": 2e6}, ["density", K])[2].T,
        [[1062.6, 0.112]],
        5e-3,
    )


@needs_compilers
@pytest.mark.parametrize(("compiler", "flags"), UNSAFE)
def test_under_unsafe_flags_it_is_right_or_refuses(tmp_path, table, table_path, compiler, flags):
    require(compiler)
    done = compile_core(tmp_path, compiler, ["-O2", "-Wno-error", *flags.split()])
    if done.returncode:
        assert "tabgen needs IEEE arithmetic" in done.stderr
        return
    link(tmp_path, "driver.c", "c", compiler)
    opened = run_reader(tmp_path / "c", table_path("R454B"), {"temperature": [280], "pressure": 2e6}, ["density"])[0]
    if opened.returncode == UNSAFE_BUILD:
        assert "-fno-fast-math" in opened.stdout
    else:
        assert_as_python(tmp_path, table("R454B"), table_path("R454B"))


@pytest.mark.slow
@needs_compilers
@pytest.mark.parametrize(
    ("compiler", "flags"),
    [("gcc", "-O0"), ("gcc", "-O3 -march=native"), ("clang", "-O2"), ("clang", "-O2 -DTABGEN_NO_VECTORS")],
)
def test_it_compiles_without_a_word_and_agrees_with_python(tmp_path, table, table_path, compiler, flags):
    require(compiler)
    done = compile_core(tmp_path, compiler, flags.split())
    assert (done.returncode, done.stderr) == (0, "")
    link(tmp_path, "driver.c", "c", compiler)
    assert_as_python(tmp_path, table("R454B"), table_path("R454B"))


def test_the_build_for_old_processors_gives_the_same(table, monkeypatch):
    small = table("small")
    state = {"pressure": np.linspace(5e5, 3e6, 500), "enthalpy": np.linspace(2e5, 4e5, 500), "mole_fraction_R32": 0.3}
    expected = small.tabgen.lookup(**state)
    plain = library.load("plain")
    monkeypatch.setattr(library, "core", lambda: plain)
    found = small.copy().tabgen.lookup(**state)
    for name in expected:
        same(found[name], expected[name], 1e-9, 1e-12)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc/cpuinfo")
def test_a_new_processor_gets_its_own_build():
    with open("/proc/cpuinfo") as file:
        has_avx2 = {"avx2", "fma"} <= set(file.read().split())
    assert ("avx2-" in library.core()._name) == has_avx2


def test_it_releases_the_gil():
    assert not isinstance(library.core(), ctypes.PyDLL)


@pytest.mark.slow
def test_an_edit_to_the_c_is_compiled_or_refused(tmp_path):
    shutil.copytree(ROOT / "tabgen", tmp_path / "tabgen", ignore=shutil.ignore_patterns("__pycache__"))
    edited = tmp_path / "tabgen/_core/c/python/functions.c"
    edited.write_text(edited.read_text().replace("->least_scale;", "->least_scale + 1;"))
    code = "from tabgen._core.library import core; print(core().tabgen_core_least_scale(b'quality'))"

    def run(**environment):
        options = {"cwd": tmp_path, "env": os.environ | environment, "capture_output": True, "text": True}
        return subprocess.run([sys.executable, "-c", code], **options)

    assert "there is no C compiler. Install it again" in run(PATH="", CC="").stderr
    if compiling.system_compiler():
        assert run().stdout == "2.0\n"
        assert len(list((tmp_path / "tabgen/_core/built").iterdir())) == len(compiling.KINDS)


def test_the_core_and_python_describe_each_variable_alike():
    in_python_only = variables.DERIVED | variables.MOLAR_INPUTS
    names = [*(variables._NAMED.keys() - in_python_only), "liquid_mass_fraction_R32", "vapor_mole_fraction_R32"]
    for name, about in ((name.encode(), variables.describe(name)) for name in names):
        assert library.core().tabgen_core_units(name).decode() == about.units
        assert library.core().tabgen_core_least_scale(name) == about.least_scale
        has_models = [library.core().tabgen_core_has_models(name, k) for k in range(len(variables.TRANSPORT))]
        assert has_models == [each in about.models for each in variables.TRANSPORT]


def test_a_look_up_imports_no_compiler_and_no_model(tmp_path):
    code = f"""
import sys, tabgen, xarray as xr
from tabgen._cli import main
table = xr.open_dataset({str(DATA / "format-2.nc")!r})
table.tabgen.lookup(pressure=1e6, enthalpy=3e5), table.tabgen.interpolator("drho_dp_h")(pressure=1e6, quality=0.5)
main(["lookup", table.encoding["source"], "pressure=10bar", "enthalpy=3e5"])
print([name for name in ("numba", "llvmlite", "CoolProp") if name in sys.modules])
"""
    environment = os.environ | {"PATH": "", "CC": "", "XDG_CACHE_HOME": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment, text=True).endswith("[]\n")
    assert not list(tmp_path.iterdir())
