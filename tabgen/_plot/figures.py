"""What all plots share."""

import io
import os
import re
from pathlib import Path

from matplotlib.figure import Figure

from tabgen._format.output import write_file
from tabgen._vocabulary.errors import choose
from tabgen._vocabulary.variables import Array

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def new_figure(rows: int = 1, columns: int = 1, size: tuple[float, float] = (7.5, 5)) -> tuple[Figure, Array]:
    import matplotlib.pyplot as plt

    return plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False)


def plain(text: object) -> str:
    """A user's text, kept from being read as mathematics."""
    return str(text).replace("$", r"\$")


def label(name: str, units: str) -> str:
    pretty = re.sub(r"(?<=[A-Za-z])-?\d", lambda power: power[0].translate(_SUPERSCRIPTS), units)
    return plain(name if units in ("", "1") else f"{name} ({pretty})")


def save(figure: Figure, output: str | os.PathLike[str]) -> None:
    picture = io.BytesIO()
    figure.savefig(
        picture, format=choose("picture type", Path(output).suffix[1:], ["png", "svg", "pdf", "jpg"]), dpi=110
    )
    write_file(output, picture.getvalue())
