"""Results that come when asked for by name, against CoolProp, and stored in tables."""

import CoolProp.CoolProp as CP
import numpy as np
import pytest
import xarray as xr
from helpers import close, config, quick_only, same, span

import tabgen
from tabgen._vocabulary.variables import DENSITY_SLOPES, DERIVED, OF_THE_MODELS

STATES = {"temperature": np.array([260.0, 300.0, 340.0, 400.0]), "pressure": np.array([2e6, 2e5, 1e6, 6e6])}
IN_COOLPROP = {
    "expansion_coefficient": "isobaric_expansion_coefficient",
    "isothermal_compressibility": "isothermal_compressibility",
    "fundamental_derivative": "fundamental_derivative_of_gas_dynamics",
    "gibbs_energy": "G",
    "ideal_gas_cp": "Cp0mass",
    "acentric_factor": "acentric",
}


@pytest.mark.parametrize("fluid", ["R134a", "MM", "Water"])
def test_results_of_a_state_are_coolprops(fluid):
    warm = STATES | {"temperature": STATES["temperature"] + 30}
    names = [*IN_COOLPROP, "residual_entropy"]
    found = tabgen.properties(fluid, variables=names, reference_state="native", **warm)

    def theirs(key):
        return CP.PropsSI(key, "T", warm["temperature"], "P", warm["pressure"], fluid)

    for name, key in IN_COOLPROP.items():
        close(found[name], theirs(key), 1e-5)
    close(found.residual_entropy, theirs("Smolar_residual") / theirs("M"), 1e-6)


def test_a_table_gives_them_too(table):
    names = [*IN_COOLPROP.keys() - {"ideal_gas_cp"}, "kinematic_viscosity", "gwp_ar4", "latent_heat"]
    found = table("R134a").tabgen.lookup(names, **STATES)
    exact = tabgen.properties("R134a", variables=[*names, "viscosity", "density"], **STATES)
    for name in names:
        same(found[name], exact[name], 2e-3)
    close(found.kinematic_viscosity, exact.viscosity / exact.density, 1e-3)
    with pytest.raises(tabgen.InputError, match="only if its config lists it"):
        table("R134a").tabgen.lookup("ideal_gas_cp", **STATES)


def test_results_of_a_pressure(table):
    names = ["bubble_temperature", "dew_temperature", "glide", "latent_heat"]
    bubble, dew = (CP.PropsSI(["T", "H"], "P", 8e5, "Q", quality, "R454B.mix").ravel() for quality in (0, 1))
    for found in (
        tabgen.properties("R454B", variables=names, pressure=8e5),
        table("R454B").tabgen.lookup(names, pressure=8e5),
    ):
        close(found.to_array(), [bubble[0], dew[0], *(dew - bubble)], 1e-3)


@pytest.mark.parametrize(("fluid", "ar4", "ar6"), [("R32", 675, 771), ("R410A", 2087.5, 2255.5), ("CO2", 1, 1)])
def test_global_warming_potentials_are_the_ipccs_by_mass(fluid, ar4, ar6):
    close(tabgen.properties(fluid, variables=["gwp_ar4", "gwp_ar6"]).to_array(), [ar4, ar6], 1e-6)


def test_any_result_is_stored_if_a_config_lists_it(tmp_path):
    names = ["pressure", "surface_tension", "latent_heat", "vapor_density", "ideal_gas_cp"]
    settings = config(temperature=span(250, 350, 21), density=None, quality=0, output={"variables": names})
    table = tabgen.build(settings, tmp_path / "saturation.nc")
    plain = xr.load_dataset(tmp_path / "saturation.nc").squeeze()
    close(plain.surface_tension, CP.PropsSI("I", "T", plain.temperature.values, "Q", 0, "R134a"), 1e-5)
    close(plain.vapor_density, CP.PropsSI("D", "T", plain.temperature.values, "Q", 1, "R134a"), 1e-5)
    assert plain.latent_heat.units == "J kg-1"
    exact = tabgen.properties("R134a", variables=names, temperature=301.7, quality=0)
    close(table.tabgen.lookup(names, temperature=301.7).to_array(), exact.to_array(), 1e-3)


@pytest.mark.parametrize("name", quick_only([*DERIVED, *DENSITY_SLOPES, *OF_THE_MODELS], "joule_thomson"))
def test_a_table_of_one_result_answers_for_it(name):
    table = tabgen.build(config(output={"variables": [name]})).compute()
    state = {"temperature": table.temperature[20].item(), "density": table.density[5].item()}
    if name == "surface_tension_uncertainty":
        with pytest.raises(tabgen.InputError, match="a table over quality gives"):
            table.tabgen.lookup(name, **state)
        axes = {"temperature": span(250, 350, 31), "density": None, "quality": [0, 1]}
        table = tabgen.build(config(output={"variables": [name]}, **axes)).compute()
        state = {"temperature": 300.0, "quality": 0}
    exact = tabgen.properties("R134a", variables=name, **state)[name]
    close(table.tabgen.lookup(name, **state)[name], exact, 1e-2)
    close(table[name].sel({key: value for key, value in state.items() if key in table[name].dims}), exact, 1e-2)


@pytest.mark.parametrize(
    ("spelling", "fraction"),
    [("R32/R1234yf (68.9/31.1)", {"mass_fraction_R32": 0.689}), ("R32[0.4]&R1234yf[0.6]", {"mole_fraction_R32": 0.4})],
)
def test_a_blend_in_one_string(spelling, fraction):
    expected = tabgen.properties(["R32", "R1234yf"], **STATES, **fraction).density
    close(tabgen.properties(spelling, **STATES).density, expected, 1e-9)
    close(tabgen.properties("R32/R1234yf", **STATES, **fraction).density, expected, 1e-9)


def test_the_list_of_variables(cli):
    assert all(name in cli("variables") for name in [*IN_COOLPROP, "viscosity", "liquid_density", "cop_heating"])
