"""The pair of pressure and internal energy, and the slopes of density by pressure and enthalpy."""

import numpy as np
import pytest
import xarray as xr
from CoolProp import CoolProp
from helpers import DATA, TWO_PHASE, VALID, close, config, relative, slow

import tabgen

SLOPES = ["drho_dp_h", "drho_dh_p"]


def states_of(fluid, count, **fractions):
    """From subcooled liquid through both phases to, for most fluids, superheated vapour."""
    random = np.random.default_rng(0)
    line = tabgen.properties(fluid, temperature=random.uniform(255, 295, count), quality=0, **fractions)
    state = {"pressure": line.pressure.values, "enthalpy": line.enthalpy.values + random.uniform(-2e4, 3.4e5, count)}
    return tabgen.properties(fluid, **state, **fractions), state | fractions


@pytest.mark.parametrize("fluid", ["R134a", "CO2", "Propane"])
def test_models_agree_with_coolprop(fluid):
    exact, state = states_of(fluid, 40)
    found, peer = tabgen.properties(fluid, variables=SLOPES, **state), CoolProp.AbstractState("HEOS", fluid)
    assert 0.2 < (exact.phase == TWO_PHASE).mean() < 1
    for k in range(40):
        peer.update(CoolProp.DmassT_INPUTS, float(exact.density[k]), float(exact.temperature[k]))
        slope = peer.first_two_phase_deriv if exact.phase[k] == TWO_PHASE else peer.first_partial_deriv
        close(found.drho_dp_h[k], slope(CoolProp.iDmass, CoolProp.iP, CoolProp.iHmass), 1e-7)
        close(found.drho_dh_p[k], slope(CoolProp.iDmass, CoolProp.iHmass, CoolProp.iP), 1e-7)


@pytest.mark.parametrize("fluid", ["R454C", "R455A"])
def test_models_of_blends_agree_with_differences_of_the_flash(fluid):
    _, state = states_of(fluid, 60)
    found = tabgen.properties(fluid, variables=SLOPES, **state)
    for name, varied in zip(SLOPES, state):
        low, high = (tabgen.properties(fluid, **state | {varied: state[varied] * (1 + step)}) for step in (-1e-5, 1e-5))
        close(found[name], (high.density - low.density) / (high[varied] - low[varied]), 2e-5)


@pytest.mark.parametrize("fluid", ["R134a", "Water", "R454C"])
def test_models_answer_to_pressure_and_internal_energy(fluid):
    random = np.random.default_rng(1)
    exact = tabgen.properties(fluid, temperature=random.uniform(280, 450, 300), density=random.uniform(1, 950, 300))
    found = tabgen.properties(fluid, pressure=exact.pressure, internal_energy=exact.internal_energy)
    close([found.temperature, found.density], [exact.temperature, exact.density], 1e-7)


@pytest.mark.parametrize(
    ("name", "fluid", "fractions"),
    [
        ("R134a", "R134a", {}),
        ("R454B", "R454B", {}),
        ("R454B p-h", "R454B", {}),
        slow("default CO2", "CO2", {}),
        slow("R32/R1234yf", ["R32", "R1234yf"], {"mass_fraction_R32": 0.215}),
    ],
)
def test_tables_agree_with_the_models(table, name, fluid, fractions):
    whole, state = states_of(fluid, 1500, **fractions)
    exact = tabgen.properties(fluid, variables=SLOPES, **state)
    found = table(name).tabgen.lookup([*SLOPES, "status", "phase"], outside="nan", **state)
    inside = (found.phase >= 0).values
    assert inside.mean() > 0.7 and (found.phase == whole.phase)[inside].all()
    for each in SLOPES:
        errors = relative(found[each], exact[each])
        assert np.percentile(errors[inside], 99) < 2e-3 and (errors[found.status == VALID] <= 0.01).all()


@pytest.mark.parametrize(("name", "resolved"), [("CO2", False), slow("default CO2", True)])
def test_beside_the_critical_point_they_are_right_or_marked(table, name, resolved):
    state = {"pressure": 74.5e5, "enthalpy": np.linspace(3e5, 3.7e5, 50)}
    found = table(name).tabgen.lookup([*SLOPES, "status"], **state)
    errors = relative(found[SLOPES].to_array(), tabgen.properties("CO2", variables=SLOPES, **state).to_array())
    assert (errors[:, (found.status == VALID).values | resolved] <= 0.01).all() and np.isfinite(errors).all()


def test_format_1_gives_them_too():
    state = {"pressure": 8e5, "enthalpy": [1.9e5, 3e5], "mass_fraction_R32": 0.5}
    exact = tabgen.properties(["R32", "R125"], variables=SLOPES, **state)
    close(xr.open_dataset(DATA / "format-1.nc").tabgen.lookup(SLOPES, **state).to_array(), exact.to_array(), 0.01)


def test_a_table_without_their_sources_says_so():
    table = tabgen.build(config(output={"variables": ["cp", "drho_dT"]}))
    with pytest.raises(tabgen.InputError, match="drho_dp_h needs speed_of_sound"):
        table.tabgen.lookup(SLOPES, temperature=300, density=10)
