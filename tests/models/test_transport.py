import numpy as np
import pytest
from CoolProp import CoolProp
from helpers import (
    DATA,
    PREDICTED,
    REFERENCE_DATA,
    TWO_PHASE,
    VALID,
    K,
    close,
    critical_point,
    needs_reference_data,
    quick_only,
    relative,
)
from hypothesis import given
from hypothesis import strategies as st

import tabgen
from tabgen._fluids.database import fluid, fluid_names, refrigerant_number
from tabgen._maintenance import accuracy
from tabgen._transport.kinetic import scaled_potential
from tabgen._transport.parameters import coefficients
from tabgen._transport.pure.coolprop import coolprop_source
from tabgen._transport.pure.huber2003 import R134aViscosity

SEVENTEEN = [*coefficients("mclinden2000")["fluids"], "R134a", "R1234yf", "R1234ze(E)"]
REFRIGERANTS = [name for name in fluid_names() if refrigerant_number(fluid(name))]
# Refrigerants for which no coefficients are published that were fitted to measurements.
UNPUBLISHED = {"CycloPropane", "R1123", "R1130(E)", "R1132(E)", "R41", "VinylChloride"}
# Where the critical part differs from CoolProp's, the worst deviation in percent. It goes with 1 / viscosity, and
# CoolProp's viscosity of dense pentane is too low. CoolProp has a form of its own for helium.
OTHER_CRITICAL_PART = {("Pentane", K): 16, ("Helium", K): 7}

# Perkins and Huber 2011, Table 2: temperature, density, conductivity.
PERKINS_2011 = {
    "R1234yf": [
        (250, 2.80006, 0.0098481),
        (300, 4.671556, 0.013996),
        (250, 1299.50, 0.088574),
        (300, 1182.05, 0.075245),
    ],
    "R1234ze(E)": [
        (250, 2.80451, 0.0098503),
        (300, 4.67948, 0.013933),
        (250, 1349.37, 0.10066),
        (300, 1233.82, 0.085389),
    ],
}


@pytest.mark.parametrize("name", PERKINS_2011)
def test_perkins2011_check_values(name):
    temperature, density, expected = np.transpose(PERKINS_2011[name])
    close(
        tabgen.properties(name, temperature=temperature, density=density, models={K: "perkins2011"})[K], expected, 2e-4
    )


@pytest.mark.parametrize("model", ["default", "perkins2000"])
def test_r134a_check_values(model):
    """From NIST's REFPROP-tests."""
    dilute = tabgen.properties("R134a", temperature=[240, 330], density=0, models={K: model})
    close(dilute[K], [0.008698768, 0.015907606], 1e-7)
    found = tabgen.properties("R134a", temperature=[330, 240, 185, 360], quality=[0, 1, 0, 1], models={K: model})
    close(found[K][:2], [0.06746432253, 0.00873242359], 1e-5 if model == "perkins2000" else 1e-4)
    older, temperature = R134aViscosity(), found.temperature.values
    viscosity = older.dilute(temperature) + older.residual(
        temperature, found.density.values / fluid("R134a").molar_mass
    )
    close(viscosity[2:], [0.00126983764, 1.7140265e-05], 1e-4)


@pytest.mark.parametrize("name", ["R11", "R12", "R143a"])
def test_mclinden2000_liquids_agree_with_coolprop(name):
    temperature = np.linspace(0.6, 0.88, 8) * fluid(name).critical_temperature
    found = tabgen.properties(name, temperature=temperature, pressure=5e6, models={K: "mclinden2000"})
    close(found[K], CoolProp.PropsSI("L", "T", temperature, "P", 5e6, name), 5e-3)


def test_equations_6_and_7_give_the_papers_table_2():
    for name in ("R11", "R12", "R114", "R115"):
        close(scaled_potential(fluid(name)), coefficients("mclinden2000")["fluids"][name]["potential"], 5e-3)


def test_huber1992_deviates_as_mclinden_reports():
    """Section 2.6: ammonia's dilute gas is up to 50 % too high, its liquid about 10 % too low."""
    found = tabgen.properties(
        "Ammonia", temperature=300, pressure=[1e4, 5e6], models={K: ["huber1992", "mclinden2000"]}
    )[K]
    gas, liquid = (found[0] / found[1]).values
    assert 1.3 < gas < 1.55 and 0.85 < liquid < 0.95


@pytest.mark.parametrize("name", ["R32", "Ammonia", "R410A"])
def test_critical_enhancement_peaks_at_the_critical_density(name):
    temperature, _, density = critical_point(name)
    found = tabgen.properties(
        name, temperature=temperature + 0.5, density=np.linspace(0.5, 1.5, 201) * density, models={K: "mclinden2000"}
    )
    close(found.density[np.argmax(found[f"{K}_critical"].values)], density, 0.04)
    close(sum(found[f"{K}_{part}"] for part in ("dilute", "residual", "critical")), found[K], 1e-14)


@pytest.mark.parametrize("name", quick_only([*SEVENTEEN, "R410A", "R455A"], "R134a", "R410A"))
def test_no_failure_and_no_step_down_to_zero_density(name):
    temperature, _, density = critical_point(name)
    coldest = max(0.55, fluid(name).min_temperature / temperature) if name in SEVENTEEN else 0.62
    temperatures = temperature * np.array([*np.linspace(coldest, 0.98, 9), 1.02, 1.06, 1.2])[:, None]
    densest = tabgen.properties(name, temperature=temperatures, pressure=30e6).density.values
    dew = tabgen.properties(name, temperature=np.minimum(temperatures, 0.99 * temperature), quality=1).density.values
    for top in (densest, dew):
        found = tabgen.properties(
            name,
            temperature=temperatures,
            density=top * np.linspace(0, 1, 3000),
            models={K: ["default", "mclinden2000", "huber1992"]},
        )
        for values in (*found[K].values, found.viscosity.values):
            assert (np.isfinite(values) == (found.phase != TWO_PHASE)).all()
            assert np.nanmax(np.abs(np.diff(np.log(values), 2))) < 5e-4  # a step stands out in second differences


@pytest.mark.parametrize("pair", [("R32", "R1234yf"), ("R125", "Propane"), ("CO2", "R134a")])
@pytest.mark.parametrize("model", ["default", "mclinden2000", "huber1992"])
def test_blend_tends_to_its_components(pair, model):
    states = {"temperature": [250, 250, 290, 390], "pressure": [3e4, 1e7, 1e7, 6e6], "models": {K: model}}
    names = [K, "viscosity", "density", "cp"]
    for components in (pair, pair[::-1]):
        for fraction, tolerance in ((1, 1e-4), (1 - 1e-6, 2e-4), (1e-6, 2e-4), (0, 1e-4)):
            blend = tabgen.properties(components, **{f"mole_fraction_{components[0]}": fraction}, **states)
            close(
                blend[names].to_array(),
                tabgen.properties(components[fraction < 0.5], **states)[names].to_array(),
                tolerance,
            )


@given(
    st.permutations(["R32", "R125", "R1234yf"]),
    st.floats(0, 1),
    st.floats(0, 1),
    st.floats(240, 400),
    st.sampled_from([3e4, 1e7]),
)
def test_order_of_components_does_not_matter(order, first, share, temperature, pressure):
    fractions = {"R32": first, "R125": (1 - first) * share, "R1234yf": (1 - first) * (1 - share)}

    def values(names):
        given = {f"mass_fraction_{name}": fractions[name] for name in names[:-1]}
        found = tabgen.properties(
            names, temperature=temperature, pressure=pressure, models={K: ["default", "mclinden2000"]}, **given
        )
        return [*found[K].values, found.viscosity, found.enthalpy]

    close(values(order), values(list(fractions)), 1e-7)


@pytest.mark.parametrize("name", REFRIGERANTS)
def test_default_matches_coolprop_or_is_marked_predicted(name):
    for key in (K, "viscosity"):
        found = tabgen.properties(name, temperature=0.8 * fluid(name).critical_temperature, quality=[0, 1])
        assert found[key][0] > found[key][1] > 0
        if not coolprop_source(fluid(name).coolprop_name, key):
            assert (found[f"{key}_status"] == (PREDICTED if name in UNPUBLISHED else VALID)).all()
        elif accuracy.follows_coolprop(name, key):
            deviations = accuracy.against_coolprop(name, key)
            assert np.abs(deviations).mean() < 1
            # CoolProp's corresponding states leaves spikes of its own in the gas.
            usual = 4 if accuracy.has_own_correlation(name, key) else 6
            assert np.abs(deviations).max() < OTHER_CRITICAL_PART.get((name, key), usual)


def test_departures_from_coolprop_are_nearer_to_nists_values():
    """NIST's REFPROP-tests, to which nothing was fitted."""
    both = {K: ["default", "coolprop"]}
    ours, theirs = relative(
        tabgen.properties("R32", temperature=300, density=[0, 10], models=both)[K], [0.01262041, 0.01279555]
    )
    assert (ours < theirs - 0.05).all()


@pytest.mark.parametrize("name", ["R404A", "R407C", "R410A", "R507A"])
def test_liquids_against_the_pseudo_pure_correlations(name):
    assert np.abs(accuracy.against_pseudo_pure(name, K, "default")).mean() < 2.5
    assert np.abs(accuracy.against_pseudo_pure(name, "viscosity", "default")).mean() < 6


def test_states_at_which_other_tools_fail():
    close(
        tabgen.properties(["R32", "R125"], mole_fraction_R32=0.697615, pressure=1e5, quality=0).viscosity, 3.14e-4, 0.08
    )
    r410a = tabgen.properties("R410A", temperature=[300, 273.15], quality=0)
    close(r410a.viscosity[0], 1.15e-4, 0.05)
    close(r410a[K][1], 0.103, 0.03)
    colder, warmer = tabgen.properties("R452A", temperature=[248, 250], quality=0).viscosity
    assert 5e-4 > colder > warmer > 1.5e-4
    assert tabgen.properties("R32", temperature=233.15, quality=1)[K] > 0
    for name in ("R142b", "R11", "R227ea"):
        vapor = tabgen.properties(name, temperature=310, pressure=np.geomspace(1e3, 1e5, 50))
        assert (np.abs(np.diff(np.log(vapor[[K, "viscosity"]].to_array()))) < 2e-3).all()
    for name, status in (("R1233zd(E)", VALID), ("R114", VALID), ("R115", VALID), ("R1123", PREDICTED)):
        liquid = tabgen.properties(name, temperature=273.15, quality=0)
        assert liquid[K] > 0.04 and liquid.viscosity > 1e-4 and liquid.viscosity_status == status


def test_the_measurements_behind_the_headline_figures():
    """Evenly spaced rows of the papers that it names. Pairs were fitted to such data, so this is no validation."""
    points = tabgen.compare(DATA / "headline-measurements.csv").points
    means = points["deviation"].abs().groupby([points["property"], points["fluid"]]).mean()
    assert points["deviation"].notna().all()
    assert len(means["viscosity"]) == 3 and (means["viscosity"] < 3).all()
    assert len(means["bubble_pressure"]) >= 3 and (means["bubble_pressure"] < 2).all()


@needs_reference_data
def test_published_data_sets():
    computed = tabgen.compare(REFERENCE_DATA / "computed.csv").summary
    r410a = computed[computed.fluid == "R32/R125"]
    assert r410a.points.tolist() == [14, 14] and (r410a.aad < 3).all()
    measured = tabgen.compare(REFERENCE_DATA / "measured.csv").summary
    vapors = measured[(measured.property == "viscosity") & measured.fluid.str.contains("/")]
    assert vapors.points.sum() == 721 and (vapors.aad < 3).all()
