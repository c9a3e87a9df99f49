"""The p-x diagram of a fitted pair, with the measured points."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tabgen._fluids.binary import Binary
from tabgen._measurements.saturation_pressures import SaturationPressures, isotherms_of
from tabgen._plot.figures import new_figure
from tabgen._vocabulary.variables import Array

_MOST_ISOTHERMS = 8
_FRACTIONS = 0.5 - 0.5 * np.cos(np.linspace(0, np.pi, 81))
_STYLES: dict[float, tuple[str, Any, str]] = {0.0: ("bubble", "-", "o"), 1.0: ("dew", "--", "s")}  # by quality


def _line(points: SaturationPressures, binary: Binary, temperature: float, quality: float) -> Array:
    ones = np.ones(_FRACTIONS.size)
    x = np.array([_FRACTIONS, 1 - _FRACTIONS])
    return SaturationPressures(points.fluids, temperature * ones, quality * ones, x, ones).pressures(binary)


def pressure_composition_figure(points: SaturationPressures, fitted: Binary, before: Binary) -> Figure:
    figure, ((ax,),) = new_figure(size=(8.5, 5.5))
    isotherms = isotherms_of(points.temperature)
    numbers = np.unique(np.linspace(0, isotherms.max(), _MOST_ISOTHERMS).round())
    handles = []
    for number, colour in zip(numbers, colormaps["viridis"](np.linspace(0, 0.85, numbers.size))):
        own = points.subset(isotherms == number)
        temperature = float(own.temperature.mean())
        for quality, (_, line, marker) in _STYLES.items():
            ax.plot(_FRACTIONS, _line(points, fitted, temperature, quality) / 1e6, line, color=colour, linewidth=1.2)
            shown = own.quality == quality
            ax.plot(own.x[0, shown], own.pressure[shown] / 1e6, marker, color=colour, fillstyle="none")
        if not before.gas_only:
            former = _line(points, before, temperature, 0.0) / 1e6
            ax.plot(_FRACTIONS, former, ":", color=colour, linewidth=0.9, scaley=False)
        handles.append(Line2D([], [], color=colour, label=f"{temperature:.1f} K"))
    for quality, (name, line, marker) in _STYLES.items():
        handles.append(Line2D([], [], color="black", linestyle=line, label=f"{name} line, fitted"))
        if (points.quality == quality).any():
            style: dict[str, Any] = {"linestyle": "", "marker": marker, "fillstyle": "none"}
            handles.append(Line2D([], [], color="black", label=f"{name} point, measured", **style))
    if not before.gas_only:
        handles.append(Line2D([], [], color="black", linestyle=":", label="bubble line, built in"))
    ax.legend(handles=handles, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    first, second = (pure.name for pure in points.fluids)
    left_out = f": {numbers.size} of {isotherms.max() + 1} isotherms" if numbers.size <= isotherms.max() else ""
    ax.set(
        xlabel=f"mole fraction of {first}", ylabel="pressure (MPa)", xlim=(0, 1), title=f"{first}/{second}{left_out}"
    )
    return figure
