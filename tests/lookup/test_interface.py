import contextlib
import pickle
from concurrent.futures import ThreadPoolExecutor

import dask.array as da
import numpy as np
import pint
import pytest
import xarray as xr
from helpers import EXTRAPOLATED, UNDEFINED, K, close, config, random_states, run_python, same, same_results, span
from hypothesis import given, settings
from hypothesis import strategies as st

import tabgen

STATE = {"temperature": 300.0, "density": 20.0, "mole_fraction_R32": 0.7}
MODEL = f"{K}_model"


@pytest.fixture
def small(table):
    return table("small")


def test_kinds_of_input(small):
    expected = small.tabgen.lookup("cp", **STATE).cp
    units = pint.UnitRegistry()
    for temperature in (
        300,
        "26.85 degC",
        [300, 300],
        np.full((2, 3), 300.0),
        units.Quantity([26.85], "degC"),
        xr.DataArray([26.85], attrs={"units": "degC"}),
    ):
        found = small.tabgen.lookup("cp", **STATE | {"temperature": temperature}).cp
        assert found.shape == np.shape(getattr(temperature, "magnitude", temperature))
        close(found, expected, 1e-12)


def test_labels_are_kept_and_dask_stays_lazy(small):
    temperature = xr.DataArray([300.0, 310.0], {"time": [0, 5]})
    density = xr.DataArray(da.from_array([10.0, 20.0, 30.0], chunks=2), {"probe": list("abc")})
    found = small.tabgen.lookup([K, "phase"], **STATE | {"temperature": temperature, "density": density})
    assert isinstance(found[K].data, da.Array) and found[K].dims == (MODEL, "time", "probe")
    close(found[K].sel(time=0, probe="b"), small.tabgen.lookup(K, **STATE)[K], 1e-13)
    assert found[K].units == "W m-1 K-1"


def test_after_selection_and_transposition(small):
    expected = small.tabgen.lookup(K, **STATE | {"mole_fraction_R32": 0.6})[K]
    state = {"temperature": 300.0, "density": 20.0}
    close(small.sel(mole_fraction_R32=0.6).tabgen.lookup(K, **state)[K], expected, 1e-13)
    for changed in (
        small.transpose(*reversed(list(small.dims))),
        small.isel(temperature=slice(None, None, -1)),
        small.sel(temperature=slice(270, 340)),
        small.chunk(temperature=5),
    ):
        close(changed.tabgen.lookup(K, mole_fraction_R32=0.6, **state)[K], expected, 1e-13)
    close(small.sel(temperature=300).tabgen.lookup(K, density=20, mole_fraction_R32=0.6)[K], expected, 1e-13)
    close(small.sel({MODEL: "mclinden2000"}).tabgen.lookup(K, mole_fraction_R32=0.6, **state)[K], expected[1], 1e-13)
    with pytest.raises(tabgen.OutOfRangeError, match="mole_fraction_R32"):
        small.sel(mole_fraction_R32=0.6).tabgen.lookup(**STATE)


@pytest.mark.slow
def test_the_other_basis(table, small):
    mass = 0.7 * 52.024 / (0.7 * 52.024 + 0.3 * 120.0214)
    for count in (1, 100):
        found = small.tabgen.lookup(
            ["cp", "entropy"], temperature=np.full(count, 300), density=20, mass_fraction_R32=mass
        )
        close(found.to_array().T, np.tile(small.tabgen.lookup(["cp", "entropy"], **STATE).to_array(), (count, 1)), 1e-9)
    close(table("R32/R1234yf").tabgen.lookup("cp", **STATE).cp, tabgen.properties(["R32", "R1234yf"], **STATE).cp, 1e-4)


def test_changed_table_gives_no_stale_answer(small):
    small.load()
    before = small.tabgen.lookup("viscosity", **STATE).viscosity
    small["viscosity"].values[:] *= 2
    close(small.tabgen.lookup("viscosity", **STATE).viscosity, 2 * before, 1e-12)
    small["viscosity"] = small.viscosity * 2
    close(small.tabgen.lookup("viscosity", **STATE).viscosity, 4 * before, 1e-12)
    small["doubled"] = 2 * small.temperature + 0 * small.cp
    close(small.tabgen.lookup("doubled", **STATE).doubled, 600, 1e-12)
    small["enthalpy"] += 5e4
    with pytest.raises(tabgen.TableError, match="enthalpy no longer agrees"):
        small.tabgen.lookup("enthalpy", **STATE | {"density": 500})


def test_masked_node_spares_its_neighbours(small):
    masked = small.assign(cp=small.cp.where(small.temperature != 305))
    state = {"density": float(small.density[3]), "mole_fraction_R32": 0.6}
    found = masked.tabgen.lookup("cp", temperature=[300, 305], **state).cp
    close(found[0], small.cp.sel(temperature=300, **state), 1e-12)
    assert np.isnan(found[1])


def test_outside_the_table(small):
    state = STATE | {"temperature": [400, 450, np.nan]}
    with pytest.raises(tabgen.OutOfRangeError, match="temperature is outside the table's range of 250 to 400 K"):
        small.tabgen.lookup(**state)
    found = small.tabgen.lookup(outside="nan", **state).isel({MODEL: 0})
    assert found.cp.isnull().values.tolist() == [False, True, True] and found.status[1] == UNDEFINED
    found = small.tabgen.lookup(outside="nearest", **state).isel({MODEL: 0})
    assert found.cp[1] == found.cp[0] and found.status[1] == EXTRAPOLATED and np.isnan(found.cp[2])
    assert np.isnan(small.tabgen.lookup("cp", **STATE | {"density": np.nan}).cp)
    with pytest.raises(tabgen.OutOfRangeError, match="density is outside"):
        small.tabgen.lookup(temperature=300, pressure=10, mole_fraction_R32=0.5)
    with pytest.raises(tabgen.OutOfRangeError, match="no such state"):
        small.tabgen.lookup(temperature=390, quality=0.5, mole_fraction_R32=0.5)


def test_phase_with_too_few_nodes_is_refused():
    table = tabgen.build(config(temperature=300, density=[1, 2, 3, 4, 1300]))
    with pytest.raises(tabgen.OutOfRangeError, match="too few nodes"):
        table.tabgen.lookup("cp", density=1250)


def test_interpolator_pickles_and_serves_threads(small):
    fast = pickle.loads(pickle.dumps(small.tabgen.interpolator(["viscosity", "cp", "entropy", "pressure", "quality"])))
    assert [type(value) for value in fast(**STATE)] == [float] * 5
    random = np.random.default_rng(0)
    states = {
        "temperature": random.uniform(250, 400, 500),
        "density": random.uniform(1, 1400, 500),
        "mole_fraction_R32": random.random(500),
    }
    with ThreadPoolExecutor(4) as pool:
        one_by_one = list(pool.map(lambda k: fast(**{key: values[k] for key, values in states.items()}), range(500)))
        labelled = list(pool.map(lambda name: small.tabgen.lookup(name, **states)[name], fast.variables))
    same(np.transpose(one_by_one), fast(**states), 1e-11)
    same(labelled, fast(**states), 1e-11)
    assert np.isfinite(labelled[3]).all()
    with pytest.raises(tabgen.InputError, match="one value per model"):
        small.tabgen.interpolator(K)


@pytest.mark.parametrize("name", ["R134a T-p", "R454B p-h", "R454B", "R32/R1234yf", "ternary"])
def test_bulk_and_single_lookups_agree(table, name):
    table = table(name)
    states = random_states(table, 2000)
    fast = table.tabgen.interpolator(["density", "pressure", "entropy", "viscosity", "cp"], outside="nan")
    one_by_one = np.transpose([fast(**dict(zip(states, values))) for values in zip(*states.values())])
    assert np.isfinite(one_by_one[3]).mean() > 0.2
    same(fast(**states), one_by_one, 1e-10)


@pytest.mark.slow
def test_needs_only_the_file_and_reads_only_what_it_uses(table_path):
    code = f"""
import sys, tabgen, xarray as xr
table = xr.open_dataset({str(table_path("small"))!r})
table.tabgen.lookup("viscosity", **{STATE})
heavy = [name for name in sys.modules if "CoolProp" in name or "_transport" in name or "_eos" in name]
print(table.cp.variable._in_memory, heavy)
"""
    assert run_python(code) == "False []\n"


@pytest.mark.slow
def test_window_of_a_first_lookup_changes_nothing(table):
    main, state = table("R32/R1234yf"), {"temperature": [250, 300, 352], "density": [1250, 500, 300]}
    for fraction in (0.0, 0.33, 0.35, 1.0):
        first = table("R32/R1234yf").tabgen.lookup(mass_fraction_R32=fraction, **state)
        same_results(first, main.tabgen.lookup(mass_fraction_R32=fraction, **state), rtol=1e-12)


KEYS = [
    "temperature",
    "density",
    "pressure",
    "enthalpy",
    "entropy",
    "quality",
    "internal_energy",
    "mole_fraction_R32",
    "mass_fraction_R32",
    "mole_fraction_R125",
    "cp",
    "method",
    "outside",
    "variables",
]
VALUES = (
    st.floats()
    | st.floats(0, 1)
    | st.floats(250, 400)
    | st.floats(1e5, 1e6)
    | st.integers()
    | st.none()
    | st.text(max_size=6)
    | st.lists(st.floats(), max_size=3)
    | st.sampled_from(["nan", "nearest", "1 bar", 1j, {}, [[1], [1, 2]], 10**400])
)


@pytest.fixture(scope="module")
def tiny():
    return tabgen.build(
        config(["R32", "R125"], mole_fraction_R32=span(0, 1, 3), temperature=span(250, 400, 12))
    ).compute()


@pytest.mark.slow
@settings(max_examples=400)
@given(
    st.sampled_from([KEYS[:2], KEYS[2:4], KEYS[0:3:2], KEYS[2:5:2], KEYS[0:6:5], KEYS[1:7:5], KEYS[2:6:3]]),
    st.tuples(VALUES, VALUES),
    st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=1),
    st.sampled_from(["error", "nan", "nearest"]),
)
def test_no_argument_ends_in_a_traceback(tiny, pair, values, extra, outside):
    arguments = dict(zip(pair, values)) | {"mole_fraction_R32": 0.5, "outside": outside} | extra
    with contextlib.suppress(tabgen.TabgenError):
        assert not np.isinf(tiny.tabgen.lookup(**arguments).to_array()).any()


@pytest.mark.slow
def test_many_states_of_a_large_table_come_back_in_their_own_order(table):
    """They are sorted on the way, in several runs."""
    main = table("R32/R1234yf")
    fast, state = main.tabgen.interpolator(["enthalpy", "entropy"], outside="nan"), random_states(main, 270_001)
    state["temperature"][[5, 6, 7, -1]] = np.nan, np.inf, 1.0, 420.0
    pieces = [fast(**{key: values[k : k + 9000] for key, values in state.items()}) for k in range(0, 270_001, 9000)]
    found, expected = np.array(fast(**state)), np.concatenate(pieces, axis=1)
    known = np.isfinite(expected)
    assert known.mean() > 0.99 and not known[:, 5:8].any() and (np.isfinite(found) == known).all()
    close(found[known], expected[known], 1e-12)
