"""The error for a state that a table does not hold."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tabgen._core.library import Problem
from tabgen._format.layout import DEFAULT_CALL
from tabgen._lookup.grid import Grid
from tabgen._lookup.prepared import Found
from tabgen._lookup.query import Query
from tabgen._vocabulary.errors import OutOfRangeError
from tabgen._vocabulary.variables import Array, describe

_REASONS = {
    Problem.NO_STATE: "there is no such state (a quality lies between 0 and 1, and ends at the critical point)",
    Problem.NO_COMPOSITION: "its fractions exceed 1",
    Problem.NO_BOUNDARY: "it is outside the {first} range for which the table holds the phase boundary",
    Problem.TOO_FEW_NODES: "the table has too few nodes of its phase nearby; build a finer or wider one",
    Problem.NOT_SOLVED: "no state of the table has these values; if it should, build a finer one",
}


def refusal(query: Query, grid: Grid, inputs: Sequence[Array], outcomes: Array | None) -> OutOfRangeError:
    """The error for the first state that was refused."""
    assert outcomes is not None
    bad = Found.refusals(outcomes)
    first = outcomes[bad[0]]
    state = ", ".join(
        f"{key}={values[bad[0]]:.8g}" for key, values in zip(query.inputs, inputs) if isinstance(key, str)
    )
    if first["problem"] == Problem.OUTSIDE:
        axis = grid.layout.axes[abs(first["bound"]) - 1]
        low, high = grid.nodes[axis][[0, -1]]
        span = f"{low:.8g} to {high:.8g} {describe(axis).units.removeprefix('1')}".strip()
        reason = f"its {axis} is outside the table's range of {span}"
    else:
        reason = _REASONS[Problem(first["problem"])].format(first=grid.layout.pair[0])
    others = f" ({bad.size - 1} more of the {outcomes.size} states fail too.)" if bad.size > 1 else ""
    given = {key: float(values[bad[0]]) for key, values in zip(query.pair, inputs)}
    wider = _wider_call(grid, first, given)
    return OutOfRangeError(
        f"cannot look up {state}: {reason}.{others}{wider} outside='nan' or 'nearest' avoids this error."
    )


def _wider_call(grid: Grid, outcome: Any, given: Mapping[str, float]) -> str:
    """For a default table. It guesses a range where the state does not say which it needs."""
    if DEFAULT_CALL not in grid.table.encoding or outcome["problem"] not in (Problem.OUTSIDE, Problem.NO_BOUNDARY):
        return ""
    fluid, keywords = grid.table.encoding[DEFAULT_CALL]
    bound = int(outcome["bound"])
    axis = grid.layout.axes[abs(bound) - 1] if outcome["problem"] == Problem.OUTSIDE else "temperature"
    if axis == "temperature":
        low, high = grid.nodes[axis][[0, -1]]
        needed = given.get(axis, 1.5 * high if bound > 0 else 0.8 * low)
        wider = {axis: (min(int(0.98 * needed), round(float(low), 2)), max(int(1.1 * needed), round(float(high), 2)))}
    elif axis == "density":
        needed = given.get("pressure", 5e8 if bound > 0 else 1.0) * (1.2 if bound > 0 else 0.8)
        ends = [float(f"{needed:.2g}"), *np.ravel(keywords.get("pressure", 1e5)).tolist()]
        wider = {"pressure": (min(ends), max(ends))}
    else:
        return ""
    listed = "".join(f", {key}={value!r}" for key, value in (keywords | wider).items())
    return f" tabgen.table({fluid!r}{listed}) gives a wider table."
