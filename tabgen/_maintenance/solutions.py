"""Fit the factors of solutions in water. The argument is a CSV file of their measured surface tensions.

Transport is fitted to CoolProp's incompressible solutions, which are Melinder's fits of measurements.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

import tabgen
from tabgen._fluids.coolprop_records import coolprop
from tabgen._fluids.database import Entry, fluid
from tabgen._maintenance import write_coefficients
from tabgen._maintenance.pair_checks import mean_percent
from tabgen._transport.blends.solutions import tension_exponent, transport_terms
from tabgen._transport.parameters import coefficients
from tabgen._vocabulary.composition import converted
from tabgen._vocabulary.variables import CONDUCTIVITY, SURFACE_TENSION, VISCOSITY, Array

INCOMPRESSIBLES = {"Ethanol": "MEA", "Methanol": "MMA", "Ammonia": "MAM", "PropyleneGlycol": "MPG"}
PRESSURE = 2e6  # Pa
_MELINDER = "Melinder 2010, as in CoolProp's INCOMP::{}"
_COLDEST = 243.0  # K
_ORDERS = {VISCOSITY: 3, CONDUCTIVITY: 2}
_RIDGE = 2e-3  # against large coefficients, which would run away beyond the fractions that were fitted
_UNCERTAINTY = {VISCOSITY: 0.12, CONDUCTIVITY: 0.05, SURFACE_TENSION: 0.10}
_UNCERTAINTY_BEYOND = {VISCOSITY: 0.35, CONDUCTIVITY: 0.20, SURFACE_TENSION: 0.25}
_OF_MEAN_DEVIATION = 4.0  # the least uncertainty of a poor fit
_BEYOND_THE_TENSIONS = 20.0  # K; so far from its measurements a factor on surface tension is trusted


def incompressible(solute: str, points: int = 13) -> pd.DataFrame:
    """On a grid over its range, from freezing up."""
    state = coolprop().AbstractState("INCOMP", INCOMPRESSIBLES[solute])
    rows = []
    for fraction in np.linspace(0, state.keyed_output(coolprop().ifraction_max), points)[1:]:
        state.set_mass_fractions([fraction])
        coldest = max(state.keyed_output(coolprop().iT_freeze), _COLDEST)
        for temperature in np.linspace(coldest + 0.5, state.Tmax(), points):
            state.update(coolprop().PT_INPUTS, PRESSURE, temperature)
            rows.append([temperature, fraction, state.viscosity(), state.conductivity()])
    return pd.DataFrame(rows, columns=["temperature", "mass_fraction", VISCOSITY, CONDUCTIVITY])


def _transport_fits(solute: str) -> Iterator[tuple[str, Entry]]:
    known = incompressible(solute)
    temperature, fraction = known["temperature"].to_numpy(), known["mass_fraction"].to_numpy()
    state = {"temperature": temperature, "pressure": PRESSURE, f"mass_fraction_{solute}": fraction}
    plain = tabgen.properties([solute, "Water"], phase="liquid", **state)
    masses = np.array([fluid(solute).molar_mass, fluid("Water").molar_mass])
    most = converted(np.array([[fraction.max()], [1 - fraction.max()]]), masses, "mass", "mole")[0].item()
    for result, orders in _ORDERS.items():
        dilute = plain[f"{CONDUCTIVITY}_dilute"].to_numpy() if result == CONDUCTIVITY else 0.0  # viscosity's is 0.5 %
        goal = np.log((known[result].to_numpy() - dilute) / (plain[result].to_numpy() - dilute))
        terms = transport_terms(result, orders, temperature, 1 - fraction, fraction)
        columns = terms.reshape(-1, goal.size).T[np.isfinite(goal)]
        goal = goal[np.isfinite(goal)]
        ridge = goal.size * _RIDGE**2 * np.eye(columns.shape[1])
        found = np.linalg.solve(columns.T @ columns + ridge, columns.T @ goal)
        misses = np.expm1(columns @ found - goal)
        yield (
            result,
            {
                "coefficients": found.reshape(terms.shape[:2]).round(4),
                "fitted_to": _MELINDER.format(INCOMPRESSIBLES[solute]),
                "temperatures": [_COLDEST, round(temperature.max(), 2)],
                "most_solute": round(most + 5e-4, 3),
                "mean_deviation": round(mean_percent(misses), 1),
                "worst_deviation": round(100 * np.abs(misses).max(), 1),
            },
        )


def _tension_fit(solute: str, rows: pd.DataFrame) -> Entry:
    temperature, fraction = rows["T_K"].to_numpy(), rows["solute_fraction"].to_numpy()
    state = {"temperature": temperature, "quality": 0, f"mole_fraction_{solute}": fraction}
    plain = tabgen.properties([solute, "Water"], variables=SURFACE_TENSION, **state)[SURFACE_TENSION].to_numpy()
    goal = np.log(rows["value"].to_numpy() / plain)

    def misses(values: Array) -> Array:
        depth, saturation = values
        return (tension_exponent(depth, saturation, 1 - fraction, fraction) - goal)[np.isfinite(goal)]

    depth, saturation = fitted = least_squares(misses, [0.5, 0.02], bounds=(1e-4, 10)).x
    return {
        "depth": round(depth, 4),
        "saturation": round(saturation, 5),
        "fitted_to": ", ".join(f"doi:{each}" for each in sorted(set(rows["doi"]))),
        "temperatures": [temperature.min() - _BEYOND_THE_TENSIONS, temperature.max() + _BEYOND_THE_TENSIONS],
        "most_solute": 1.0,
        "mean_deviation": round(mean_percent(np.expm1(misses(fitted))), 1),
        "worst_deviation": round(100 * np.abs(np.expm1(misses(fitted))).max(), 1),
    }


def measured_tensions(path: Path) -> Iterator[tuple[str, pd.DataFrame]]:
    """Heavy water stands for water, whose surface tension is the same within 0.3 %.

    Where a solute was measured in both, only heavy water is fitted, and the other remains as a check.
    """
    table = pd.read_csv(path)
    for water in ("Water", "HeavyWater"):
        for names, rows in table.groupby("components"):
            first, second = str(names).split("&")
            if water in (first, second):
                column = 1 if first == water else 0
                fraction = rows["mole_fractions"].str.split("&").str[column].astype(float)
                yield (first, second)[column], rows.assign(solute_fraction=fraction)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tensions", type=Path)
    tensions = dict(measured_tensions(parser.parse_args().tensions))
    coefficients("solutions").clear()  # the factors go on the plain rules
    with warnings.catch_warnings(action="ignore"):
        fits = {(solute, result): fit for solute in INCOMPRESSIBLES for result, fit in _transport_fits(solute)}
        fits |= {(solute, SURFACE_TENSION): _tension_fit(solute, rows) for solute, rows in tensions.items()}
    tables = {}
    for (solute, result), fit in sorted(fits.items()):
        uncertainty = max(_UNCERTAINTY[result], round(_OF_MEAN_DEVIATION * fit["mean_deviation"] / 100, 2))
        beyond = max(_UNCERTAINTY_BEYOND[result], 2 * uncertainty)
        tables[f"{solute}.{result}"] = fit | {"uncertainty": uncertainty, "uncertainty_beyond": beyond}
    about = "\n# Solutions in water; see blends/solutions.py. Deviations are in %, from the values that were fitted."
    write_coefficients("solutions", __spec__.name, about, tables)


if __name__ == "__main__":
    main()
