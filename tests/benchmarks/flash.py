"""The flash by each pair, on one thread. `python flash.py FOLDER` times the checkout there too, in the same turns."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from timing import ROOT

TURNS = 7
FIVE = "R448A"
PAIRS = {"T,rho": ("temperature", "density"), "T,p": ("temperature", "pressure")}
PAIRS |= {"p,h": ("pressure", "enthalpy"), "p,s": ("pressure", "entropy")}
TWO_PHASE_PAIRS = PAIRS | {"T,Q": ("temperature", "quality"), "p,Q": ("pressure", "quality")}
TWO_PHASE_PAIRS |= {"rho,u": ("density", "internal_energy"), "h,s": ("enthalpy", "entropy")}
MIXTURE = ["R32", "R125", "R134a"]


def jobs():
    """A name, a number of states, and the arguments of `properties`."""
    import tabgen

    random = np.random.default_rng(0)
    for fluid in ("R1234yf", "R454B", FIVE):
        state = {"temperature": random.uniform(230, 420, 150_000), "pressure": 10 ** random.uniform(4.7, 7.3, 150_000)}
        found = tabgen.properties(fluid, **state)
        found = found.isel(dim_0=(found.phase < 3).values)
        for name, pair in PAIRS.items():
            yield f"{fluid}, one phase, {name}", fluid, {key: found[key].values for key in pair}
        found = tabgen.properties(fluid, temperature=random.uniform(230, 345, 10_000), quality=random.random(10_000))
        for name, pair in TWO_PHASE_PAIRS.items():
            count = 1000 if name in ("rho,u", "h,s") else None
            if (fluid, name) != ("R1234yf", "T,p"):
                yield f"{fluid}, two phases, {name}", fluid, {key: found[key].values[:count] for key in pair}
    own = {f"mole_fraction_{name}": each for name, each in zip(MIXTURE[:-1], random.dirichlet(np.ones(3), 2000).T)}
    for title, second in (
        ("one phase", {"pressure": random.uniform(1e5, 1e7, 2000)}),
        ("two phases", {"quality": 0.5}),
    ):
        hottest = 420 if title == "one phase" else 330
        found = tabgen.properties(MIXTURE, temperature=random.uniform(240, hottest, 2000), **second, **own)
        for name, pair in (PAIRS if title == "one phase" else TWO_PHASE_PAIRS).items():
            if name in ("T,rho", "T,p", "p,h", "T,Q"):
                yield f"own compositions, {title}, {name}", MIXTURE, {key: found[key].values for key in pair} | own


def compile_everything():
    import tabgen

    began = time.perf_counter()
    tabgen.properties(["CO2", "Nitrogen"], temperature=260, pressure=6e6, mole_fraction_CO2=np.linspace(0.1, 1, 200))
    return time.perf_counter() - began


def work():
    """Time one job for each line that comes in."""
    import tabgen

    print(f"compiling, s\t{compile_everything()}", flush=True)
    for title, fluid, state in jobs():
        for _ in range(TURNS):
            input()
            began = time.perf_counter()
            found = tabgen.properties(fluid, **state)
            print(f"{title}, us\t{1e6 * (time.perf_counter() - began) / found.status.size}", flush=True)
    input()


def start(checkout, cache):
    own = {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": cache, "PYTHONWARNINGS": "ignore"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, __file__, "work"], env=os.environ | own, **pipes)


def take_turns(checkouts, cache):
    workers, times = [], {}

    def read(number):
        title, _, seconds = workers[number].stdout.readline().partition("\t")
        if title:
            times.setdefault(title, [[] for _ in checkouts])[number].append(float(seconds))
        return title

    for number, checkout in enumerate(checkouts):
        workers.append(start(checkout, str(Path(cache, str(number)))))
        read(number)
    while workers[0].poll() is None:
        for number, worker in enumerate(workers):
            print(file=worker.stdin, flush=True)
            if not read(number):
                worker.wait()
    return {title: [min(each) for each in of_checkouts] for title, of_checkouts in times.items()}


if sys.argv[1:] == ["work"]:
    work()
else:
    with tempfile.TemporaryDirectory() as cache:
        least = take_turns([ROOT, *map(os.path.abspath, sys.argv[1:])], os.environ.get("FLASH_CACHE", cache))
    for title, (own, *others) in least.items():
        by_density = least.get(f"{title.partition(', one phase')[0]}, one phase, T,rho, us", [np.nan])[0]
        ratio = f", {own / by_density:.1f} times (T, rho)" if by_density > 0 else ""
        print(f"{title}: {own:.3g}{ratio}" + "".join(f"; beside {each:.3g}, {each / own:.2f} times" for each in others))
