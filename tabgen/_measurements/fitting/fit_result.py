"""What a fit returns, as text and as a parameter file."""

import json
import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import tomli_w

from tabgen._format.output import write_file
from tabgen._state.choices.own_pairs import PAIR_MODEL
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def summary(fitted: Array, left_out: Array) -> dict[str, float]:
    """`FitResult.deviations`, from relative ones."""
    relative = {
        "aad": np.abs(fitted).mean(),
        "bias": fitted.mean(),
        "worst": fitted[np.argmax(np.abs(fitted))],
        "left_out_aad": np.abs(left_out).mean(),
        "left_out_worst": left_out[np.argmax(np.abs(left_out))],
    }
    return {"points": fitted.size} | {key: round(100 * float(value), 4) for key, value in relative.items()}


@dataclass
class FitResult:
    """Parameters with their standard uncertainties, and deviations in percent.

    `deviations` has `points`, `aad`, `bias` and `worst` for the fitted points. Its `left_out_aad` and `left_out_worst`
    are for points predicted by fits that did not include them, and are the measure of the model's worth.
    """

    model: str
    property: str
    fluid: list[str]
    values: dict[str, list[float]]
    uncertainties: dict[str, list[float]]
    deviations: dict[str, float]
    _provenance: dict[str, object] = field(repr=False)
    _draw: Callable[[], "Figure"] | None = field(default=None, repr=False, compare=False)

    def plot(self, output: str | os.PathLike[str] | None = None) -> "Figure":
        r"""Draw a fitted pair's p-x diagram with the measured points, and return the matplotlib Figure.

        Args:
            output: A .png, .svg, .pdf or .jpg file to save it as.

        Returns:
            The matplotlib Figure.

        Raises:
            InputError: The fit is not that of a pair.

        Examples:
            >>> import pathlib, tabgen
            >>> rows = ["T (K),mole_fraction_CO2,bubble_pressure (bar)", "270,0.2,10.7", "270,0.4,16.7", "270,0.6,22.0"]
            >>> _ = pathlib.Path("made-up.csv").write_text("\n".join(rows))
            >>> figure = tabgen.fit("made-up.csv", "pair", fluid=["CO2", "Propane"], terms=1).plot("p-x.png")
        """
        from tabgen._plot.figures import save

        if self._draw is None:
            raise InputError(f"only a pair's fit has a plot. `compare` draws the deviations of {self.model}.")
        figure = self._draw()
        if output is not None:
            save(figure, output)
        return figure

    def write(self, output: str | os.PathLike[str]) -> None:
        """Write a parameter file, which a config can name as a model.

        Args:
            output: A path that ends in .toml.

        Raises:
            InputError: The name does not end in .toml.

        Examples:
            >>> import tabgen
            >>> tabgen.fit("filippov", "lin1992", fluid=["R22", "R152a"], terms=2).write("my-model.toml")
        """
        if not str(output).lower().endswith(".toml"):
            raise InputError(f"output: a parameter file's name must end in .toml, unlike {output}.")
        entry = {key: value for key, value in vars(self).items() if not key.startswith("_")} | self._provenance
        write_file(
            output,
            f"# Written by `tabgen fit`. Use it in a config as: {self._usage(Path(output).name)}\n"
            + tomli_w.dumps({"fit": [entry]}),
        )

    def _usage(self, path: str) -> str:
        quoted = json.dumps(path)
        return f"pairs = {quoted}" if self.model == PAIR_MODEL else f"[models] {self.property} = {quoted}"

    def __str__(self) -> str:
        lines = [f"{self.model} for the {self.property} of {'/'.join(self.fluid)}"]
        for name, values in self.values.items():
            for k, value in enumerate(values):
                label = f"{name}[{k}]" if len(values) > 1 else name
                lines.append(f"  {label} = {value:.8g} {self._spread(name, k)}")
        found = self.deviations
        lines.append(
            f"{found['points']} fitted points: "
            f"AAD {found['aad']:.2f} %, bias {found['bias']:.2f} %, worst {found['worst']:.2f} %"
        )
        units = "isotherms" if self.model == PAIR_MODEL else "points"
        if math.isnan(found["left_out_aad"]):
            lines.append(f"Too few {units} to leave any out, so the fit is not validated.")
        else:
            deviations = f"AAD {found['left_out_aad']:.2f} %, worst {found['left_out_worst']:.2f} %"
            lines.append(f"{units.capitalize()} left out in turn: {deviations}")
        return "\n".join(lines)

    def _spread(self, name: str, term: int) -> str:
        if name not in self.uncertainties:
            return "(not fitted)"
        spread = self.uncertainties[name][term]
        return "(too few points for an uncertainty)" if math.isnan(spread) else f"+- {spread:.2g}"
