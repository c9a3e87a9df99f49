"""Choose each pure fluid's correlations, for the gas and for the dense fluid. The argument is the folder of data sets.

Measurements decide where there are any, and else the values that NIST's programs compute. A source gives way to a later
one of `SOURCES` only for a clear gain, and a reference correlation that is newer than the computed values never does.
A source that is `predicted` is taken only where there is no other.
"""

import argparse
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from tabgen._eos.helmholtz.thermodynamics import equation_of, thermodynamics
from tabgen._fluids.database import Entry, Fluid, fluid, fluid_names
from tabgen._maintenance import write_coefficients
from tabgen._measurements.predict import divisor, evaluate
from tabgen._measurements.read import read_measurements
from tabgen._measurements.records import PROPERTIES
from tabgen._state.calculator import Calculator
from tabgen._state.choices.selection import select
from tabgen._transport.critical import enhancement
from tabgen._transport.interface import ConductivityCorrelation, Correlation
from tabgen._transport.pure.joined import GasAndDense
from tabgen._transport.pure.sources import SOURCES
from tabgen._vocabulary.variables import CONDUCTIVITY, VISCOSITY

_FILES = {"measured.csv": True, "computed.csv": False, "pure-fluids.csv": False}  # whether they hold measurements
_GOOD_ENOUGH, _CLEAR_GAIN = 2.5, 1.0  # percent
_GENERALISED = re.compile("Chung|Bell-PURDUE")
_USUAL_GAIN = (0.83, 1.5)  # over that by corresponding states; a fit to the liquid alone may be far from it
_COMPUTED_IN = 2018  # the year of REFPROP 10


class _Score(NamedTuple):
    deviations: dict[str, float]  # mean absolute, in percent, by source
    points: int
    measured: bool


def _evidence(folder: Path) -> pd.DataFrame:
    """Points on pure fluids, clear of the critical point and within the equation's range."""
    frames = []
    for name, measured in _FILES.items():
        for data in read_measurements(folder / name, None, None, None):
            if len(data.substance.components) > 1:
                continue
            (pure,) = data.substance.fluids
            found = evaluate(data, Calculator(data.substance, select(None, data.substance)))
            points = data.points.assign(
                fluid=pure.name,
                model=[PROPERTIES[each].model for each in data.points["property"]],
                value=data.points["value"] * divisor(data, found),
                density=found["density"] / pure.molar_mass,
                measured=measured,
            )
            near_critical = np.abs(points["temperature"] / pure.critical_temperature - 1) < 0.05
            # Thermal diffusivity says as much of cp as of conductivity.
            kept = (
                ~near_critical
                & (found["pressure"] <= pure.max_pressure)
                & (points["property"] != "thermal_diffusivity")
            )
            frames.append(points[kept & (found[VISCOSITY] > 0)])
    return pd.concat(frames)


def _deviation(pure: Fluid, correlation: Correlation, viscosity: Correlation | None, points: pd.DataFrame) -> float:
    """Without a `viscosity` correlation, the points are viscosities."""
    temperature, density = (points[name].to_numpy(float, copy=True) for name in ("temperature", "density"))
    total = correlation.dilute(temperature) + correlation.residual(temperature, density)
    if viscosity:
        equation = equation_of((pure,))
        x = np.ones((1, density.size))
        thick = viscosity.dilute(temperature) + viscosity.residual(temperature, density)
        state = thermodynamics(equation, temperature, density, x)
        crossover = cast(ConductivityCorrelation, correlation).crossover
        total += enhancement(np.array([crossover.reduced(pure)]), equation, temperature, x, state, thick)
    return float((100 * (total / points["value"] - 1)).abs().fillna(100).mean())


def _score(
    pure: Fluid, candidates: Mapping[str, Correlation], viscosity: Correlation | None, points: pd.DataFrame
) -> _Score:
    measured = bool(points["measured"].any())
    points = points[points["measured"] == measured]
    deviations = {name: _deviation(pure, each, viscosity, points) for name, each in candidates.items() if len(points)}
    return _Score(deviations, len(points), measured)


def _pick(candidates: Mapping[str, Correlation], score: _Score, favourite: str = "") -> str:
    of_its_own = [name for name, each in candidates.items() if not each.basis.predicted]
    eligible = of_its_own or list(candidates)
    eligible.sort(key=lambda name: (name != favourite, bool(_GENERALISED.match(candidates[name].basis.citation))))
    year = re.search(r"-(\d{4})\b", candidates[eligible[0]].basis.citation)
    if not score.points or eligible[0] == "reference" or (year and int(year[1]) > _COMPUTED_IN and not score.measured):
        return eligible[0]
    bound = max(min(score.deviations[name] for name in eligible) + _CLEAR_GAIN, _GOOD_ENOUGH)
    return next(name for name in eligible if score.deviations[name] <= bound)


def _gain(pure: Fluid, viscosity: Correlation) -> float:
    """Of a warm gas, from zero to a quarter of the critical density."""
    temperature, density = np.array([1.1 * pure.critical_temperature]), np.array([0.25 * pure.critical_density])
    return 1 + (viscosity.residual(temperature, density) / viscosity.dilute(temperature)).item()


def _choose(
    pure: Fluid, transport_property: str, points: pd.DataFrame, viscosity: Correlation | None
) -> tuple[Entry, Correlation]:
    found = {name: each for name, source in SOURCES.items() if (each := source(pure, transport_property))}
    is_gas = points["density"] < 0.5 * pure.critical_density
    with_gas = {name: each for name, each in found.items() if name != "entropy_scaling"}
    of_gas = _score(pure, with_gas, viscosity, points[is_gas])
    gas = _pick(with_gas, of_gas)
    with_dense = {name: GasAndDense(found[gas], each) for name, each in found.items() if name != "gas_polynomial"}
    of_dense = _score(pure, with_dense, viscosity, points[~is_gas])
    dense = _pick(with_dense, of_dense)
    gas = _pick(with_gas, of_gas, favourite=dense)
    record: Entry = {"gas": gas, "dense": dense}
    if transport_property == VISCOSITY:
        gain = _gain(pure, found[gas if dense == "entropy_scaling" else dense]) / _gain(pure, found["estimate"])
        record |= {} if _USUAL_GAIN[0] < gain < _USUAL_GAIN[1] else {"dense_vapor": "estimate"}
    for part, score in (("gas", of_gas), ("dense", of_dense)):
        if score.points:
            record[f"{part}_evidence"] = f"{score.points} {'measured' if score.measured else 'computed'} values"
            record[f"{part}_deviations"] = {name: round(each, 1) for name, each in score.deviations.items()}
    return record, GasAndDense(found[gas], found[dense])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    with warnings.catch_warnings(action="ignore"):
        evidence = _evidence(parser.parse_args().folder)
        tables = {}
        for name in fluid_names():
            viscosity = None
            for key in (VISCOSITY, CONDUCTIVITY):
                points = evidence[(evidence["fluid"] == name) & (evidence["model"] == key)]
                tables[f'"{name}".{key}'], viscosity = _choose(fluid(name), key, points, viscosity)
    about = (
        "\n# Each fluid's source in sources.py for the gas and the dense fluid, and each source's mean deviation in %."
    )
    write_coefficients("choices", __spec__.name, about, tables)


if __name__ == "__main__":
    main()
