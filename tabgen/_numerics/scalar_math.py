"""exp and log for compiled code that takes one number at a time. They give NaN or infinity, and never raise an error.

Outside a loop that vectorises, the C library's are quicker than those of `vector_math`, to run and to compile.
"""

import math
from collections.abc import Callable

import numpy as np

from tabgen._numerics.jit import IS_COMPILED

exp: Callable[[float], float] = math.exp if IS_COMPILED else np.exp
log: Callable[[float], float] = math.log if IS_COMPILED else np.log
