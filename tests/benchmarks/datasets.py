"""A data set of ten million states, a triangle of cycles beside CoolProp, and a ternary table beside the models."""

import sys
import time
from contextlib import suppress

import CoolProp.CoolProp as CP
import numpy as np
from timing import FOLDER, best, process

import tabgen

FLUIDS = ["R32", "R125", "R134a", "R152a", "R1234yf", "R1234ze(E)", "Propane", "Isobutane", "R410A", "R454B"]
NAMES = ["density", "cp", "viscosity", "thermal_conductivity"]
STATES = {"reduced_temperature": (0.6, 1.15), "reduced_pressure": (0.01, 2.5), "variables": NAMES}
BLEND = ["R32", "R1234yf", "CO2"]


def large_data_set():
    tabgen.dataset(FLUIDS, samples=8, **STATES).compute()  # which may compile
    for suffix in ("nc", "parquet"):
        path = str(FOLDER / f"data.{suffix}")
        code = f"import tabgen; tabgen.dataset({FLUIDS}, samples=10**6, workers=1, output={path!r}, **{STATES})"
        print("ten million states as {}, on one worker: {:.1f} s, {:.0f} MB".format(suffix, *process("-c", code)))
    code = (
        f"import tabgen, xarray; data = xarray.open_dataset({str(FOLDER / 'data.nc')!r})\n"
        f"for fluid in {FLUIDS}:\n"
        "    own = {name: data[name].sel(fluid=fluid).values for name in ('temperature', 'pressure')}\n"
        f"    tabgen.properties(fluid, variables={NAMES}, **own)"
    )
    print("the same by `properties`: {:.1f} s, {:.0f} MB".format(*process("-c", code)))


def coolprop_cycle(state, fractions):
    state.set_mass_fractions(fractions)
    state.update(CP.QT_INPUTS, 1, 323.15)
    high = state.p()
    state.update(CP.PQ_INPUTS, high, 0)
    state.update(CP.PT_INPUTS, high, state.T() - 3)
    h3 = state.hmass()
    state.update(CP.QT_INPUTS, 1, 273.15)
    state.update(CP.PT_INPUTS, state.p(), 278.15)
    h1 = state.hmass()
    state.update(CP.PSmass_INPUTS, high, state.smass())
    h2 = h1 + (state.hmass() - h1) / 0.7
    state.update(CP.HmassP_INPUTS, h2, high)
    return (h2 - h3) / (h2 - h1)


def triangle_of_cycles():
    triangle = tabgen.compositions(BLEND, step=0.05)
    settings = {"evaporating": 273.15, "condensing": 323.15, "superheat": 5, "subcooling": 3, "efficiency": 0.7}
    ours = {
        kind: best(lambda kind=kind: tabgen.cycle(BLEND, saturation=kind, **settings, **triangle), 3)
        for kind in ("dew", "mean")
    }
    state, began = CP.AbstractState("HEOS", "&".join(BLEND)), time.perf_counter()
    for fractions in np.transpose(list(triangle.values())):
        with suppress(ValueError):
            coolprop_cycle(state, fractions.tolist())
    theirs = time.perf_counter() - began
    print(f"231 cycles: {ours['dew']:.2f} s by dew points, {ours['mean']:.2f} s by means; CoolProp {theirs:.1f} s")


def ternary_table():
    table, random = tabgen.table(BLEND), np.random.default_rng(0)
    first, second, _ = random.dirichlet([1, 1, 1], 300).T
    state = {"pressure": random.uniform(5e5, 3e6, 300), "mass_fraction_R32": first, "mass_fraction_R1234yf": second}
    for more in ({"superheat": 5}, {"enthalpy": random.uniform(2.5e5, 5e5, 300)}):
        ours = best(lambda more=more: table.tabgen.lookup(outside="nan", **state, **more))
        models = best(lambda more=more: tabgen.properties(BLEND, **state, **more))
        print(f"300 compositions by pressure and {next(iter(more))}: look-up {ours:.3f} s, models {models:.3f} s")


for job in (large_data_set, triangle_of_cycles, ternary_table):
    if job.__name__ in sys.argv or len(sys.argv) == 1:
        job()
