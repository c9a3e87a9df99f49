"""What all plots share."""

import io
import os
import re
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tabgen._format.output import write_file
from tabgen._vocabulary.errors import InputError, choose
from tabgen._vocabulary.variables import Array

_NARROW, _SMALL_TYPE = 5.0, 8.0  # inches, and points
_OF_COLOURS = ("cmap", "norm", "vmin", "vmax", "levels", "colors")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def new_figure(rows: int = 1, columns: int = 1, size: Any = None, **subplot: Any) -> tuple[Figure, Array]:
    import matplotlib.pyplot as plt

    size = (7.5, 5) if size is None else size
    if np.shape(size) != (2,) or np.asarray(size).dtype.kind not in "if" or not all(1 <= each <= 100 for each in size):
        raise InputError(f"figsize: expected a width and a height from 1 to 100 inches, got {size!r:.80}.")
    return plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False, subplot_kw=subplot)


def is_narrow(figure_or_ax: Figure | Axes) -> bool:
    """As wide as a paper's column, or less."""
    if isinstance(figure_or_ax, Figure):
        return figure_or_ax.get_figwidth() < _NARROW
    whole = figure_or_ax.get_position().transformed(figure_or_ax.figure.transSubfigure)
    return whole.width / figure_or_ax.figure.dpi < _NARROW - 1


def small_type(narrow: bool) -> AbstractContextManager[None]:
    """For what is drawn meanwhile. A narrow figure gets the 8 points that journals ask for."""
    sizes = ["axes.labelsize", "xtick.labelsize", "ytick.labelsize", "font.size", "legend.title_fontsize"]
    compact = {"legend.handlelength": 1.3, "legend.labelspacing": 0.25, "legend.borderpad": 0.3}
    settings: Any = dict.fromkeys(sizes, _SMALL_TYPE) | compact
    return matplotlib.rc_context(settings if narrow else None)


def shrink_labels(ax: Axes) -> None:
    """Of Axes that were made before, and of ticks that are made later."""
    ax.tick_params(which="both", labelsize=_SMALL_TYPE)
    for text in (ax.title, ax.xaxis.label, ax.yaxis.label):
        text.set_fontsize(_SMALL_TYPE)


def split_style(keywords: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """matplotlib's keywords, under their full names, and the others."""
    style = {key: value for key, value in keywords.items() if key in _OF_COLOURS or hasattr(Line2D, f"set_{key}")}
    return normalize_kwargs(style, Line2D), {key: value for key, value in keywords.items() if key not in style}


def line_style(style: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in style.items() if hasattr(Line2D, f"set_{key}")}


def colour_style(style: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in style.items() if key in ("cmap", "norm", "vmin", "vmax", "alpha")}


def plain(text: object) -> str:
    """A user's text, kept from being read as mathematics."""
    return str(text).replace("$", r"\$")


def label(name: str, units: str) -> str:
    pretty = re.sub(r"(?<=[A-Za-z])-?\d", lambda power: power[0].translate(_SUPERSCRIPTS), units)
    return plain(name if units in ("", "1") else f"{name} ({pretty})")


def save(figure: Figure, output: str | os.PathLike[str]) -> None:
    picture = io.BytesIO()
    kind = choose("picture type", Path(output).suffix[1:], ["png", "svg", "pdf", "jpg"])
    figure.savefig(picture, format=kind, dpi=300 if is_narrow(figure) else 110)
    write_file(output, picture.getvalue())
