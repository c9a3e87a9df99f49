"""The charts of refrigeration: log p-h, T-s, p-T, and the bubble and dew lines over composition."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter
from numpy.typing import ArrayLike

from tabgen._lookup.composition import AtComposition
from tabgen._lookup.query import axes_of
from tabgen._plot.figures import is_narrow
from tabgen._plot.variable import composition_axis
from tabgen._plot.view import View
from tabgen._reading.units import array_in_si
from tabgen._vocabulary.errors import InputError, choose
from tabgen._vocabulary.states import PAIRS
from tabgen._vocabulary.variables import Array, describe

_COLOURS = {
    "temperature": "tab:red",
    "entropy": "tab:blue",
    "density": "tab:green",
    "pressure": "tab:purple",
    "enthalpy": "tab:orange",
    "quality": "0.45",
}
_LOGARITHMIC = ("pressure", "density")
_ISOLINES, _POINTS = 14, 400
_ON_A_LINE = 7  # points
Cycle = Mapping[str, ArrayLike] | None
Isolines = str | Sequence[str] | Mapping[str, ArrayLike | None] | None
_ABOVE_CRITICAL = 2.5  # the chart's highest pressure, relative to the critical one


def _limits(view: View, across: str, up: str) -> dict[str, tuple[float, float]]:
    """The dome, with room beside and above it for a cycle."""
    lines = [view.at_quality(quality) for quality in (0.0, 1.0)]
    dome = {name: np.concatenate([view.look_up(name, line) for line in lines]) for name in (across, up)}
    if not np.isfinite(dome[up]).any():
        return {name: (view.nodes(name)[0], view.nodes(name)[-1]) for name in view.layout.pair}
    (left, right), (bottom, top) = ((np.nanmin(dome[name]), np.nanmax(dome[name])) for name in (across, up))
    top = (
        _ABOVE_CRITICAL * AtComposition(view.table, view.fractions).critical_point()[1] if up == "pressure" else np.inf
    )
    top = min(top, view.nodes(up)[-1]) if up in view.layout.pair else top
    return {across: (left, right + 0.6 * (right - left)), up: (bottom, top)}


def _plane(view: View, across: str, up: str, limits: Mapping[str, tuple[float, float]]) -> dict[str, ArrayLike]:
    """States that cover the chart: on its own axes if the table answers by them, else on the table's."""
    if (up, across) in axes_of(view.grid).pairs and set(limits) == {across, up}:
        spacing = np.geomspace if up == "pressure" else np.linspace
        return {up: spacing(*limits[up], _POINTS)[:, None], across: np.linspace(*limits[across], _POINTS)}
    return {view.first: view.fine(view.first)[:, None], view.second: view.fine(view.second)}


def _chosen_isolines(given: Isolines, usual: Sequence[str]) -> dict[str, Array | None]:
    """With their values in SI, where the user gave some."""
    chosen = usual if given is None else [given] if isinstance(given, str) else given
    if not isinstance(chosen, Mapping | list | tuple):
        raise InputError(f"isolines: expected names, or names with their values, got {given!r:.80}.")
    found = {}
    for key in chosen:
        name = choose("isoline", key, _COLOURS)
        values = chosen[key] if isinstance(chosen, Mapping) else None
        found[name] = None if values is None else np.unique(array_in_si(values, describe(name).units, name))
    return found


def _colour(view: View, name: str) -> Any:
    """`colors` is one for all isolines, or one by name."""
    own = view.style.get("colors", {})
    return own.get(name, _COLOURS[name]) if isinstance(own, Mapping) else own


def _isolines(view: View, name: str, plane: tuple[Array, Array], values: Array, levels: Array | None) -> None:
    if levels is None:
        levels = view.unit(name).round_values(values, _ISOLINES, name in _LOGARITHMIC)
        levels = levels[::2] if is_narrow(view.ax) else levels
    colour = _colour(view, name)
    shown = view.shown(name, values)
    lines = view.ax.contour(*plane, shown, view.shown(name, levels), colors=[colour], linewidths=0.6, linestyles="-")
    view.ax.clabel(lines, fmt="%g", fontsize=_ON_A_LINE)
    view.ax.plot([], [], color=colour, linewidth=0.8, label=view.short_label(name))


def _line_of_quality(view: View, across: str, up: str, quality: float) -> tuple[Array, ...]:
    line = view.at_quality(quality)
    return tuple(view.shown(name, view.look_up(name, line).values) for name in (across, up))


def _qualities(view: View, across: str, up: str, levels: Array | None) -> None:
    usual = [0.25, 0.5, 0.75] if is_narrow(view.ax) else np.arange(1, 10) / 10
    colour = _colour(view, "quality")
    for quality in usual if levels is None else levels:
        x, y = _line_of_quality(view, across, up, quality)
        view.ax.plot(x, y, color=colour, linewidth=0.5)
        for foot in np.flatnonzero(np.isfinite(x + y))[:1]:
            where = {"xytext": (2, 3), "textcoords": "offset points"}
            view.ax.annotate(f"{quality:g}", (x[foot], y[foot]), color=colour, fontsize=_ON_A_LINE, **where)
    view.ax.plot([], [], color=colour, linewidth=0.8, label=view.short_label("quality"))


def _mark_cycle(view: View, cycle: Mapping[str, ArrayLike], across: str, up: str) -> None:
    """States at one pressure are joined along the isobar, and others by a straight line in ln p and h."""
    given = next((pair for pair in (("pressure", "enthalpy"), *PAIRS) if set(pair) <= set(cycle)), None)
    if given is None:
        raise InputError("cycle: expected a pair of state variables, such as pressure and enthalpy, with their values.")
    state = {name: cycle[name] for name in given} | view.fractions
    found = view.table.tabgen.lookup(["pressure", "enthalpy", across, up], **state)
    pressure, enthalpy, x, y = (np.ravel(found[name]) for name in ("pressure", "enthalpy", across, up))
    x, y, corners = view.shown(across, x), view.shown(up, y), np.arange(x.size)
    steps = np.linspace(0, x.size, 100 * x.size + 1)
    between = {"pressure": np.exp(np.interp(steps, corners, np.log(pressure), period=x.size))}
    between["enthalpy"] = np.interp(steps, corners, enthalpy, period=x.size)
    path = [view.shown(name, view.look_up(name, between | view.fractions)) for name in (across, up)]
    view.ax.plot(*path, "k-", linewidth=2, label="cycle", zorder=4)
    view.ax.plot(x, y, "ko", markerfacecolor="w", zorder=5)
    for number, point in enumerate(zip(x, y), 1):
        view.ax.annotate(str(number), point, xytext=(6, 6), textcoords="offset points", weight="bold", zorder=6)
    for limits, values in ((view.ax.set_xlim, x), (view.ax.set_ylim, y)):
        limits(min(limits()[0], values.min()), max(limits()[1], values.max()))


def _chart(view: View, across: str, up: str, isolines: dict[str, Array | None], cycle: Cycle) -> None:
    if not view.grid.surface or view.second not in ("density", "enthalpy"):
        raise InputError("kind: this chart needs a table over temperature and density, or pressure and enthalpy.")
    limits = _limits(view, across, up)
    states = _plane(view, across, up, limits) | view.fractions
    found = {name: view.look_up(name, states).values for name in (across, up, *isolines.keys() - {"quality"})}
    known = np.isfinite(found[across] + found[up])
    for name in (across, up):
        low, high = limits.get(name, (-np.inf, np.inf))
        limits[name] = max(low, found[name][known].min()), min(high, found[name][known].max())
        known &= (found[name] >= low) & (found[name] <= high)
    view.ax.set(yscale="log" if up == "pressure" else "linear")
    view.ax.set(xlim=view.shown(across, np.array(limits[across])), ylim=view.shown(up, np.array(limits[up])))
    plane = tuple(view.shown(name, np.nan_to_num(found[name], nan=limits[name][0])) for name in (across, up))
    for name, levels in isolines.items():
        if name == "quality":
            _qualities(view, across, up, levels)
        else:
            _isolines(view, name, plane, np.where(known, found[name], np.nan), levels)
    for quality in (0.0, 1.0):
        view.line(*_line_of_quality(view, across, up, quality), color="black", linewidth=1.3)
    if cycle is not None:
        _mark_cycle(view, cycle, across, up)
    if up == "pressure":
        view.ax.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
        view.ax.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    view.label_axes(across, up)
    view.title(view.fractions, name_model=False)
    if view.ax.get_legend_handles_labels()[0]:
        _legend_of_chart(view)


def _legend_of_chart(view: View) -> None:
    """A narrow chart has no corner to spare, so there it stands above the chart, and the title above that."""
    if not is_narrow(view.ax):
        return view.legend(loc="upper left", fontsize="x-small", framealpha=0.9)
    count = len(view.ax.get_legend_handles_labels()[0])
    view.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, borderaxespad=0, columnspacing=1)
    view.ax.set_title(view.ax.get_title(), pad=6 + 9 * math.ceil(count / 3))


def pressure_enthalpy(view: View, isolines: Isolines, cycle: Cycle) -> None:
    usual = ["temperature", "entropy", *([] if is_narrow(view.ax) else ["density"]), "quality"]
    _chart(view, "enthalpy", "pressure", _chosen_isolines(isolines, usual), cycle)


def temperature_entropy(view: View, isolines: Isolines, cycle: Cycle) -> None:
    _chart(view, "entropy", "temperature", _chosen_isolines(isolines, ["pressure", "enthalpy", "quality"]), cycle)


def pressure_temperature(view: View, isolines: Isolines, cycle: Cycle) -> None:
    temperature, pressure = AtComposition(view.table, view.fractions).critical_point()
    point = view.shown("temperature", temperature), view.shown("pressure", pressure)
    view.ax.plot(*point, "ko", markerfacecolor="w", markersize=5, label="critical point", zorder=5)
    _chart(view, "temperature", "pressure", _chosen_isolines(isolines, []), cycle)


def _over_composition(view: View, up: str, held: str) -> None:
    along, others = composition_axis(view)
    fractions: dict[str, Any] = {along: view.fine(along), **others}
    levels = [view.state[held]] if held in view.state else []
    if not levels:
        boiling = view.look_up(held, view.at_quality(0.0))
        levels = view.unit(held).round_values(boiling, 5, logarithmic=held == "pressure").tolist()
    for number, level in enumerate(levels):
        bubble, dew = (
            view.shown(up, view.look_up(up, {held: level, "quality": end} | fractions)) for end in (0.0, 1.0)
        )
        colour = view.style.get("color", f"C{number}")
        view.line(fractions[along], bubble, color=colour, label=f"{view.shown(held, level):g}")
        view.line(fractions[along], dew, color=colour, linestyle="--")
        view.ax.fill_between(fractions[along], bubble, dew, color=colour, alpha=0.15, linewidth=0)
    view.ax.plot([], [], "k-", label="bubble" if is_narrow(view.ax) else "bubble line")
    view.ax.plot([], [], "k--", label="dew" if is_narrow(view.ax) else "dew line")
    view.legend(title=view.short_label(held), loc="upper left", bbox_to_anchor=(1, 1))
    view.ax.margins(x=0)
    view.label_axes(along, up)
    view.title(others, name_model=False)


def temperature_composition(view: View) -> None:
    _over_composition(view, "temperature", "pressure")


def pressure_composition(view: View) -> None:
    _over_composition(view, "pressure", "temperature")
