"""Bubble and dew pressures: reading, comparing and fitting. CoolProp computes the points, with known parameters."""

import numpy as np
import pytest
from CoolProp import CoolProp
from helpers import REFERENCE_DATA, close, needs_reference_data, write_csv

import tabgen

TRUE = {"gamma_t": 0.95, "beta_t": 1.01}


@pytest.fixture(scope="module")
def points():
    """Rows of temperature, pressure, and R32's mole fraction in the liquid and in the vapour."""
    state, rows = CoolProp.AbstractState("HEOS", "R32&R161"), []
    state.set_binary_interaction_double(0, 1, "gammaT", TRUE["gamma_t"])
    state.set_binary_interaction_double(0, 1, "betaT", TRUE["beta_t"])
    for temperature in (260, 280, 300):
        for x in (0.15, 0.5, 0.8):
            state.set_mole_fractions([x, 1 - x])
            state.update(CoolProp.QT_INPUTS, 0, temperature)
            rows.append((temperature, state.p(), x, state.mole_fractions_vapor()[0]))
    return np.transpose(rows)


def layouts(points):
    temperature, pressure, x, y = points
    common = {"fluid": "R32/R161", "T (K)": temperature}
    return {
        "side by side": common
        | {"p (kPa)": pressure / 1e3, "liquid mole fraction R32": x, "vapour mole fraction R32": y},
        "named": common | {"bubble pressure (MPa)": pressure / 1e6, "mole_fraction_R32": x},
        "by phase": common | {"p (bar)": pressure / 1e5, "phase": "dew point", "mole_fraction_R32": y},
        "long": common
        | {"property": "dew_pressure", "value": (pressure - 101325) / 1e5, "unit": "barg", "mole_fraction_R32": y},
    }


@pytest.mark.parametrize(
    ("layout", "kinds"),
    [("side by side", {"bubble", "dew"}), ("named", {"bubble"}), ("by phase", {"dew"}), ("long", {"dew"})],
)
def test_sheets(points, tmp_path, layout, kinds):
    path = write_csv(tmp_path / "vle.csv", layouts(points)[layout])
    found = tabgen.compare(path, pairs={"R32/R161": TRUE}).points
    assert set(found["property"]) == {f"{kind}_pressure" for kind in kinds} and len(found) == 9 * len(kinds)
    close(found["calculated"], found["measured"], 1e-6)
    assert (tabgen.compare(path).points["deviation"].abs() > 1).all()


def thermoml(rows, properties, variables):
    """Each property and variable is a name, a phase and whether it is of R32."""
    own = "<RegNum><nOrgNum>1</nOrgNum></RegNum>"
    text = "<DataReport xmlns='http://www.iupac.org/namespaces/ThermoML'>"
    for number, name in enumerate(("difluoromethane", "fluoroethane"), 1):
        text += f"<Compound><RegNum><nOrgNum>{number}</nOrgNum></RegNum><sCommonName>{name}</sCommonName></Compound>"
    text += "<PureOrMixtureData>" + "".join(
        f"<Component><RegNum><nOrgNum>{k}</nOrgNum></RegNum></Component>" for k in (1, 2)
    )
    for k, (name, phase, of_r32) in enumerate(properties, 1):
        text += f"<Property><nPropNumber>{k}</nPropNumber><Property-MethodID><PropertyGroup><Group><ePropName>{name}"
        text += (
            f"</ePropName></Group></PropertyGroup>{own if of_r32 else ''}</Property-MethodID><PropPhaseID><ePropPhase>"
        )
        text += f"{phase}</ePropPhase></PropPhaseID><ePresentation>Direct value, X</ePresentation></Property>"
    text += "<PhaseID><ePhase>Liquid</ePhase></PhaseID><PhaseID><ePhase>Gas</ePhase></PhaseID>"
    for k, (name, phase, of_r32) in enumerate(variables, 1):
        text += f"<Variable><nVarNumber>{k}</nVarNumber><VariableID><VariableType><eKind>{name}</eKind></VariableType>"
        text += (
            f"{own if of_r32 else ''}</VariableID><VarPhaseID><eVarPhase>{phase}</eVarPhase></VarPhaseID></Variable>"
        )
    for row in rows:
        text += "<NumValues>"
        for k, value in enumerate(row[len(properties) :], 1):
            text += f"<VariableValue><nVarNumber>{k}</nVarNumber><nVarValue>{value}</nVarValue></VariableValue>"
        for k, value in enumerate(row[: len(properties)], 1):
            text += f"<PropertyValue><nPropNumber>{k}</nPropNumber><nPropValue>{value}</nPropValue></PropertyValue>"
        text += "</NumValues>"
    return text + "</PureOrMixtureData></DataReport>"


@pytest.mark.parametrize(
    ("measured", "given", "count"), [("p", "Tx", 9), ("py", "Tx", 18), ("b", "Py", 9), ("x", "TP", 9)]
)
def test_thermoml(points, tmp_path, measured, given, count):
    temperature, pressure, x, y = points
    columns = {
        "p": (("Vapor or sublimation pressure, kPa", "Liquid", False), pressure / 1e3),
        "b": (("Boiling temperature at pressure P, K", "Liquid", False), temperature),
        "P": (("Pressure, kPa", "Liquid", False), pressure / 1e3),
        "T": (("Temperature, K", "Liquid", False), temperature),
        "x": (("Mole fraction", "Liquid", True), x),
        "y": (("Mole fraction", "Gas", True), y),
    }
    rows = zip(*(columns[letter][1] for letter in measured + given))
    (tmp_path / "vle.xml").write_text(
        thermoml(rows, *([columns[letter][0] for letter in each] for each in (measured, given)))
    )
    found = tabgen.compare(tmp_path / "vle.xml", pairs={"R32/R161": TRUE}).points
    assert len(found) == count
    close(found["calculated"], found["measured"], 1e-6)


def test_a_fit_finds_the_parameters_and_its_file_is_used(points, tmp_path, cli):
    data, output = write_csv(tmp_path / "vle.csv", layouts(points)["side by side"]), tmp_path / "my-pair.toml"
    printed = cli("fit", data, "--model", "pair", "-o", output, "--plot", tmp_path / "px.png")
    assert "Isotherms left out in turn: AAD 0.00 %" in printed and (tmp_path / "px.png").stat().st_size > 20_000
    state = {"temperature": points[0], "quality": 0, "mole_fraction_R161": 1 - points[2]}
    for pairs in (output, {"R32/R161": str(output)}):
        close(tabgen.properties(["R161", "R32"], pairs=pairs, **state).pressure, points[1], 1e-5)
    assert " 0.00 " in cli("compare", data, "--pairs", output)
    with pytest.raises(tabgen.InputError, match="Give it as `pairs`"):
        tabgen.properties("R32", temperature=300, pressure=1e5, models={"viscosity": str(output)})


def test_one_isotherm_validates_nothing(points, tmp_path):
    found = tabgen.fit(write_csv(tmp_path / "vle.csv", layouts(points[:, :3])["named"]), "pair", terms=2)
    close([found.values[name][0] for name in TRUE], list(TRUE.values()), 1e-5)
    assert np.isnan(found.deviations["left_out_aad"]) and "not validated" in str(found)


@pytest.mark.slow
@needs_reference_data
def test_a_pair_without_an_estimate_is_fitted_to_measurements():
    found = tabgen.fit(REFERENCE_DATA / "bubble-pressure.csv", "pair", fluid=["R41", "NitrousOxide"])
    assert found.deviations["points"] == 12 and found.deviations["aad"] < 1
    with pytest.raises(tabgen.InputError, match="one binary blend.*Choose with fluid"):
        tabgen.fit(REFERENCE_DATA / "bubble-pressure.csv", "pair")
