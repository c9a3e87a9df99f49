"""The choice of each pure fluid's correlation, entropy scaling, and the stated uncertainty."""

import numpy as np
import pytest
from helpers import EXTRAPOLATED, PREDICTED, REFERENCE_DATA, VALID, K, close, config, needs_reference_data

import tabgen
from tabgen._fluids.database import fluid, fluid_names
from tabgen._maintenance import accuracy
from tabgen._transport.parameters import coefficients
from tabgen._transport.pure.choice import best_viscosity
from tabgen._transport.pure.entropy_scaling import _record
from tabgen._transport.pure.sources import SOURCES

UNCERTAINTIES = ["viscosity_uncertainty", f"{K}_uncertainty"]


@pytest.mark.parametrize(
    ("names", "fraction", "temperature", "pressure", "key", "published"),
    [
        (["R1234yf"], {}, 257.45, 0.685e6, "viscosity", 247.165e-6),
        (["R1234ze(E)"], {}, 301.65, 0.99e6, "viscosity", 186.573e-6),
        (["Butane", "Methane"], {"mole_fraction_Butane": 0.606}, 277.592, 8.37272e6, "viscosity", 108.620e-6),
        (["R13"], {}, 193.10, 0.109e6, K, 0.0886),
        (["R134a", "R1234yf"], {"mole_fraction_R134a": 0.504}, 254.86, 1.01e6, K, 0.0879),
    ],
)
def test_entropy_scaling_check_values(names, fraction, temperature, pressure, key, published):
    state = {"temperature": temperature, "pressure": pressure} | fraction
    close(tabgen.properties(names, models={key: "entropy_scaling"}, **state)[key], published, 0.015)


def test_general_curve_is_scaled_as_the_paper_scales_it(monkeypatch):
    listed = coefficients("entropy_scaling")[K]["fluids"]
    for name in ("R13I1", "Isopentane", "R116"):
        published = listed[name]["xi"]
        monkeypatch.delitem(listed, name)
        close(_record(fluid(name), K)[1], published, 0.015)
    found = tabgen.properties("R1243zf", temperature=280, quality=0, models={K: "entropy_scaling"})
    assert found[f"{K}_status"] == PREDICTED
    with pytest.raises(tabgen.InputError, match="no coefficients are published for R1132a"):
        tabgen.properties("R468A", temperature=280, quality=0, models={"viscosity": "entropy_scaling"})


@pytest.mark.parametrize(
    ("name", "temperature", "key", "expected", "bound"),
    [
        ("R22", 273.3, "viscosity", 216e-6, 0.025),
        ("Pentane", 347.6, "viscosity", 144e-6, 0.035),
        ("R32", 259.9, K, 0.1559, 0.015),
    ],
)
def test_saturated_liquids_as_nist_computes_them(name, temperature, key, expected, bound):
    found = tabgen.properties(name, temperature=temperature, quality=0)
    close(found[key], expected, bound)
    assert found[f"{key}_status"] == VALID


@pytest.mark.parametrize("name", ["Propane", "Isobutane", "Butane", "Ethane", "Propylene", "Ammonia"])
def test_a_refit_reaches_the_triple_point(name):
    for key in ("viscosity", K):
        state = {"temperature": fluid(name).min_temperature + np.array([0.5, 10, 30]), "quality": 0}
        found = tabgen.properties(name, models={key: ["default", "coolprop"]}, **state)
        refit = SOURCES["coolprop"](fluid(name), key)
        temperature, density = found.temperature.values, found.density.values / fluid(name).molar_mass
        close(refit.dilute(temperature) + refit.residual(temperature, density), found[key][1], 0.04)
        assert (found[f"{key}_status"][0] == VALID).all()


@pytest.mark.parametrize("name", fluid_names())
def test_every_fluid_has_sound_values_from_its_chosen_sources(name):
    pure = fluid(name)
    coldest = max(pure.min_temperature + 1, 0.45 * pure.critical_temperature)
    temperature = np.linspace(coldest, 0.95 * pure.critical_temperature, 12)
    found = tabgen.properties(
        name, temperature=temperature, quality=[[0], [1]], variables=["viscosity", K, *UNCERTAINTIES]
    )
    assert (found.to_array() > 0).all() and (found.viscosity[0] > found.viscosity[1]).all()
    assert all(each[part] in SOURCES for each in coefficients("choices")[name].values() for part in ("gas", "dense"))


def test_the_choice_and_its_evidence_are_shown(cli):
    said = cli("fluids", "R22")
    assert "dense fluid: entropy_scaling (mean deviations from 5 computed values: coolprop 20" in said


@needs_reference_data
def test_nists_coefficients_give_nists_check_values():
    points = tabgen.compare(REFERENCE_DATA / "pure-fluids.csv", source="Huber").points
    chosen = [coefficients("choices")[row.fluid][row.property]["dense"] == "nist" for row in points.itertuples()]
    assert sum(chosen) > 20
    close(points.deviation[chosen], np.zeros(sum(chosen)), 0, 2)


@needs_reference_data
def test_few_series_of_pure_fluids_are_off():
    series = accuracy.pure_series(REFERENCE_DATA)
    far = series[series.aad > 10]
    assert len(series) == 256 and series.aad.notna().all() and (series.aad > 3).sum() <= 20
    assert set(zip(far.fluid, far.property, far.phase)) <= set(accuracy.EXPLAINED)


@needs_reference_data
def test_uncertainty_holds_the_measurements():
    points = accuracy.coverage(REFERENCE_DATA)
    assert len(points) > 1000 and points.held.mean() >= 0.9 and points.uncertainty.median(skipna=False) <= 0.05


def test_uncertainty_grows_where_less_is_known():
    def of(name, **state):
        return tabgen.properties(name, variables=UNCERTAINTIES, **state).to_array().values

    liquid = {"temperature": 280, "pressure": 3e6}
    assert (of("R125", **liquid) < 0.035).all() and (of("R125", **liquid) < of("R407C", **liquid)).all()
    assert (of("R1132(E)", **liquid) > 0.1).all() and (of("R134a", temperature=280, pressure=2e8) > 0.1).all()
    assert (of("R134a", temperature=375, density=510) > 2 * of("R125", **liquid)).all()
    assert np.isnan(of("R134a", temperature=280, quality=0.5)).all()
    assert not set(UNCERTAINTIES) & set(tabgen.properties("R134a", **liquid))
    both = tabgen.properties("R410A", variables=UNCERTAINTIES[1], models={K: ["default", "mclinden2000"]}, **liquid)
    assert both[UNCERTAINTIES[1]][1] > 0.1 > both[UNCERTAINTIES[1]][0]


def test_uncertainty_in_a_table(tmp_path):
    table = tabgen.build(config("R454B", output={"variables": ["viscosity", *UNCERTAINTIES]}), tmp_path / "table.nc")
    state = {"temperature": [271.0, 333.0], "density": [1120.0, 31.0]}
    exact = tabgen.properties("R454B", variables=UNCERTAINTIES, **state)
    close(table.tabgen.lookup(UNCERTAINTIES, **state).to_array(), exact.to_array(), 0.05)


def test_solids_are_not_valid():
    assert tabgen.properties("CO2", temperature=[218, 219.5, 219.8], pressure=150e5).status.values.tolist() == [2, 2, 0]
    assert tabgen.properties("R134a", temperature=[172, 200], pressure=5e7).status.values.tolist() == [
        EXTRAPOLATED,
        VALID,
    ]
    assert tabgen.properties("Water", temperature=[295, 300], pressure=[1e5, 6e7]).status.values.tolist() == [VALID] * 2


@pytest.mark.parametrize(
    ("name", "rows"),
    [  # T (K), density (kg/m3), and uPa s: the papers' check values, as the tests of pychemqt quote them
        ("R134a", [(350, 0, 13.77874), (350, 100, 14.70183), (350, 1000, 107.98464)]),
        ("Propane", [(90, 730, 8010.968), (300, 20, 8.230795), (369.89, 220.478, 25.70313), (650, 400, 62.40780)]),
        ("Butane", [(136, 735, 2310.306), (300, 6, 7.382406), (425.125, 228, 24.84327), (500, 500, 96.94796)]),
        ("Isobutane", [(115, 739, 8255.646), (300, 9, 7.454569), (407.81, 225.5, 23.45602), (650, 0, 15.39019)]),
    ],
)
def test_reference_viscosities(name, rows):
    temperature, density, expected = np.array(rows).T
    correlation = best_viscosity(fluid(name))
    found = correlation.dilute(temperature) + correlation.residual(temperature, density / fluid(name).molar_mass)
    close(1e6 * found, expected, 1e-6)


def test_conductivity_of_r1336mzz_z():
    """Perkins and Huber 2020, Table 3. The last has a critical part, which rests on the viscosity."""
    found = tabgen.properties("R1336mzz(Z)", temperature=[300, 300, 450, 450], density=[0, 1363, 0, 500])
    close(found.thermal_conductivity[:3], [0.011056, 0.078701, 0.022723], 5e-5)
    close(found.thermal_conductivity[3], 0.053990, 2e-3)


def test_dense_vapour_of_a_fluid_that_entropy_scaling_serves():
    names = ["viscosity", "viscosity_uncertainty"]
    found = tabgen.properties("R22", variables=names, temperature=333.15, quality=1)
    assert abs(found.viscosity / 15e-6 - 1) < 0.03 and 0.06 < found.viscosity_uncertainty < 0.2


@pytest.mark.parametrize(("name", "key"), [("Helium", "viscosity"), ("Helium", K), ("ParaHydrogen", K)])
def test_cryogens_up_to_room_temperature_and_beyond(name, key):
    temperature = np.geomspace(2 * fluid(name).critical_temperature, 900, 40)
    for pressure in (101325, 2e6):
        found = tabgen.properties(
            name, temperature=temperature, pressure=pressure, models={key: ["default", "coolprop"]}
        )
        close(*found[key], 0.025)
    close(tabgen.properties("Helium", temperature=300, pressure=101325).viscosity, 19.93e-6, 5e-3)
