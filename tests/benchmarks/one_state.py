"""One state from the models, repeated and in a new process, beside CoolProp."""

import subprocess
import sys
from functools import partial

from CoolProp.CoolProp import PropsSI
from timing import best_in_turns

import tabgen

REPEATS = 50
STATES = {
    "T,P": {"temperature": 300.0, "pressure": 1e6},
    "T,Q": {"temperature": 280.0, "quality": 0.0},
    "P,H": {"pressure": 1e6, "enthalpy": 4.4e5},
}


def seconds(*calls):
    loops = [lambda call=call: [call() for _ in range(REPEATS)] for call in calls]
    return [each / REPEATS for each in best_in_turns(loops, 9)]


for fluid, name in (("R134a", "R134a"), ("CO2", "CO2"), ("R454B", "R454B.mix"), ("R407C", "R407C.mix")):
    for variable, key in (("density", "D"), ("viscosity", "V"), ("thermal_conductivity", "L")):
        ratios = []
        for pair, state in STATES.items():
            inputs = [each for both in zip(pair.split(","), state.values()) for each in both]
            call = partial(tabgen.properties, fluid, variables=variable, **state)
            try:
                ours, theirs = seconds(call, partial(PropsSI, key, *inputs, name))
                ratios.append(f"{pair} {1e6 * ours:.0f} us, {ours / theirs:.2f}")
            except ValueError:
                (ours,) = seconds(call)
                ratios.append(f"{pair} {1e6 * ours:.0f} us, and PropsSI fails")
        print(f"{fluid} {variable}, and over PropsSI: {'; '.join(ratios)}")

programs = "import tabgen; tabgen.properties('R454B', temperature=280, pressure=2e6)", "import CoolProp"
processes = [partial(subprocess.run, [sys.executable, "-c", code], check=True) for code in programs]
first, imported = best_in_turns(processes, 3)
print(f"a new process's first call: {first:.2f} s, {first / imported:.2f} times `import CoolProp`")
