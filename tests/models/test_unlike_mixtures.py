"""Mixtures that are no refrigerant blends: unlike gases, solutions in water, ammonia/water and impure CO2."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from helpers import PREDICTED, TWO_PHASE, VALID, K, close, relative, span

import tabgen
from tabgen._maintenance.solutions import INCOMPRESSIBLES

TENSION = ["surface_tension", "surface_tension_status", "surface_tension_uncertainty"]


def test_steam_changes_a_gas_little():
    state = {"temperature": 400, "pressure": 30e5}
    wet = tabgen.properties(["Water", "Hydrogen"], mole_fraction_Water=0.02, **state)
    close(wet[K], tabgen.properties("Hydrogen", **state)[K], 0.05)
    flue = tabgen.properties(["Water", "Nitrogen"], mole_fraction_Water=0.1, temperature=700, pressure=[1e5, 100e5])
    assert 1 < flue[K][1] / flue[K][0] < 1.1 and (flue.status == VALID).all()


def test_helium_with_oxygen_thickens_with_pressure_as_its_components_do():
    found = tabgen.properties(["Helium", "Oxygen"], mole_fraction_Helium=0.79, temperature=293.15, pressure=[1e5, 1e7])
    close(found.viscosity[0], 21.8e-6, 0.02)
    assert 1 < found.viscosity[1] / found.viscosity[0] < 1.06


@pytest.mark.parametrize(
    ("fraction", "temperature", "pressure", "measured"),
    [(0.5337, 273.15, 0.4054e6, 10.385e-6), (0.896, 298.15, 2.98066e6, 9.969e-6)],  # by Chuang, and by Betken
)
def test_hydrogen_with_methane_as_measured(fraction, temperature, pressure, measured):
    state = {"temperature": temperature, "pressure": pressure, "mole_fraction_Hydrogen": fraction}
    found = tabgen.properties(["Hydrogen", "Methane"], variables=["viscosity", "viscosity_uncertainty"], **state)
    assert relative(found.viscosity, measured) < found.viscosity_uncertainty < 0.08


def test_hydrogen_dissolves_in_methane_as_measured():
    state = {"temperature": 120.5, "quality": 0, "mole_fraction_Hydrogen": 0.0079}  # doi:10.1016/j.fluid.2014.01.002
    close(tabgen.properties(["Hydrogen", "Methane"], **state).pressure, 0.947e6, 0.07)


@pytest.mark.parametrize("solute", INCOMPRESSIBLES)
def test_solutions_follow_the_fits_of_measurements_that_they_were_fitted_to(solute):
    random = np.random.default_rng(0)
    fractions = random.uniform(0.02, 0.29, 20)
    temperature = random.uniform(276, 303, 20)
    state = {"temperature": temperature, "pressure": 20e5, f"mass_fraction_{solute}": fractions}
    names = ["viscosity", K, "viscosity_uncertainty", f"{K}_uncertainty"]
    found = tabgen.properties([solute, "Water"], variables=names, **state)
    backends = [f"INCOMP::{INCOMPRESSIBLES[solute]}[{fraction}]" for fraction in fractions]
    for key, letter in (("viscosity", "V"), (K, "L")):
        expected = [PropsSI(letter, "T", each, "P", 20e5, name) for each, name in zip(temperature, backends)]
        close(found[key], expected, 0.06)
        assert (relative(found[key], expected) < found[f"{key}_uncertainty"]).all()


def test_a_solution_is_valid_where_it_was_fitted_and_flagged_beyond():
    state = {"temperature": [273.15, 273.15, 350], "pressure": 20e5, "mass_fraction_Ethanol": [0.35, 0.9, 0.35]}
    for order in (["Ethanol", "Water"], ["Water", "Ethanol"]):
        rest = {"mass_fraction_Water": 1 - np.array(state["mass_fraction_Ethanol"])}
        found = tabgen.properties(order, **state, **rest)
        close(found.viscosity[0], 7.03e-3, 0.04)
        assert found.viscosity_status.values.tolist() == [VALID, PREDICTED, PREDICTED]


def test_a_solution_without_a_model_is_flagged_and_says_how_far_off_it_may_be():
    names = ["viscosity", "viscosity_status", "viscosity_uncertainty"]
    state = {"temperature": 298.15, "pressure": 1e5, "mole_fraction_Acetone": [1e-5, 0.15]}
    found = tabgen.properties(["Acetone", "Water"], variables=names, **state)
    assert found.viscosity_status.values.tolist() == [VALID, PREDICTED]
    assert found.viscosity_uncertainty[0] < 0.05 and found.viscosity_uncertainty[1] > 1


def test_surface_tension_of_solutions():
    state = {"temperature": 298.15, "quality": 0, "variables": TENSION}
    found = tabgen.properties(["Ethanol", "Water"], mole_fraction_Ethanol=[0, 0.1, 1], **state)
    close(
        found.surface_tension[[0, 2]], [PropsSI("I", "T", 298.15, "Q", 0, each) for each in ("Water", "Ethanol")], 1e-3
    )
    assert found.surface_tension[1] < 0.55 * found.surface_tension[0] and (found[TENSION[1]] == VALID).all()
    unmeasured = tabgen.properties(["Ammonia", "Water"], mole_fraction_Ammonia=0.3, **state)
    assert unmeasured[TENSION[1]] == PREDICTED and unmeasured[TENSION[2]] > 3 * found[TENSION[2]][1]


def test_ammonia_with_water_boils_as_in_the_charts():
    found = tabgen.properties(["Ammonia", "Water"], pressure=101325, quality=0, mass_fraction_Ammonia=[0, 0.2548, 1])
    close(found.temperature[[0, 2]], [PropsSI("T", "P", 101325, "Q", 0, each) for each in ("Water", "Ammonia")], 1e-5)
    assert 300 < found.temperature[1] < 315
    cool = tabgen.properties(["Ammonia", "Water"], pressure=5e5, temperature=293.15, mass_fraction_Ammonia=0.25)
    close(cool.density, PropsSI("D", "T", 293.15, "P", 5e5, "INCOMP::MAM[0.25]"), 0.01)


@pytest.mark.slow
def test_ammonia_with_water_has_a_table_over_composition_and_a_chart(tmp_path):
    pair = ["Ammonia", "Water"]
    grid = {
        "temperature": span(280, 460, 60),
        "density": span(0.05, 1010, 120),
        "mass_fraction_Ammonia": span(0, 1, 11),
    }
    table = tabgen.build({"fluid": pair, "grid": grid}, tmp_path / "table.nc")
    state = {"pressure": 10e5, "quality": [[0], [0.4], [1]], "mass_fraction_Ammonia": [0.13, 0.42, 0.77]}
    found = table.tabgen.lookup(["temperature", "phase"], **state)
    close(found.temperature, tabgen.properties(pair, **state).temperature, 2e-4)
    assert (found.phase[1] == TWO_PHASE).all()
    bubble, dew = (line.get_ydata() for line in table.tabgen.plot(kind="tx", pressure=10e5).lines[:2])
    assert (np.diff(bubble) < 0).all() and (dew[1:-1] > bubble[1:-1]).all()


@pytest.mark.parametrize("impurity", ["SulfurDioxide", "HydrogenChloride", "Chlorine", "Ammonia", "Ethanol", "Neon"])
def test_a_trace_leaves_impure_carbon_dioxide_its_values(impurity):
    state = {"temperature": 280, "pressure": 10e6, "mole_fraction_Nitrogen": 0.02}
    without = tabgen.properties(["Nitrogen", "CO2"], **state)
    found = tabgen.properties(["Nitrogen", impurity, "CO2"], **state, **{f"mole_fraction_{impurity}": 1e-5})
    close(found.density, without.density, 1e-4)
    assert found.status <= PREDICTED


def test_a_trace_without_parameters_is_flagged_in_two_phases_too():
    with pytest.warns(tabgen.TabgenWarning, match="or a trace"):
        found = tabgen.properties(["Water", "R134a"], mole_fraction_Water=[1e-4, 0.3], temperature=280, quality=0.5)
    close(found.pressure[0], tabgen.properties("R134a", temperature=280, quality=0.5).pressure, 1e-3)
    assert found.status[0] == PREDICTED and np.isnan(found.pressure[1])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("MEG-30%", "no brines"),
        ("INCOMP::MEA[0.35]", "no brines"),
        ("LiBr", "no brines"),
        ("humid air", "HAPropsSI"),
        ("POE32", "no oils"),
        ("mineral oil", "no oils"),
    ],
)
def test_what_is_not_covered_is_refused_by_name(name, message):
    with pytest.raises(tabgen.InputError, match=message):
        tabgen.properties(name, temperature=280, pressure=1e5)
