"""A new process with empty caches answers by (p, h) from a default table, beside one that only loads the file."""

import os
import statistics
import tempfile

from timing import FOLDER, process

path = FOLDER / "R454B.nc"
process("-m", "tabgen", "build", "--fluid", "R454B", "-o", path)
LOAD = f"import xarray as xr; xr.load_dataset({str(path)!r})"
LOOK_UP = f"import tabgen, xarray as xr; xr.open_dataset({str(path)!r}).tabgen.lookup(pressure=1e6, enthalpy=3e5)"

with tempfile.TemporaryDirectory() as cache:
    os.environ["NUMBA_CACHE_DIR"] = os.environ["XDG_CACHE_HOME"] = cache
    turns = [[process("-c", code)[0] for code in (LOAD, LOOK_UP)] for _ in range(7)]
loading, looking_up = map(statistics.median, zip(*turns))
print(f"loading {loading:.2f} s, the first look-up {looking_up:.2f} s: {looking_up / loading:.2f} times")
