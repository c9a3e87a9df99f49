"""Tables that exceed the memory budget, lazy tables, and lazy look-ups."""

import pickle
import warnings
from collections import Counter

import dask.array as da
import numpy as np
import pytest
from helpers import K, close, config, quick_only, random_states, same, same_results, span

import tabgen
from tabgen._lookup.grid import Grid
from tabgen._lookup.memory import copies, runner
from tabgen._lookup.memory.budget import SETTING
from tabgen._lookup.memory.windows import node_count
from tabgen._lookup.prepared import needs_of
from tabgen._tables.sweep import Sweep

NAMES = ["temperature", "density", "pressure", "entropy", "viscosity", "liquid_viscosity", "phase", "status"]
PAIRS = ["temperature density", "temperature pressure", "pressure enthalpy", "density pressure", "pressure quality"]


@pytest.fixture
def prepared(monkeypatch):
    """The bytes of each table that the core prepares for a look-up."""
    made = []

    class Counted(runner.Prepared):
        def __init__(self, grid, wanted, window):
            super().__init__(grid, wanted, window)
            made.append(node_count(grid, window) * needs_of(grid, wanted).bytes_per_node)

    monkeypatch.setattr(runner, "Prepared", Counted)
    return made


def states_by(table, pair, count=600):
    state = random_states(table, count)
    found = table.tabgen.lookup(outside="nan", **state)
    kept = (found.phase != 3).values | (pair != "temperature pressure")
    given = {name: found[name].values[kept] for name in pair.split()}
    return given | {name: values[kept] for name, values in state.items() if "fraction" in name}


@pytest.mark.parametrize("pair", quick_only(PAIRS, "temperature density", "pressure enthalpy"))
@pytest.mark.parametrize(("name", "budget"), [("R134a", 12), ("R32/R1234yf", 100), ("ternary", 100)])
def test_a_small_budget_changes_no_answer(table, monkeypatch, prepared, name, budget, pair):
    whole = table(name)
    state = states_by(whole, pair, 150 if name == "R134a" else 12)
    expected = whole.tabgen.lookup(NAMES, outside="nan", **state)
    prepared.clear()
    monkeypatch.setenv(SETTING, f"{budget}MB")
    found = table(name).tabgen.lookup(NAMES, outside="nan", **state)
    assert len(prepared) > 1 and max(prepared) < budget * 1e6
    assert expected.density.notnull().any()
    same(found[NAMES].to_array(), expected[NAMES].to_array(), 1e-8)


def test_a_coarse_copy_is_small_and_holds_the_tables_own_nodes(table):
    whole = table("R134a")
    grid = Grid(whole)
    coarse = copies.coarse(grid, grid.whole, ["pressure"]).pressure
    assert coarse.size < whole.pressure.size / 2
    same(coarse, whole.pressure.load().sel(temperature=coarse.temperature, density=coarse.density), 0)


def test_states_outside_are_refused_or_clamped_as_in_the_whole(table, monkeypatch):
    state = {"pressure": [1e6, 1e6, 1e6, 10, np.nan], "enthalpy": [3e5, 9e5, 0, 4.5e5, 3e5]}
    expected = table("R134a").tabgen.lookup(NAMES, outside="nearest", **state)
    monkeypatch.setenv(SETTING, "3MB")
    turned = table("R134a").isel(temperature=slice(None, None, -1))
    same(turned.tabgen.lookup(NAMES, outside="nearest", **state).to_array(), expected.to_array(), 1e-8)
    with pytest.raises(
        tabgen.OutOfRangeError, match="temperature is outside the table's range of 230 to 425 K.*2 more"
    ):
        turned.tabgen.lookup(NAMES, **state)


@pytest.mark.slow
def test_a_state_whose_row_was_misjudged_finds_its_own(table, monkeypatch):
    state = states_by(table("R134a"), "pressure enthalpy", 30)
    expected = table("R134a").tabgen.lookup("temperature", **state).temperature
    monkeypatch.setenv(SETTING, "2MB")
    monkeypatch.setattr(runner._Call, "_estimated_rows", lambda self, inputs: np.full(inputs[0].size, 330.0))
    close(table("R134a").tabgen.lookup("temperature", **state).temperature, expected, 1e-9)


@pytest.mark.slow
def test_derivatives_interpolators_exports_and_plots_work_in_parts(table, monkeypatch, tmp_path):
    state = {"pressure": 1e6, "enthalpy": np.array([2e5, 3e5, 4.6e5])}

    def answers(source):
        fast = pickle.loads(pickle.dumps(source.tabgen.interpolator(["density", "temperature"])))
        report = source.tabgen.export(
            tmp_path / "out", "csv", temperature=(300, 330, 7), pressure=(1e6, 2e6, 3), phase="liquid"
        )
        assert source.tabgen.plot(kind="isotherms").lines
        slopes = source.tabgen.derivative("pressure", "temperature", **state).pressure.values
        return [*np.ravel(fast(**state)), *fast(pressure=1e6, quality=0.5), *slopes, report["density"]]

    expected = answers(table("R134a"))
    monkeypatch.setenv(SETTING, "5MB")
    with pytest.warns(tabgen.TabgenWarning, match="read in parts"):
        close(answers(table("R134a")), expected, 1e-6)


def test_an_edit_reaches_what_derives_from_it_in_a_part_without_witnesses(table, monkeypatch):
    monkeypatch.setenv(SETTING, "1MB")
    edited = table("R134a").isel(temperature=slice(-5, None), density=slice(20)).load()
    assert edited.tabgen.lookup("prandtl", temperature=424, density=1).prandtl > 0
    edited[K] *= 0.86
    with pytest.raises(tabgen.TableError, match="prandtl derives from"):
        edited.tabgen.lookup("prandtl", temperature=424, density=1)


@pytest.mark.parametrize("text", ["much", "0", "-5MB", "5 parsecs"])
def test_a_budget_that_is_no_size(table, monkeypatch, text):
    monkeypatch.setenv(SETTING, text)
    with pytest.raises(tabgen.InputError, match=SETTING):
        table("R134a").tabgen.lookup(temperature=300, density=10)


@pytest.mark.parametrize("budget", ["", "1MB"])
def test_no_chunk_of_a_lazy_table_is_computed_twice_in_a_call(monkeypatch, tmp_path, budget):
    computed, block = Counter(), Sweep.block

    def counted(self, *nodes):
        computed[nodes[0][0]] += 1
        return block(self, *nodes)

    monkeypatch.setattr(Sweep, "block", counted)
    lazy = tabgen.build(config(temperature=span(250, 400, 100), density=span(1, 1450, 60)), chunks=600)
    state = {"pressure": np.linspace(5e5, 5e6, 9), "enthalpy": np.linspace(2e5, 4.3e5, 9)}
    expected = lazy.compute().tabgen.lookup(**state)
    monkeypatch.setenv(SETTING, budget)
    for call in (
        lambda: same_results(lazy.tabgen.lookup(**state), expected, rtol=1e-8),
        lambda: lazy.tabgen.interpolator(["cp"])(**state),
        lambda: lazy.tabgen.export(tmp_path / "out", "csv", temperature=(340, 380, 5), pressure=(1e5, 1e6, 3)),
        lambda: lazy.tabgen.plot(kind="isotherms"),
    ):
        computed.clear()
        call()
        assert set(computed.values()) == {1}


def test_a_lazy_look_up_prepares_once(table, prepared):
    fractions = da.linspace(0, 1, 200, chunks=10)
    found = table("small").tabgen.lookup("cp", temperature=300, density=10, mole_fraction_R32=fractions)
    assert not prepared and found.compute().cp.notnull().all() and len(prepared) == 1


def count_preparations():
    runner.made, original = [], runner.Prepared.__init__

    def counted(self, *arguments):
        runner.made.append(self)
        original(self, *arguments)

    runner.Prepared.__init__ = counted


@pytest.mark.slow
@pytest.mark.parametrize("loaded", [False, True])
def test_on_a_cluster_each_worker_prepares_once_and_the_graph_holds_no_table(table, loaded):
    import cloudpickle
    from distributed import Client

    cloudpickle.register_pickle_by_value(__import__(__name__))
    source = table("R134a").load() if loaded else table("R134a")
    state = {"pressure": da.linspace(5e5, 3e6, 400, chunks=10), "enthalpy": 4.4e5}
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        client.run(count_preparations)
        found = source.tabgen.lookup(["density", "viscosity"], **state)
        assert len(cloudpickle.dumps(dict(found.__dask_graph__()))) < 60e3
        values = found.compute()
        assert set(client.run(lambda: len(runner.made)).values()) <= {0, 1}
    expected = source.tabgen.lookup(["density", "viscosity"], **state | {"pressure": state["pressure"].compute()})
    same(values.to_array(), expected.to_array(), 1e-12)


def scattered(seed):
    shares = np.random.default_rng(seed).uniform(0.2, 0.25, (2, 300))
    return {"pressure": 5e5, "superheat": 5, "mass_fraction_R32": shares[0], "mass_fraction_R125": shares[1]}


@pytest.mark.slow
def test_scattered_compositions_prepare_a_large_ternary_table_only_at_first(table, monkeypatch, prepared):
    source = table("ternary")
    monkeypatch.setenv(SETTING, "150MB")
    expected = source.tabgen.lookup(**scattered(0))
    assert sum(prepared) < 300e6
    prepared.clear()
    same_results(source.tabgen.lookup(**scattered(0)), expected, 1e-12)
    source.tabgen.lookup(**scattered(1))
    assert not prepared


def test_parts_that_are_prepared_again_and_again_bring_a_warning(table, monkeypatch):
    monkeypatch.setenv(SETTING, "3MB")
    source, state = table("R134a"), {"temperature": np.linspace(240, 420, 50), "density": 1}
    with pytest.warns(tabgen.TabgenWarning, match=f"prepares parts of the table again.*{SETTING}=") as told:
        for _ in range(3):
            source.tabgen.lookup("cp", **state)
    monkeypatch.setenv(SETTING, str(told[0].message).split("=")[1].split(",")[0])
    with warnings.catch_warnings(action="error"):
        assert all(source.tabgen.lookup("cp", **state).cp.notnull().all() for _ in range(3))
