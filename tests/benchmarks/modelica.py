"""A pipe of R134a in OpenModelica, on the exported medium and on the standard library's own."""

import re
import subprocess
import sys
import time

from timing import FOLDER, ROOT

sys.path[:0] = [str(ROOT / "tests"), str(ROOT / "tests" / "export")]
from openmodelica import simulate, unpack_library  # noqa: E402

import tabgen  # noqa: E402

packages = FOLDER / "modelica"
unpack_library(packages)
tabgen.table("R134a").tabgen.export(packages / "R134a", "modelica")
seconds = {}
for model in ("Cases.Pipe", "Cases.StandardPipe"):
    result, _ = simulate(FOLDER, packages, model, ", stopTime=60")
    began = time.perf_counter()
    printed = subprocess.check_output([FOLDER / model, "-lv=LOG_STATS"], cwd=FOLDER, text=True)
    seconds[model] = time.perf_counter() - began
    steps = re.search(r"(\d+) steps taken", printed)[1]
    print(f"{model}: {seconds[model]:.2f} s, {steps} steps, and {result['h[10]'].iloc[-1]:.0f} J/kg at the outlet")
print(f"tabgen's medium is {seconds['Cases.StandardPipe'] / seconds['Cases.Pipe']:.1f} times as fast.")
