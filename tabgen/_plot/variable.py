"""Plots of one variable, drawn from look-ups so that any composition can be shown."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import LogNorm

from tabgen._format.layout import models_of
from tabgen._plot.figures import colour_style, plain
from tabgen._plot.view import View
from tabgen._vocabulary.composition import match_fractions
from tabgen._vocabulary.errors import InputError, choose
from tabgen._vocabulary.variables import Array

_CURVES = 8


def _finish_plane(view: View) -> None:
    for quality in (0.0, 1.0) if view.grid.surface and view.second != "quality" else ():
        line = view.at_quality(quality)
        across = view.shown(view.second, view.look_up(view.second, line))
        view.ax.plot(across, view.shown(view.first, line[view.first]), "k-", linewidth=1.2)
    view.ax.ticklabel_format(axis="x", scilimits=(-3, 4))
    view.label_axes(view.second, view.first)
    limits = view.shown(view.second, view.nodes(view.second)[[0, -1]])
    view.ax.set(xlim=limits, yscale="log" if view.first == "pressure" else "linear")


def colour_map(view: View) -> None:
    if min(view.nodes(view.first).size, view.nodes(view.second).size) < 2 or view.second == "quality":
        return isotherms(view)
    first = view.fine(view.first, 300)
    second = view.fine(view.second)
    ax = view.ax
    values = view.look_up(view.name, {view.first: first[:, None], view.second: second} | view.fractions)
    plane = view.shown(view.second, second), view.shown(view.first, first)
    if meanings := values.attrs.get("flag_meanings", "").split():
        colours = colormaps["Set2"].resampled(len(meanings))
        mesh = ax.pcolormesh(*plane, values.where(values >= 0), cmap=colours, vmin=-0.5, vmax=len(meanings) - 0.5)
        ax.figure.colorbar(mesh, ax=ax, ticks=range(len(meanings))).set_ticklabels(meanings)
    else:
        shown = view.shown(view.name, values.values)
        low, high = np.nanpercentile(shown, [0.2, 99.8]) if np.isfinite(shown).any() else (0, 1)
        scale: dict[str, Any] = {"norm": LogNorm(low, high)} if 0 < 20 * low < high else {"vmin": low, "vmax": high}
        own = colour_style(view.style)
        scale = own if own.keys() & {"norm", "vmin", "vmax"} else scale | own
        mesh = ax.pcolormesh(*plane, shown, rasterized=True, **scale)
        ax.figure.colorbar(mesh, ax=ax, label=view.axis_label(view.name), extend="both")
    _finish_plane(view)
    view.title(view.fractions)


def _curve_axes(view: View) -> tuple[str, str]:
    """The axis along a curve and the one that is held. On a saturation table, that is the quality."""
    return (view.first, "quality") if view.second == "quality" else (view.second, view.first)


def _curve(view: View, held: float, all_models: bool = False) -> tuple[Array, xr.DataArray]:
    along, across = _curve_axes(view)
    values = view.fine(along, 1500)
    found = view.look_up(view.name, {along: values, across: held} | view.fractions, all_models)
    return view.shown(along, values), view.shown(view.name, found)


def _held_values(view: View) -> list[float]:
    across = _curve_axes(view)[1]
    if across in view.state:
        return [view.state[across]]
    if across == "quality":
        return np.unique(view.nodes(across)[[0, -1]]).tolist()
    return view.unit(across).round_values(view.nodes(across), _CURVES).tolist()


def isotherms(view: View) -> None:
    along, across = _curve_axes(view)
    for value in _held_values(view):
        view.line(*_curve(view, value), label=f"{view.shown(across, value):.5g}")
    view.legend(title=view.short_label(across))
    view.label_axes(along, view.name)
    view.title(view.fractions)


def models(view: View) -> None:
    along, across = _curve_axes(view)
    held = _held_values(view)
    value = held[(len(held) - 1) // 2]
    values, found = _curve(view, value, all_models=True)
    dimensions = [key for key in models_of(view.table) if key in found.dims]
    if not dimensions:
        raise InputError(f"kind: {view.name} has one model only in this table. List several in the config's [models].")
    for curve in found.stack(model=dimensions).transpose("model", ...):
        view.line(values, curve, label=plain(", ".join(curve["model"].item())))
    view.legend(title="model")
    view.label_axes(along, view.name)
    view.title({across: value} | view.fractions, name_model=False)


def composition_axis(view: View) -> tuple[str, dict[str, float]]:
    """The fraction to plot along, and the others."""
    axes = view.layout.composition_axes
    varied = [name for name in axes if view.nodes(name).size > 1 and name not in view.given_fractions]
    if not varied:
        raise InputError("kind: this table has no composition axis left to plot along.")
    others = {name: view.nodes(name)[0] for name in varied[1:]} | view.given_fractions
    single = [name for name in axes if view.nodes(name).size == 1 and name not in others]
    match_fractions([varied[0], *others, *single], view.layout.spellings)
    return varied[0], others


def composition(view: View) -> None:
    along, others = composition_axis(view)
    held = {key: value for key, value in view.state.items() if key != view.first} or {"quality": 0.0}
    nodes = view.nodes(view.first)
    firsts: list[float | None] = view.unit(view.first).round_values(nodes[: nodes.size // 2 + 1], 5).tolist()
    if view.first in view.state or len(held) > 1:
        firsts = [view.state.get(view.first)]
    for first in firsts:
        state = held if first is None else held | {view.first: first}
        found = view.look_up(view.name, {**state, along: view.fine(along), **others})
        text = None if first is None else f"{view.shown(view.first, first):.5g}"
        view.line(view.fine(along), view.shown(view.name, found), label=text)
    if firsts[0] is not None:
        view.legend(title=view.short_label(view.first))
    view.label_axes(along, view.name)
    view.title(held | others)


def error(view: View) -> None:
    from tabgen._tables.checking.verify import lookup_errors
    from tabgen._tables.config import stored_config

    errors = lookup_errors(view.table, stored_config(view.table.attrs).calculator, 20000)
    size = errors.by_variable[choose("variable with an error", view.name, errors.by_variable)]
    order = np.argsort(np.where(np.isfinite(size), size, np.nan))[: np.isfinite(size).sum()]
    where = [view.shown(name, errors.states[name][order]) for name in (view.second, view.first)]
    dots = view.ax.scatter(
        *where, c=np.maximum(size[order], 1e-9), s=5, norm=LogNorm(1e-8, 1e-2), cmap="magma_r", rasterized=True
    )
    view.ax.figure.colorbar(dots, ax=view.ax, label=f"relative error of {view.name}", extend="both")
    _finish_plane(view)
    view.title({})
    if view.fractions:
        dome = ", ".join(view.held_text(view.fractions))
        view.ax.set_title(f"{view.ax.get_title()}, all compositions; dome at {dome}", fontsize="medium")
