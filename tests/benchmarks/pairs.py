"""Look-ups by the pairs that solvers use, beside SVDSBTL and the C reader. A third of the states are two-phase.

`--beside PYTHON` also times the tabgen of another environment, in turns with this one, on tables of its own.
"""

import json
import os
import shutil
import subprocess
import sys
import time
import tomllib

import numpy as np
import tomli_w
from CoolProp import CoolProp
from timing import FOLDER, MAIN_CONFIG, ROOT, best

import tabgen
from tabgen._tables.starter import starter_config
from tabgen._vocabulary.states import PAIRS

sys.path.append(str(ROOT / "tests"))
from native import compile_readers, run_reader  # noqa: E402

COUNT, RANDOM = 1_000_000, np.random.default_rng(0)
NAMES = ["temperature", "density", "viscosity", "thermal_conductivity"]
STATE = ["temperature", "pressure", "density", "enthalpy", "entropy", "internal_energy", "quality"]
HAS_C = shutil.which("nc-config") and shutil.which("gfortran") and "--no-c" not in sys.argv
BESIDE = sys.argv[sys.argv.index("--beside") + 1 :][:1] if "--beside" in sys.argv else []
TURNS = 7
WORKERS = [
    subprocess.Popen([python, "-P", ROOT / "tests/benchmarks/pairs_worker.py"], stdin=-1, stdout=-1, text=True)
    for python in (sys.executable, *BESIDE)
]


def ask(worker, *paths):
    """Seconds a state, in bulk and singly."""
    print(json.dumps([str(path) for path in paths]), file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def random_states(table, pressures, enthalpies, **fractions):
    """Even in ln p and h, but for the share of two-phase states."""
    state = {"pressure": np.exp(RANDOM.uniform(*np.log(pressures), 4 * COUNT))}
    state |= {"enthalpy": RANDOM.uniform(*enthalpies, 4 * COUNT)}
    state |= {name: RANDOM.uniform(*ends, 4 * COUNT) for name, ends in fractions.items()}
    state |= dict(zip(STATE, table.tabgen.interpolator(STATE, outside="nan")(**state)))
    split = np.isfinite(state["quality"])
    single = np.flatnonzero(np.isfinite(state["density"]) & ~split)[: COUNT - COUNT // 3]
    chosen = RANDOM.permutation(np.concatenate([np.flatnonzero(split)[: COUNT // 3], single]))
    assert chosen.size == COUNT
    return {name: values[chosen] for name, values in state.items()}


def given(states, pair):
    chosen = {name: values for name, values in states.items() if name in pair or "fraction" in name}
    chosen = {name: chosen[name] for name in (*pair, *chosen)}
    if "quality" in pair:
        split = np.resize(np.flatnonzero(np.isfinite(states["quality"]) & (states["pressure"] < 3e6)), COUNT)
        return {name: values[split] for name, values in chosen.items()}
    if pair == ("temperature", "pressure") and len(chosen) == 2:  # which cannot give two phases of a pure fluid
        single = np.resize(np.flatnonzero(np.isnan(states["quality"])), COUNT)
        return {name: values[single] for name, values in chosen.items()}
    return chosen


def svdsbtl(states):
    CoolProp.set_config_string(CoolProp.ALTERNATIVE_SVDTABLES_DIRECTORY, f"{FOLDER}/")
    peer = CoolProp.AbstractState("SVDSBTL&HEOS", "R1234yf")
    offset = CoolProp.PropsSI("H", "T", 273.15, "Q", 0, "R1234yf") - 200e3
    keys = np.array([CoolProp.iT, CoolProp.iDmolar, CoolProp.iviscosity, CoolProp.iconductivity], np.int32)
    calls, split = [], np.isfinite(states["quality"])
    for part, own_keys in ((~split, keys), (split, keys[:2])):  # it has no transport in two phases
        enthalpy = (states["enthalpy"][part] + offset) * peer.molar_mass()
        out, status = np.empty((enthalpy.size, own_keys.size)), np.empty(enthalpy.size, np.int32)
        calls.append((CoolProp.HmolarP_INPUTS, enthalpy, states["pressure"][part], own_keys, out, status))

    def timed():
        began = time.perf_counter()
        for call in calls:
            peer.fast_evaluate(*call)
        return (time.perf_counter() - began) / COUNT

    timed()
    print(f"SVDSBTL answers {np.mean(np.concatenate([np.isfinite(call[4][:, 0]) for call in calls])):.1%}")
    return timed


def report(title, paths, states, pairs, peer=None):
    """Medians, of times and of the ratios within each turn."""
    print(title)
    for pair in pairs:
        state, file = given(states, pair), FOLDER / "states.npz"
        np.savez(file, **state)
        asked = list(zip(WORKERS, paths))[: 1 if pair == ("pressure", "internal_energy") else None]
        times, peers = [], []
        for _ in range(TURNS):
            times.append([ask(worker, path, file, pair) for worker, path in asked])
            peers.append(peer() if peer and pair == ("pressure", "enthalpy") else np.nan)
        ours, *others = np.moveaxis(times, 1, 0)
        bulk, singly = np.median(ours, axis=0)
        line = f"  {' and '.join(pair):32}{1e9 * bulk:5.0f} ns, singly {1e6 * singly:.1f} us"
        for other in others:
            line += "; over the other's {:.2f} and {:.2f}".format(*np.median(ours / other, axis=0))
        if HAS_C:
            singly, bulk = map(float, run_reader(FOLDER / "c", paths[0], state, NAMES)[0].stdout.split())
            line += f"; in C {1e9 * bulk:.0f} ns, singly {1e9 * singly:.0f}"
        if np.isfinite(peers).all():
            line += f"; SVDSBTL {1e9 * np.median(peers):.0f} ns, {np.median(peers / ours[:, 0]):.1f} times ours"
        print(line, flush=True)


def build(config, name):
    """The paths of each release's table, and this one's."""
    paths, settings = [FOLDER / name, FOLDER / f"beside-{name}"], FOLDER / "pairs.toml"
    settings.write_text(tomli_w.dumps(config))
    for python in BESIDE:
        subprocess.run(
            [python, "-P", "-m", "tabgen", "build", settings, "-o", paths[1]], check=True, capture_output=True
        )
    return paths, tabgen.build(config, paths[0])


paths, table = build(tomllib.loads(starter_config("R1234yf")[1]), "R1234yf.nc")
if HAS_C:
    os.environ["TIMED"] = "1"
    compile_readers(FOLDER)
states = random_states(table, (5e4, 1e7), (1.5e5, 4.8e5))
peer = svdsbtl(states)
report("R1234yf, the default table", paths, states, PAIRS, peer)
grid = {"pressure": {"min": 5e4, "max": 1e7, "points": 200}, "enthalpy": {"min": 1.5e5, "max": 4.8e5, "points": 300}}
paths, _ = build({"fluid": "R1234yf", "grid": grid}, "ph.nc")
report("R1234yf over pressure and enthalpy", paths, states, [("pressure", "enthalpy")], peer)

paths, table = build(tomllib.loads(MAIN_CONFIG.read_text()), "main.nc")
states = random_states(table, (2e5, 1e7), (1.5e5, 5.5e5), mass_fraction_R32=(0, 1))
report("The README's table", paths, states, PAIRS)
state = {"temperature": 298.15, "pressure": 2e6, "mass_fraction_R32": 0.689}
table.tabgen.lookup(**state)
print(f"  a repeated lookup of one state and all variables: {1e3 * best(lambda: table.tabgen.lookup(**state)):.1f} ms")
