"""What the patches to numba earn: the time to compile a blend's kernels, and to run them."""

import os
import subprocess
import sys
import tempfile

JOB = """
import time, timeit, numpy as np, tabgen
random = np.random.default_rng(0)
state = {"pressure": random.uniform(1e5, 4e6, 20_000), "enthalpy": random.uniform(2e5, 5e5, 20_000)}
began = time.perf_counter()
tabgen.properties("R454B", **state)
first = time.perf_counter() - began
again = min(timeit.repeat(lambda: tabgen.properties("R454B", **state), number=1, repeat=5))
print(f"the first call {first:.1f} s, and then {1e6 * again / 20_000:.1f} us a state by (p, h)")
"""

for title, is_stock in (("patched", "0"), ("stock", "1")):
    with tempfile.TemporaryDirectory() as cache:
        print(title, end=": ", flush=True)
        own = {"NUMBA_CACHE_DIR": cache, "TABGEN_STOCK_NUMBA": is_stock}
        subprocess.run([sys.executable, "-c", JOB], env=os.environ | own, check=True)
