"""A result over the triangle of three components."""

from collections.abc import Mapping
from typing import Any

import mpltern  # noqa: F401  # which gives matplotlib its projection
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.tri import Triangulation

from tabgen._format.layout import VERSION_ATTRIBUTE, layout_of
from tabgen._plot.figures import (
    colour_style,
    is_narrow,
    label,
    new_figure,
    plain,
    shrink_labels,
    small_type,
    split_style,
)
from tabgen._plot.view import View
from tabgen._reading.systems import Unit
from tabgen._vocabulary.composition import at_even_steps, fraction_basis, fraction_name
from tabgen._vocabulary.errors import InputError, choose
from tabgen._vocabulary.synonyms import unknown_variable
from tabgen._vocabulary.variables import FRACTION_NAME, describe

_STEPS = 40  # along each side, for a table
_LEVELS = 12


def _of_a_table(table: xr.Dataset, name: str | None, units: str, fixed: Mapping[str, Any]) -> tuple[xr.DataArray, str]:
    layout = layout_of(table)
    if len(layout.spellings) != 3:
        raise InputError("kind: a ternary map needs a table of three components.")
    view = View(table, name, units, fixed)
    keys = [fraction_name(layout.basis, names[0]) for names in layout.spellings]
    coords = {key: xr.DataArray(each, dims="composition") for key, each in zip(keys, at_even_steps(3, _STEPS))}
    values = view.look_up(view.name, view.state | coords).assign_coords(coords)
    return values, ", ".join(view.held_text(view.state))


def _of_results(results: xr.Dataset, name: str | None, fixed: Mapping[str, Any]) -> tuple[xr.DataArray, str]:
    """`fixed` selects along the other dimensions."""
    fractions = [str(key) for key in results.variables if FRACTION_NAME.fullmatch(str(key))]
    results = results.set_coords(fractions)
    name = name or next(iter(map(str, results.data_vars)), "")
    if name not in results.data_vars:
        raise unknown_variable("variable", name, map(str, results.data_vars))
    values = results[name]
    try:
        values = values.sel({choose("dimension", key, map(str, values.dims)): each for key, each in fixed.items()})
    except KeyError:
        raise InputError(f"{', '.join(fixed)}: the results hold no such value.") from None
    values = values.squeeze()
    if values.ndim != 1:
        dimensions = ", ".join(map(str, values.dims)) or "nothing"
        raise InputError(f"{name} runs over {dimensions}. A ternary map needs one value for each composition.")
    return values, ", ".join(f"{key} = {each}" for key, each in fixed.items())


def _ternary_axes(ax: Axes | None, size: object) -> Any:
    """Plain Axes give way to ternary ones in their place."""
    if ax is None:
        return new_figure(size=(6.5, 5) if size is None else size, projection="ternary")[1][0, 0]
    if ax.name == "ternary":
        return ax
    figure: Any = ax.figure
    place = ax.get_subplotspec() or ax.get_position()
    add = figure.add_subplot if ax.get_subplotspec() else figure.add_axes
    ax.remove()
    return add(place, projection="ternary")


def ternary_map(
    data: xr.Dataset, name: str | None, ax: Axes | None, size: object, units: str, keywords: Mapping[str, Any]
) -> Axes:
    style, fixed = split_style(keywords)
    is_table = VERSION_ATTRIBUTE in data.attrs
    values, held = _of_a_table(data, name, units, fixed) if is_table else _of_results(data, name, fixed)
    # A data set lists the components of its other fluids too, at zero.
    keys = [str(key) for key, each in values.coords.items() if FRACTION_NAME.fullmatch(str(key)) and each.any()]
    if len(keys) != 3:
        raise InputError("kind: a ternary map needs the fractions of three components, as `compositions` gives them.")
    unit = Unit(values.attrs.get("units", ""), units, describe(str(values.name)).is_difference)
    shown = unit.shown(values.to_numpy().astype(float))
    corners = [np.broadcast_to(values[key], shown.shape) for key in keys]
    ax = _ternary_axes(ax, size)
    narrow = is_narrow(ax)
    with small_type(narrow):
        options = {"levels": style.get("levels", _LEVELS), "colors": style.get("colors"), **colour_style(style)}
        top, left, right = corners
        mesh = Triangulation((right - left) / 2, top * np.sqrt(3) / 2).triangles
        whole = mesh[np.isfinite(shown)[mesh].all(axis=1)]  # a composition without a value leaves a gap
        if not whole.size:
            raise InputError(f"{values.name} has no value at any three neighbouring compositions.")
        filled = ax.tricontourf(*corners, whole, np.nan_to_num(shown, nan=np.nanmin(shown)), **options)
        bar = ax.figure.colorbar(
            filled, ax=ax, shrink=0.8, label=label(values.attrs.get("long_name", values.name), unit.name)
        )
        ax.grid(color="white", alpha=0.4, linewidth=0.4)
        for axis, key in zip((ax.taxis, ax.laxis, ax.raxis), keys):
            axis.set_label_text(plain(key.partition("_fraction_")[2]), fontsize=8 if narrow else None)
        ax.set_title(
            plain(", ".join(filter(None, [f"{fraction_basis(keys[0])} fractions", held]))), fontsize="medium", y=-0.3
        )
    if narrow:
        shrink_labels(ax)
        shrink_labels(bar.ax)
    return ax
