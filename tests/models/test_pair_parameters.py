"""The built-in pair parameters against measurements, and the user's own."""

import numpy as np
import pytest
import tomli_w
from CoolProp import CoolProp
from helpers import PREDICTED, REFERENCE_DATA, VALID, close, config, needs_reference_data, relative

import tabgen
from tabgen._fluids.database import read_data
from tabgen._fluids.substance import resolve
from tabgen._maintenance import accuracy_of_pairs

UNCERTAINTY = "saturation_pressure_uncertainty"
BLEND = {"fluid": ["CO2", "Propane"], "mole_fraction_CO2": 0.3, "temperature": 270, "quality": 0}


@pytest.mark.parametrize(
    ("names", "x", "temperature", "measured"),
    [(["R245fa", "R152a"], 0.74, 323.15, 535.6e3), (["R116", "Pentane"], 0.06, 288.25, 699e3)],
)
def test_refitted_pairs_meet_a_point_that_they_were_fitted_to(names, x, temperature, measured):
    state = {"temperature": temperature, "quality": 0, f"mole_fraction_{names[0]}": x}
    found = tabgen.properties(names, variables=["pressure", UNCERTAINTY], **state)
    assert relative(found.pressure, measured) < found[UNCERTAINTY] < 0.12
    assert "tabgen's fit" in found.attrs["equation_of_state"]


def test_r445a_is_flagged_and_its_uncertainty_holds_the_listed_bubble_point():
    with pytest.warns(tabgen.TabgenWarning, match=r"CO2/R1234ze\(E\) are in doubt"):
        found = tabgen.properties(
            "R445A", variables=["pressure", "status", UNCERTAINTY], temperature="-50.3 degC", quality=0
        )
    assert found.status >= PREDICTED and abs(np.log(found.pressure / 101325)) < found[UNCERTAINTY]


def test_the_uncertainty_grows_with_less_evidence():
    def of(fluid, temperature=280, **more):
        return float(
            tabgen.properties(fluid, variables=UNCERTAINTY, temperature=temperature, quality=0.5, **more)[UNCERTAINTY]
        )

    assert of("R32") < of("R410A") < of("R410A", 200) < 0.05
    assert of("R410A") < of(["R22", "R1234yf"], mole_fraction_R22=0.5)


def test_a_table_holds_the_uncertainty_if_it_is_listed():
    table = tabgen.build(config("R410A", output={"variables": ["pressure", UNCERTAINTY]})).compute()
    state = {"temperature": 271.0, "quality": 0}
    close(
        table.tabgen.lookup(UNCERTAINTY, **state)[UNCERTAINTY],
        tabgen.properties("R410A", variables=UNCERTAINTY, **state)[UNCERTAINTY],
        1e-2,
    )


@pytest.mark.slow
@needs_reference_data
def test_pairs_against_measured_bubble_pressures():
    points = accuracy_of_pairs.bubble_pressures(REFERENCE_DATA, ("bubble-pressure.csv",))
    means = accuracy_of_pairs.mean_by_pair(points)
    assert len(means) == 100 and points["built_in"].isna().sum() <= points["published"].isna().sum()
    assert (means["built_in"] <= 5).all() and (means["built_in"] <= means["published"] + 1e-6).all()
    known = points.dropna(subset="built_in")
    assert (known["built_in"].abs() <= known["built_in_uncertainty"]).mean() >= 0.9 and known[
        "built_in_uncertainty"
    ].median(skipna=False) <= 0.03
    hidden = means["hidden"].dropna()
    assert len(hidden) >= 98 and hidden.median() <= 2.5 and hidden.quantile(0.95) <= 14


@pytest.mark.slow
@needs_reference_data
def test_valid_bubble_pressures_are_earned():
    points = accuracy_of_pairs.bubble_pressures(REFERENCE_DATA)
    for name in ("published", "built_in"):  # tabgen fitted nothing to the first
        found = accuracy_of_pairs.scores(points[points[f"{name}_is_valid"]], name)
        assert found["points"] > 9000 and found["held"] >= 0.9 and found["far"] <= 0.02
    assert accuracy_of_pairs.scores(points, "hidden")["held"] >= 0.9
    means = accuracy_of_pairs.mean_by_pair(points)["built_in"]
    for name, record in read_data("tabgen._fluids", "pair_checks").items():
        if "points" in record:
            close(record["mean_deviation"], means[name], 0, 0.06)
            assert "doubt" in record or means[name] <= 5


@pytest.mark.slow
@needs_reference_data
def test_surface_tension_of_blends_on_isotherms_left_out():
    fits = accuracy_of_pairs.surface_tensions(REFERENCE_DATA)
    assert len(fits) == 11 and np.average(fits["left_out_deviation"], weights=fits["points"]) <= 3
    assert fits["left_out_deviation"].mean(skipna=False) <= 3
    compared = tabgen.compare(REFERENCE_DATA / "surface-tension.csv").summary.set_index("fluid")["aad"]
    close([compared[name] for name in fits.index], fits["mean_deviation"], 0, 0.02)


def test_surface_tension_of_r1234ze():
    found = tabgen.properties("R1234ze(E)", variables="surface_tension", temperature=[170, 200, 242.01], quality=0)
    close(found.surface_tension[2], 15.66e-3, 0.01)  # measured, doi:10.1021/acs.jced.7b00543, and among those fitted
    assert (np.diff(found.surface_tension) < 0).all()


def test_own_parameters_agree_with_coolprop_in_either_order():
    state = CoolProp.AbstractState("HEOS", "CO2&Propane")
    for key, value in {"betaT": 1.02, "gammaT": 0.95}.items():
        state.set_binary_interaction_double(0, 1, key, value)
    state.set_mole_fractions([0.3, 0.7])
    state.update(CoolProp.QT_INPUTS, 0, 270)
    for pairs in (
        {"CO2/Propane": {"gamma_t": 0.95, "beta_t": 1.02}},
        {"R290/R744": {"gamma_t": 0.95, "beta_t": 1 / 1.02}},
    ):
        found = tabgen.properties(**BLEND, pairs=pairs)
        close([found.pressure, found.density], [state.p(), state.rhomass()], 1e-6)
    assert relative(tabgen.properties(**BLEND).pressure, state.p()) > 0.05


def test_own_parameters_take_the_place_of_a_missing_pair(recwarn):
    found = tabgen.properties(
        ["R41", "NitrousOxide"], mole_fraction_R41=0.5, temperature=230, quality=0, pairs={"R41/N2O": {"gamma_t": 0.99}}
    )
    assert found.pressure > 0 and "estimated_parameters" not in found.attrs
    assert not [each for each in recwarn if each.category is tabgen.TabgenWarning]


def test_a_table_records_its_pairs_and_is_rebuilt_without_their_file(tmp_path):
    (tmp_path / "own.toml").write_text('[pairs."CO2/Propane"]\ngamma_t = 0.95')
    grid = {"mole_fraction_CO2": 0.3, "temperature": [260, 270], "quality": 0}
    (tmp_path / "config.toml").write_text(
        tomli_w.dumps({"fluid": BLEND["fluid"], "grid": grid, "pairs": {"Propane/CO2": "own.toml"}})
    )
    table = tabgen.build(tmp_path / "config.toml", tmp_path / "table.nc")
    (tmp_path / "own.toml").unlink()
    expected = tabgen.properties(**BLEND, pairs={"CO2/Propane": {"gamma_t": 0.95}})
    assert "gamma_t = 0.95," in table.attrs["equation_of_state"] and expected.status == VALID
    for each in (table, tabgen.build(tmp_path / "table.nc")):
        close(each.pressure.sel(temperature=270), expected.pressure, 1e-12)


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ({"CO2/Ethane": {"gamma_t": 1}}, "has no such pair. It has CO2/Propane"),
        ({"CO2": {"gamma_t": 1}}, "name two fluids"),
        ({"CO2/Propane": {"gama_t": 1}}, "Did you mean 'gamma_t'"),
        ({"CO2/Propane": {}}, "at least one of"),
        ({"CO2/Propane": {"gamma_t": 95}}, "from 0.3 to 4"),
        ({"CO2/Propane": {"gamma_t": float("nan")}}, "from 0.3 to 4"),
        ({"CO2/Propane": {"gamma_t": 1}, "Propane/CO2": {"gamma_t": 1}}, "given twice"),
        ({"CO2/Propane": 0.95}, "expected a table"),
        ("missing.toml", "cannot read"),
    ],
)
def test_wrong_pairs_are_refused(pairs, message):
    with pytest.raises(tabgen.InputError, match=message):
        tabgen.properties(**BLEND, pairs=pairs)


def test_the_listing_of_a_blend_shows_each_pairs_evidence(cli):
    text = cli("fluids", "R410A")
    assert resolve("R410A").binaries[0].evidence in text and "bubble pressures" in text and "doi:10." in text
