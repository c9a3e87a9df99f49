"""The kinds of plot of a table."""

from collections.abc import Callable, Mapping

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from tabgen._lookup import copies
from tabgen._lookup.composition import AtComposition
from tabgen._plot import diagrams, variable
from tabgen._plot.figures import new_figure
from tabgen._plot.view import View
from tabgen._vocabulary.errors import InputError, choose

_CHARTS = {"ph": diagrams.pressure_enthalpy, "ts": diagrams.temperature_entropy}
_OVER_COMPOSITION = {"composition": variable.composition, "tx": diagrams.temperature_composition}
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
    cycle: Mapping[str, ArrayLike] | None,
    fixed: Mapping[str, ArrayLike],
) -> Axes:
    kind = choose("kind", kind, [*_OTHERS, *_OVER_COMPOSITION, *_CHARTS])
    view = View(table, name, units, fixed)
    if cycle is not None and kind not in _CHARTS:
        raise InputError(f"cycle: only the kinds {' and '.join(_CHARTS)} show one.")
    over_compositions = kind in (*_OVER_COMPOSITION, "error")
    view.table = copies.computed(table) if over_compositions else AtComposition(table, view.fractions).computed()
    if view.given_fractions and kind not in _OVER_COMPOSITION:
        _refuse_composition_outside(view)
    view.ax = ax or new_figure()[1][0, 0]
    if kind in _CHARTS:
        _CHARTS[kind](view, cycle)
    else:
        (_OTHERS | _OVER_COMPOSITION)[kind](view)
    return view.ax
