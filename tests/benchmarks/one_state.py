"""One state from the models, repeated and in a new process, beside CoolProp."""

import subprocess
import sys
from functools import partial

from CoolProp.CoolProp import PropsSI
from timing import best

import tabgen

REPEATS = 50
STATES = {
    "T,P": {"temperature": 300.0, "pressure": 1e6},
    "T,Q": {"temperature": 280.0, "quality": 0.0},
    "P,H": {"pressure": 1e6, "enthalpy": 4.4e5},
}


def seconds(call):
    return best(lambda: [call() for _ in range(REPEATS)], 9) / REPEATS


for fluid, name in (("R134a", "R134a"), ("CO2", "CO2"), ("R454B", "R454B.mix"), ("R407C", "R407C.mix")):
    for variable, key in (("density", "D"), ("viscosity", "V"), ("thermal_conductivity", "L")):
        ratios = []
        for pair, state in STATES.items():
            inputs = [each for both in zip(pair.split(","), state.values()) for each in both]
            ours = seconds(partial(tabgen.properties, fluid, variables=variable, **state))
            try:
                ratios.append(f"{pair} {1e6 * ours:.0f} us, {ours / seconds(partial(PropsSI, key, *inputs, name)):.2f}")
            except ValueError:
                ratios.append(f"{pair} {1e6 * ours:.0f} us, and PropsSI fails")
        print(f"{fluid} {variable}, and over PropsSI: {'; '.join(ratios)}")

first, imported = (
    best(partial(subprocess.run, [sys.executable, "-c", code], check=True), 3)
    for code in ("import tabgen; tabgen.properties('R454B', temperature=280, pressure=2e6)", "import CoolProp")
)
print(f"a new process's first call: {first:.2f} s, {first / imported:.2f} times `import CoolProp`")
