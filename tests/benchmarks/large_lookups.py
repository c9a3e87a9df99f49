"""Time and peak memory of look-ups in large tables. With the argument `huge`, also in 100 million nodes."""

import sys
import tomllib

import tomli_w
from timing import FOLDER, MAIN_CONFIG, process

START = "import numpy as np, tabgen, xarray as xr; table = xr.open_dataset({path!r}); random = np.random.default_rng(0)"
REPEATED = "[table.tabgen.lookup(temperature=298.15, pressure=2e6, mass_fraction_R32=0.689) for _ in range(20)]"
ELEVEN = "table.tabgen.lookup({state}, mass_fraction_R32=np.linspace(0, 1, 11))"
MILLION = (
    "found = table.tabgen.lookup(['temperature', 'density', 'viscosity', 'thermal_conductivity'], outside='nan', "
    "{state}, mass_fraction_R32=random.random(10**6)); assert found.density.notnull().mean() > 0.99"
)
BY_DENSITY = "temperature=random.uniform(230, 420, 10**6), density=random.uniform(0.5, 1400, 10**6)"
BY_ENTHALPY = "pressure=random.uniform(3e5, 6e6, 10**6), enthalpy=random.uniform(2e5, 4.5e5, 10**6)"
MILLIONS = {
    "a million states by (T, rho), four variables": MILLION.format(state=BY_DENSITY),
    "a million states by (p, h), four variables": MILLION.format(state=BY_ENTHALPY),
}
JOBS = {
    (200, 300, 21): {"one state 20 times, all variables": REPEATED},
    (400, 600, 53): {
        "one state by (T, p) at 11 compositions, all variables": ELEVEN.format(
            state="temperature=298.15, pressure=2e6"
        ),
        "the same by (p, h)": ELEVEN.format(state="pressure=2e6, enthalpy=4.5e5"),
        **MILLIONS,
    },
}
if "huge" in sys.argv:
    JOBS[1000, 1000, 100] = MILLIONS

for size, jobs in JOBS.items():
    path = FOLDER / f"large-{'-'.join(map(str, size))}.nc"
    if not path.exists():
        settings = tomllib.loads(MAIN_CONFIG.read_text())
        for axis, points in zip(settings["grid"].values(), size):
            axis["points"] = points
        (FOLDER / "large.toml").write_text(tomli_w.dumps(settings))
        seconds, megabytes = process("-m", "tabgen", "build", FOLDER / "large.toml", "-o", path)
        print(f"{size}, built in {seconds:.1f} s, peak {megabytes:.0f} MB, file {path.stat().st_size / 1e6:.0f} MB")
    for title, code in jobs.items():
        seconds, megabytes = process("-c", f"{START.format(path=str(path))}; {code}")
        print(f"{size}, {title}: {seconds:.1f} s, peak {megabytes:.0f} MB")
