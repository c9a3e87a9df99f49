"""Fit surface tensions: R1234ze(E), and then each pair's parameter. The argument is the folder of data sets."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from tabgen._eos.flash.batch import Flash
from tabgen._eos.helmholtz.thermodynamics import equation_of
from tabgen._fluids.database import Entry
from tabgen._maintenance import write_coefficients
from tabgen._maintenance.pair_checks import mean_percent
from tabgen._measurements.read import read_measurements
from tabgen._measurements.records import Measurements
from tabgen._measurements.saturation_pressures import isotherms_of
from tabgen._transport.parameters import coefficients
from tabgen._transport.surface_tension import SurfaceTension
from tabgen._vocabulary.variables import Array

# CoolProp's correlation has lost a minus sign. With the sign it is still 6 % high near 290 K, and falls below 212 K.
_REFITTED = "R1234ze(E)"
_GOOD_ENOUGH, _CLEAR_GAIN = 2.0, 0.8  # percent; and the share of the deviation that a parameter must leave at most
_FLOOR = 1e-3  # N/m: a point's weight stops rising where surface tension vanishes
Formula = Callable[[Array], Array]  # from parameters to the value at each point


def _fit(model: Formula, start: list[float], data: Measurements, groups: Array) -> tuple[Array, Entry]:
    measured = data.points["value"].to_numpy(float)

    def best(used: Array) -> Array:
        return least_squares(lambda values: ((model(values) - measured) / (measured + _FLOOR))[used], start).x

    fitted = best(np.ones(measured.size, bool))
    left_out = np.empty(measured.size)
    for group in np.unique(groups):
        left_out[groups == group] = model(best(groups != group))[groups == group]
    return fitted, {
        "points": measured.size,
        "mean_deviation": round(mean_percent(model(fitted) / measured - 1), 2),
        "left_out_deviation": round(mean_percent(left_out / measured - 1), 2),
        "papers": sorted(set(data.points["source"])),
    }


def _pure_fluid(data: Measurements) -> Entry:
    """Each paper is left out in turn."""
    depth = 1 - data.points["temperature"].to_numpy(float) / data.substance.fluids[0].critical_temperature
    (a, n), record = _fit(
        lambda values: values[0] * depth ** values[1], [0.06, 1.26], data, data.points["source"].to_numpy()
    )
    return {"a": round(a, 6), "n": round(n, 4)} | record


def _with_parameter(rule: SurfaceTension, tension: Callable[[], Array], values: Array) -> Array:
    rule.interactions = {(0, 1): {"k": values[0]}}
    return tension()


def pair_fits(sets: list[Measurements]) -> Iterator[tuple[str, Entry]]:
    """Each isotherm is left out in turn. `k` is zero where the data do not support another."""
    for data in (each for each in sets if len(each.substance.components) == 2):
        temperature = data.points["temperature"].to_numpy(float, copy=True)
        fluids = data.substance.fluids
        given = ("temperature", "quality"), temperature, np.zeros(temperature.size), data.x
        rule = SurfaceTension(fluids)
        _, phases = Flash(equation_of(fluids)).with_phases(*given)
        model = partial(_with_parameter, rule, partial(rule, temperature, phases))
        without = round(mean_percent(model(np.zeros(1)) / data.points["value"].to_numpy() - 1), 2)
        (k,), record = _fit(model, [0.0], data, isotherms_of(temperature))
        if without < _GOOD_ENOUGH or record["left_out_deviation"] > _CLEAR_GAIN * without:
            k = 0.0
            record["mean_deviation"] = without
            record["left_out_deviation"] = without
        yield data.substance.name, {"k": round(k, 4), "deviation_without": without} | record


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    sets = read_measurements(parser.parse_args().folder / "surface-tension.csv", None, None, None)
    tables = {_REFITTED: _pure_fluid(next(each for each in sets if each.substance.name == _REFITTED))}
    coefficients("surface_tensions").update(tables)  # the pairs are fitted on top of it
    tables |= {name: record for name, record in pair_fits(sets) if record["k"]}
    about = "\n# A pure fluid has a (1 - T/Tc)^n in N/m, and a pair the k of the parachor rule. Deviations are in %."
    write_coefficients("surface_tensions", __spec__.name, about, {f'"{name}"': each for name, each in tables.items()})


if __name__ == "__main__":
    main()
