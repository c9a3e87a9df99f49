"""Running models in OpenModelica, with the standard library from beside the project and no package manager."""

import os
import re
import subprocess
import tarfile

import pandas as pd
from helpers import REFERENCE_DATA, ROOT
from programs import OPENMODELICA

MODELS = [ROOT / "tests" / "export" / "Cases.mo", ROOT / "examples" / "modelica" / "HeatPump.mo"]


def unpack_library(folder):
    with tarfile.open(REFERENCE_DATA / "modelica-standard-library-4.1.0.tar.xz") as archive:
        archive.extractall(folder, filter="data")


def run_script(folder, packages, commands):
    """`packages` is the folder of the standard library and the exports. Returns what omc printed."""
    files = [
        *packages.glob("**/Complex.mo"),
        *packages.glob("**/Modelica*/package.mo"),
        *packages.glob("R*/package.mo"),
    ]
    lines = [f'loadFile("{path}", uses=false);' for path in [*files, *MODELS]]
    lines += ['setCompiler("gcc"); setCXXCompiler("g++");', commands, "getErrorString();"]
    (folder / "run.mos").write_text("\n".join(lines))
    environment = os.environ | {"PATH": f"{os.environ['PATH']}:{OPENMODELICA}/bin"}
    done = subprocess.run(
        [OPENMODELICA / "bin" / "omc", "run.mos"], cwd=folder, env=environment, capture_output=True, text=True
    )
    return re.sub(r"(?m)^gcc .*\n", "", done.stdout + done.stderr)


def simulate(folder, packages, model, options=""):
    printed = run_script(folder, packages, f'simulate({model}, outputFormat="csv"{options});')
    assert "The simulation finished successfully" in printed, printed[-4000:]
    return pd.read_csv(folder / f"{model}_res.csv"), printed
