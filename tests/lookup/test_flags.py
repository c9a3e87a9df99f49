"""A table's flags are true both ways, and a table answers wherever it can."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import EXTRAPOLATED, UNDEFINED, VALID, VAPOR, close, quick_only, slow, span
from table_flags import exact_states, judged

import tabgen
from tabgen._tables.starter import starter_config

PAIRS = [
    ("temperature", "density"),
    ("temperature", "pressure"),
    ("pressure", "enthalpy"),
    ("temperature", "quality"),
    ("pressure", "quality"),
]
FLUE_GAS = {"Nitrogen": 0.75812, "Water": 0.04771, "Oxygen": 0.1375, "CO2": 0.04703}
WET_NITROGEN = {"fluid": ["Nitrogen", "Water"], "fractions": {"mole_fraction_Nitrogen": 0.95}}


def default_table(folder, fluid, **ranges):
    return tabgen.build(tomllib.loads(starter_config(fluid, ranges)[1]), folder / "table.nc")


def touches_a_flagged_node(table, states):
    """Such a state takes the flag that the models gave the node."""
    axes = [*table.attrs["composition_axes"].split(), *table.attrs["state_axes"].split()]
    flagged = ((table.status >= EXTRAPOLATED) & (table.status < UNDEFINED)).astype(float)
    return flagged.interp({name: xr.DataArray(states[name].to_numpy()) for name in axes}).values > 0


def audit(fluid, table, compositions):
    exact, axes = exact_states(fluid, table, compositions)
    states = pd.concat([judged(table, exact, axes, pair) for pair in PAIRS], ignore_index=True)
    return states, states[(states.error < 1e-3) & ~touches_a_flagged_node(table, states)]


@pytest.mark.parametrize(
    ("name", "fluid"), [("default CO2", "CO2"), ("default R454B", "R454B"), slow("R32/R1234yf", ["R32", "R1234yf"])]
)
def test_no_valid_look_up_is_off_and_few_good_ones_are_flagged(table, name, fluid):
    states, good = audit(fluid, table(name), 60)
    assert (states.error[~states.flagged] <= 0.01).all()
    assert len(good) > 5000 and good.flagged.mean() <= 0.02


@pytest.mark.slow
def test_a_small_glide_is_right_or_flagged(tmp_path):
    pair = ["R32", "Isobutane"]
    table = default_table(tmp_path, pair, temperature="290:400:80", mass_fraction_R32="0:1:5")
    random = np.random.default_rng(0)
    state = {"temperature": random.uniform(295, 340, 600), "mass_fraction_R32": random.uniform(0.8, 1, 20).repeat(30)}
    exact = tabgen.properties(pair, quality=random.random(600), **state)
    found = table.tabgen.lookup(["density", "status"], pressure=exact.pressure, **state)
    valid = (found.status < EXTRAPOLATED).values
    assert 0.1 < valid.mean() < 1
    close(found.density[valid], exact.density[valid], 0.01)

    # Five compositions cannot follow the critical line, but what they give there stays within bounds.
    near = {"temperature": random.uniform(345, 400, 20000), "density": random.uniform(100, 600, 20000)}
    found = table.tabgen.lookup(outside="nan", mass_fraction_R32=random.random(20000), **near)
    assert abs(found.to_array()).max() < 1e10


@pytest.mark.slow
def test_dew_points_of_a_ternary_raise_no_false_alarm(tmp_path):
    blend = ["R32", "R1234yf", "CO2"]
    random = np.random.default_rng(0)
    first, third = random.uniform(0, 0.4, 300), random.uniform(0, 0.15, 300)
    state = {
        "temperature": 273.15,
        "quality": 1,
        "mass_fraction_R32": first,
        "mass_fraction_R1234yf": 1 - first - third,
    }
    exact = tabgen.properties(blend, **state)
    found = default_table(tmp_path, blend).tabgen.lookup(["pressure", "density", "enthalpy", "status"], **state)
    close(found.density, exact.density, 1e-3)
    assert (found.status == exact.status).mean() >= 0.98


@pytest.mark.parametrize("second", quick_only(["pressure", "density", "enthalpy"], "pressure", "density"))
def test_a_gas_with_steam_has_a_table(tmp_path, second):
    fluid = [*FLUE_GAS, "Argon"]
    fractions = {f"mole_fraction_{name}": fraction for name, fraction in FLUE_GAS.items()}
    grids = {
        "pressure": {"temperature": span(400, 700, 20), "pressure": span(0.5e5, 5e5, 20)},
        "density": {"temperature": span(400, 700, 20), "density": span(0.2, 5, 20)},
        "enthalpy": {"pressure": span(0.5e5, 5e5, 20), "enthalpy": span(5.3e5, 12e5, 20)},
    }
    table = tabgen.build({"fluid": fluid, "grid": grids[second] | fractions}, tmp_path / "gas.nc")
    exact = tabgen.properties(fluid, temperature=[433.0, 611.0], pressure=[0.7e5, 3.3e5], **fractions)
    pairs = [tuple(grids[second])] + (
        [("temperature", "pressure"), ("pressure", "enthalpy")] if second == "density" else []
    )
    for pair in pairs:
        found = table.tabgen.lookup(**{name: exact[name].values for name in pair})
        for name in ("temperature", "density", "viscosity", "cp"):
            close(found[name], exact[name], 1e-3)
        assert (found.status == VALID).all() and (found.phase == VAPOR).all()
    assert json.loads(table.attrs["verification"])["variables"]["viscosity"]["mismatched"] == 0


def wet_nitrogen(low, high):
    grid = {"temperature": span(low, high, 12), "pressure": span(1e5, 5e5, 10)}
    return {"fluid": WET_NITROGEN["fluid"], "grid": grid | WET_NITROGEN["fractions"]}


def test_a_table_across_an_unknown_dew_line_answers_above_it_and_warns(tmp_path):
    with pytest.warns(tabgen.TabgenWarning, match="give no value at"):
        table = tabgen.build(wet_nitrogen(290, 400), tmp_path / "wet.nc")
    found = table.tabgen.lookup("density", temperature=[300, 380], pressure=4e5, outside="nan")
    assert found.density.notnull().values.tolist() == [False, True]


def test_verify_fails_when_it_checked_nothing(tmp_path, cli):
    with pytest.warns(tabgen.TabgenWarning, match="give no value at"):
        tabgen.build(wet_nitrogen(280, 300), tmp_path / "wet.nc").close()
    assert "no look-up could be compared" in cli("verify", tmp_path / "wet.nc", status=2)
