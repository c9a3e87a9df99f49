"""Round-off, slips of unit, and the messages that name their cause."""

import warnings

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from helpers import close

import tabgen
from tabgen._cli.states_file import read_states

TERNARY = ["R32", "R1234yf", "CO2"]


@pytest.mark.parametrize("excess", [1e-10, 1.5e-8, 9e-7])
def test_round_off_in_fractions_gives_a_value(excess, table):
    state = {"temperature": 300.0, "pressure": 1e5, "variables": "density"}
    edge = tabgen.properties(TERNARY, mass_fraction_R32=0.3, mass_fraction_R1234yf=0.7, **state).density
    close(
        tabgen.properties(TERNARY, mass_fraction_R32=0.3 + excess, mass_fraction_R1234yf=0.7, **state).density,
        edge,
        1e-6,
    )
    for fraction in (-excess, 1 + excess):
        exact = tabgen.properties(["R32", "R125"], mole_fraction_R32=fraction, **state).density
        close(
            table("small").tabgen.lookup("density", temperature=300, pressure=1e5, mole_fraction_R32=fraction).density,
            exact,
            1e-3,
        )


@pytest.mark.parametrize(
    ("fluid", "keywords", "cause"),
    [
        ("R134a", {"pressure": 10, "quality": 0}, "far below its triple point.*SI units"),
        ("R134a", {"pressure": 100, "quality": 0}, "far outside.*SI units"),
        ("R410A", {"pressure": [5, 10], "quality": 0}, "far outside.*SI units"),
        ("R134a", {"pressure": 100, "variables": "bubble_temperature"}, "far outside.*SI units"),
        ("R134a", {"temperature": 25, "pressure": 1e5}, "All results are NaN.*SI units"),
        ("R134a", {"temperature": [400, np.nan], "quality": 1}, "above its critical point"),
        ("R134a", {"temperature": 280, "quality": 0.5, "variables": "cp"}, "two phases.*liquid_cp"),
        ("R134a", {"temperature": 280, "pressure": 1e5, "variables": "surface_tension"}, "single phase"),
        ("R134a", {"temperature": 400, "pressure": 1e7, "variables": "superheat"}, "above its critical point"),
        (
            TERNARY,
            {"temperature": 300, "pressure": 1e5, "mass_fraction_R32": 0.5, "mass_fraction_R1234yf": 0.7},
            "sum to more than 1",
        ),
    ],
)
def test_a_call_of_no_use_warns_once_with_the_cause(fluid, keywords, cause):
    with pytest.warns(tabgen.TabgenWarning, match=cause) as caught:
        tabgen.properties(fluid, **keywords)
    assert len(caught) == 1


def test_a_call_with_one_answer_or_no_question_does_not_warn(table):
    with warnings.catch_warnings(action="error"):
        assert np.isfinite(tabgen.properties("R134a", temperature=[25, 300], pressure=1e5).density[1])
        assert np.isnan(tabgen.properties("R134a", temperature=np.nan, pressure=1e5).density)
        assert np.isnan(table("R134a").tabgen.lookup("cp", temperature=25, pressure=1e5, outside="nan").cp)


def test_a_look_up_of_no_use_warns_too(table):
    with pytest.warns(tabgen.TabgenWarning, match="two phases.*liquid_viscosity"):
        table("R134a").tabgen.lookup("viscosity", temperature=280, quality=0.5)


def test_messages_give_the_true_cause():
    with pytest.raises(tabgen.InputError, match=r"got 1\.0000001\."):
        tabgen.properties("R134a", temperature=280, quality=1.0000001)
    with pytest.raises(tabgen.InputError, match="^critical_pressure: no mixture parameters"):
        tabgen.properties(["R134a", "Nitrogen"], variables="critical_pressure", mole_fraction_R134a=0.5)
    with pytest.raises(tabgen.InputError, match="no brines.*CoolProp has them"):
        tabgen.properties("MEG-30%", temperature=280, pressure=1e5)


def test_a_sheet_keeps_its_own_columns_and_loses_its_total(cli, tmp_path):
    rows = ["point,T (K),p (Pa),status,density note", "a,300,1e5,running,low", "b,310,2e5,idle,", "Total,610,3e5,,"]
    (tmp_path / "states.csv").write_text("\n".join(rows))
    with pytest.warns(tabgen.TabgenWarning, match="row 4: it holds totals"):
        read_states("states.csv")
    header, *found = cli("lookup", "--fluid", "R134a", "--states", "states.csv").splitlines()
    titles = header.split(",")
    assert len(set(titles)) == len(titles) and titles[:3] == ["point", "input status", "density note"]
    assert [row.split(",")[:3] for row in found] == [["a", "running", "low"], ["b", "idle", ""]]


def test_the_list_of_fluids():
    listed = tabgen.fluids()
    assert (listed.kind == "pure").sum() > 130 and (listed.kind == "blend").sum() > 140
    assert listed.critical_temperature.notna().all()
    close(listed.mass_fractions["R454B"], [0.689, 0.311], 1e-9)
    close(listed.normal_boiling_temperature["R134a"], PropsSI("T", "P", 101325, "Q", 0, "R134a"), 1e-8)
    assert np.isnan(listed.normal_boiling_temperature["CO2"]) and listed.refrigerant_number["CO2"] == "R744"
    assert listed.has_predicted_transport["R41"] and not listed.has_predicted_transport["R134a"]
