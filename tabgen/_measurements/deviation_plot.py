"""Deviations from measurements against density and temperature, as the papers draw them."""

import os
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tabgen._plot.figures import is_narrow, label, new_figure, plain, save, shrink_labels, small_type

_MARKERS = "osD^v<>Ph*"
_ACROSS = {"density": "kg m-3", "temperature": "K"}


def _draw(ax: Axes, column: str, points: pd.DataFrame, style: dict[str, Any]) -> None:
    for k, ((fluid, source, model), group) in enumerate(points.groupby(["fluid", "source", "model"], sort=False)):
        usual: dict[str, Any] = {"marker": _MARKERS[k % len(_MARKERS)], "linestyle": "", "fillstyle": "none"}
        usual |= {"markersize": 4, "elinewidth": 0.6, "label": plain(f"{fluid}, {source}: {model}")}
        ax.errorbar(group[column], group["deviation"], group.get("uncertainty"), **(usual | style))
    ax.axhline(0, color="black", linewidth=0.8)
    ax.set_xlabel(label(column, _ACROSS[column]))


def deviation_figure(
    points: pd.DataFrame, output: str | os.PathLike[str] | None, figsize: Any = None, **style: Any
) -> Figure:
    properties = points.groupby("property", sort=False)
    figure, _ = new_figure(size=(12, 4 * len(properties)) if figsize is None else figsize)
    figure.clear()
    narrow = is_narrow(figure)
    with small_type(narrow):
        shape = (2 * len(properties), 1) if narrow else (len(properties), 2)
        axes = np.reshape(figure.subplots(*shape), (-1, 2))
        for (name, of_property), pair in zip(properties, axes):
            for ax, column in zip(pair, _ACROSS):
                _draw(ax, column, of_property, normalize_kwargs(style, Line2D))
                ax.set_ylabel("deviation (%)" if narrow else "(calculated − measured) / measured (%)")
            for ax in pair[:1] if narrow else pair:
                ax.set_title(str(name).replace("_", " "))
            beside = {"fontsize": "small", "loc": "upper left", "bbox_to_anchor": (1, 1)}
            below = {"fontsize": 7, "loc": "upper center", "bbox_to_anchor": (0.5, -0.4), "frameon": False}
            pair[1].legend(**(below if narrow else beside))
    for ax in figure.axes if narrow else ():
        shrink_labels(ax)
    if output is not None:
        save(figure, output)
    return figure
