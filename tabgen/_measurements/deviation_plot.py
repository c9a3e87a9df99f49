"""Deviations from measurements against density and temperature, as the papers draw them."""

import os

import pandas as pd
from matplotlib.figure import Figure

from tabgen._plot.figures import label, new_figure, plain, save

_MARKERS = "osD^v<>Ph*"


def deviation_figure(points: pd.DataFrame, output: str | os.PathLike[str] | None) -> Figure:
    properties = points.groupby("property", sort=False)
    figure, axes = new_figure(len(properties), 2, (12, 4 * len(properties)))
    for (name, of_property), row in zip(properties, axes):
        for k, ((fluid, source, model), group) in enumerate(
            of_property.groupby(["fluid", "source", "model"], sort=False)
        ):
            style = {"marker": _MARKERS[k % len(_MARKERS)], "linestyle": "", "fillstyle": "none", "markersize": 5}
            for ax, column in zip(row, ("density", "temperature")):
                ax.plot(group[column], group["deviation"], label=plain(f"{fluid}, {source}: {model}"), **style)
        for ax, column, units in zip(row, ("density", "temperature"), ("kg m-3", "K")):
            ax.axhline(0, color="black", linewidth=0.8)
            ax.set(xlabel=label(column, units), ylabel="(calculated − measured) / measured (%)")
            ax.set_title(str(name).replace("_", " "))
        row[1].legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    if output is not None:
        save(figure, output)
    return figure
