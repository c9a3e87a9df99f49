import numpy as np
import openpyxl
import pytest
from helpers import REFERENCE_DATA, close, needs_reference_data

import tabgen
from tabgen._fluids.compounds import find_compound
from tabgen._fluids.database import fluid, read_data
from tabgen._measurements.read import read_measurements

ROWS = [(273.15, 1.5e6, 0.0925, 2.71e-4), (298.15, 2.25e6, 0.082, 1.99e-4), (323.65, 1e5, 0.0155, 1.28e-5)]
CLEAN = "temperature (K),pressure (Pa),thermal_conductivity (W/(m K)),viscosity (Pa s)\n" + "".join(
    ",".join(map(str, row)) + "\n" for row in ROWS
)
GERMAN = (
    "Messreihe Kälte;;;\r\n\r\nT [°C];p [bar];Conductivity [mW/(m·K)];Viscosity [µPa·s]\r\n0;15;92,5;271\r\n"
    ";;;\r\n25;22,5;82;199\r\n50,5;1;15,5;12,8\r\n"
)


def points(path, **options):
    return tabgen.compare(path, **{"fluid": "R134a"} | options).points[
        ["temperature", "pressure", "measured", "calculated"]
    ]


def saved(tmp_path, contents, name="data.csv"):
    (tmp_path / name).write_bytes(contents.encode() if isinstance(contents, str) else contents)
    return tmp_path / name


@pytest.mark.parametrize(
    "contents",
    [
        *(GERMAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        GERMAN.upper(),
        GERMAN.lower().replace(";", "\t"),
        "sep=;\n" + GERMAN,
        CLEAN.replace("1500000.0", '"1,500,000.0"') + "# a comment\n",
        "T,p,lambda,eta\nK,Pa,W/m/K,Pa s\n" + CLEAN.partition("\n")[2],
        "T_K,p_Pa,k_W_m_K,mu_Pa_s\n" + CLEAN.partition("\n")[2],
        "T / K, p / Pa, λ / W m⁻¹ K⁻¹, η / Pa·s\n" + CLEAN.partition("\n")[2],
    ],
    ids=range(11),
)
def test_files_as_people_save_them(tmp_path, contents):
    close(points(saved(tmp_path, contents)), points(saved(tmp_path, CLEAN, "clean.csv")), 1e-9)


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Lab book"], [], CLEAN.split("\n")[0].split(","), *ROWS):
        book.active.append(row)
    book.save(tmp_path / "data.xlsx")
    close(points(tmp_path / "data.xlsx"), points(saved(tmp_path, CLEAN)), 1e-12)
    book.active["C5"] = "=1/10"
    book.save(tmp_path / "data.xlsx")
    with pytest.raises(tabgen.InputError, match="row 5, column 'thermal_cond"):
        points(tmp_path / "data.xlsx")


def test_blends_saturated_states_and_derived_properties(tmp_path):
    exact = tabgen.properties(["R32", "R125"], mass_fraction_R32=0.4, temperature=280, quality=0)
    values = f"{1e6 * float(exact.viscosity / exact.density)},{1e6 * float(exact.thermal_diffusivity)}"
    text = (
        "fluid,mass_fraction_R32 (%),T (K),phase,kinematic viscosity (cSt),thermal diffusivity (mm²/s)\n"
        f"R32/R125,40,280,Saturated liquid,{values}\n"
    )
    close(tabgen.compare(saved(tmp_path, text)).points.deviation, [0, 0], 0, 1e-9)


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (CLEAN.replace(" (K)", ""), "column 'temperature': the unit is missing"),
        (CLEAN.replace("(Pa)", "(kg)"), "'kg' is not a unit that converts to Pa"),
        (CLEAN.replace("1500000.0", '"1,500"'), r"row 2, column 'pressure \(Pa\)': '1,500' is ambiguous"),
        (GERMAN.replace(";271", ";1.271"), "row 4, column 'Viscosity.*ambiguous"),
        (CLEAN.replace("0.082", "0.o82"), "row 3, column 'thermal_cond.*not a number"),
        (CLEAN.replace("0.082", "0,082"), "row 3: it has more cells"),
        (CLEAN.replace("2250000.0", ""), "row 3: it needs a pressure"),
        (CLEAN.replace("298.15", ""), "row 3, column 'temperature"),
        (CLEAN + "300,1e5,,\n", "row 5: it has no measured value"),
        ("1,2,3\n", "no header row"),
        ("", "no header row"),
    ],
    ids=range(11),
)
def test_faults_are_located(tmp_path, contents, message):
    with pytest.raises(tabgen.InputError, match=message):
        points(saved(tmp_path, contents))


def test_point_in_another_phase_is_counted_not_compared(tmp_path):
    summary = tabgen.compare(
        saved(tmp_path, "T (K),p (bar),phase,viscosity (cP)\n300,1,liquid,0.2\n300,20,liquid,0.2\n"), fluid="R134a"
    ).summary
    assert (summary.points[0], summary.no_value[0]) == (1, 1)


def test_entities_are_not_expanded(tmp_path):
    secret = saved(tmp_path, "secret", "secret.txt")
    text = f'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY e SYSTEM "{secret.as_uri()}">]><DataReport>&e;</DataReport>'
    with pytest.raises(tabgen.InputError, match="does not expand"):
        tabgen.compare(saved(tmp_path, text, "data.xml"))


def test_thermoml_with_a_constraint(tmp_path):
    number = "<RegNum><nOrgNum>1</nOrgNum></RegNum>"
    text = f"""<DataReport xmlns="http://www.iupac.org/namespaces/ThermoML">
<Compound>{number}<sCommonName>ethane, 1,1-difluoro-</sCommonName></Compound>
<PureOrMixtureData><Component>{number}</Component>
<Property><nPropNumber>1</nPropNumber><ePropName>Viscosity, Pa*s</ePropName>
<ePresentation>Direct value, X</ePresentation></Property>
<Constraint><ConstraintType><ePressure>Pressure, kPa</ePressure></ConstraintType>
<nConstraintValue>101</nConstraintValue></Constraint>
<Variable><nVarNumber>1</nVarNumber><VariableType><eTemperature>Temperature, K</eTemperature></VariableType></Variable>
<NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>300</nVarValue></VariableValue>
<PropertyValue><nPropNumber>1</nPropNumber><nPropValue>.00001</nPropValue></PropertyValue></NumValues></PureOrMixtureData></DataReport>"""
    (point,) = tabgen.compare(saved(tmp_path, text.encode("utf-16"), "data.xml")).points.itertuples()
    assert (point.fluid, point.temperature, point.pressure, point.measured) == ("R152a", 300, 101e3, 1e-5)


@needs_reference_data
def test_thermoml_as_nist_publishes_it():
    from_xml = tabgen.compare(sorted((REFERENCE_DATA / "thermoml").glob("*.xml"))).summary
    from_csv = tabgen.compare(REFERENCE_DATA / "measured.csv").summary
    both = from_xml.merge(from_csv, on=["property", "source"])
    assert len(both) == 6 and np.array_equal(both.points_x, both.points_y)
    close(both.aad_x, both.aad_y, 1e-3)


@pytest.mark.parametrize(
    ("name", "formula", "expected"),
    [
        ("2H-perfluoropropane", "C3HF7", "R227ea"),
        ("1,1,1,2,2-pentafluoroethane", "C2HF5", "R125"),
        ("methoxymethane", "C2H6O", "DimethylEther"),
        ("ethyl alcohol", "C2H6O", "Ethanol"),
        ("ethane, 1,1'-oxybis-", "C4H10O", "DiethylEther"),
        ("freon F-23", "CHF3", "R23"),
        ("water-d2", "D2O", "HeavyWater"),
        ("nitrogen", "", "Nitrogen"),
        ("1,1,2,2-tetrafluoroethane", "C2H2F4", None),
        ("1,1,1,2,2,3,3-heptafluoropropane", "C3HF7", None),
        ("1-butanol", "C4H10O", None),
        ("methane-d4", "CD4", None),
        ("propane", "C4H10", None),
    ],
)
def test_compounds_by_formula_and_synonym(name, formula, expected):
    found = find_compound([name], formula)
    assert (found and found.name) == expected


def test_no_synonym_names_two_fluids():
    synonyms = read_data("tabgen._fluids", "synonyms")
    for name, others in synonyms.items():
        assert {find_compound([other], fluid(name).formula).name for other in others} == {name}


def equilibrium_block(title, rows, of_gas=False):
    """Of R32 and R125, at a temperature and a liquid's mole fraction of R32."""
    first, second = (f"<RegNum><nOrgNum>{number}</nOrgNum></RegNum>" for number in (1, 2))
    values = "".join(
        f"<NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>{temperature}</nVarValue></VariableValue>"
        f"<VariableValue><nVarNumber>2</nVarNumber><nVarValue>{x}</nVarValue></VariableValue>"
        f"<PropertyValue><nPropNumber>1</nPropNumber><nPropValue>{value}</nPropValue></PropertyValue></NumValues>"
        for temperature, x, value in rows
    )
    return f"""<PureOrMixtureData><Component>{first}</Component><Component>{second}</Component>
<Property><nPropNumber>1</nPropNumber>
<Property-MethodID><ePropName>{title}</ePropName>{first if of_gas else ""}</Property-MethodID>
<ePropPhase>{"Gas" if of_gas else "Liquid"}</ePropPhase><ePresentation>Direct value, X</ePresentation></Property>
<PhaseID><ePhase>Liquid</ePhase></PhaseID><PhaseID><ePhase>Gas</ePhase></PhaseID>
<Variable><nVarNumber>1</nVarNumber><VariableType><eTemperature>Temperature, K</eTemperature></VariableType></Variable>
<Variable><nVarNumber>2</nVarNumber><VariableID><VariableType><eComponentComposition>Mole fraction
</eComponentComposition></VariableType>{first}</VariableID><eVarPhase>Liquid</eVarPhase></Variable>
{values}</PureOrMixtureData>"""


def test_a_vapour_composition_in_another_block_makes_a_dew_point(tmp_path):
    compounds = "".join(
        f"<Compound><RegNum><nOrgNum>{number}</nOrgNum></RegNum><sFormulaMolec>{formula}</sFormulaMolec></Compound>"
        for number, formula in ((1, "CH2F2"), (2, "C2HF5"))
    )
    vapours = equilibrium_block("Mole fraction", [(280, 0.6, 0.62), (280, 0.3, 0.34)], of_gas=True)
    pressures = equilibrium_block(
        "Vapor or sublimation pressure, kPa", [(280, 0.3, 910), (280, 0.6, 980), (280, 0.6, 982)]
    )
    text = f"<DataReport>{compounds}{vapours}{pressures}</DataReport>"
    (data,) = read_measurements(saved(tmp_path, text, "data.xml"), None, None, None)
    found = sorted(zip(data.points["property"], data.x[0].round(9), data.points["value"].round()))
    assert found == [
        ("bubble_pressure", 0.3, 910e3),
        ("bubble_pressure", 0.6, 980e3),
        ("bubble_pressure", 0.6, 982e3),
        ("dew_pressure", 0.34, 910e3),
        ("dew_pressure", 0.62, 980e3),
    ]


@needs_reference_data
def test_nists_file_gives_its_dew_points(tmp_path):
    text = (REFERENCE_DATA / "thermoml" / "s10765-010-0718-8.xml").read_text(encoding="utf-8")
    known = text.replace(">isopropyl ether<", ">diethyl ether<").replace("C6H14O", "C4H10O")
    (data,) = read_measurements(saved(tmp_path, known, "data.xml"), None, None, None)
    assert data.points["property"].value_counts().to_dict() == {"bubble_pressure": 20, "dew_pressure": 20}
