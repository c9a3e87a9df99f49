"""One state at a time: `PropsSI` beside CoolProp's, `properties`, the accessor and the interpolator."""

import subprocess
import sys
from functools import partial

import xarray as xr
from CoolProp import CoolProp
from timing import FOLDER, MAIN_CONFIG, best_in_turns

import tabgen
from tabgen.coolprop import PropsSI

REPEATS = 10
STATES = {"T,P": ("T", 300.0, "P", 1e6), "T,Q": ("T", 280.0, "Q", 0.0), "P,H": ("P", 1e6, "H", 4.8e5)}


def microseconds(*calls, turns=60):
    loops = [lambda call=call: [call() for _ in range(REPEATS)] for call in calls]
    return [1e6 * each / REPEATS for each in best_in_turns(loops, turns)]


for fluid in ("R134a", "CO2", "Water", "R454B.mix", "R407C.mix"):
    for output in "DVL":
        ratios = []
        for pair, inputs in STATES.items():
            calls = [partial(function, output, *inputs, fluid) for function in (PropsSI, CoolProp.PropsSI)]
            try:
                ours, theirs = microseconds(*calls, turns=5 if ".mix" in fluid else 60)
                ratios.append(f"{pair} {ours:.0f} us, {ours / theirs:.2f}")
            except ValueError:
                ratios.append(f"{pair} has no value")
        print(f"PropsSI {output} of {fluid}, and over CoolProp's: {'; '.join(ratios)}")

for fluid in ("R134a", "R454B"):
    calls = [
        partial(tabgen.properties, fluid, variables=variables, temperature=300.0, pressure=1e6)
        for variables in ("density", "thermal_conductivity", None)
    ]
    print(f"properties of {fluid}: density, conductivity and all take", *map(round, microseconds(*calls)), "us")

path = FOLDER / "one-state.nc"
tabgen.build(MAIN_CONFIG, path).close()
tables = {
    "R134a": (tabgen.table("R134a"), {}),
    "the README's file": (xr.open_dataset(path), {"mass_fraction_R32": 0.689}),
    "the same in memory": (xr.load_dataset(path), {"mass_fraction_R32": 0.689}),
}
for name, (table, fractions) in tables.items():
    state = {"pressure": 1e6, "enthalpy": 4.8e5, **fractions}
    calls = [partial(table.tabgen.lookup, variables, **state) for variables in ("density", None)]
    print(f"lookup in {name}: density and all take", *map(round, microseconds(*calls)), "us")
    plain, with_phase, with_superheat = map(
        table.tabgen.interpolator, (["density"], ["density", "phase"], ["density", "superheat"])
    )
    calls = [partial(each, **state) for each in (plain, with_phase, with_superheat)]
    calls.append(partial(plain, pressure=1e6, superheat=5.0, **fractions))
    times = " ".join(f"{each:.1f}" for each in microseconds(*calls, turns=500))
    print(f"interpolator of {name}: plain, with phase, with superheat and by superheat take {times} us")

programs = "import tabgen; tabgen.properties('R454B', temperature=280, pressure=2e6)", "import CoolProp"
processes = [partial(subprocess.run, [sys.executable, "-c", code], check=True) for code in programs]
first, imported = best_in_turns(processes, 3)
print(f"a new process's first call: {first:.2f} s, {first / imported:.2f} times `import CoolProp`")
