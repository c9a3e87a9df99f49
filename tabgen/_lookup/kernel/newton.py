"""What Newton's method shares on a sheet and in the dome. It runs on the interpolants that forward look-ups use.

A state leaves only when its last correction was so small that the next would be below rounding, and when it lies in the
region that it was solved in. Otherwise it tries the neighbouring region, and in the end a bracketing search.
"""

import numpy as np

from tabgen._lookup.kernel.records import FIRST, SECOND, Problem, Task, Work, send
from tabgen._numerics.jit import Record, inlined
from tabgen._vocabulary.variables import Array

MOST_STEPS, MOST_ATTEMPTS = 12, 5


@inlined
def inverse_slopes(state: Record) -> tuple[float, float, float, float]:
    """Of the first coordinate by each given quantity, and then of the second."""
    first, second = np.uint8(state.first), np.uint8(state.second)
    a, b = state.slopes[FIRST, first], state.slopes[SECOND, first]
    c, d = state.slopes[FIRST, second], state.slopes[SECOND, second]
    inverse = 1.0 / (a * d - b * c)
    return d * inverse, -b * inverse, -c * inverse, a * inverse


@inlined
def find_steps(work: Work, queue: Array, in_dome: bool) -> None:
    """In both coordinates, into `work.found`."""
    states, found = work.states, work.found
    for place in range(np.uint64(queue.size)):
        state = states[queue[place]]
        goal, (a, b, c, d) = state.dome_given if in_dome else state.given, inverse_slopes(state)
        first, second = (
            goal[FIRST] - state.value[np.uint8(state.first)],
            goal[SECOND] - state.value[np.uint8(state.second)],
        )
        found[FIRST, place], found[SECOND, place] = a * first + b * second, c * first + d * second


@inlined
def try_again(work: Work, k: int, task: int) -> None:
    state = work.states[k]
    state.steps, state.problem = 0, Problem.NONE
    state.attempts += 1
    send(work, k, task if state.attempts < MOST_ATTEMPTS else Task.BRACKET)
