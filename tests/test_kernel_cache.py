"""Compiled kernels are kept on disk, and never outlive the code that they were compiled from."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import DATA, ROOT, close, run_python

import tabgen

KERNEL = """
from tabgen._numerics.jit import kernel
from tabgen._sample_steps import doubled, OFFSET

@kernel
def answer():
    return doubled(1.0) + OFFSET
"""
STEPS = """
from tabgen import _sample_constants
from tabgen._numerics.jit import implemented_by
from numba import types

OFFSET = _sample_constants.OFFSET

@implemented_by(lambda context, builder, signature, given: builder.fadd(*given, *given), types.float64)
def doubled(value):
    return 2 * value
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "old", "new", "expected"), [("steps", "fadd", "fmul", 11), ("constants", "10", "20", 22)]
)
def test_an_edit_to_an_intrinsic_or_an_imported_constant_is_noticed(tmp_path, module, old, new, expected):
    package = tmp_path / "tabgen"
    shutil.copytree(ROOT / "tabgen", package, ignore=shutil.ignore_patterns("__pycache__"))
    for name, text in {"kernel": KERNEL, "steps": STEPS, "constants": "OFFSET = 10"}.items():
        (package / f"_sample_{name}.py").write_text(text)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}

    def answer():
        code = "from tabgen._sample_kernel import answer; print(answer())"
        return float(run_python(code, cwd=tmp_path, env=environment))

    assert answer() == 12
    edited = package / f"_sample_{module}.py"
    edited.write_text(edited.read_text().replace(old, new))
    assert answer() == expected


@pytest.mark.slow
def test_cold_processes_share_a_cache_and_a_damaged_one_is_rebuilt(tmp_path):
    (tmp_path / "sample.py").write_text("from tabgen._numerics.jit import kernel\n@kernel\ndef twice(x): return 2 * x")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def twice(value):
        code = f"from sample import twice; print(twice({value}), len(twice.stats.cache_hits))"
        return run_python(code, cwd=tmp_path, env=environment).split()

    with ThreadPoolExecutor(3) as pool:
        assert [each[0] for each in pool.map(twice, ["1", "1.5", "1"])] == ["2", "3.0", "2"]
    assert twice("1.5") == ["3.0", "1"]
    whole, real = sorted(tmp_path.glob("cache/**/*.kernel"))
    whole.write_bytes(whole.read_bytes()[:200])
    real.write_bytes(real.read_bytes()[:1000] + bytes(500) + real.read_bytes()[1500:])
    assert [twice("1"), twice("1.5"), twice("1")] == [["2", "0"], ["3.0", "0"], ["2", "1"]]


def test_other_peoples_numba_works_beside_tabgens():
    import numba
    from numba.experimental import jitclass

    tabgen.properties("R134a", temperature=300, density=10)
    made = {}
    exec("def twice(value): return 2 * value", made)

    @jitclass([("value", numba.float64)])
    class Holder:
        def __init__(self, value):
            self.value = value

    assert numba.njit(made["twice"])(Holder(2.0).value) == 4


@pytest.mark.slow
def test_kernels_run_as_plain_python_for_debugging():
    code = """
import tabgen, xarray as xr
table = xr.open_dataset("format-1.nc")
state = {"temperature": 280, "density": [5, 300, 1150], "mass_fraction_R32": 0.5}
print(*table.tabgen.lookup("enthalpy", **state).enthalpy.values)
print(float(table.tabgen.lookup("density", pressure=1e6, quality=0.3, mass_fraction_R32=0.5).density))
print(float(tabgen.properties("R410A", pressure=2e6, temperature=280).viscosity))
"""
    plain = run_python(code, cwd=DATA, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    close(np.array(plain.split(), float), np.array(run_python(code, cwd=DATA).split(), float), 1e-8)
