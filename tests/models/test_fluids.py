import re
from collections import Counter

import numpy as np
import pytest
from CoolProp import CoolProp
from helpers import PREDICTED, K, close

import tabgen
from tabgen._fluids import pairs
from tabgen._fluids.blends import blend_names, find_blend
from tabgen._fluids.database import fluid, read_data
from tabgen._fluids.substance import resolve


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("r-134a", "R134a"),
        ("propane", "Propane"),
        ("R290", "Propane"),
        ("R744", "CO2"),
        ("r-454b", "R454B"),
        ("HFO-1234ze(E)", "R1234ze(E)"),
        ("R1234zeZ", "R1234ze(Z)"),
        ("R410A.mix", "R410A"),
        ("r13b1", "R13B1"),
        ("R515B", "R515B"),
        ("R-514A", "R514A"),
        ("R480A", "R480A"),
        ("air", "Air"),
    ],
)
def test_names_as_people_type_them(typed, name):
    assert resolve(typed).name == name


def test_all_of_coolprops_blends_with_its_recipes():
    listed = {
        name[:-4]
        for name in CoolProp.get_global_param_string("predefined_mixtures").split(",")
        if re.match(r"R\d.*\.mix", name)
    }
    assert len(listed) >= 138 and listed <= set(blend_names())
    for name in ("R404A", "R410A", "R448A", "R454B", "R513A"):
        close(find_blend(name)[2], CoolProp.AbstractState("HEOS", f"{name}.mix").get_mole_fractions(), 0, 2e-6)


@pytest.mark.parametrize("number", ["R-517A", "R454Z", "R407", "R134", "R1234zd", "R12B1", "HFC-245cb"])
def test_an_unknown_number_is_offered_no_other_refrigerant(number):
    with pytest.raises(tabgen.InputError, match="no refrigerant of this number") as refusal:
        resolve(number)
    assert "Did you mean" not in str(refusal.value)


def test_air_and_the_makers_figures_for_r514a():
    state = {"temperature": [200, 300, 600], "pressure": 1e6}
    air = tabgen.properties("Air", **state)
    for name, key, bound in (("density", "D", 5e-4), ("cp", "C", 2e-3), ("viscosity", "V", 0.02), (K, "L", 0.03)):
        close(air[name], CoolProp.PropsSI(key, "T", state["temperature"], "P", 1e6, "Air"), bound)
    blend = resolve("R514A")
    close(blend.molar_masses @ blend.mole_fractions, 0.1396, 1e-3)


def test_chemical_names_fit_the_formulas():
    counts = {"": 1, "di": 2, "tri": 3, "tetra": 4, "penta": 5, "hexa": 6, "hepta": 7, "octa": 8}
    for name, chemical in read_data("tabgen._fluids", "chemical_names").items():
        atoms = Counter(re.findall("Cl|F|I", CoolProp.get_fluid_param_string(fluid(name).coolprop_name, "SMILES")))
        named = Counter()
        for prefix, halogen in re.findall(rf"({'|'.join(counts)})(chloro|fluoro|iodo)", chemical):
            named[{"chloro": "Cl", "fluoro": "F", "iodo": "I"}[halogen]] += counts[prefix]
        assert named == atoms, name


def test_pair_without_parameters_is_estimated_and_says_so():
    with pytest.warns(tabgen.TabgenWarning, match="R22/R124"):
        found = tabgen.properties("R401A", temperature=280, quality=0)
    assert found.status == PREDICTED and "R22/R124" in found.attrs["estimated_parameters"]


@pytest.mark.slow
def test_estimates_beat_the_plain_combining_rule_on_published_pairs():
    analogues = read_data("tabgen._fluids", "analogues")
    known = analogues["checked"] | analogues["unchecked"]
    estimates = [pairs.estimated(*map(fluid, names.split("/"))).gamma_t for names in known]
    gamma = np.array(list(known.values()))
    estimated, plain = np.abs(estimates - gamma).mean(), np.abs(1 - gamma).mean()
    assert estimated < 0.012 and estimated < 0.3 * plain


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"fluid": "R134q"}, "Did you mean 'R134a'"),
        ({"fluid": ["R32", "r-32"]}, "twice"),
        ({"fluid": ["R410A", "R32"]}, "List R32, R125"),
        ({"fluid": ["R32", "R125"]}, "mass_fraction_R32 is missing"),
        ({"fluid": ["R32", "R125"], "mass_fraction_R125": 0.5}, "takes the rest"),
        ({"mass_fraction_R32": 0.5}, "is fixed"),
        ({"presure": 1}, "Did you mean 'pressure'"),
        ({"temperature": -1}, "temperature must be positive"),
        ({"temperature": "3 bar"}, "converts to K"),
        ({"models": {"thermal_conductivity": "mclindon2000"}}, "Did you mean 'mclinden2000'"),
        ({"models": {"thermal_conductivity": "perkins2011"}}, "perkins2011 does not cover R134a"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(tabgen.TabgenError, match=message):
        tabgen.properties(**{"fluid": "R134a", "temperature": 300, "density": 5} | arguments)
