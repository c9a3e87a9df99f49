"""Measurements in SI, grouped by what was measured on which fluid."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tabgen._fluids.substance import Substance
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import CONDUCTIVITY, VISCOSITY, Array

EQUATION = "equation of state"  # and the surface tension that comes with it
Skipped = Counter[str]  # numbers of points, by the reason


class Measurable(NamedTuple):
    units: str
    model: str  # the transport property that a model supplies for it, or EQUATION


PROPERTIES = {
    CONDUCTIVITY: Measurable("W m-1 K-1", CONDUCTIVITY),
    VISCOSITY: Measurable("Pa s", VISCOSITY),
    "kinematic_viscosity": Measurable("m2 s-1", VISCOSITY),
    "thermal_diffusivity": Measurable("m2 s-1", CONDUCTIVITY),
    "surface_tension": Measurable("N m-1", EQUATION),
    "density": Measurable("kg m-3", EQUATION),
    "bubble_pressure": Measurable("Pa", EQUATION),
    "dew_pressure": Measurable("Pa", EQUATION),
}
SATURATION_PRESSURES = {"bubble_pressure": 0.0, "dew_pressure": 1.0}  # with their quality


class CannotCompute(InputError):
    """A system that is skipped, while the rest of its file is used."""


@dataclass
class Measurements:
    """Points on one substance. A state has a quality if it is saturated, else a density or a pressure."""

    substance: Substance
    # Columns: row, source, property, value, temperature, pressure, density, quality, and the phase that the file
    # states: "liquid", "vapor" or empty. There may be a relative uncertainty too.
    points: pd.DataFrame
    x: Array  # mole fractions, [component, point]

    def subset(self, kept: ArrayLike) -> "Measurements":
        kept = np.asarray(kept)
        return Measurements(
            self.substance, self.points[kept].reset_index(drop=True), np.ascontiguousarray(self.x[:, kept])
        )

    def informing(self, transport_property: str) -> "Measurements":
        """The points that a model of this property is needed for."""
        return self.subset([PROPERTIES[name].model == transport_property for name in self.points["property"]])

    def by_state_pair(self) -> list[tuple[tuple[str, str], Array]]:
        """Each pair of state variables in use, with the points that it gives."""
        left = np.ones(len(self.points), bool)
        found = []
        for name in ("quality", "density", "pressure"):
            taken = left & self.points[name].notna().to_numpy()
            left &= ~taken
            if taken.any():
                found.append((("temperature", name), np.flatnonzero(taken)))
        return found


def merged(parts: list[Measurements]) -> list[Measurements]:
    groups: dict[Substance, list[Measurements]] = {}
    for part in parts:
        groups.setdefault(part.substance, []).append(part)
    return [
        Measurements(
            substance,
            pd.concat([each.points for each in group], ignore_index=True),
            np.hstack([each.x for each in group]),
        )
        for substance, group in groups.items()
    ]
