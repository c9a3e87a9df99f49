"""A model's values at measured states."""

import numpy as np

from tabgen._measurements.records import Measurements
from tabgen._state.calculator import Calculator
from tabgen._state.model_source import in_any_order
from tabgen._vocabulary.states import Pair
from tabgen._vocabulary.variables import Array, Phase

_SATURATED = ("temperature", "quality")
_ROUNDING = 2e-3


def _saturated_in_truth(
    data: Measurements, calculator: Calculator, results: dict[str, Array], phase: str, quality: float
) -> Array:
    """The points that state this phase, were found in another, and lie on its line within their rounding."""
    points = data.points
    other = Phase.VAPOR if phase == "liquid" else Phase.LIQUID
    rows = np.flatnonzero((points["phase"] == phase) & np.isin(results["phase"], [other, Phase.TWO_PHASE]))
    if not rows.size:
        return rows
    temperature = points["temperature"].to_numpy(float)[rows]
    line = in_any_order(calculator, _SATURATED, temperature, np.full(rows.size, quality), data.x[:, rows])
    distances = (np.abs(points[name].to_numpy(float)[rows] / line[name] - 1) for name in ("density", "pressure"))
    return rows[np.fmax(*distances) < _ROUNDING]


def evaluate(data: Measurements, calculator: Calculator) -> dict[str, Array]:
    """All properties at each point. Where the file's phase is not the equation of state's, they are NaN."""
    results: dict[str, Array] = {}
    two_phase = calculator.substance.has_equation and (data.points["property"] == "surface_tension").any()

    def compute(pair: Pair, first: Array, second: Array, rows: Array) -> None:
        for name, values in in_any_order(calculator, pair, first, second, data.x[:, rows], two_phase).items():
            results.setdefault(name, np.full((*values.shape[:-1], len(data.points)), np.nan))[..., rows] = values

    for pair, rows in data.by_state_pair():
        first, second = (data.points[name].to_numpy(float)[rows] for name in pair)
        calculator.check_pair(pair, second, data.x[:, rows])
        compute(pair, first, second, rows)
    stated = data.points["phase"].to_numpy()
    found = results["phase"]
    # A saturated state's rounded density, or its pressure, may fall on either side of the line.
    for phase, quality in (("liquid", 0.0), ("vapor", 1.0)):
        if (rows := _saturated_in_truth(data, calculator, results, phase, quality)).size:
            compute(_SATURATED, data.points["temperature"].to_numpy(float)[rows], np.full(rows.size, quality), rows)
    contradicted = ((stated == "liquid") & (found == Phase.VAPOR)) | ((stated == "vapor") & (found == Phase.LIQUID))
    results = {name: np.where(contradicted, np.nan, values) for name, values in results.items()}
    for name in ("density", "cp", "pressure", "surface_tension"):
        results.setdefault(name, np.full(found.size, np.nan))
    return results


def divisor(data: Measurements, results: dict[str, Array]) -> Array:
    """What viscosity or conductivity is divided by to give each point's measured property."""
    kinds = data.points["property"].to_numpy()
    cases = [kinds == "kinematic_viscosity", kinds == "thermal_diffusivity"]
    return np.select(cases, [results["density"], results["density"] * results["cp"]], 1.0)
