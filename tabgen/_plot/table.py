"""The kinds of plot of a table."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from tabgen._lookup.composition import AtComposition
from tabgen._lookup.memory import copies
from tabgen._plot import diagrams, variable
from tabgen._plot.figures import is_narrow, new_figure, shrink_labels, small_type
from tabgen._plot.view import View
from tabgen._vocabulary.errors import InputError, choose

_CHARTS = {"ph": diagrams.pressure_enthalpy, "ts": diagrams.temperature_entropy, "pt": diagrams.pressure_temperature}
_OVER_COMPOSITION = {
    "composition": variable.composition,
    "tx": diagrams.temperature_composition,
    "px": diagrams.pressure_composition,
}
_OTHERS: dict[str, Callable[[View], None]] = {
    "map": variable.colour_map,
    "isotherms": variable.isotherms,
    "models": variable.models,
    "error": variable.error,
}


def _refuse_composition_outside(view: View) -> None:
    """It would draw a blank."""
    anywhere = {
        name: float(np.quantile(view.nodes(name), 0 if view.second == "quality" else 0.5)) for name in view.layout.pair
    }
    view.table.tabgen.lookup(view.name, **anywhere, **view.fractions)


def plot(
    table: xr.Dataset,
    name: str | None,
    kind: str,
    ax: Axes | None,
    units: str,
    cycle: diagrams.Cycle,
    isolines: diagrams.Isolines,
    fixed: dict[str, Any],
) -> Axes:
    kind = choose("kind", kind, [*_OTHERS, *_OVER_COMPOSITION, *_CHARTS, "ternary"])
    for key, value in (("cycle", cycle), ("isolines", isolines)):
        if value is not None and kind not in _CHARTS:
            raise InputError(f"{key}: only the kinds ph, ts and pt show that.")
    size = fixed.pop("figsize", None)
    if kind == "ternary":
        from tabgen._plot.ternary import ternary_map

        return ternary_map(table, name, ax, size, units, fixed)
    view = View(table, name, units, fixed)
    over_compositions = kind in (*_OVER_COMPOSITION, "error")
    view.table = copies.computed(table) if over_compositions else AtComposition(table, view.fractions).computed()
    if view.given_fractions and kind not in _OVER_COMPOSITION:
        _refuse_composition_outside(view)
    view.ax = ax or new_figure(size=size)[1][0, 0]
    narrow = is_narrow(view.ax)
    before = set(view.ax.figure.axes) - {view.ax}
    with small_type(narrow):
        if kind in _CHARTS:
            _CHARTS[kind](view, isolines, cycle)
        else:
            (_OTHERS | _OVER_COMPOSITION)[kind](view)
    for each in set(view.ax.figure.axes) - before if narrow else ():  # with any colour bar
        shrink_labels(each)
    return view.ax
