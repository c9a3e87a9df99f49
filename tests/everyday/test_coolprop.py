"""`tabgen.coolprop` against CoolProp itself."""

import warnings

import numpy as np
import pytest
from CoolProp import CoolProp
from helpers import close, quick_only

import tabgen
from tabgen._coolprop import keys
from tabgen._fluids.database import fluid, fluid_names
from tabgen.coolprop import PhaseSI, PropsSI

OUTPUTS = [
    *("T", "P", "D", "Dmolar", "H", "Hmolar", "S", "Smolar", "U", "Umolar", "G", "Gmolar", "Helmholtzmass"),
    *("Helmholtzmolar", "C", "Cpmolar", "O", "Cvmolar", "Cp0mass", "A", "Z", "Smolar_residual", "Tau", "Delta", "Q"),
    *("isobaric_expansion_coefficient", "isothermal_compressibility", "isentropic_expansion_coefficient", "Phase"),
    *("d(Hmass)/d(P)|T", "d(Dmolar)/d(Smolar)|P", "d(P)/d(U)|D", "d(G)/d(T)|D"),
]
PAIRS = ["T P", "P H", "P Smolar", "Dmolar T", "D U", "Hmolar S", "D P", "P Umass"]
PURE = [fluid(name).coolprop_name for name in fluid_names()]
BLEND = "HEOS::R32[0.697615]&R125[0.302385]"


def agree(*call, rtol=1e-7, atol=0.0):
    close(PropsSI(*call), CoolProp.PropsSI(*call), rtol, atol)


@pytest.mark.parametrize("name", quick_only(PURE, "R134a", "Water", "CarbonDioxide", "Nitrogen", "Ammonia"))
def test_random_calls_of_a_pure_fluid(name):
    random = np.random.default_rng(PURE.index(name))
    critical, coldest, hottest, pressure = (CoolProp.PropsSI(key, name) for key in ("Tcrit", "Tmin", "Tmax", "pcrit"))
    coldest = max(0.65 * critical, 1.05 * coldest)
    for pair in PAIRS:
        temperature = random.uniform(coldest, min(1.3 * critical, hottest))
        state = "T", temperature, "P", pressure * random.uniform(0.01, 1.2), name
        given = [each for key in pair.split() for each in (key, CoolProp.PropsSI(key, *state))]
        for output in map(str, random.choice(OUTPUTS, 6)):
            expected = CoolProp.PropsSI(output, *state)
            is_energy = output[0] in "HSUG"  # which passes through zero
            close(PropsSI(output, *given, name), expected, 2e-6, 0.01 if is_energy else 0)
        saturated = "T", random.uniform(coldest, 0.98 * critical), "Q", random.choice([0, 1, random.random()]), name
        agree(["P", "D", "Hmolar", "S", "Q", "Phase"], *saturated, rtol=2e-6, atol=1e-2)


@pytest.mark.parametrize("name", [BLEND, "R454C.mix", "R407C.mix", "Methane[0.3]&Ethane[0.7]"])
def test_a_blend_has_coolprops_quality_and_zero(name):
    for quality in (0, 0.2, 0.5, 1):
        agree(["T", "D", "Dmolar"], "P", 5e5, "Q", quality, name, rtol=2e-5)
        agree("H", "P", 5e5, "Q", quality, name, rtol=0, atol=20)
        agree("S", "P", 5e5, "Q", quality, name, rtol=0, atol=0.5)
        enthalpy = CoolProp.PropsSI("H", "P", 5e5, "Q", quality, name)
        if 0 < quality < 1:
            close(PropsSI("Q", "P", 5e5, "H", enthalpy, name), quality, 0, 1e-4)
    agree(["D", "H", "S", "C", "A"], "T", 330, "P", 5e5, name, rtol=2e-4)


def test_quality_is_by_mole_here_and_by_mass_in_properties():
    close(PropsSI("T", "P", 5e5, "Q", 0.5, "R454C.mix"), 272.89, 0, 0.005)
    close(tabgen.properties("R454C", pressure=5e5, quality=0.5).temperature, 273.26, 0, 0.005)
    close(PropsSI("T", "P", 5e5, "Qmass", 0.5, "R454C.mix"), 273.26, 0, 0.005)
    agree("Qmass", "P", 5e5, "Q", 0.5, "R454C.mix", rtol=1e-5)


@pytest.mark.parametrize("name", ["R410A", "R404A", "R407C", "R507A", "Air"])
def test_a_pseudo_pure_name_gives_the_mixture_with_the_same_zero(name):
    """These bounds stand in the manual."""
    critical, pressure = CoolProp.PropsSI("Tcrit", name), CoolProp.PropsSI("pcrit", name)
    temperature = np.linspace(0.65, 0.93, 8) * critical
    states = [("T", temperature, "Q", 0), ("T", temperature, "Q", 1), ("T", 1.2 * critical, "P", 0.5 * pressure)]
    for state in states:
        agree(["P", "D"], *state, name, rtol=0.006)
        agree("H", *state, name, rtol=0, atol=1000)
        agree("S", *state, name, rtol=0, atol=10)
    assert PropsSI("D", *states[-1], name) == PropsSI("D", *states[-1], f"{name}.mix")


# From the pages "High-Level Interface", "Mixtures" and "Examples" of CoolProp's manual.
@pytest.mark.parametrize(
    "call",
    [
        ("T", "P", 101325, "Q", 0, "Water"),
        ("H", "P", 101325, "Q", 1, "Water"),
        ("D", "T|liquid", 461.1, "P", 5e6, "Water"),
        ("D", "T", 597.9, "P|gas", 5e6, "Water"),
        ("Tcrit", "Water"),
        ("Tcrit", "", 0, "", 0, "Water"),
        ("Phase", "P", 101325, "Q", 0, "Water"),
        ("P", "T", np.linspace(273.16, 647, 20), "Q", 0, "Water"),
        ("C", "P", 101325, "T", 300, "Water"),
        ("d(Hmass)/d(T)|P", "P", 101325, "T", 300, "Water"),
        ("d(d(Hmass)/d(T)|P)/d(Hmass)|P", "P", 101325, "T", 300, "Water"),
        ("d(Hmolar)/d(T)|sigma", "P", 101325, "Q", 1, "Water"),
        ("D", "P", 101325, "T", 300, "Air.mix"),
        ("D", "T", 300, "P", 101325, BLEND),
        ("H", "T", 233.15, "Q", 0, "n-Propane"),
        ("Smolar", "T", 298.15, "P", 101325, "NH3"),
        ("H", "T", 273.15, "Q", 1, "R134a"),
        ("D", "T", 298.15, "P", 100e5, "CO2"),
        ("H", "T", 300, "P", 101325, "Air.mix"),
    ],
)
def test_the_examples_of_coolprops_manual(call):
    agree(*call, rtol=1e-5)


def test_each_of_coolprops_keys_is_taken_or_refused_by_name():
    state = "T", 280, "Q", 1, "R134a"
    for key in CoolProp.get_global_param_string("parameter_list").split(","):
        if key in keys._LACKING:
            with pytest.raises(ValueError, match=f"does not give CoolProp's output '{key}'"):
                PropsSI(key, *state)
        elif key.upper() != "RHOMASS_REDUCING":  # which CoolProp itself refuses
            is_transport = keys.output_key(key).name in ("viscosity", "thermal_conductivity", "prandtl")
            agree(key, *state, rtol=0.04 if is_transport else 1e-6)


def test_arrays_and_failures_have_coolprops_shapes():
    for call in [
        ("D", "T", [300, 10, -5], "P", 1e5, "Water"),
        ("D", "T", [300], "P", 1e5, "Water"),
        ("D", "T", np.array(300.0), "P", np.int64(100000), "Water"),
        (["D", "H"], "T", (300, 310), "P", 1e5, "Water"),
        (["D", "M"], "T", 300, "P", 1e5, "Water"),
        ("T", "T", [300, 310], "P", 1e5, "Water"),
        ("D", "T", 265, "P", 1.5e8, "Water"),
        ("D", "T|liquid", 380, "P", 1e5, "Water"),
    ]:
        assert np.shape(PropsSI(*call)) == np.shape(CoolProp.PropsSI(*call))
        agree(*call)
    assert type(PropsSI("D", "T", 300, "P", 1e5, "Water")) is float
    assert PropsSI("D", "T", [], "P", 1e5, "Water").shape == (0,)
    assert PropsSI("Water", "Tcrit") == PropsSI("Tcrit", "HEOS::Water")
    assert PhaseSI("P", 101325, "Q", 0, "Water") == "twophase"
    assert PhaseSI("P", 101325, "T", 10, "Water").startswith("unknown: ")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (("D", "T", 300, "P", 1e5, "INCOMP::MEG-20%"), "no backend INCOMP::"),
        (("D", "T", 300, "P", 1e5, "REFPROP::Water"), "no backend REFPROP::"),
        (("D", "T", 300, "P", 1e5, "R32&R125"), "needs its mole fractions"),
        (("D", "T", 300, "P", 1e5, "Watter"), "Did you mean 'Water'"),
        (("Dens", "T", 300, "P", 1e5, "Water"), "unknown output"),
        (("D", "T", 300, "V", 1e-3, "Water"), "unknown input"),
        (("D", "T", 300, "T", 300, "Water"), "same quantity"),
        (("D", "T|solid", 300, "P", 1e5, "Water"), "unknown phase"),
        (("D", "T", 270, "P", 1e5, "Water"), "solid"),
        (("D", "T", [10, 20], "P", 1e5, "Water"), "solid"),
        (("D", "T", 300, "P", -1, "Water"), "pressure must be positive"),
        (("D", "T", np.nan, "P", 1e5, "Water"), "not numbers that a state can have"),
        (("P", "T", 700, "Q", 0, "Water"), "above its critical point"),
        (("P", "T", 300, "Q", 1.5, "Water"), "between 0 and 1"),
        (("V", "T", 300, "Q", 0.5, "Water"), "two phases"),
        (("I", "T", 300, "P", 1e5, "Water"), "single phase"),
        (("D", "Water"), "needs two inputs"),
    ],
)
def test_what_coolprop_refuses_or_tabgen_lacks_is_a_value_error(call, cause):
    with pytest.raises(ValueError, match=cause):
        PropsSI(*call)


def test_transport_is_that_of_properties_and_a_prediction_says_so():
    expected = tabgen.properties("R454B", temperature=280, quality=0)
    close(PropsSI(["V", "L"], "T", 280, "Q", 0, "R454B.mix"), [expected.viscosity, expected.thermal_conductivity], 1e-9)
    with pytest.warns(tabgen.TabgenWarning, match="viscosity of R41 is a prediction"):
        PropsSI("V", "T", 280, "Q", 0, "R41")
    with warnings.catch_warnings(action="error"):
        PropsSI("V", "T", 300, "Q", 0, "Water")
