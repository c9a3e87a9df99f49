import gc
import json

import dask
import dask.array
import numpy as np
import pytest
import xarray as xr
from helpers import ROOT, TWO_PHASE, UNDEFINED, K, close, config, run_python, same, span

import tabgen
from tabgen._lookup.prepared import Prepared

BINARY = config(["R32", "R125"], mass_fraction_R32=span(0, 1, 4), models={K: ["default", "mclinden2000"]})


@pytest.fixture(scope="module")
def computed():
    return tabgen.build(BINARY).compute()


def test_sweep_is_lazy_and_equals_the_models():
    def refuse(*graph, **options):
        raise AssertionError("computed too early")

    with dask.config.set(scheduler=refuse):
        table = tabgen.build(BINARY)
    assert all(isinstance(variable.data, dask.array.Array) for variable in table.data_vars.values())
    assert table[K].dims == (f"{K}_model", "mass_fraction_R32", "temperature", "density")
    axes = {name: table[name].reset_coords(drop=True) for name in BINARY["grid"]}
    direct = tabgen.properties(BINARY["fluid"], models=BINARY["models"], **axes)
    for name in (K, "pressure", "prandtl", "phase", "status"):
        same(table[name], direct[name].transpose(*table[name].dims), 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("chunks", "workers"), [(97, 1), ({"temperature": 7, "density": 13, "mass_fraction_R32": 3}, 3)]
)
def test_same_table_from_any_chunks_and_workers(computed, tmp_path, chunks, workers):
    written = tabgen.build(BINARY, tmp_path / "table.nc", chunks=chunks, workers=workers)
    xr.testing.assert_equal(written, computed)


@pytest.mark.slow
def test_main_table(table):
    main = table("R32/R1234yf")
    assert main.phase.size >= 1_000_000
    assert main.attrs["status_counts"].endswith("undefined 0, failed 0")
    split = main.phase == TWO_PHASE
    assert (main.cp.isnull() == split).all() and (main.quality.notnull() == split).all()
    assert (((main.density > main.dew_density) & (main.density < main.bubble_density)) <= split).all()
    assert ((main.pressure > main.dew_pressure * (1 - 1e-9)) | main.dew_pressure.isnull() | ~split).all()
    assert json.loads(main.attrs["verification"])["variables"]["viscosity"]["p99"] < 1e-4


@pytest.mark.slow
def test_fractions_beyond_one_are_undefined(table):
    ternary = table("ternary")
    beyond = ternary.mass_fraction_R32 + ternary.mass_fraction_R125 > 1 + 1e-9
    assert ((ternary.status == UNDEFINED) == beyond).all() and (ternary.pressure.isnull() == beyond).all()


@pytest.mark.parametrize(
    "axes",
    [
        {"pressure": span(2e5, 3e6, 6), "quality": span(0, 1, 5)},
        {"temperature": span(250, 340, 6), "quality": [0, 0.5, 1]},
        {"pressure": span(2e5, 7e6, 9), "enthalpy": span(1.5e5, 5e5, 11)},
        {"temperature": 300, "pressure": ["1 bar", "20 bar"]},
    ],
)
def test_other_grids(tmp_path, axes):
    table = tabgen.build({"fluid": "R407C", "grid": axes}, tmp_path / "table.nc")
    direct = tabgen.properties("R407C", **{name: table[name].reset_coords(drop=True) for name in axes})
    close(table.density, direct.density, 1e-12)


def test_variables_and_float32(tmp_path):
    table = tabgen.build(config(output={"variables": ["viscosity"], "dtype": "float32"}), tmp_path / "table.nc")
    assert table.viscosity.dtype == np.float32 and "cp" not in table
    found = table.tabgen.lookup(temperature=300, density=10)
    close(found.viscosity, tabgen.properties("R134a", temperature=300, density=10).viscosity, 1e-4)
    with pytest.raises(tabgen.InputError, match="lacks pressure"):
        table.tabgen.lookup(temperature=300, pressure=1e5)


def test_tolerance_chooses_the_grid(tmp_path):
    settings = config(temperature={"min": 250, "max": 420}, density={"min": 1, "max": 1400}, tolerance=1e-4)
    table = tabgen.build(settings, tmp_path / "table.nc")
    assert "is met" in table.attrs["tolerance_statement"] and table.phase.size < 200_000
    random = np.random.default_rng(5)
    state = {"temperature": random.uniform(250, 420, 3000), "density": random.uniform(1, 1400, 3000)}
    errors = np.abs(table.tabgen.lookup("cp", **state).cp / tabgen.properties("R134a", **state).cp - 1)
    critical = (np.abs(state["temperature"] / 374.21 - 1) < 0.02) & (np.abs(state["density"] / 511.9 - 1) < 0.5)
    single = (tabgen.properties("R134a", **state).phase != TWO_PHASE).values
    assert np.percentile(errors[single & ~critical], 99) < 1e-4


def test_tolerance_out_of_reach_is_stated(tmp_path):
    with pytest.warns(tabgen.TabgenWarning, match=r"NOT met(.|\n)*cp exceeds it .* within temperature"):
        tabgen.build(config(tolerance=1e-7), tmp_path / "table.nc")


@pytest.mark.slow
def test_second_run_compiles_nothing(tmp_path):
    code = f"""
from numba.core import event
import tabgen
with event.install_recorder("numba:compile") as recorder:
    table = tabgen.build({BINARY!r}, {str(tmp_path / "table.nc")!r})
    table.tabgen.lookup(temperature=300, pressure=1e6, mass_fraction_R32=0.5)
print(len(recorder.buffer))
"""
    with tabgen.build(BINARY, tmp_path / "first.nc") as first:
        first.tabgen.lookup(temperature=300, pressure=1e6, mass_fraction_R32=0.5)
    assert run_python(code) == "0\n"


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.toml")), ids=lambda path: path.name)
def test_example_configs_are_valid(path):
    assert tabgen.build(path).phase.size > 1000


@pytest.mark.slow
def test_builds_and_look_ups_from_four_threads_with_one_hdf5(tmp_path):
    code = f"""
import sys
from concurrent.futures import ThreadPoolExecutor
import tabgen

def work(number):
    table = tabgen.build({config()!r}, f"table-{{number}}.nc")
    return float(table.tabgen.lookup("viscosity", temperature=300, density=10).viscosity)

with ThreadPoolExecutor(4) as pool:
    print("h5py" in sys.modules, *pool.map(work, range(12)), "h5py" in sys.modules)
"""
    _, *values, has_h5py = run_python(code, cwd=tmp_path).split()
    assert has_h5py == "False" and len(values) == 12 and len(set(values)) == 1 and float(values[0]) > 0


@pytest.mark.slow
def test_a_build_without_isal_holds_the_same(tmp_path):
    run_python(
        f"import sys; sys.modules['isal'] = None; import tabgen; tabgen.build({config()}, 'plain.nc')", cwd=tmp_path
    )
    with xr.open_dataset(tmp_path / "plain.nc") as table:
        same(table.viscosity, tabgen.build(config()).viscosity, 0)


def test_verifying_frees_what_it_prepared_without_the_collector(tmp_path):
    def prepared():
        return len([each for each in gc.get_objects() if type(each) is Prepared])

    gc.collect()
    gc.disable()
    try:
        before = prepared()
        tabgen.build(config("R134a"), tmp_path / "table.nc").close()
        assert prepared() == before
    finally:
        gc.enable()
