"""The points of a fit: those that the model can use, their deviations, and the parameters that make those least."""

import math
from typing import NamedTuple

import numpy as np

from tabgen._fluids.evidence import Basis
from tabgen._measurements.fitting import regression
from tabgen._measurements.fitting.problems import Unknowns
from tabgen._measurements.predict import divisor, evaluate
from tabgen._measurements.records import Measurements
from tabgen._state.calculator import Calculator
from tabgen._state.choices.selection import select
from tabgen._transport.interface import SinglePhases, Values
from tabgen._transport.parameters import Fit
from tabgen._transport.registry import FITS_WITHIN_DEFAULT, make_model
from tabgen._vocabulary.errors import InputError, warn
from tabgen._vocabulary.states import TEMPERATURE_DENSITY
from tabgen._vocabulary.variables import Array, Phase

_FOLDS = 5
_LIQUID_ONLY = ("latini1992", "lin1992")


class _UsablePoints(NamedTuple):
    marked: Array  # among all points
    states: SinglePhases  # of the marked ones
    values: Array  # of all, as viscosity or conductivity
    max_pressure: float


def _by_equation(model: str, data: Measurements) -> _UsablePoints:
    temperature, values = (data.points[name].to_numpy(float, copy=True) for name in ("temperature", "value"))
    calculator = Calculator(data.substance, select(None, data.substance))
    results = evaluate(data, calculator)
    phases = [Phase.LIQUID] if model in _LIQUID_ONLY else [Phase.LIQUID, Phase.VAPOR, Phase.SUPERCRITICAL]
    marked = np.isin(results["phase"], phases)
    x = np.ascontiguousarray(data.x[:, marked])
    with np.errstate(all="ignore"):
        found = calculator.flash(TEMPERATURE_DENSITY, temperature[marked], results["density"][marked], x)
        states = SinglePhases.from_flash(calculator.equation, found, x)
        states.viscosity = calculator.transport.default_viscosity(states).total
    return _UsablePoints(
        marked, states, values * divisor(data, results), float(np.max(np.nan_to_num(results["pressure"])))
    )


def _without_equation(model: str, data: Measurements, transport_property: str) -> _UsablePoints:
    if model != "latini1992":
        raise InputError(f"{data.substance.name} has no equation of state, so only latini1992 can be fitted to it.")
    temperature, values = (data.points[name].to_numpy(float, copy=True) for name in ("temperature", "value"))
    saturated = ((data.points["quality"] == 0) & (data.points["property"] == transport_property)).to_numpy()
    marked = saturated & (temperature < data.substance.components[0].critical_temperature)
    states = SinglePhases.without_equation(temperature[marked], data.x[:, marked], np.ones(marked.sum(), bool))
    return _UsablePoints(marked, states, values, math.inf)


class Points:
    """Measured viscosities or conductivities, at states whose thermodynamics is worked out once."""

    def __init__(self, model: str, data: Measurements, transport_property: str) -> None:
        self.model, self.property, self.substance = model, transport_property, data.substance
        usable, self.states, values, max_pressure = (
            _by_equation(model, data) if self.substance.has_equation else _without_equation(model, data, self.property)
        )
        kind = "liquid" if model in _LIQUID_ONLY else "single-phase, in the phase that they state"
        if not usable.any():
            raise InputError(f"too few points: none of them is {kind}.")
        rows = ", ".join(map(str, data.points["row"][~usable][:10]))
        warn(f"{np.sum(~usable)} points are not {kind}, and are left out: rows {rows}." if rows else "")
        self.values = values[usable]
        temperature = data.points["temperature"][usable]
        self.provenance = {
            "source": ", ".join(dict.fromkeys(data.points["source"][usable])),
            "temperatures": [float(temperature.min()), float(temperature.max())],
            "max_pressure": max_pressure,
        }

    def _calculate(self, problem: Unknowns, vector: Array) -> Values:
        values = {key: np.asarray(value) for key, value in (problem.held | problem.named(vector)).items()}
        trial = Fit(self.model, tuple(self.substance.names), values, Basis("", 0, math.inf, math.inf))
        family = "default" if self.model in FITS_WITHIN_DEFAULT else self.model
        return make_model(self.property, family, self.substance, (trial,))(self.states)

    def deviations(self, problem: Unknowns, vector: Array) -> Array:
        return self._calculate(problem, vector).total / self.values - 1

    def solve(self, problem: Unknowns, used: Array) -> tuple[Array, Array]:
        start = problem.flat(problem.free)
        if self.model == "perkins2011":
            pure = self.substance.fluids[0]
            parts = self._calculate(problem, start).parts
            assert parts
            reduced = (
                self.states.temperature[used] / pure.critical_temperature,
                self.states.density[used] / pure.critical_density,
            )
            return regression.orthogonal(*reduced, self.values[used], parts.critical[used], len(problem.free["B1"]))
        if not np.isfinite(self.deviations(problem, start)).all():
            raise InputError(
                f"{self.model} has no value at some of the points, which may be too near the critical point."
            )
        return regression.ordinary(
            lambda vector: self.deviations(problem, vector)[used], start, problem.flat(problem.scales)
        )

    def left_out(self, problem: Unknowns) -> Array:
        """Each point's deviation from a fit without it and a fifth of the others; NaN if those cannot be made."""
        found = np.full(self.values.size, np.nan)
        fold = np.random.default_rng(0).permutation(self.values.size) % _FOLDS
        for number in np.unique(fold):
            omitted = fold == number
            if np.sum(~omitted) >= problem.flat(problem.free).size:
                try:
                    vector, _ = self.solve(problem, ~omitted)
                    found[omitted] = self.deviations(problem, vector)[omitted]
                except InputError:
                    break
        return found
