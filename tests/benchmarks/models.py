"""The models against CoolProp loops, the scaling over workers, and the comparing of many measurements."""

import contextlib
import tomllib

import numpy as np
import pandas as pd
from CoolProp import CoolProp
from timing import FOLDER, MAIN_CONFIG, ROOT, best

import tabgen

RANDOM = np.random.default_rng(0)


def coolprop_loop(state, inputs, first, second):
    def loop():
        for a, b in zip(first.tolist(), second.tolist()):
            with contextlib.suppress(ValueError):
                state.update(inputs, a, b)
                state.p(), state.T(), state.rhomass(), state.hmass(), state.smass(), state.umass()
                if state.phase() != CoolProp.iphase_twophase:
                    state.cpmass(), state.cvmass(), state.speed_sound(), state.conductivity(), state.viscosity()
                    state.first_partial_deriv(CoolProp.iDmass, CoolProp.iP, CoolProp.iT)
                    state.first_partial_deriv(CoolProp.iDmass, CoolProp.iT, CoolProp.iP)

    return best(loop, 3) / first.size


def single_phase_states(fluid, name, sample):
    table = tabgen.build(
        {
            "fluid": fluid,
            "grid": {
                "temperature": {"min": 230, "max": 420, "points": 700},
                "density": {"min": 0.5, "max": 1300, "points": 700},
            },
        }
    )
    nodes = table[["phase"]].reset_coords(drop=True).to_dataframe().query("0 <= phase < 3").reset_index()
    temperature, density = nodes.temperature.to_numpy(), nodes.density.to_numpy()
    ours = best(lambda: tabgen.properties(fluid, temperature=temperature, density=density)) / len(nodes)
    state, chosen = CoolProp.AbstractState("HEOS", name), RANDOM.choice(len(nodes), sample)
    if fluid != name:
        state.specify_phase(CoolProp.iphase_gas)  # or CoolProp would add a slow and unreliable stability test
    theirs = coolprop_loop(state, CoolProp.DmassT_INPUTS, density[chosen], temperature[chosen])
    print(f"{fluid}: {1e6 * ours:.3f} us a state, CoolProp {1e6 * theirs:.1f} us: {theirs / ours:.1f} times")


single_phase_states("R1234yf", "R1234yf", 50_000)
single_phase_states("R454B", "R454B.mix", 2000)

sweep = (
    tabgen.build(MAIN_CONFIG).reset_coords(drop=True).drop_vars(lambda t: [n for n in t if "bubble" in n or "dew" in n])
)
one, two = (best(lambda workers=workers: sweep.compute(num_workers=workers), 3) for workers in (1, 2))
print(f"main sweep: {one:.2f} s on one worker, {two:.2f} s on two: {one / two:.2f} times")

settings = tomllib.loads((ROOT / "configs" / "r454b-ph.toml").read_text())
ours, table = best(lambda: tabgen.build(settings).compute(num_workers=1), 3), tabgen.build(settings)
written = best(lambda: tabgen.build(settings, FOLDER / "ph.nc", workers=1).close(), 3)
state = CoolProp.AbstractState("HEOS", "R454B.mix")
state.update(CoolProp.QT_INPUTS, 0, 273.15)
offset = state.hmass() - float(tabgen.properties("R454B", temperature=273.15, quality=0).enthalpy)
theirs = 40_000 * coolprop_loop(
    state, CoolProp.HmassP_INPUTS, RANDOM.choice(table.enthalpy, 60) + offset, RANDOM.choice(table.pressure, 60)
)
print(
    f"200 x 200 p-h table: {ours:.2f} s ({written:.2f} s written and verified), "
    f"CoolProp {theirs:.0f} s: {theirs / ours:.0f} times"
)

rows = {
    "T (K)": RANDOM.uniform(240, 400, 100_000),
    "p (MPa)": RANDOM.uniform(0.1, 20, 100_000),
    "conductivity (W/m/K)": 0.08,
}
pd.DataFrame(rows).to_csv(FOLDER / "rows.csv", index=False)
print(f"comparing 100,000 rows: {best(lambda: tabgen.compare(FOLDER / 'rows.csv', fluid='R410A'), 2):.2f} s")
