"""The flash's audit in figures. `python audit.py FOLDER` takes the same states through the checkout there instead."""

import os
import pickle
import subprocess
import sys
from collections import Counter

from timing import FOLDER, ROOT

sys.path.append(str(ROOT / "tests"))
from round_trips import BINARIES, PAIRS, binary_fractions, draw, round_trips

from tabgen._fluids.blends import blend_names
from tabgen._vocabulary import states

INPUTS = FOLDER / "audit.pickle"
COUNT, SEED = 8, 7  # the tests have another seed


def report():
    known = [set(pair) for pair in getattr(states, "MODEL_PAIRS", states.PAIRS)]
    pairs = [pair for pair in PAIRS if set(pair) in known]
    for title, jobs in pickle.loads(INPUTS.read_bytes()).items():
        total, faults = Counter(), []
        for job in jobs:
            counts, own = round_trips(*job, pairs)
            total += counts
            faults += own
        shares = (f"{name} {100 * total[name] / total['drawn']:.2f} %" for name in ("flagged", "undefined", "failed"))
        print(f"{title}: {total['drawn']} states, {', '.join(shares)}; {len(faults)} of {total['trips']} trips differ")
        for fault in faults[:5]:
            print(*fault, file=sys.stderr)


if sys.argv[1:] == ["report"]:
    report()
else:
    binaries = [(list(names), binary_fractions(names, SEED)) for names in BINARIES]
    fluids = {"binaries": binaries, "blends": [(name, {}) for name in blend_names()]}
    drawn = {title: [(*each, draw(*each, COUNT, SEED)) for each in listed] for title, listed in fluids.items()}
    INPUTS.write_bytes(pickle.dumps(drawn))
    for checkout in map(os.path.abspath, sys.argv[1:] or [ROOT]):
        subprocess.run([sys.executable, __file__, "report"], env=os.environ | {"PYTHONPATH": checkout}, check=True)
