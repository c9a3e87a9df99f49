"""The README's build with empty caches, and then again, in units of the time that importing CoolProp takes."""

import os
import statistics
import tempfile

from timing import FOLDER, MAIN_CONFIG, process

IMPORT = "-c", "import CoolProp"
BUILD = "-m", "tabgen", "build", MAIN_CONFIG, "-o", FOLDER / "main.nc"

with tempfile.TemporaryDirectory() as cache:
    os.environ["TABGEN_CACHE_DIR"] = cache
    before = process(*IMPORT)[0]
    first = process(*BUILD)[0]
    imports, builds = zip(*((process(*IMPORT)[0], process(*BUILD)[0]) for _ in range(3)))
unit = statistics.median([before, *imports])
again = statistics.median(builds)
print(
    f"`import CoolProp` {unit:.2f} s; first {first:.1f} s, {first / unit:.1f}; again {again:.1f} s, {again / unit:.1f}"
)
