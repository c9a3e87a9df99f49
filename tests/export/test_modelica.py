"""OpenModelica on the exported medium, against the models."""

import re
import subprocess
import sys

import filelock
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import VAPOR, K, close, needs_reference_data, relative
from openmodelica import run_script, simulate, unpack_library
from programs import OPENMODELICA, needs

import tabgen

pytestmark = [needs(OPENMODELICA.exists(), "OpenModelica"), needs_reference_data, pytest.mark.slow]


@pytest.fixture(scope="module")
def packages(shared_folder, table_path):
    folder = shared_folder / "modelica"
    with filelock.FileLock(f"{folder}.lock"):
        if not (folder / "R134a").exists():
            unpack_library(folder)
            xr.open_dataset(table_path("default R454B")).tabgen.export(folder / "Refrigerant", "modelica")
            xr.open_dataset(table_path("R134a")).tabgen.export(folder / "R134a", "modelica")
    return folder


def assert_heated(fluid, time, temperature):
    start = tabgen.properties(fluid, pressure=4e5, enthalpy=3e5)
    exact = tabgen.properties(
        fluid, density=start.density.item(), internal_energy=start.internal_energy.item() + 2000 * time
    )
    close(temperature, exact.temperature, 0, 0.01)
    assert exact.phase[-1] == VAPOR != exact.phase[0]


def test_two_fluids_in_heated_vessels(packages, tmp_path):
    result, _ = simulate(tmp_path, packages, "Cases.TwoVessels")
    assert_heated("R454B", result["time"].values, result["blend.fluid.T"])
    assert_heated("R134a", result["time"].values, result["single.fluid.T"])


def test_a_result_outside_the_table_stops_the_run(packages, tmp_path):
    printed = run_script(tmp_path, packages, "simulate(Cases.Overheated);")
    assert "lies outside the table of R454B" in printed and "The simulation finished successfully" not in printed


def test_the_whole_interface(packages, tmp_path):
    result, _ = simulate(tmp_path, packages, "Cases.Interface")
    assert np.isfinite(result.values).all()
    names = [
        "temperature",
        "density",
        "entropy",
        "internal_energy",
        "gibbs_energy",
        "cp",
        "speed_of_sound",
        "viscosity",
        K,
    ]
    names += ["isentropic_exponent", "prandtl", "expansion_coefficient", "isothermal_compressibility", "drho_dp_h"]
    names += ["drho_dh_p", "dew_temperature", "bubble_temperature", "latent_heat"]
    exact = tabgen.properties("R454B", variables=names, pressure=result["p"].values, enthalpy=result["h"].values)
    for name in names:
        known = np.isfinite(exact[name].values)
        assert known.sum() > 15 and relative(result[name], exact[name])[known].max() < 0.004, name
    close(result.filter(like="again[").T, np.tile(result["h"], (4, 1)), 1e-4)
    close(result["dewRate"], result["dewSlope"], 1e-9)


def test_an_evaporator_conserves_mass_and_energy(packages, tmp_path):
    result, _ = simulate(tmp_path, packages, "Cases.Evaporator")
    last = result.iloc[-1]
    cells = {name: last.filter(regex=rf"state\[\d+\]\.{name}$").values for name in "ph"}
    exact = tabgen.properties("R454B", pressure=cells["p"], enthalpy=cells["h"])
    assert exact.phase[-1] == VAPOR != exact.phase[0]
    close(1e-4 * exact.density.sum(), result["mass"][0] + last["massIn"], 1e-4)
    close(1e-4 * (exact.density * exact.internal_energy).sum(), result["energy"][0] + last["energyIn"], 1e-4)


def test_the_heat_pump_settles_at_the_models_cop(packages, tmp_path):
    result, _ = simulate(tmp_path, packages, "HeatPump")
    last = result.iloc[-1]
    suction = tabgen.properties("R454B", pressure=last["suction.p"], superheat=last["superheat"])
    liquid = tabgen.properties("R454B", pressure=last["liquid.p"], enthalpy=last["liquid.h"])
    ideal = tabgen.properties("R454B", pressure=last["p_discharge"], entropy=suction.entropy.item())
    work = (ideal.enthalpy - suction.enthalpy) / 0.7
    close(last["cop"], (suction.enthalpy + work - liquid.enthalpy) / work, 0.005)
    close(result["cop"].iloc[-50:], last["cop"], 1e-3)
    assert 3 < last["cop"] < 6 and last["superheat"] > 2


def test_an_fmu_runs_in_another_folder_without_the_package(packages, table, tmp_path):
    pytest.importorskip("fmpy")
    (made := tmp_path / "made").mkdir()
    table("default R454B").tabgen.export(made / "Refrigerant", "modelica")
    # As in OpenModelica's own copy of the standard library, which has it put resources into an FMU.
    services = next(packages.glob("**/ModelicaServices/package.mo")).read_text()
    services = services.replace(
        "Modelica.Utilities.Files.fullPathName(uri);", "OpenModelica.Scripting.uriToFilename(uri);"
    )
    (made / "ModelicaServices.mo").write_text(services)
    load = "".join(
        f'loadFile("{made}/{name}", uses=false);' for name in ("ModelicaServices.mo", "Refrigerant/package.mo")
    )
    printed = run_script(made, packages, load + 'buildModelFMU(Cases.Vessel, fmuType="me", platforms={"static"});')
    assert (fmu := re.search(r'"(.+\.fmu)"', printed)), printed[-3000:]
    subprocess.run(["mv", fmu[1], tmp_path / "vessel.fmu"], check=True)
    subprocess.run(["rm", "-r", made], check=True)
    words = ["simulate", "vessel.fmu", "--stop-time=80", "--relative-tolerance=1e-8", "--output-file=result.csv"]
    subprocess.run([sys.executable, "-m", "fmpy", *words], cwd=tmp_path, check=True)
    result = pd.read_csv(tmp_path / "result.csv")
    assert_heated("R454B", result["time"].values, result["temperature"])
