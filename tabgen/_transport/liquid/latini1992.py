"""Conductivity and viscosity of saturated liquids by Latini, Pierpaoli and Polonara 1992."""

import math
import re
from itertools import combinations
from typing import NamedTuple

import numpy as np

from tabgen._fluids.coolprop_records import coolprop
from tabgen._fluids.database import Entry, Fluid
from tabgen._fluids.evidence import ANY_PRESSURE, Basis, Evidence
from tabgen._fluids.substance import SimpleFluid, Substance
from tabgen._transport.blends.pair_kinds import of_refrigerants_only
from tabgen._transport.interface import SinglePhases, Values
from tabgen._transport.liquid.saturated import saturated_liquid_values
from tabgen._transport.parameters import Fit, coefficients, find_fit
from tabgen._vocabulary.composition import weighted
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import CONDUCTIVITY, VISCOSITY, Array

_SERIES = {"methane": range(10, 50), "ethane": range(110, 170)}  # by refrigerant number


class Constants(NamedTuple):
    a: float
    critical_temperature: float
    c: float  # of eq. 5; unused for conductivity
    origin: str
    valid: tuple[float, float]  # reduced temperatures
    predicted: bool

    @property
    def basis(self) -> Basis:
        low, high = (end * self.critical_temperature for end in self.valid)
        return Basis(self.origin, low, high, math.inf, self.predicted)


def _number(component: Fluid | SimpleFluid) -> int:
    match = re.fullmatch(r"R(\d+)(?:[a-z]*|B\d)", component.name)
    return int(match[1]) if match else 0


def _series(component: Fluid | SimpleFluid) -> dict[str, float] | None:
    """The constants for halogenated methanes or ethanes."""
    number = _number(component)
    by_number = next((name for name, numbers in _SERIES.items() if number in numbers), None)
    return coefficients("latini1992")["series"].get(getattr(component, "series", None) or by_number)


def _row(table: str, component: Fluid | SimpleFluid) -> dict[str, float] | None:
    """The paper's row, unless the user has defined the fluid."""
    return None if getattr(component, "series", None) else coefficients("latini1992")[table].get(component.name)


def _inputs(component: Fluid | SimpleFluid) -> Entry:
    """M, Tc, Tb and Vc in the paper's units."""
    if row := _row("constants", component):
        return row
    if isinstance(component, Fluid):
        boiling = coolprop().PropsSI("T", "P", 101325, "Q", 0, component.coolprop_name)
        volume: float | None = 1 / component.critical_density
    else:
        boiling, volume = component.boiling_temperature, component.critical_volume
    return {
        "M": 1e3 * component.molar_mass,
        "Tc": component.critical_temperature,
        "Tb": boiling,
        "Vc": volume and 1e6 * volume,
    }


def predicted_constants(transport_property: str, component: Fluid | SimpleFluid) -> Constants:
    data = coefficients("latini1992")
    valid = data["valid_reduced_temperature"]
    if transport_property == CONDUCTIVITY:
        # A user's fluid takes the prefactor that the paper gives to the fully halogenated members of both series.
        number = 10 if getattr(component, "series", None) and not _number(component) else _number(component)
        for numbers, prefactor in data["prefactor"].items():
            first, last = map(int, numbers.split("-"))
            if first <= number <= last:
                row = _row(CONDUCTIVITY, component) or _inputs(component)
                a = prefactor * row["Tc"] ** (1 / 6) / math.sqrt(row["M"])  # eq. 2
                return Constants(a, row["Tc"], 0.0, "eq. 2", valid[CONDUCTIVITY], True)
        raise InputError(f"eq. 2 predicts conductivity for R10-R14, R20-R23 and R110-R160, not for {component.name}")
    series = _series(component)
    if series is None or not (row := _inputs(component))["Tb"]:
        raise InputError(
            f"eq. 6 needs a halogenated methane or ethane with known Tb and Vc, which {component.name} is not"
        )
    a = series["h"] * row["Tc"] ** series["alpha"] * row["Vc"] ** series["beta"]
    a /= row["M"] ** series["gamma"] * row["Tb"] ** series["delta"]  # eq. 6
    return Constants(a, row["Tc"], series["C"], "eq. 6", valid["predicted_viscosity"], True)


def form_constants(transport_property: str, component: Fluid | SimpleFluid) -> tuple[float, float]:
    """The critical temperature and C with which A is regressed. Outside both series, C is the ethanes'."""
    row = _row(transport_property, component) or {}
    series = _series(component) or coefficients("latini1992")["series"]["ethane"]
    return row.get("Tc", component.critical_temperature), row.get("C", series["C"])


def best_constants(transport_property: str, component: Fluid | SimpleFluid, fits: tuple[Fit, ...]) -> Constants:
    valid = coefficients("latini1992")["valid_reduced_temperature"][transport_property]
    if fit := find_fit(fits, "latini1992", component.name):
        a = fit.values["A"][0]
        origin = fit.basis.citation
    elif row := _row(transport_property, component):
        a = row["A"]
        origin = "measurements"
    else:
        return predicted_constants(transport_property, component)
    return Constants(a, *form_constants(transport_property, component), origin, valid, False)


class Latini:
    def __init__(
        self, transport_property: str, predict: bool, substance: Substance, fits: tuple[Fit, ...] = ()
    ) -> None:
        self.property, self.names = transport_property, substance.names
        self.constants = [
            predicted_constants(transport_property, each) if predict else best_constants(transport_property, each, fits)
            for each in substance.components
        ]
        pairs = of_refrigerants_only(substance.components)
        self.evidence = Evidence([own.basis for own in self.constants], pairs)

    def describe(self) -> list[str]:
        return [coefficients("latini1992")["citation"] + "; saturated liquid"] + [
            f"{name}: A = {own.a:.5g} from {own.origin}; reduced temperature {own.valid[0]}-{own.valid[1]}"
            + ("; predicted" if own.predicted else "")
            for name, own in zip(self.names, self.constants)
        ]

    def mixed_a(self, x: Array) -> Array:
        a = [own.a for own in self.constants]
        if self.property == VISCOSITY:
            return weighted(a, x)  # eq. 7
        cross = (
            2.20 * math.sqrt(min(a[i], a[j]) ** 3 / max(a[i], a[j])) * x[i] * x[j]
            for i, j in combinations(range(len(a)), 2)
        )
        return weighted(a, x**2) + sum(cross)  # eq. 3, with one cross term for each pair

    def __call__(self, states: SinglePhases) -> Values:
        x, constants = states.x, self.constants
        reduced = states.temperature / weighted([own.critical_temperature for own in constants], x)
        reduced = np.where(reduced < 1, reduced, np.nan)
        if self.property == CONDUCTIVITY:
            value = self.mixed_a(x) * (1 - reduced) ** 0.38 / reduced ** (1 / 6)  # eq. 1
        else:
            fluidity = self.mixed_a(x) * (1 / (weighted([own.c for own in constants], x) - reduced) - 1)  # eq. 5
            value = 1e-3 / np.where(fluidity > 0, fluidity, np.nan)
        return saturated_liquid_values(states, value, self.evidence.status(states.temperature, ANY_PRESSURE, x))
