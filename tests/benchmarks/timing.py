"""What the benchmarks share. Run each as `python tests/benchmarks/NAME.py`; they write to outputs/benchmarks."""

import os
import subprocess
import sys
import time
import timeit
from pathlib import Path

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "outputs" / "benchmarks"
MAIN_CONFIG = ROOT / "configs" / "r32-r1234yf.toml"
FOLDER.mkdir(parents=True, exist_ok=True)


def best(function, repeat=5):
    """The least seconds of several calls, after one that may compile."""
    function()
    return min(timeit.repeat(function, number=1, repeat=repeat))


def best_in_turns(functions, repeat):
    """As `best`, of each. They take turns, so that a change in the machine's speed meets them alike."""
    turns = [[timeit.timeit(function, number=1) for function in functions] for _ in range(repeat + 1)]
    return [min(seconds) for seconds in zip(*turns)]


def process(*words):
    """Seconds and peak megabytes of a new Python process."""
    began = time.perf_counter()
    child = subprocess.Popen([sys.executable, *map(str, words)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return time.perf_counter() - began, usage.ru_maxrss / 1e3
