"""SU2 itself on the export, in the example's nozzle, against CoolProp's isentropes."""

import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from CoolProp import CoolProp
from helpers import ROOT, close
from programs import SU2, needs

import tabgen

pytestmark = [needs(SU2.exists(), "SU2"), pytest.mark.slow]
THROAT = 1e-3  # m


@pytest.fixture
def nozzle(cli, tmp_path):
    shutil.copytree(ROOT / "examples" / "su2", tmp_path, dirs_exist_ok=True)

    def run(fluid, total, exit_pressure, ranges, across=2, **changes):
        printed = cli("export", "--fluid", fluid, "--format=drg", "-o", "fluid.drg", *ranges.split())
        pasted = printed[printed.index("% Paste") :]
        changes |= {"FREESTREAM_PRESSURE": total[0], "FREESTREAM_TEMPERATURE": total[1]}
        changes["MARKER_RIEMANN"] = (
            f"(inlet, TOTAL_CONDITIONS_PT, {total[0]}, {total[1]}, 1, 0, 0, "
            f"outlet, STATIC_PRESSURE, {exit_pressure}, 0, 0, 0, 0)"
        )
        replaced = "|".join([*changes, *re.findall(r"^(\w+)=", pasted, re.MULTILINE)])
        kept = re.sub(rf"^({replaced})=.*", "", (tmp_path / "nozzle.cfg").read_text(), flags=re.MULTILINE)
        added = "".join(f"{key}= {value}\n" for key, value in changes.items() if value)
        (tmp_path / "nozzle.cfg").write_text(kept + added + pasted)
        subprocess.run([sys.executable, "mesh.py", str(across)], check=True)
        done = subprocess.run([SU2 / "bin" / "SU2_CFD", "nozzle.cfg"], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-2000:]
        history = pd.read_csv("history.csv").rename(columns=lambda name: name.strip(' "'))
        return abs(history["Avg_Massflow"].iloc[-1]), pd.read_csv("flow.csv", skipinitialspace=True), pasted

    return run


def choked_flow(fluid, pressure, temperature):
    state = CoolProp.AbstractState("HEOS", fluid)
    if ".mix" in fluid:
        state.specify_phase(CoolProp.iphase_gas)
    state.update(CoolProp.PT_INPUTS, pressure, temperature)
    enthalpy, entropy, fluxes = state.hmass(), state.smass(), []
    for each in np.linspace(0.75, 0.45, 151) * pressure:
        state.update(CoolProp.PSmass_INPUTS, each, entropy)
        fluxes.append(state.rhomass() * np.sqrt(2 * (enthalpy - state.hmass())))
    return THROAT * max(fluxes)


def plot(fluid):
    return subprocess.run([sys.executable, "plot.py", fluid], capture_output=True, text=True)


@pytest.mark.parametrize(
    ("fluid", "total", "exit_pressure", "ranges"),
    [
        ("MDM", (9.04388e5, 542.13), 2e5, "temperature=505:550 pressure=1.5:9.5bar phase=vapor"),
        ("CO2", (200e5, 450), 45e5, "temperature=325:460 pressure=35:210bar"),
        ("R454B.mix", (25e5, 380), 5e5, "temperature=290:390 pressure=4:27bar phase=vapor"),
    ],
)
def test_the_mass_flow_of_a_nozzle(nozzle, fluid, total, exit_pressure, ranges):
    mass_flow, _, _ = nozzle(fluid, total, exit_pressure, ranges)
    close(mass_flow, choked_flow(fluid, *total), 0.002)
    assert abs(float(re.search(r"is (\S+)% from", plot(fluid).stdout)[1])) < 0.2


def test_a_viscous_nozzle_has_the_transport_that_the_export_states(nozzle):
    walls = {"SOLVER": "NAVIER_STOKES", "MARKER_EULER": None, "MARKER_HEATFLUX": "(wall, 0)"}
    ranges = "temperature=300:390 pressure=0.1:1.1bar"
    mass_flow, flow, settings = nozzle("R134a", (1e5, 380), 0.2e5, ranges, 16, ITER=600, **walls)
    assert 0.97 < mass_flow / choked_flow("R134a", 1e5, 380) < 0.999
    stated = float(re.search(r"Viscosity is up to (\S+)%", settings)[1]) / 100
    exact = tabgen.properties("R134a", temperature=flow["Temperature"].values, pressure=flow["Pressure"].values)
    assert "SUTHERLAND\n" in settings and stated < 0.01
    close(flow["Laminar_Viscosity"], exact.viscosity, stated + 5e-4)


def test_a_run_that_leaves_the_table_shows_it(nozzle):
    nozzle("CO2", (200e5, 450), 45e5, "temperature=400:460 pressure=120:210bar", ITER=100)
    assert "has left the table" in plot("CO2").stderr
