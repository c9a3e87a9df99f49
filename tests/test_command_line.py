import os
import re
import subprocess
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest
import xarray as xr
from helpers import ROOT, K, close, command, quick_only, run_python, write_csv

import tabgen


def test_first_steps(cli):
    assert "R454B" in cli("fluids")
    report = cli("fluids", "r-454b")
    assert all(
        words in report
        for words in ("68.9 % by mass", "Perkins and Huber 2011", "242-410 K", "no HFO blend", "critical point")
    )
    cli("init", "R454B")
    assert "exists already" in cli("init", "R454B", status=2)
    cli("build", "R454B.toml", "-o", "from-config.nc")
    cli("build", "--fluid", "R454B")
    xr.testing.assert_equal(xr.load_dataset("from-config.nc"), xr.load_dataset("outputs/R454B.nc"))
    assert all(
        words in cli("info", "outputs/R454B.nc") for words in ("99th pct", "IIR", "failed 0", "temperature: 300")
    )
    report = cli("lookup", "outputs/R454B.nc", "temperature=25degC", "--method", "cubic", "Pressure=10bar")
    close(
        re.search(r"^density +(\S+)", report, re.MULTILINE)[1],
        tabgen.properties("R454B", temperature=298.15, pressure=1e6).density,
        1e-6,
    )
    assert re.search("^phase +vapor", report, re.MULTILINE)


@pytest.mark.parametrize("fluid", quick_only(["CO2", "R10", "R32,R125", "Ammonia"], "CO2", "R10"))
def test_starter_configs(cli, fluid):
    cli("init", fluid, "-o", "start.toml")
    assert (tabgen.build("start.toml").status[..., :20, :] < 4).all()


def test_many_states(cli, table_path, tmp_path):
    write_csv(tmp_path / "states.csv", {"probe": ["=1+1", "b"], "T (°C)": [25, 30], "pressure": [1e6, 5e6]})
    cli("lookup", table_path("small"), "--states", "states.csv", "mass_fraction_R32=0.5", "-o", "found.csv")
    found = pd.read_csv("found.csv")
    assert found.probe.tolist() == ["'=1+1", "b"] and found.phase.tolist() == ["vapor", "liquid"]
    close(
        found[f"{K}[default] (W m-1 K-1)"],
        tabgen.properties("R410A", temperature=[298.15, 303.15], pressure=[1e6, 5e6])[K],
        5e-3,
    )
    assert "input itself" in cli("lookup", table_path("small"), "--states", "states.csv", "-o", "states.csv", status=2)


@pytest.mark.parametrize(
    ("name", "kind", "across"),
    [
        ("small", "map", "density"),
        ("R454B p-h", "map", "enthalpy"),
        ("R134a T-p", "isotherms", "pressure"),
        ("small", "composition", "mole fraction"),
        ("ternary", "composition", "mass fraction"),
        ("small", "models", "density"),
        ("models", "models", "temperature"),
        ("models", "map", "temperature"),
        ("R454B", "error", "density"),
    ],
)
def test_plots_are_labelled(table, name, kind, across):
    ax = table(name).tabgen.plot(kind=kind)
    assert across in ax.get_xlabel() and "(" in ax.get_ylabel()
    assert ax.lines and all(pd.notna(line.get_xydata()).all(axis=1).any() for line in ax.lines)
    plt.close(ax.figure)


def test_pictures_are_written(cli, table_path, tmp_path):
    cli("plot", table_path("small"), "phase", "mass_fraction_R32=0.5", "-o", "map.png")
    write_csv(
        tmp_path / "data.csv", {"T (K)": [280, 300], "p (MPa)": 2, "viscosity (µPa s)": [250, 200], "source": "$\\bad{"}
    )
    assert "latini1992" in cli(
        "compare", "data.csv", "--fluid", "R134a", "--model", "all", "--plot", "deviations.png", "-o", "points.csv"
    )
    assert all(Path(name).read_bytes().startswith(b"\x89PNG") for name in ("map.png", "deviations.png"))
    assert "outside" in cli("plot", table_path("small"), "mass_fraction_R32=2", "-o", "x.png", status=2)


@pytest.mark.slow
def test_mistake_is_one_message_and_status_2(tmp_path):
    done = subprocess.run(command("build", "--fluid", "R454Q"), capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 2 and re.fullmatch(
        r"tabgen: error: unknown fluid 'R454Q': tabgen has no refrigerant .*\n", done.stderr
    )


def test_help_imports_nothing_heavy():
    code = "import sys, tabgen._cli; print([name for name in ('numpy', 'xarray', 'numba') if name in sys.modules])"
    assert run_python(code) == "[]\n"


@pytest.mark.slow
def test_first_run_says_that_it_compiles(tmp_path):
    code = (
        "import logging, sys, numpy as np; logging.basicConfig(level='INFO', stream=sys.stdout); "
        "from tabgen._transport.pure import perkins; perkins._dilute(np.ones(2), np.ones(2), 1.0)"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert "Compiling" in run_python(code, env=environment)
    assert run_python(code, env=environment) == ""


@pytest.mark.slow
@pytest.mark.parametrize("name", ["example", "regression", "screening"])
def test_example_notebook_runs(tmp_path, name):
    nbclient = pytest.importorskip("nbclient", reason="nbclient is not installed; it comes with the dev extra")
    notebook = pytest.importorskip("nbformat").read(ROOT / "docs" / f"{name}.ipynb", 4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert any("image/png" in output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", []))
