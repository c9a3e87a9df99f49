"""What a fit returns, as text and as a parameter file."""

import math
import os
from dataclasses import dataclass, field

import tomli_w

from tabgen._format.output import write_file
from tabgen._vocabulary.errors import InputError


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

    def write(self, output: str | os.PathLike[str]) -> None:
        """Write a parameter file, which a config can name as a model.

        Args:
            output: A path that ends in .toml.
        """
        if not str(output).lower().endswith(".toml"):
            raise InputError(f"output: a parameter file's name must end in .toml, unlike {output}.")
        entry = {key: value for key, value in vars(self).items() if not key.startswith("_")} | self._provenance
        write_file(
            output,
            "# Written by `tabgen fit`. Name this file as a model in a config.\n" + tomli_w.dumps({"fit": [entry]}),
        )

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
        if math.isnan(found["left_out_aad"]):
            lines.append("Too few points to leave any out, so the fit is not validated.")
        else:
            lines.append(
                f"Points left out in turn: AAD {found['left_out_aad']:.2f} %, worst {found['left_out_worst']:.2f} %"
            )
        return "\n".join(lines)

    def _spread(self, name: str, term: int) -> str:
        if name not in self.uncertainties:
            return "(not fitted)"
        spread = self.uncertainties[name][term]
        return "(too few points for an uncertainty)" if math.isnan(spread) else f"+- {spread:.2g}"
