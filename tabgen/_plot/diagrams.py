"""The charts of refrigeration: log p-h, T-s, and the bubble and dew lines over composition."""

from collections.abc import Mapping

import numpy as np
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter
from numpy.typing import ArrayLike

from tabgen._lookup.composition import AtComposition
from tabgen._lookup.query import axes_of
from tabgen._plot.variable import composition_axis
from tabgen._plot.view import View
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.states import PAIRS
from tabgen._vocabulary.variables import Array

_COLOURS = {
    "temperature": "tab:red",
    "entropy": "tab:blue",
    "density": "tab:green",
    "pressure": "tab:purple",
    "enthalpy": "tab:orange",
}
_LOGARITHMIC = ("pressure", "density")
_ISOLINES, _POINTS = 14, 400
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


def _isolines(view: View, name: str, plane: tuple[Array, Array], values: Array) -> None:
    levels = view.unit(name).round_values(values, _ISOLINES, name in _LOGARITHMIC)
    colour = _COLOURS[name]
    shown = view.shown(name, values)
    lines = view.ax.contour(*plane, shown, view.shown(name, levels), colors=colour, linewidths=0.6, linestyles="-")
    view.ax.clabel(lines, fmt="%g", fontsize="x-small")
    view.ax.plot([], [], color=colour, linewidth=0.8, label=view.axis_label(name))


def _qualities(view: View, across: str, up: str) -> None:
    for quality in np.linspace(0, 1, 11):
        line = view.at_quality(quality)
        x, y = (view.shown(name, view.look_up(name, line).values) for name in (across, up))
        if quality in (0, 1):
            view.ax.plot(x, y, "k-", linewidth=1.3)
            continue
        view.ax.plot(x, y, color="0.5", linewidth=0.5)
        for foot in np.flatnonzero(np.isfinite(x + y))[:1]:
            where = {"xytext": (2, 3), "textcoords": "offset points"}
            view.ax.annotate(f"{quality:.1f}", (x[foot], y[foot]), color="0.4", fontsize="x-small", **where)
    view.ax.plot([], [], color="0.5", linewidth=0.8, label=view.axis_label("quality"))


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


def _chart(view: View, across: str, up: str, isolines: tuple[str, ...], cycle: Mapping[str, ArrayLike] | None) -> None:
    if not view.grid.surface or view.second not in ("density", "enthalpy"):
        raise InputError("kind: this chart needs a table over temperature and density, or pressure and enthalpy.")
    limits = _limits(view, across, up)
    states = _plane(view, across, up, limits) | view.fractions
    found = {name: view.look_up(name, states).values for name in (across, up, *isolines)}
    known = np.isfinite(found[across] + found[up])
    for name in (across, up):
        low, high = limits.get(name, (-np.inf, np.inf))
        limits[name] = max(low, found[name][known].min()), min(high, found[name][known].max())
        known &= (found[name] >= low) & (found[name] <= high)
    view.ax.set(yscale="log" if up == "pressure" else "linear")
    view.ax.set(xlim=view.shown(across, np.array(limits[across])), ylim=view.shown(up, np.array(limits[up])))
    plane = tuple(view.shown(name, np.nan_to_num(found[name], nan=limits[name][0])) for name in (across, up))
    for name in isolines:
        _isolines(view, name, plane, np.where(known, found[name], np.nan))
    _qualities(view, across, up)
    if cycle is not None:
        _mark_cycle(view, cycle, across, up)
    if up == "pressure":
        view.ax.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
        view.ax.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    view.ax.legend(loc="upper left", fontsize="x-small", framealpha=0.9)
    view.label_axes(across, up)
    view.title(view.fractions, name_model=False)


def pressure_enthalpy(view: View, cycle: Mapping[str, ArrayLike] | None) -> None:
    _chart(view, "enthalpy", "pressure", ("temperature", "entropy", "density"), cycle)


def temperature_entropy(view: View, cycle: Mapping[str, ArrayLike] | None) -> None:
    _chart(view, "entropy", "temperature", ("pressure", "enthalpy"), cycle)


def temperature_composition(view: View) -> None:
    along, others = composition_axis(view)
    fractions = {along: view.fine(along), **others}
    pressures = [view.state["pressure"]] if "pressure" in view.state else []
    if not pressures:
        boiling = view.look_up("pressure", view.at_quality(0.0))
        pressures = view.unit("pressure").round_values(boiling, 5, logarithmic=True).tolist()
    for colour, pressure in enumerate(pressures):
        bubble, dew = (
            view.shown("temperature", view.look_up("temperature", {"pressure": pressure, "quality": end} | fractions))
            for end in (0.0, 1.0)
        )
        view.ax.plot(fractions[along], bubble, f"C{colour}-", label=f"{view.shown('pressure', pressure):g}")
        view.ax.plot(fractions[along], dew, f"C{colour}--")
        view.ax.fill_between(fractions[along], bubble, dew, color=f"C{colour}", alpha=0.15, linewidth=0)
    view.ax.plot([], [], "k-", label="bubble line")
    view.ax.plot([], [], "k--", label="dew line")
    view.ax.legend(title=view.axis_label("pressure"), fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    view.ax.margins(x=0)
    view.label_axes(along, "temperature")
    view.title(others, name_model=False)
