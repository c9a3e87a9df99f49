"""A solver's step and a rank's memory on the thermo library, beside perfectGas. It needs the OpenFOAM of the tests."""

import re
import shutil
import statistics
import subprocess
import sys

import numpy as np
from timing import FOLDER, MAIN_CONFIG, ROOT, process

sys.path.append(str(ROOT / "tests" / "export"))
from foam import Case, Duct  # noqa: E402

LIBRARY, BLENDS = FOLDER / "thermo-library", FOLDER / "main.nc"
CELLS = 20_000
PERFECT_GAS = """thermoType {{ type {}; mixture pureMixture; transport const; thermo hConst; equationOfState perfectGas;
    specie specie; energy {}; }}
    mixture {{ specie {{ molWeight 44; }} thermodynamics {{ Cp 2000; Hf 0; }} transport {{ mu 2e-5; Pr 1; }} }}"""
PEAK = (
    "import resource as r, subprocess as s, sys; s.run(sys.argv[1:]); print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
)


def measure(case, solver):
    """Seconds a step, after the first, and peak megabytes."""
    for folder in case.folder.glob("[0-9]*"):
        if folder.name != "0":
            shutil.rmtree(folder)
    printed = case.run(sys.executable, "-c", PEAK, solver)
    times = [float(each) for each in re.findall(r"ExecutionTime = (\S+)", printed)][:-1]  # the last step writes
    return (times[-1] - times[0]) / (len(times) - 1), int(printed.split()[-1]) / 1e3


def compare(title, case, solver, *perfect_gas):
    settings = case.folder / "constant" / "thermophysicalProperties"
    on_table, turns = settings.read_text(), []
    for _ in range(3):
        settings.write_text(on_table)
        ours = measure(case, solver)
        case.write("constant/thermophysicalProperties", PERFECT_GAS.format(*perfect_gas))
        theirs = measure(case, solver)
        turns.append((ours[0] / theirs[0], ours[1] - theirs[1]))
    ratio, megabytes = map(statistics.median, zip(*turns))
    print(f"{title}, {solver}: a step takes {ratio:.2f} times perfectGas's, and {megabytes:.0f} MB more", flush=True)


def tube(pressures, temperatures, across):
    """A line of cells is the hardest test, because its equations cost the solver next to nothing."""
    along = CELLS // across**2
    shutil.rmtree(FOLDER / "tube", ignore_errors=True)
    case = Duct(FOLDER / "tube", along, LIBRARY, across)
    on_left = np.tile(case.x < 0.5, across**2)
    case.field("p", np.where(on_left, *pressures))
    case.field("T", np.where(on_left, *temperatures))
    case.field("U", "(0 0 0)")
    case.schedule(30, 4e-4 / along)
    return case


if not (LIBRARY / "libtabgenThermo.so").exists():
    process("-m", "tabgen", "export", "--fluid", "CO2", "--format", "openfoam-library", "-o", LIBRARY)
    subprocess.run(["bash", LIBRARY / "build.sh"], check=True)
if not BLENDS.exists():
    process("-m", "tabgen", "build", MAIN_CONFIG, "-o", BLENDS)

cooler = Case(shutil.copytree(ROOT / "examples/openfoam/gas-cooler", FOLDER / "cooler", dirs_exist_ok=True), LIBRARY)
shutil.copy(LIBRARY / "CO2.nc", cooler.folder / "constant")
control = cooler.folder / "system" / "controlDict"
control.write_text(control.read_text().replace("400;", "100;"))
cooler.run("blockMesh")
compare("The gas cooler", cooler, "rhoSimpleFoam", "heRhoThermo", "sensibleEnthalpy")

for across, shape in ((10, "a block"), (1, "a line")):
    case = tube((150e5, 30e5), (380, 300), across)
    case.on_table(LIBRARY / "CO2.nc", "tabgenPsi", "e")
    compare(f"A shock in CO2, {shape}", case, "rhoCentralFoam", "hePsiThermo", "sensibleInternalEnergy")
    case = tube((100e5, 90e5), (340, 340), across)
    case.on_table(LIBRARY / "CO2.nc")
    compare(f"A wave in CO2, {shape}", case, "rhoPimpleFoam", "heRhoThermo", "sensibleEnthalpy")
    case = tube((10e5, 9.9e5), (281, 281), across)
    case.on_table(BLENDS, more="fractions (0.689);")
    compare(f"A wave in the README's table, {shape}", case, "rhoPimpleFoam", "heRhoThermo", "sensibleEnthalpy")
