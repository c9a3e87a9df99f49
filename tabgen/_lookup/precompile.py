"""Compiling the look-up kernels in a second process, while a first build compiles and runs the models."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from tabgen._lookup import ghosts
from tabgen._lookup.kernel import records
from tabgen._lookup.kernel.evaluate import evaluate
from tabgen._numerics.jit import awaits_compiling


@contextmanager
def compiling_meanwhile() -> Iterator[Callable[[], object]]:
    """Yields a function that waits for the kernels. Should the other process fail, this one compiles as usual."""
    if (os.cpu_count() or 1) < 2 or not awaits_compiling(evaluate):
        yield lambda: None
        return
    command = [sys.executable, "-P", "-m", __name__]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield process.wait
        finally:
            process.kill()


def compile_kernels() -> None:
    import numba

    reals, whole = np.zeros(0), np.zeros(0, np.int64)
    table = records.Prepared(
        layout=np.zeros(0, records.LAYOUT),
        axes=np.zeros(0, records.AXIS),
        cells=np.zeros(0, records.CELL),
        guide=np.zeros(0, np.int32),
        components=np.zeros(0, records.COMPONENT),
        pattern=whole,
        share_pattern=whole,
        bounds=np.zeros(0, records.BOUNDS),
        landmarks=np.zeros(0, records.LANDMARKS),
        edges=reals,
        tolerances=reals,
        dome=reals,
        nodes=np.zeros(0, np.int8),
        state_sheets=reals,
        sheets=reals,
        outputs=np.zeros(0, records.OUTPUT),
    )
    request, guesses, details = (np.zeros(0, each) for each in (records.REQUEST, records.GUESS, records.DETAIL))
    states = np.zeros((0, 0))
    evaluate.compile(tuple(map(numba.typeof, (table, request, guesses, states, states, details))))
    plan = ghosts.plan(np.ones((1, 1), bool), [np.zeros(1)] * 2, (1, 1))
    ghosts.fill(plan, np.zeros((1, 1)), np.zeros((1, 1)))


if __name__ == "__main__":
    compile_kernels()
