"""Times look-ups on request, for pairs.py. It uses the public interface alone, so that any release can run it."""

import json
import sys
import time
from functools import cache, lru_cache

import numpy as np
import xarray as xr

import tabgen  # noqa: F401

NAMES = ["temperature", "density", "viscosity", "thermal_conductivity"]
SCALAR_CALLS = 2000


@cache
def interpolator(table):
    return xr.open_dataset(table).tabgen.interpolator(NAMES)


@lru_cache(1)
def states(path, key):
    """The key tells one content of the file from the next."""
    arrays = dict(np.load(path))
    return arrays, [{name: float(values[k]) for name, values in arrays.items()} for k in range(SCALAR_CALLS)]


for line in sys.stdin:
    table, path, pair = json.loads(line)
    fast, (arrays, singles) = interpolator(table), states(path, (table, pair))
    fast(**singles[0])
    began = time.perf_counter()
    count = fast(**arrays)[0].size
    between = time.perf_counter()
    for state in singles:
        fast(**state)
    print(json.dumps([(between - began) / count, (time.perf_counter() - between) / SCALAR_CALLS]), flush=True)
