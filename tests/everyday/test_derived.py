"""Derived results, states off saturation, and derivatives that hold what they are told to."""

import gc
import pickle
import weakref

import numpy as np
import pytest
import xarray as xr
from CoolProp import CoolProp
from helpers import DATA, LIQUID, TWO_PHASE, VAPOR, close, config, quick_only, relative

import tabgen

OF_STATE = ["joule_thomson", "isentropic_exponent", "specific_volume", "compressibility_factor", "molar_density"]
OF_COMPOSITION = ["molar_mass", "critical_temperature", "critical_pressure", "critical_density"]
DERIVED = [*OF_STATE, *OF_COMPOSITION, "superheat", "subcooling"]


@pytest.mark.parametrize("name", ["R134a", "CO2", "Water", "Propane", "R1234yf", "Ammonia"])
def test_pure_fluids_agree_with_coolprop(name):
    state, line = (CoolProp.AbstractState("HEOS", name) for _ in range(2))
    for reduced_temperature, reduced_pressure in ((0.8, 0.05), (0.8, 0.9), (1.2, 0.5)):
        given = reduced_temperature * state.T_critical(), reduced_pressure * state.p_critical()
        if given[1] < state.keyed_output(CoolProp.iP_triple):
            continue
        found = tabgen.properties(name, variables=DERIVED, temperature=given[0], pressure=given[1])
        state.update(CoolProp.PT_INPUTS, given[1], given[0])
        line.update(CoolProp.PQ_INPUTS, given[1], 1)
        expected = [
            state.first_partial_deriv(CoolProp.iT, CoolProp.iP, CoolProp.iHmass),
            state.keyed_output(CoolProp.iisentropic_expansion_coefficient),
            1 / state.rhomass(),
            state.compressibility_factor(),
            state.rhomolar(),
            state.molar_mass(),
            state.T_critical(),
            state.p_critical(),
            state.rhomass_critical(),
            given[0] - line.T(),
            line.T() - given[0],
        ]
        close(found.to_array(), expected, 1e-8)


@pytest.mark.parametrize("name", ["R134a", "R454B", "R407C", "R455A"])
def test_slopes_agree_with_finite_differences_of_the_flash(name):
    lines = tabgen.properties(name, pressure=8e5, quality=[0, 1]).enthalpy.values
    state = {"pressure": 8e5, "enthalpy": lines[0] + np.array([-0.1, 0.05, 0.5, 0.95, 1.2]) * np.diff(lines)}
    found = tabgen.properties(name, variables=[*OF_STATE, "entropy", "density", "phase"], **state)
    assert found.phase.values.tolist() == [LIQUID, *[TWO_PHASE] * 3, VAPOR]
    pressure = 8e5 + np.array([[-200.0], [200.0]])
    throttled = tabgen.properties(name, pressure=pressure, enthalpy=state["enthalpy"]).temperature.values
    close(found.joule_thomson, np.diff(throttled, axis=0)[0] / 400, 1e-5)
    compressed = tabgen.properties(name, pressure=pressure, entropy=found.entropy.values).density.values
    close(found.isentropic_exponent, found.density / 8e5 * 400 / np.diff(compressed, axis=0)[0], 1e-5)


def test_a_critical_point_needs_no_state(table):
    state = CoolProp.AbstractState("HEOS", "R410A.mix")
    (theirs,) = (point for point in state.all_critical_points() if point.stable and point.p > 0)
    found = tabgen.properties("R410A", variables=OF_COMPOSITION)
    close(found.to_array(), [state.molar_mass(), theirs.T, theirs.p, theirs.rhomolar * state.molar_mass()], 2e-4)
    fraction = {"mass_fraction_R32": [0.1, 0.5, 0.77]}
    exact = tabgen.properties(["R32", "R125"], variables=OF_COMPOSITION, **fraction)
    close(table("small").tabgen.lookup(OF_COMPOSITION, **fraction).to_array(), exact.to_array(), 2e-3)
    with pytest.raises(tabgen.OutOfRangeError, match="mole_fraction_R32"):
        table("small").isel(mole_fraction_R32=slice(3)).tabgen.lookup("critical_pressure", mole_fraction_R32=0.9)


@pytest.mark.slow
def test_a_mixture_without_a_critical_point_has_none():
    assert np.isnan(
        tabgen.properties(
            ["CO2", "Nitrogen"], variables="critical_temperature", mole_fraction_CO2=0.2
        ).critical_temperature
    )


@pytest.mark.parametrize(
    "name",
    quick_only(["default R454B", "default CO2", "default R1234yf", "default Ammonia", "R32/R1234yf"], "default R454B"),
)
def test_default_tables(table, name):
    own, random, count = table(name), np.random.default_rng(0), 3000
    fluid, fractions = name.removeprefix("default ").split("/"), {}
    if len(fluid) > 1:
        fractions = {"mass_fraction_R32": np.repeat(random.uniform(0, 1, 30), count // 30)}
    state = {
        key: np.interp(random.uniform(0, own.sizes[key] - 1, count), np.arange(own.sizes[key]), own[key])
        for key in ("temperature", "density")
    }
    exact = tabgen.properties(fluid, variables=[*DERIVED, "cp", "pressure", "phase"], **state, **fractions)
    found = own.tabgen.lookup(DERIVED, **state, **fractions)
    far = (np.abs(state["temperature"] / exact.critical_temperature - 1) > 0.02) | (
        np.abs(state["density"] / exact.critical_density - 1) > 0.5
    )
    has_line = exact.pressure > own.dew_pressure.isel(temperature=0).max() * 1.5
    has_line &= exact.pressure > own.bubble_pressure.isel(temperature=0).max()
    has_line &= exact.pressure < 0.98 * exact.critical_pressure
    at_a_zero = {"joule_thomson": np.abs(exact.joule_thomson * exact.cp * state["density"]) < 0.05}
    for each in ("superheat", "subcooling"):
        at_a_zero[each] = ~has_line | (np.abs(exact[each]) < 1)
    assert (exact.phase == TWO_PHASE).sum() > 300
    for each in DERIVED:
        counted = (far & ~at_a_zero.get(each, np.False_)).values
        assert counted.sum() > 200, each
        assert np.percentile(relative(found[each][counted], exact[each][counted]), 99) <= 1e-3, each


@pytest.mark.parametrize("version", [1, 2, 3])
def test_tables_of_every_format(version):
    old = xr.open_dataset(DATA / f"format-{version}.nc")
    fractions = dict.fromkeys(old.attrs["composition_axes"].split(), 0.5)
    state = {name: float(old[name][old.sizes[name] // 2]) for name in old.attrs["state_axes"].split()}
    found = old.tabgen.lookup([*DERIVED, "phase"], **state, **fractions)
    exact = tabgen.properties(old.attrs["fluid"].split("/"), variables=[*DERIVED, "phase"], **state, **fractions)
    close(found.to_array(), exact.to_array(), 0.02, 1e-12)


def test_a_table_says_what_it_lacks():
    thin = tabgen.build(config(output={"variables": ["pressure"]})).compute()
    assert 0.9 < thin.tabgen.lookup("compressibility_factor", temperature=300, density=5).compressibility_factor < 1
    with pytest.raises(tabgen.InputError, match="lacks .*joule_thomson needs"):
        thin.tabgen.lookup("joule_thomson", temperature=300, density=5)


def test_a_users_variable_goes_before_a_derived_result(table):
    own = table("R134a").load()
    own["specific_volume"] = 2 * own.pressure
    found = own.tabgen.lookup(["specific_volume", "pressure"], temperature=300, density=5)
    close(found.specific_volume, 2 * found.pressure, 1e-4)


def test_edited_units_do_not_reach_derived_results(table):
    own, state = table("R134a").load(), {"pressure": 3e5, "superheat": 10}
    expected = own.tabgen.lookup(DERIVED, **state)
    own["pressure"] = (own.pressure / 1e5).assign_attrs(units="bar")
    own["cp"] = (own.cp / 1e3).assign_attrs(units="kJ/(kg K)")
    close(own.tabgen.lookup(DERIVED, **state).to_array(), expected.to_array(), 1e-9)


@pytest.mark.parametrize("name", ["R134a", "R454B"])
@pytest.mark.parametrize(
    ("key", "quality", "sign", "phase"), [("superheat", 1, 1, VAPOR), ("subcooling", 0, -1, LIQUID)]
)
def test_states_off_saturation(table, name, key, quality, sign, phase):
    kelvins = np.array([0, 1e-9, 1e-3, 10])
    line = tabgen.properties(name, pressure=9e5, quality=quality).temperature.item()
    names, state = ["temperature", "density", "phase", key], {"pressure": 9e5, key: kelvins}
    exact = tabgen.properties(name, variables=names, **state)
    lazy = table(name).tabgen.lookup(names, pressure=9e5, **{key: xr.DataArray(kelvins).chunk(2)})
    for found in (exact, table(name).tabgen.lookup(names, **state), lazy.compute()):
        close(found.temperature, line + sign * kelvins, 1e-6)
        close(found[key], kelvins, 0, 1e-6)
        close(found.density, exact.density, 1e-4)
        assert (found.phase == phase).all()
    fast = pickle.loads(pickle.dumps(table(name).tabgen.interpolator(["density", "compressibility_factor"])))
    close(fast(pressure=9e5, **{key: 10.0})[0], exact.density[-1], 1e-4)
    close(table(name).tabgen.interpolator("density")(**state)[0], exact.density, 1e-4)


def test_superheat_is_a_difference_and_needs_a_dew_point(table):
    for text in ("10 K", "10 degC", "18 °F"):
        close(tabgen.properties("R448A", variables="superheat", pressure="45 psig", superheat=text).superheat, 10, 1e-9)
    assert tabgen.properties("R134a", pressure=5e6, superheat=5).status == tabgen.Status.UNDEFINED
    with pytest.raises(tabgen.OutOfRangeError):
        table("R134a").tabgen.lookup(pressure=5e6, superheat=5)
    assert np.isnan(table("R134a").tabgen.lookup("superheat", pressure=5e6, temperature=400).superheat)
    for state, message in (
        ({"pressure": 1e5, "superheat": -1}, "not negative"),
        ({"temperature": 300, "superheat": 1}, "goes with pressure"),
    ):
        with pytest.raises(tabgen.InputError, match=message):
            tabgen.properties("R134a", **state)


COOLPROP_NAMES = {
    "temperature": "T",
    "pressure": "P",
    "density": "D",
    "enthalpy": "H",
    "entropy": "S",
    "internal_energy": "U",
}


@pytest.mark.parametrize("temperature", [280, 350])
def test_derivatives_by_any_two_state_variables(table, temperature):
    own, state = table("R134a"), {"pressure": 1e6, "temperature": temperature}
    for along, by in COOLPROP_NAMES.items():
        for holding, held in COOLPROP_NAMES.items():
            names = [name for name in COOLPROP_NAMES if name not in (along, holding)]
            if along != holding:
                found = own.tabgen.derivative(names, along, holding=holding, **state)
                keys = [f"d({COOLPROP_NAMES[name]})/d({by})|{held}" for name in names]
                close(
                    found.to_array(), CoolProp.PropsSI(keys, "P", 1e6, "T", temperature, "R134a"), 1e-2
                )  # a liquid's are small differences


def test_a_derivative_says_what_it_holds(table):
    own, state = table("R134a"), {"pressure": 1e6, "temperature": 280}
    found = own.tabgen.derivative("density", "temperature", holding="pressure", **state).density
    close(found, -3.422, 3e-4)
    assert found.attrs["long_name"].endswith("at constant pressure")
    with pytest.warns(tabgen.TabgenWarning, match="holds density"):
        found = own.tabgen.derivative("density", "temperature", **state).density
    assert found == 0 and found.attrs["long_name"].endswith("at constant density")
    for options, message in (
        ({"holding": "temperature"}, "held and varied"),
        ({"holding": "p"}, "Did you mean 'pressure'"),
    ):
        with pytest.raises(tabgen.InputError, match=message):
            own.tabgen.derivative("density", "temperature", **options, **state)


def test_derivatives_along_saturation_and_inside_it(table):
    pure = table("R134a").tabgen
    close(
        pure.derivative("pressure", "temperature", holding="quality", temperature=280, quality=0).pressure, 12765, 1e-4
    )
    assert np.isnan(pure.derivative("density", "temperature", holding="pressure", temperature=280, quality=0.5).density)
    assert np.isnan(pure.derivative("density", "temperature", holding="quality", temperature=280, pressure=1e5).density)
    for name, names in (("R454B", ["density", "enthalpy"]), ("R454B p-h", ["density", "temperature"])):
        for along, holding, step in (("pressure", "quality", 10.0), ("quality", "pressure", 1e-5)):
            state = {"pressure": 1e6, "quality": 0.4}
            ends = tabgen.properties(
                "R454B", variables=names, **state | {along: state[along] + np.array([-step, step])}
            )
            found = table(name).tabgen.derivative(names, along, holding=holding, **state)
            close(found.to_array(), ends.to_array().diff("dim_0")[:, 0] / (2 * step), 2e-3)
    state = {"pressure": 1e6, "enthalpy": 3e5}
    found = table("R454B").tabgen.derivative("temperature", "pressure", holding="enthalpy", **state)
    close(found.temperature, tabgen.properties("R454B", variables="joule_thomson", **state).joule_thomson, 1e-3)


def test_the_derivative_of_a_derived_result(table):
    found = table("R134a").tabgen.derivative(
        "specific_volume", "temperature", holding="pressure", pressure=3e5, superheat=0
    )
    exact = tabgen.properties("R134a", pressure=3e5, quality=1)
    close(found.specific_volume, -exact.drho_dT / exact.density**2, 1e-3)


def test_molar_units(table):
    state, mass = {"pressure": 5e5}, CoolProp.PropsSI("M", "R410A.mix")
    close(tabgen.properties("R410A", entropy="105.76 J/(mol K)", **state).entropy, 105.76 / mass, 1e-9)
    close(tabgen.properties("R410A", density="0.2 mol/L", temperature=300).density, 200 * mass, 1e-9)
    own = {"mass_fraction_R32": [0.2, 0.5], "temperature": 300, "density": "200 mol/m3", "variables": "molar_density"}
    close(table("small").tabgen.lookup(**own).molar_density, [200, 200], 1e-9)
    close(tabgen.properties(["R32", "R125"], **own).molar_density, [200, 200], 1e-9)


def test_a_whole_recipe(table, tmp_path):
    whole, state = {"mass_fraction_R125": 0.4, "mass_fraction_R32": 0.6}, {"temperature": 300.0, "pressure": 1e6}
    expected = tabgen.properties(["R32", "R125"], mass_fraction_R32=0.6, **state).density
    close(tabgen.properties(["R32", "R125"], **whole, **state).density, expected, 1e-14)
    close(table("small").tabgen.lookup("density", **whole, **state).density, expected, 1e-3)
    close(table("small").tabgen.interpolator("density")(**whole, **state), expected, 1e-3)
    close(tabgen.build({"fluid": ["R32", "R125"], "grid": whole | state}).density, expected, 1e-9)
    options = {"temperature": (300, 320), "pressure": (2e5, 5e5), "thermal_conductivity_model": "default"}
    assert table("small").tabgen.export(tmp_path / "vapor.csv", "csv", **whole, **options)
    with pytest.raises(tabgen.InputError, match="sum to 1.1, not 1"):
        tabgen.properties(["R32", "R125"], mass_fraction_R32=0.7, mass_fraction_R125=0.4, **state)


def test_calls_share_nothing_that_a_user_can_change():
    first = tabgen.properties("R454B", variables="density", temperature=280, quality=0)
    expected = first.copy(deep=True)
    first.attrs.clear()
    first.density.attrs.clear()
    first.density.values[...] = 0
    xr.testing.assert_identical(tabgen.properties("R454B", variables="density", temperature=280, quality=0), expected)
    many = tabgen.properties("R454B", temperature=[280], quality=0).isel(dim_0=0)
    xr.testing.assert_identical(tabgen.properties("R454B", temperature=280, quality=0), many)
    for name, values in many.items():
        xr.testing.assert_equal(tabgen.properties("R454B", variables=name, temperature=280, quality=0)[name], values)


def test_results_are_freed_without_the_collector(table):
    state = {"pressure": np.full(5, 1e6), "enthalpy": 4.5e5}
    names = ["density", "superheat"]
    gc.disable()
    try:
        results = [tabgen.properties("R134a", variables=names, **state), table("R134a").tabgen.lookup(names, **state)]
        arrays = [weakref.ref(each.density.data.base) for each in results]
        del results
        assert [each() for each in arrays] == [None, None]
    finally:
        gc.enable()
