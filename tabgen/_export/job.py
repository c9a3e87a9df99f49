"""What every format's writer is given and returns."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tabgen._export.accuracy import bilinear, relative_error
from tabgen._export.equation import ValuesByName
from tabgen._export.ranges import Span
from tabgen._export.source import ExportedTable
from tabgen._vocabulary.variables import Array, Phase, Status


class Written(NamedTuple):
    text: Callable[[], str]  # which is put together only for the grid that is kept
    errors: dict[str, float]  # relative, by the solver's own formulas, against look-ups in the table
    notes: Sequence[str] = ()
    caveats: Callable[[], list[str]] = list
    beyond: str = ""  # how many nodes lie beyond saturation, where they are not the job's
    settings: Sequence[str] = ()  # lines for the solver's own config


@dataclass
class Job:
    source: ExportedTable
    temperature: Span
    pressure: Span
    phase: Phase
    name: str
    description: str
    energy: str  # "enthalpy" or "internal_energy"
    values: ValuesByName  # [pressure, temperature]
    probes: ValuesByName  # the same, densely, and NaN beyond the phase's saturation line
    file_name: str

    def state(self) -> str:
        phase = "supercritical" if self.pressure.low >= self.source.critical_pressure else self.phase.name.lower()
        return f"{phase}; T {self.temperature} K; p {self.pressure} Pa".replace(":", " to ")

    def header(self) -> list[str]:
        return [f"{self.name}: {self.description}", f"Valid only for: {self.state()}; SI units per kg"]

    def at_probes(self, values: Array) -> Array:
        """Values at the nodes, interpolated linearly."""
        where = self.probes["at_pressure"], self.probes["at_temperature"]
        return bilinear(self.pressure.nodes(), self.temperature.nodes(), values, *where)

    def linear_errors(self, names: Sequence[str]) -> dict[str, float]:
        return {name: relative_error(name, self.at_probes(self.values[name]), self.probes[name]) for name in names}


def share_beyond_saturation(beyond: Array, treatment: str = "continued") -> str:
    return f"{np.count_nonzero(beyond):,} of {beyond.size:,} nodes ({beyond.mean():.0%}) {treatment} beyond saturation"


def status_caveats(status: Array, of_properties: Mapping[str, Array] | None = None) -> list[str]:
    """`of_properties` holds the statuses of viscosity and conductivity, to name what is flagged."""
    caveats = []
    for each in (each for each in Status if each != Status.VALID and (status == each).any()):
        own = [
            name.removesuffix("_status").replace("_", " ")
            for name, values in (of_properties or {}).items()
            if name != "status" and (values[status == each] == each).any()
        ]
        cause = f" in {' and '.join(own)}" if own else ""
        caveats.append(f"{np.mean(status == each):.1%} of the nodes are {each.name.lower()}{cause}")
    return caveats


def harmless(text: object) -> str:
    """One line of ASCII without anything that ends a comment, continues a line or starts a directive or a formula."""
    letters = unicodedata.normalize("NFKD", " ".join(str(text).split())).encode("ascii", "ignore").decode()
    return re.sub(r"[^\w ,.()/%=+-]|/(?=/)", "_", letters).lstrip("=+-/ ")[:200]
