"""The class for MATLAB, in Octave, against Python's values."""

import shutil
import subprocess

import filelock
import numpy as np
import pytest
import xarray as xr
from helpers import K, same
from programs import needs

pytestmark = [needs(shutil.which("mkoctfile"), "Octave"), pytest.mark.slow]


@pytest.fixture(scope="module")
def octave(shared_folder, table_path):
    folder = shared_folder / "für MATLAB"

    def run(code):
        words = [
            "octave",
            "--quiet",
            "--no-gui",
            "--norc",
            "--eval",
            f"addpath('{folder}'); t = tabgen_table(); {code}",
        ]
        done = subprocess.run(words, capture_output=True, text=True)
        assert done.returncode == 0 and "warning" not in done.stderr, done.stderr
        return done.stdout

    with filelock.FileLock(f"{folder}.lock"):
        if not folder.exists():
            xr.open_dataset(table_path("small")).tabgen.export(folder, "matlab", **{f"{K}_model": "default"})
            run("")
    return run


def test_arrays_give_pythons_values(octave, table):
    printed = octave("""
        state = {'enthalpy', linspace(2e5, 9e5, 30), 'pressure', [8e5; 2e6], 'mole_fraction_R32', [0.3; 0.7]};
        [T, mu] = t.lookup({'temperature', 'viscosity'}, state{:}, 'outside', 'nan');
        found = t.lookup({'liquid_cp', 'density'}, state{:}, 'outside', 'nan');
        printf('%.17g ', [T; mu; found.liquid_cp]');""")
    state = {"enthalpy": np.linspace(2e5, 9e5, 30), "pressure": [[8e5], [2e6]], "mole_fraction_R32": [[0.3], [0.7]]}
    expected = table("small").tabgen.lookup(["temperature", "viscosity", "liquid_cp"], outside="nan", **state)
    same(np.array(printed.split(), float).reshape(3, 2, 30), expected.to_array(), 1e-9)


def test_it_describes_its_table(octave):
    printed = octave("printf('%s %s %g %g', t.components{2}, t.fractions{1}, t.ranges.temperature)")
    assert printed == "R125 mole_fraction_R32 250 400"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("t.lookup('viscocity', at{:}, 'pressure', 1e6)", "tabgen:variable"),
        ("t.lookup('cp', at{:}, 'pressure', 1e12)", "tabgen:outside The table has no state with temperature = 300"),
        ("t.lookup('cp', at{:})", "tabgen:input The state is given by"),
        ("t.lookup('cp', at{:}, 'pressure', '1 bar')", "pressure must be real numbers"),
        ("t.lookup('cp', 'pressure', [1 2], 'enthalpy', [1 2 3], at{3:4})", "do not go together"),
        ("tabgen_table('absent.bin')", "tabgen:file Cannot open absent.bin"),
        ("tabgen_table(which('tabgen_table'))", "is not a table.bin"),
    ],
)
def test_errors_name_their_cause(octave, call, message):
    state = "at = {'temperature', 300, 'mole_fraction_R32', 0.5};"
    assert message in octave(f"{state} try; {call}; catch e; disp([e.identifier ' ' e.message]); end")
