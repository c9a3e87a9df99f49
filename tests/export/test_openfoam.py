"""A real solver on exported properties of R454B, liquid and vapour, against exact solutions."""

import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from helpers import K, close
from scipy.integrate import cumulative_trapezoid

import tabgen

pytestmark = pytest.mark.skipif(not shutil.which("rhoSimpleFoam"), reason="OpenFOAM is not installed")
CELLS = 50
LIQUID, VAPOR = (3.5e6, 260, 320), (2.4e6, 325, 385)  # pressure, and the coldest and warmest temperature


def run_case(folder, table, solver, speed, outlet, extra, state=LIQUID, energy="enthalpy"):
    pressure, cold, warm = state

    def field(kind, dimensions, inside, inlet, outlet):
        patches = f"inlet {{ type {inlet}; }} outlet {{ type {outlet}; }} defaultFaces {{ type empty; }}"
        return (
            f"vol{kind}Field",
            f"dimensions [{dimensions} 0 0 0]; internalField uniform {inside}; boundaryField {{ {patches} }}",
        )

    fixed, free, tight = "fixedValue; value uniform", "zeroGradient", "tolerance 1e-13; relTol 0;"
    dictionaries = {
        "constant/turbulenceProperties": "simulationType laminar;",
        "system/blockMeshDict": f"""vertices ((0 0 0) (1 0 0) (1 1 0) (0 1 0) (0 0 1) (1 0 1) (1 1 1) (0 1 1));
            blocks (hex (0 1 2 3 4 5 6 7) ({CELLS} 1 1) simpleGrading (1 1 1));
            boundary (inlet {{ type patch; faces ((0 4 7 3)); }} outlet {{ type patch; faces ((1 2 6 5)); }});""",
        "system/controlDict": """startFrom startTime; startTime 0; stopAt endTime; endTime 200; deltaT 1;
            writeControl timeStep; writeInterval 200; writePrecision 12; functions { keep { type writeObjects;
            libs (utilityFunctionObjects); objects ("thermo:.*"); writeControl writeTime; } }""",
        "system/fvSchemes": r"""ddtSchemes { default steadyState; } gradSchemes { default Gauss linear; }
            divSchemes { default Gauss linear; "div\(phi,.*\)" bounded Gauss upwind; }
            snGradSchemes { default orthogonal; }
            laplacianSchemes { default Gauss linear orthogonal; } interpolationSchemes { default linear; }""",
        "system/fvSolution": f"""solvers {{ p {{ solver PCG; preconditioner DIC; {tight} }}
            "(U|h|e)" {{ solver PBiCGStab; preconditioner DILU; {tight} }} }}
            SIMPLE {{ }} relaxationFactors {{ fields {{ p 0.3; }} equations {{ U 0.7; }} }}""",
    }
    files = {name: ("dictionary", text) for name, text in (dictionaries | extra).items()} | {
        "0/T": field("Scalar", "0 0 0 1", cold + 20, f"{fixed} {cold}", f"{fixed} {outlet}" if outlet else free),
        "0/p": field("Scalar", "1 -1 -2 0", pressure, free, f"{fixed} {pressure}"),
        "0/U": field("Vector", "0 1 -1 0", f"({speed} 0 0)", f"{fixed} ({speed} 0 0)", free),
    }
    for name, (kind, text) in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(
            f"FoamFile {{ version 2.0; format ascii; class {kind}; object {name.split('/')[1]}; }}\n{text}\n"
        )
    table.tabgen.export(
        folder / "constant/thermophysicalProperties",
        "openfoam-polynomial",
        temperature=(cold - 5, warm + 2),
        pressure=pressure,
        energy=energy,
        description="a */ b\n#include",
    )
    for program in ("blockMesh", solver):
        done = subprocess.run(
            [program],
            cwd=folder,
            env={"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ, "PWD": str(folder)},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    return lambda name: np.array(
        re.search(rf"{CELLS}\s*\(([^)]*)\)", (folder / "200" / name).read_text())[1].split(), float
    )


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
    heater = (
        "heater { type scalarSemiImplicitSource; selectionMode all; volumeMode absolute; "
        f"injectionRateSuSp {{ {'h' if energy == 'enthalpy' else 'e'} ({heat} 0); }} }}"
    )
    result = run_case(
        tmp_path, table("R454B"), "rhoSimpleFoam", 0.01, None, {"constant/fvOptions": heater}, state, energy
    )
    inlet = tabgen.properties("R454B", temperature=cold, pressure=pressure)
    outlet = tabgen.properties("R454B", pressure=pressure, enthalpy=inlet.enthalpy + heat / (0.01 * inlet.density))
    close(result("T")[-1], outlet.temperature, 0, 0.02)
    cells = tabgen.properties("R454B", temperature=result("T"), pressure=pressure)
    close([result("thermo:rho"), result("thermo:mu")], [cells.density, cells.viscosity], 1e-4)
