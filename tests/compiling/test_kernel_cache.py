"""Compiled kernels are kept on disk, never outlive the code that they were compiled from, and disturb no other code."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import DATA, ROOT, close, run_python

import tabgen

SAMPLE = {
    "kernel": """
from tabgen._numerics.jit import kernel
from tabgen._sample_steps import doubled, OFFSET

@kernel
def answer(value):
    "What is asked."
    return doubled(value) + OFFSET
""",
    "steps": """
from numba.extending import intrinsic
from tabgen import _sample_constants

OFFSET = _sample_constants.OFFSET

@intrinsic
def doubled(context, value):
    return value(value), lambda context, builder, signature, given: builder.fadd(*given, *given)
""",
    "constants": "OFFSET = 10  # in kelvin",
}
ASK = """
import logging, sys
logging.basicConfig(stream=sys.stdout, level=logging.INFO)
from tabgen._sample_kernel import answer
print(answer(1.0))
"""


class Checkout:
    """A copy of the package with one small kernel more, and a cache of its own."""

    def __init__(self, folder):
        self.folder = folder
        shutil.copytree(ROOT / "tabgen", folder / "tabgen", ignore=shutil.ignore_patterns("__pycache__"))
        for name, text in SAMPLE.items():
            (folder / "tabgen" / f"_sample_{name}.py").write_text(text)

    def edit(self, name, old, new):
        path = self.folder / "tabgen" / f"_sample_{name}.py"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def run(self, code):
        own = {"TABGEN_CACHE_DIR": str(self.folder / "cache"), "NUMBA_CACHE_DIR": "", "PYTHONDONTWRITEBYTECODE": "1"}
        return run_python(code, cwd=self.folder, env=os.environ | own).splitlines()

    def answer(self):
        """The kernel's result in a new process, and how many lines told of compiling."""
        *notices, result = self.run(ASK)
        return float(result), len(notices)


@pytest.fixture
def checkout(tmp_path):
    return Checkout(tmp_path)


@pytest.mark.slow
def test_a_kernel_that_moved_to_another_folder_compiles_again(checkout):
    assert checkout.answer() == (12, 1)
    package = checkout.folder / "tabgen"
    (package / "_sample_kernel.py").rename(package / "_fluids" / "_sample_kernel.py")
    *notices, result = checkout.run(ASK.replace("tabgen._sample_kernel", "tabgen._fluids._sample_kernel"))
    assert (float(result), len(notices)) == (12, 1)


@pytest.mark.slow
def test_an_edit_compiles_again_and_a_rewording_does_not(checkout):
    assert checkout.answer() == (12, 1)
    checkout.edit("kernel", "What is asked.", "The answer.")
    checkout.edit("kernel", "@kernel", "# A remark.\n@kernel")
    checkout.edit("constants", "in kelvin", "K")
    assert checkout.answer() == (12, 0)
    checkout.edit("steps", "fadd", "fmul")
    assert checkout.answer() == (11, 1)
    checkout.edit("constants", "10", "20")
    assert checkout.answer() == (21, 1)


@pytest.mark.slow
def test_cold_processes_share_a_cache_and_a_damaged_one_is_rebuilt(checkout):
    with ThreadPoolExecutor(3) as pool:
        answers = [pool.submit(checkout.answer) for _ in range(3)]
    assert sorted(each.result() for each in answers) == [(12, 0), (12, 0), (12, 1)]
    (code,) = checkout.folder.glob("cache/**/*.nbc")
    code.write_bytes(code.read_bytes()[:1000] + bytes(500) + code.read_bytes()[1500:])
    assert checkout.answer() == (12, 1)
    assert checkout.answer() == (12, 0)


@pytest.mark.slow
@pytest.mark.parametrize(("silent_seconds", "notices"), [(0.01, 1), (1000, 0)])
def test_a_long_wait_for_the_compiler_is_told_of_once(checkout, silent_seconds, notices):
    code = f"""
import sys
sys.stderr = sys.stdout
from tabgen import _sample_kernel
from tabgen._numerics import jit, kernel
kernel._SILENT_SECONDS = {silent_seconds}
for _sample_kernel.OFFSET in range(2):
    jit.kernel(_sample_kernel.answer.function)(1.0)
"""
    assert [line.split()[0] for line in checkout.run(code)] == ["Compiling"] * notices
    assert checkout.run(code) == []


@pytest.mark.slow
def test_old_kernels_do_not_pile_up(checkout):
    code = """
from tabgen import _sample_kernel
from tabgen._numerics.jit import kernel
for _sample_kernel.OFFSET in range(9):
    print(kernel(_sample_kernel.answer.function)(1.0))
"""
    assert [float(line) for line in checkout.run(code)] == list(range(2, 11))
    assert len(list(checkout.folder.glob("cache/kernels/*"))) == 6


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


def test_the_process_is_left_as_it_was():
    code = """
import gc, numba, numpy as np, xarray as xr
from numba.core import event

def settings():
    listeners = {kind: len(each) for kind, each in event._registered.items() if each}
    own = {name: value for name, value in vars(numba.config).items() if name.isupper()}
    collector = gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()
    return collector, listeners, own, np.geterr(), dict(xr.get_options())

before = settings()
import tabgen
tabgen.build({"fluid": "R410A", "grid": {"temperature": [260, 280], "pressure": [1e5, 2e6]}}).compute()
print(settings() == before)
"""
    assert run_python(code) == "True\n"


@pytest.mark.slow
@pytest.mark.parametrize("setting", ["NUMBA_DISABLE_JIT", "TABGEN_STOCK_NUMBA"])
def test_kernels_run_as_plain_python_and_from_the_stock_compiler(setting):
    code = """
import sys, tabgen, xarray as xr
table = xr.open_dataset("format-1.nc")
state = {"temperature": 280, "density": [5, 300, 1150], "mass_fraction_R32": 0.5}
print(*table.tabgen.lookup("enthalpy", **state).enthalpy.values)
print(float(table.tabgen.lookup("density", pressure=1e6, quality=0.3, mass_fraction_R32=0.5).density))
print(float(tabgen.properties("R410A", pressure=2e6, temperature=280).viscosity))
print("tabgen._numerics.patches" in sys.modules)
"""
    *plain, is_patched = run_python(code, cwd=DATA, env=os.environ | {setting: "1"}).split()
    *usual, _ = run_python(code, cwd=DATA).split()
    close(np.array(plain, float), np.array(usual, float), 1e-8)
    assert is_patched == "False"
