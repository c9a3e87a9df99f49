"""A value is `valid` only where a record of evidence covers it, and the rest say how far off they may be."""

import warnings

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from helpers import EXTRAPOLATED, PREDICTED, REFERENCE_DATA, VALID, K, close, needs_reference_data, relative

import tabgen
from tabgen._fluids.database import fluid, fluid_names
from tabgen._fluids.estimates import has_estimate
from tabgen._fluids.evidence import EVERYWHERE, Basis, Evidence, PairBasis
from tabgen._transport.parameters import coefficients
from tabgen._transport.pure.choice import best_conductivity, best_viscosity, choice_for
from tabgen._transport.pure.coolprop import coolprop_values
from tabgen._transport.pure.sources import SOURCES
from tabgen._transport.uncertainty import of_an_estimate

BEST = {"viscosity": best_viscosity, K: best_conductivity}


def test_a_pair_without_a_record_is_predicted():
    fluids = [Basis("", 200, 400, 1e7)] * 2
    state = np.array([300.0, 300, 300, 500]), 1e5, np.array([[0, 1e-4, 0.5, 0.5], [1, 1 - 1e-4, 0.5, 0.5]])
    assert Evidence(fluids).status(*state).tolist() == [VALID, PREDICTED, PREDICTED, EXTRAPOLATED]
    of_a_gas = Evidence(fluids, {(0, 1): PairBasis(gas=True, trace=1e-3)})
    assert of_a_gas.status(*state).tolist() == [VALID, VALID, PREDICTED, EXTRAPOLATED]
    assert of_a_gas.status(*state, has_liquid=False).tolist() == [VALID, VALID, VALID, EXTRAPOLATED]
    assert Evidence(fluids, {(0, 1): PairBasis(True, EVERYWHERE)}).is_whole


@pytest.mark.parametrize("other", ["Isobutane", "Ethane", "Helium"])
def test_parameters_that_are_all_ones_are_no_fit(other):
    with pytest.warns(tabgen.TabgenWarning, match="No mixture parameters are published"):
        found = tabgen.properties([other, "Water"], temperature=500, pressure=1e5, **{f"mole_fraction_{other}": 0.5})
    assert found.status == PREDICTED


def test_a_doubt_about_a_liquid_spares_the_gas():
    state = {"mole_fraction_CO2": 0.5, "pressure": 1e5}
    with warnings.catch_warnings(action="error"):
        assert tabgen.properties(["CO2", "Water"], temperature=450, **state).status == VALID
    with pytest.warns(tabgen.TabgenWarning, match="in doubt for a liquid"):
        assert tabgen.properties(["CO2", "Water"], temperature=320, **state).status == PREDICTED


def test_an_unchecked_gas_in_a_liquid_is_predicted_and_less_sure():
    def bubble_point(gas):
        state = {"temperature": 300, "quality": 0, f"mole_fraction_{gas}": 0.05}
        return tabgen.properties(
            [gas, "n-Heptane"], variables=["viscosity_status", "saturation_pressure_uncertainty"], **state
        )

    light, like = bubble_point("Ethane"), bubble_point("n-Hexane")
    assert (light.viscosity_status, like.viscosity_status) == (PREDICTED, VALID)
    assert light.saturation_pressure_uncertainty > 5 * like.saturation_pressure_uncertainty


@pytest.mark.parametrize(("key", "letter"), [("viscosity", "V"), (K, "L")])
def test_water_follows_iapws(key, letter):
    """CoolProp runs the releases of 2008 and 2011."""
    random = np.random.default_rng(0)
    state = {"temperature": random.uniform(274, 1170, 3000), "pressure": 10 ** random.uniform(2, 8.4, 3000)}
    near = {"temperature": random.uniform(647.2, 660, 300), "density": random.uniform(200, 450, 300)}
    for given in (state, near, {"temperature": 500, "pressure": 70e6}):
        found = tabgen.properties("Water", reference_state="native", **given)
        close(found[key], PropsSI(letter, "T", found.temperature.values, "D", found.density.values, "Water"), 1e-3)


@pytest.mark.parametrize("name", ["Deuterium", "OrthoDeuterium", "ParaDeuterium"])
def test_deuterium(name):
    found = tabgen.properties(name, temperature=300, pressure=50e5)
    close(found.viscosity, 12.6e-6, 0.02)  # the CRC Handbook's
    assert 0.68 < found[K] / tabgen.properties("Hydrogen", temperature=300, pressure=50e5)[K] < 0.76


@pytest.mark.parametrize(
    ("name", "temperature", "density", "viscosity", "conductivity"),
    [  # K, mol/L, uPa s and mW/(m K): NISTIR 8209's check values, as the tests of pychemqt quote them
        ("MM", 466.8, 3.375, 84.04997, 62.6223),
        ("MDM", 508.8, 2.366, 131.0288, 68.7734),
        ("CarbonMonoxide", 119.6, 21.287, 56.70495, 75.7297),
    ],
)
def test_fluids_that_nist_covers_by_corresponding_states(name, temperature, density, viscosity, conductivity):
    found = tabgen.properties(name, temperature=temperature, molar_density=1e3 * density, phase="liquid")
    close([1e6 * found.viscosity, 1e3 * found[K]], [viscosity, conductivity], 0.01)


@needs_reference_data
def test_viscosity_of_carbon_monoxide_as_measured():
    points = tabgen.compare(REFERENCE_DATA / "thermoml" / "s10765-012-1185-1.xml").points
    deviations = points.query("fluid == 'CarbonMonoxide' and property == 'viscosity'")["deviation"]
    close(deviations, 0, 0, 3)


def test_siloxanes_at_room_temperature():
    for name, expected in (("MM", 0.105), ("MDM", 0.106)):  # the fits to REFPROP in the package thermo
        found = tabgen.properties(name, temperature=298.15, quality=[0, 1])
        close(found[K][0], expected, 0.02)
        assert (found.status == VALID).all()


def test_only_fluids_with_nothing_published_are_predicted():
    predicted = {name for name in fluid_names() for best in BEST.values() if best(fluid(name)).basis.predicted}
    esters = {"MethylLinolenate", "MethylPalmitate", "MethylStearate"}
    refrigerants = {"CycloPropane", "R1123", "R1130(E)", "R1132(E)", "R41", "VinylChloride"}
    assert predicted == {"CarbonylSulfide", "PropyleneGlycol", *esters, *refrigerants}


@pytest.mark.parametrize("key", BEST)
def test_the_uncertainty_of_an_estimate_holds_when_each_known_fluid_is_hidden(key):
    held = []
    for pure in (each for each in map(fluid, fluid_names()) if has_estimate(each)):
        known, estimate = BEST[key](pure), SOURCES["estimate"](pure, key)
        if known.basis.predicted:
            continue
        coldest = max(0.55 * pure.critical_temperature, known.basis.min_temperature)
        temperature = np.linspace(coldest, 0.95 * pure.critical_temperature, 6).repeat(2)
        density = tabgen.properties(pure.name, variables="molar_density", temperature=temperature, quality=[0, 1] * 6)
        density = density.molar_density.values
        ours, true = (each.dilute(temperature) + each.residual(temperature, density) for each in (estimate, known))
        held += list(relative(true, ours) <= of_an_estimate(key, density / pure.critical_density))
    assert len(held) > 600 and np.mean(held) >= 0.93


@pytest.mark.slow
@pytest.mark.parametrize("key", BEST)
def test_each_fitted_surface_states_its_worst_error(key):
    """At other states than those that it was judged at. The critical part is taken with CoolProp's viscosity."""
    random = np.random.default_rng(1)
    names = [
        name for name in fluid_names() if set(map(choice_for(fluid(name), key).get, ("gas", "dense"))) == {"coolprop"}
    ]
    assert len(names) > 30
    for name in names:
        pure, record = fluid(name), coefficients("surfaces")[name][key]
        if "dense_vapor" in choice_for(pure, key) or "but with" in BEST[key](pure).basis.citation:
            continue  # it departs from CoolProp on purpose
        low, high = (
            max(record["temperatures"][0], pure.min_temperature),
            min(record["temperatures"][1], pure.max_temperature),
        )
        highest = min(record["max_pressure"], pure.max_pressure)
        state = {"temperature": np.geomspace(low, high, 400), "pressure": highest * random.random(400) ** 3}
        found = tabgen.properties(name, variables=[*BEST, f"{key}_status", f"{K}_critical", "molar_density"], **state)
        their_viscosity = coolprop_values(
            pure.coolprop_name, "viscosity", state["temperature"], found.molar_density.values
        )
        found[K] += found[f"{K}_critical"] * np.nan_to_num(found.viscosity / their_viscosity - 1)
        theirs = coolprop_values(pure.coolprop_name, key, state["temperature"], found.molar_density.values)
        is_far = abs(state["temperature"] / pure.critical_temperature - 1) > 0.2
        compared = (found[f"{key}_status"] == VALID).values & (theirs > 0) & is_far  # CoolProp's R14 can be negative
        assert 100 * relative(found[key], theirs)[compared].max() <= 1.2 * record["worst_percent"] + 0.5, name


@pytest.mark.parametrize(("name", "expected"), [("R114", 180.63), ("R236ea", 170), ("R124", 75)])
def test_the_triple_point_is_not_where_the_equation_ends(name, expected):
    grid = {"temperature": 300, "pressure": 1e5}
    assert tabgen.build({"fluid": name, "grid": grid}).attrs["triple_temperatures"].item() == expected
    assert 0 < fluid(name).triple_pressure < 1e3 and fluid(name).min_temperature > expected + 40
