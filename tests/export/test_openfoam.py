"""A real solver on exported properties of R454B, liquid and vapour, against exact solutions."""

import re
import shutil

import numpy as np
import pytest
from foam import FREE, Case, Duct, fixed, heater, needs_openfoam, needs_v2412
from helpers import ROOT, K, close
from scipy.integrate import cumulative_trapezoid

import tabgen

pytestmark = needs_openfoam
CELLS = 50
LIQUID, VAPOR = (3.5e6, 260, 320), (2.4e6, 325, 385)  # pressure, and the coldest and warmest temperature


def run_case(folder, table, solver, speed, outlet, extra, state=LIQUID, energy="enthalpy"):
    pressure, cold, warm = state
    case = Duct(folder, CELLS)
    case.flow(pressure, speed)
    case.field("T", cold + 20, fixed(cold), fixed(outlet) if outlet else FREE)
    for name, text in extra.items():
        case.write(name, text)
    table.tabgen.export(
        folder / "constant/thermophysicalProperties",
        "openfoam-polynomial",
        temperature=(cold - 5, warm + 2),
        pressure=pressure,
        energy=energy,
        description="a */ b\n#include",
    )
    case.run(solver)
    return case.read


@pytest.mark.slow
@pytest.mark.parametrize(("state", "energy"), [(LIQUID, "enthalpy"), (VAPOR, "enthalpy"), (VAPOR, "internal_energy")])
def test_conduction(table, tmp_path, state, energy):
    pressure, cold, warm = state
    result = run_case(tmp_path, table("R454B"), "thermoFoam", 0, warm, {}, state, energy)
    temperature = np.linspace(cold, warm, 2001)
    conductivity = tabgen.properties("R454B", temperature=temperature, pressure=pressure)[K]
    integral = cumulative_trapezoid(conductivity, temperature, initial=0)
    close(result("T"), np.interp((np.arange(CELLS) + 0.5) / CELLS, integral / integral[-1], temperature), 0, 0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("state", "energy", "heat"), [(LIQUID, "enthalpy", 1e6), (VAPOR, "enthalpy", 4e4), (VAPOR, "internal_energy", 4e4)]
)
def test_heated_duct(table, tmp_path, state, energy, heat):
    pressure, cold, _ = state
    source = {"constant/fvOptions": heater("h" if energy == "enthalpy" else "e", heat)}
    result = run_case(tmp_path, table("R454B"), "rhoSimpleFoam", 0.01, None, source, state, energy)
    inlet = tabgen.properties("R454B", temperature=cold, pressure=pressure)
    outlet = tabgen.properties("R454B", pressure=pressure, enthalpy=inlet.enthalpy + heat / (0.01 * inlet.density))
    close(result("T")[-1], outlet.temperature, 0, 0.02)
    cells = tabgen.properties("R454B", temperature=result("T"), pressure=pressure)
    close([result("thermo:rho"), result("thermo:mu")], [cells.density, cells.viscosity], 1e-4)


@needs_v2412
@pytest.mark.slow
def test_an_iteration_that_diverges_is_warned_of_and_the_cure_works(table, tmp_path):
    case = Case(shutil.copytree(ROOT / "examples" / "openfoam" / "gas-cooler", tmp_path / "case"))
    with pytest.warns(tabgen.TabgenWarning, match=r"can diverge.*equations \{ h 0.9; \}"):
        table("default CO2").tabgen.export(
            case.folder / "constant/thermophysicalProperties",
            "openfoam-com",
            temperature=(285, 370, 400),
            pressure=90e5,
        )
    control = case.folder / "system/controlDict"
    control.write_text(re.sub(r"libs .*libtabgen.*", "", control.read_text()))
    case.run("blockMesh")
    status, printed = case.attempt("rhoSimpleFoam")
    assert status != 0 and "Maximum number of iterations" in printed
    with (case.folder / "system/fvSolution").open("a") as settings:
        settings.write("relaxationFactors { equations { h 0.9; } }")
    case.run("rhoSimpleFoam")
    assert 285 < case.read("T").min() < 305
