"""Data sets: their samples, their values and their refusals."""

import CoolProp.CoolProp as CP
import numpy as np
import pytest
import xarray as xr
from helpers import K, close, same
from scipy import stats

import tabgen
from tabgen._datasets.sample_sweep import SampleSweep

REDUCED = {"reduced_temperature": (0.6, 1.15), "reduced_pressure": (0.01, 2.5)}
FLUIDS = ["R32", "R454B", "R32/R1234yf"]


def sampled(fluids=FLUIDS, **options):
    return tabgen.dataset(fluids, **{"samples": 32, "variables": ["density", "viscosity"], **REDUCED, **options})


def test_a_pure_fluids_values_are_coolprops():
    data = sampled(["R32", "propane"], samples=64).compute()
    assert data.density.dims == ("fluid", "sample") and list(data.fluid.values) == ["R32", "propane"]
    for fluid in data.fluid.values:
        own = data.sel(fluid=fluid)
        close(own.temperature, own.reduced_temperature * CP.PropsSI("Tcrit", fluid), 1e-5)
        close(own.pressure, own.reduced_pressure * CP.PropsSI("pcrit", fluid), 1e-4)
        close(own.density, CP.PropsSI("D", "T", own.temperature.values, "P", own.pressure.values, fluid), 1e-6)
    close(data.mass_fraction_R32.mean("sample"), [1, 0], 0)


def test_reduced_states_count_from_each_compositions_own_critical_point():
    data = sampled(["R32/R1234yf"]).isel(fluid=0).compute()
    state = {name: data[name].values for name in ("temperature", "pressure", "mass_fraction_R32")}
    exact = tabgen.properties(["R32", "R1234yf"], variables=["density", "critical_temperature"], **state)
    close(data.density, exact.density, 1e-7)
    close(data.temperature / data.reduced_temperature, exact.critical_temperature, 1e-9)
    assert np.ptp(exact.critical_temperature.values) > 10


@pytest.mark.parametrize("method", ["sobol", "latin_hypercube", "random"])
def test_compositions_cover_the_simplex_evenly(method):
    state = {"temperature": 400, "density": (1, 2)}
    data = tabgen.dataset("R32/R125/R134a", samples=1000, method=method, variables="cp", **state).compute()
    fractions = [data[f"mass_fraction_{name}"].values.ravel() for name in ("R32", "R125", "R134a")]
    close(sum(fractions), 1, 1e-12)
    assert all(stats.kstest(each, stats.beta(1, 2).cdf).pvalue > 0.01 for each in fractions)
    assert stats.kstest(data.density.values.ravel(), stats.uniform(1, 1).cdf).pvalue > 0.01


def test_one_seed_gives_one_data_set_whatever_the_chunks_workers_and_other_fluids(tmp_path):
    state = {"samples": 20_000, "temperature": (250, 400), "pressure": (1e5, 5e6), "variables": "density"}
    alone = tabgen.dataset("R134a", **state).compute()
    among = tabgen.dataset(["CO2", "R134a"], chunks=100, workers=2, output=tmp_path / "a.nc", **state)
    for name in ("temperature", "pressure", "density"):
        same(among[name].sel(fluid="R134a"), alone[name][0], 0)
    assert not np.isin(tabgen.dataset("R134a", seed=1, **state).temperature, alone.temperature).any()


def test_it_is_lazy(monkeypatch):
    monkeypatch.setattr(SampleSweep, "values", lambda *arguments: pytest.fail("computed too early"))
    assert sampled().density.chunks


def test_several_models_give_their_dimension():
    models = {K: ["default", "mclinden2000"]}
    data = sampled(["R32", "R410A"], variables=K, models=models).compute()
    assert data[K].dims == (f"{K}_model", "fluid", "sample")
    own = data.sel(fluid="R410A")
    exact = tabgen.properties("R410A", models=models, temperature=own.temperature, pressure=own.pressure)
    same(own[K], exact[K], 1e-7)


def test_each_fluid_keeps_its_sources_through_sel_and_concat():
    joined = xr.concat([sampled(["R32", "Water"]), sampled(["R454B"])], "fluid")
    water, blend = (joined.sel(fluid=name) for name in ("Water", "R454B"))
    assert "Wagner" in water.equation_of_state.item() and "Wagner" not in blend.equation_of_state.item()
    assert "IAPWS" in water.viscosity_models.item() and blend.components.item() == "R32, R1234yf"
    assert tabgen.__version__ in blend.computed_by.item()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fluids": ["R32", "R999"]}, "R999"),
        ({"fluids": ["R32", "R32"]}, "R32 is listed twice"),
        ({"fluids": [{"R32": 0.5, "R125": 0.5}]}, "a name or a list"),
        ({"fluids": ["R134a", "Water"], "models": {K: "latini1992"}}, "^Water: "),
        ({"reduced_temperature": (1.2, 0.6)}, "must rise"),
        ({"reduced_pressure": (-1, 1)}, "pressure"),
        ({"reduced_pressure": (0.1, 1, 2)}, "a low and a high"),
        ({"density": (1, 2)}, "Give one of"),
        ({"samples": 0}, "samples"),
        ({"method": "halton"}, "sobol"),
        ({"variables": ["exergy"]}, "tabgen variables"),
        ({"mass_fraction_CO2": (0, 0.1)}, "no mixture"),
    ],
)
def test_bad_input_is_refused_before_any_work(options, message, tmp_path):
    with pytest.raises(tabgen.InputError, match=message):
        sampled(output=tmp_path / "data.nc", **options)
    assert not list(tmp_path.iterdir())
