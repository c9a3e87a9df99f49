"""Workbooks, WebBook exports and ThermoML, with values from the models so that a right reading deviates by nothing."""

import numpy as np
import openpyxl
import pytest
from helpers import REFERENCE_DATA, K, close, needs_reference_data

import tabgen

PAIR = ["R32", "R1234yf"]


def compared(tmp_path, text, name="data.txt", **options):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tabgen.compare(tmp_path / name, **options).points


@pytest.mark.parametrize("heading", ["mass_fraction_R32 (%)", "mass_fraction_R32", "mass fraction R32 [wt%]"])
@pytest.mark.parametrize(("stored", "number_format"), [(0.689, "0.0%"), (68.9, '0.0" %"'), ("68,9 %", "@")])
def test_a_workbook_is_read_as_it_is_shown(tmp_path, heading, stored, number_format):
    exact = tabgen.properties(PAIR, temperature=[280, 290, 300], pressure=3e6, mass_fraction_R32=0.689).viscosity.values
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["fluid", heading, "T (K)", "p (kPa)", "viscosity (Pa s)"])
    for row, (temperature, value) in enumerate(zip((280, 290, 300), exact * [1, 2, 1]), 2):
        sheet.append(["R32/R1234yf", stored, temperature, 3e6, value])
        sheet.cell(row, 2).number_format, sheet.cell(row, 4).number_format = number_format, "#,##0,"
    sheet.merge_cells("A2:A4")
    sheet.row_dimensions[3].hidden = True
    book.save(tmp_path / "data.xlsx")
    with pytest.warns(tabgen.TabgenWarning, match="1 hidden rows"):
        close(tabgen.compare(tmp_path / "data.xlsx").points.deviation, [0, 0], 0, 1e-9)


def webbook(columns):
    rows = zip(*np.broadcast_arrays(*map(np.asarray, columns.values())))
    cells = [[each if isinstance(each, str) else f"{each:.5g}" for each in row] for row in rows]
    return "".join("\t".join(row) + "\n" for row in [list(columns), *cells])


def test_webbook_isobar_through_saturation(tmp_path):
    line = tabgen.properties("R134a", pressure=1e6, quality=[0, 1])
    rest = tabgen.properties("R134a", pressure=1e6, temperature=[280, 340])
    at = {name: np.concatenate([line[name], rest[name]]) for name in ("temperature", "density", "viscosity", K, "cp")}
    columns = {
        "Temperature (C)": at["temperature"] - 273.15,
        "Pressure (MPa)": 1,
        "Density (mol/l)": at["density"] / 102.032 * [0.9999, 1.0001, 1, 1],
        "Cp (J/g*K)": at["cp"] / 1e3,
        "Viscosity (Pa*s)": at["viscosity"],
        "Therm. Cond. (W/m*K)": at[K],
        "Phase": ["liquid", "vapor"] * 2,
    }
    with pytest.warns(tabgen.TabgenWarning, match=r"not used: 'Cp \(J/g\*K\)'\."):
        points = compared(tmp_path, webbook(columns), fluid="R134a")
    assert points.property.value_counts().to_dict() == {K: 4, "viscosity": 4}
    close(points.deviation, np.zeros(8), 0, 0.05)


def test_webbook_saturation_table(tmp_path):
    names = ["pressure", "density", "viscosity", K, "surface_tension"]
    columns = {"Temperature (K)": [250, 300, 350]}
    for letter, quality in (("l", 0), ("v", 1)):
        line = tabgen.properties("R134a", temperature=[250, 300, 350], quality=quality, variables=names)
        columns["Pressure (psia)"] = line.pressure / 6894.757
        columns[f"Density ({letter}, kg/m3)"] = line.density
        columns[f"Viscosity ({letter}, uPa*s)"] = 1e6 * line.viscosity
        columns[f"Therm. Cond. ({letter}, W/m*K)"] = [*(f"{each:.5g}" for each in line[K].values[:2]), "undefined"]
        columns["Surf. Tension (l, N/m)"] = line.surface_tension
    points = compared(tmp_path, webbook(columns), fluid="R134a")
    assert points.property.value_counts().to_dict() == {"density": 6, "viscosity": 6, K: 4, "surface_tension": 3}
    close(points.deviation, np.zeros(19), 0, 0.01)


@pytest.mark.parametrize(
    "header",
    [
        "fluid,mass_fraction_R32,T,p,viscosity\n-,wt%,°C,barg,µPa·s",
        "fluid,mass_fraction_R32,T,p,viscosity\nname,(%),(deg C),[bar(g)],(uPa s)\n---,---,---,---,---",
        "fluid,mass_fraction_R32 (%),T (°C),p (barg),viscosity (µPa s)\n-,-,-,-,-",
        "fluid,mass_fraction_R32 (%),T (°C),p,viscosity\n,%,°C,barg,µPa s",
    ],
)
def test_units_in_a_second_row(tmp_path, header):
    exact = tabgen.properties(PAIR, temperature=283.15, pressure=2101325, mass_fraction_R32=0.4)
    close(
        compared(tmp_path, f"{header}\nR32/R1234yf,40,10,20,{1e6 * float(exact.viscosity)}\n").deviation, [0], 0, 1e-9
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T (K),p (bar),viscosity (cP)\n°C,bar,cP\n20,10,0.2", r"column 'T \(K\)'.*another unit, '°C'"),
        ("T (K),p (bar),viscosity (cP)\n300,10 %,0.2", r"row 2, column 'p \(bar\)': '10 %' is not a number"),
        ("T (degrees),p (bar),viscosity (cP)\n300,10,0.2", r"column 'T \(degrees\)': 'degrees' is not a unit"),
        (
            "fluid,mole_fraction_R32 (wt%),T (K),p (bar),viscosity (cP)\nR32/R125,20,300,10,0.2",
            "'wt%' is not a unit that converts to a mole fraction",
        ),
        ("fluid,T (K),p (bar),viscosity (cP)\nsqualane,300,10,0.2", "row 2.*unknown fluid 'squalane'"),
    ],
)
def test_refusals_name_the_place(tmp_path, text, message):
    with pytest.raises(tabgen.InputError, match=message):
        compared(tmp_path, text, fluid=None if text.startswith("fluid") else "R134a")


def test_a_system_that_cannot_be_computed_is_skipped_and_counted(tmp_path):
    rows = ["squalane,,300,1,28", "R134a,,300,10,0.19", "squalane,,310,1,18", "Argon/Radon,0.5&0.5,300,1,0.027"]
    with pytest.warns(tabgen.TabgenWarning, match="3 points are skipped: 2 because of row 2.*squalane.*Radon"):
        points = compared(tmp_path, "\n".join(["fluid,mole_fractions,T (K),p (bar),viscosity (cP)", *rows]))
    assert points.fluid.tolist() == ["R134a"]


def test_density_and_surface_tension_in_a_sheet(tmp_path):
    exact = tabgen.properties("R32", temperature=280, pressure=2e6)
    close(
        compared(tmp_path, f"T (K),p (MPa),rho (kg/m3)\n280,2,{float(exact.density)}", fluid="R32").deviation,
        [0],
        0,
        1e-9,
    )
    close(compared(tmp_path, "T (K),surface tension (mN/m)\n232.35,12.860", fluid="CO2").deviation, [0], 0, 0.01)


COMPOUNDS = {"R32": "75105", "R1234yf": "754121", "R125": "354336", "squalane": "111013"}
WAYS = {
    "number": lambda name: f"<RegNum><nOrgNum>{list(COMPOUNDS).index(name) + 1}</nOrgNum></RegNum>",
    "CAS": lambda name: f"<RegNum><nCASRNum>{COMPOUNDS[name]}</nCASRNum></RegNum>",
    "index": lambda name: f"<nCompIndex>{4 - list(COMPOUNDS).index(name)}</nCompIndex>",
}


def thermoml(blocks, way="number"):
    """Each block: its components, phases, the property with its phase and value, and what is given with its phase."""
    refer, text = WAYS[way], '<DataReport xmlns="http://www.iupac.org/namespaces/ThermoML">'
    for name in COMPOUNDS:
        registered = WAYS["CAS"](name).replace("</RegNum>", "") + WAYS["number"](name).replace("<RegNum>", "")
        text += f"<Compound>{WAYS['index'](name)}{registered}</Compound>"
    for components, phases, (title, phase, value), given in blocks:
        text += "<PureOrMixtureData>" + "".join(f"<Component>{refer(name)}</Component>" for name in components)
        text += f"<Property><nPropNumber>1</nPropNumber><ePropName>{title}</ePropName><PropPhaseID><ePropPhase>{phase}"
        text += "</ePropPhase></PropPhaseID><ePresentation>Direct value, X</ePresentation></Property>"
        text += "".join(f"<PhaseID><ePhase>{each}</ePhase></PhaseID>" for each in phases)
        values = ""
        for number, (kind, compound, own_phase, amount) in enumerate(given, 1):
            which = refer(compound) if compound else ""
            if number % 2:
                text += (
                    f"<Variable><nVarNumber>{number}</nVarNumber><VariableID><VariableType><e>{kind}</e></VariableType>"
                )
                text += f"{which}</VariableID><VarPhaseID><eVarPhase>{own_phase}</eVarPhase></VarPhaseID></Variable>"
                values += (
                    f"<VariableValue><nVarNumber>{number}</nVarNumber><nVarValue>{amount}</nVarValue></VariableValue>"
                )
            else:
                text += (
                    f"<Constraint><ConstraintID><ConstraintType><e>{kind}</e></ConstraintType>{which}</ConstraintID>"
                )
                text += f"<ConstraintPhaseID><eConstraintPhase>{own_phase}</eConstraintPhase></ConstraintPhaseID>"
                text += f"<nConstraintValue>{amount}</nConstraintValue></Constraint>"
        text += f"<NumValues>{values}<PropertyValue><nPropNumber>1</nPropNumber><nPropValue>{float(value)}</nPropValue>"
        text += "</PropertyValue></NumValues></PureOrMixtureData>"
    return text + "</DataReport>"


@pytest.mark.parametrize("way", WAYS)
def test_thermoml_phases_bases_and_compounds(tmp_path, way):
    names = ["liquid_viscosity", "vapor_density", "surface_tension", "liquid_mass_fraction_R32"]
    dew = tabgen.properties(PAIR, temperature=280, quality=1, mole_fraction_R32=0.6, variables=names)
    triple, x, masses = [*PAIR, "R125"], np.array([0.5, 0.3, 0.2]), np.array([52.024, 114.0415928, 120.0214])
    liquid = tabgen.properties(triple, temperature=280, pressure=3e6, mole_fraction_R32=0.5, mole_fraction_R1234yf=0.3)
    cold, both = ("Temperature, K", None, "Liquid", 280), ["Liquid", "Gas"]
    of_gas = ("Mole fraction", "R32", "Gas", 0.6)
    of_liquid = ("Mass fraction", "R32", "Liquid", float(dew.liquid_mass_fraction_R32))
    mixed = [
        ("Mole fraction", "R32", "Liquid", 0.5),
        ("Mass fraction", "R125", "Liquid", 0.2 * masses[2] / (x @ masses)),
    ]
    compressed = [cold, ("Pressure, kPa", None, "Liquid", 3000)]
    blocks = [
        (PAIR, both, ("Viscosity, Pa*s", "Liquid", dew.liquid_viscosity), [of_gas, cold]),
        (PAIR, both, ("Viscosity, Pa*s", "Liquid", dew.liquid_viscosity), [cold, of_liquid, of_gas]),
        (PAIR, both, ("Mass density, kg/m3", "Gas", dew.vapor_density), [cold, of_liquid]),
        (PAIR, both, ("Surface tension liquid-gas, N/m", "Liquid", dew.surface_tension), [cold, of_gas]),
        (triple, ["Liquid"], ("Mass density, kg/m3", "Liquid", liquid.density), [*compressed, *mixed]),
        (["squalane"], ["Liquid"], ("Viscosity, Pa*s", "Liquid", 0.03), compressed),
        (
            PAIR,
            ["Liquid"],
            ("Viscosity, Pa*s", "Liquid", 1e-4),
            [*compressed, ("Molality, mol/kg", "R32", "Liquid", 1)],
        ),
    ]
    with pytest.warns(tabgen.TabgenWarning, match="2 points are skipped: 1 because the compound '111013'"):
        close(compared(tmp_path, thermoml(blocks, way), "data.xml").deviation, np.zeros(5), 0, 1e-3)


@needs_reference_data
def test_hellers_surface_tensions():
    points = tabgen.compare(REFERENCE_DATA / "thermoml" / "s10765-012-1172-6.xml").points
    tension = points.query("property == 'surface_tension' and temperature < 325")
    assert len(tension) > 12 and tension.deviation.abs().mean(skipna=False) < 5
