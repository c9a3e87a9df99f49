"""A first build has another core compile the flash, while it reads CoolProp and compiles the other kernels.

The kernel's lock has the build wait for it. Should the other process fail, the build compiles it.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from dask.system import cpu_count

from tabgen._eos.flash.batch import fill_states, no_states
from tabgen._numerics.jit import IS_COMPILED

_PROGRAM = """
import sys
sys.path[:] = {path!r}
from tabgen._eos.flash.batch import fill_states, no_states
fill_states(*no_states())
"""


@contextmanager
def compiling_ahead() -> Iterator[None]:
    if not (IS_COMPILED and sys.executable) or cpu_count() < 2 or fill_states.is_ready(*no_states()):
        yield
        return
    command = [sys.executable, "-c", _PROGRAM.format(path=sys.path)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as helper:
        try:
            yield
        finally:
            helper.kill()
