"""Hold each pair to measured bubble pressures, and refit those that miss. The argument is the folder of data sets."""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from tabgen._fluids.binary import PARAMETERS, Binary
from tabgen._fluids.database import Entry, fluid
from tabgen._fluids.pairs import estimated, published
from tabgen._maintenance import write_coefficients
from tabgen._measurements.saturation_pressures import SaturationPressures, isotherms_of
from tabgen._vocabulary.variables import Array

REFITTED_ABOVE, VALID_UP_TO = 3.0, 5.0  # percent, on average
_CLEAR_GAIN = 0.9  # of the deviation, which each further parameter must leave at most
_LEAST_UNCERTAINTY = 0.02
# Its pressures at 240 K are 16 % from those of this all but ideal pair, whose other isotherms agree.
_MISLABELLED = "components == 'IsoButane&n-Butane' and T_K < 250"
_WITHOUT_DATA: dict[str, Entry] = {
    '"CO2/R1234ze(E)"': {
        "uncertainty": 0.9,  # which covers that
        "doubt": "they put the bubble point of R445A 9 K below the value that ASHRAE lists",
    }
}


class Series(NamedTuple):
    """All points of one pair."""

    points: SaturationPressures
    papers: Array

    @property
    def name(self) -> str:
        return "/".join(pure.name for pure in self.points.fluids)


def measured_pairs(folder: Path) -> Iterator[Series]:
    for names, rows in pd.read_csv(folder / "bubble-pressure.csv").query(f"not ({_MISLABELLED})").groupby("components"):
        x = rows["mole_fractions"].str.split("&", expand=True).to_numpy(float).T
        temperature = rows["T_K"].to_numpy(float)
        pressure = rows["value"].to_numpy(float)
        fluids = tuple(map(fluid, str(names).split("&")))
        points = SaturationPressures(fluids, temperature, np.zeros(len(rows)), x / x.sum(axis=0), pressure)
        yield Series(points, rows["doi"].to_numpy(str))


def mean_percent(deviations: Array) -> float:
    known = deviations[np.isfinite(deviations)]
    return 100 * float(np.abs(known).mean()) if known.size else np.nan


def _refit(series: Series, before: Binary, deviations: Array) -> tuple[Binary, Array] | None:
    """With its deviations on papers left out, or on isotherms if there is one paper. None if no fit does better."""
    points = series.points
    _, by_paper = np.unique(series.papers, return_inverse=True)
    groups = by_paper if by_paper.any() else isotherms_of(points.temperature)
    best = None
    to_beat = mean_percent(deviations)
    for start, terms in ((replace(before, beta_t=1.0, beta_v=1.0, gamma_v=1.0), 1), (before, 1), (before, 2)):
        fitted, _ = points.fitted(start, terms)
        left_out = points.left_out(fitted, terms, groups)
        if mean_percent(left_out) < _CLEAR_GAIN * to_beat and np.isnan(left_out).sum() <= np.isnan(deviations).sum():
            best = (fitted, left_out)
            to_beat = mean_percent(left_out)
    return best


def _check(series: Series, binary: Binary) -> Entry:
    points = series.points
    record = {}
    deviations = honest = points.deviations(binary)
    if mean_percent(deviations) > REFITTED_ABOVE and (refit := _refit(series, binary, deviations)):
        replaced = "an estimate" if binary.estimated else binary.source
        record = {name: round(getattr(refit[0], name), 6) for name in PARAMETERS}
        record["source"] = f"tabgen's fit, in the place of {replaced}, which is {mean_percent(deviations):.1f} % off"
        deviations = points.deviations(refit[0])
        honest = refit[1]
        record["left_out_deviation"] = round(mean_percent(honest), 1)
    if mean_percent(honest) > VALID_UP_TO:
        record["doubt"] = f"they are {mean_percent(honest):.0f} % from measured bubble pressures"
    return record | {
        "points": int(np.isfinite(deviations).sum()),
        "mean_deviation": round(mean_percent(deviations), 1),
        "uncertainty": round(max(points.uncertainty(honest), _LEAST_UNCERTAINTY), 3),
        "temperatures": [round(points.temperature.min(), 1), round(points.temperature.max(), 1)],
        "papers": sorted(set(series.papers)),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    tables = dict(_WITHOUT_DATA)
    with warnings.catch_warnings(action="ignore"):
        for series in measured_pairs(parser.parse_args().folder):
            binary = published(*series.points.fluids) or estimated(*series.points.fluids)
            if not binary.gas_only:
                tables[f'"{series.name}"'] = _check(series, binary)
    about = (
        "\n# How each pair meets the bubble pressures of the named papers, in %, and new parameters where it missed."
    )
    write_coefficients("pair_checks", __spec__.name, about, tables, "_fluids")


if __name__ == "__main__":
    main()
