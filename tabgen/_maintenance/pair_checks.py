"""Hold each pair to measured bubble pressures, and refit those that miss. The argument is the folder of data sets."""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from tabgen._fluids.binary import PARAMETERS, Binary, linear_gammas
from tabgen._fluids.database import Entry, fluid
from tabgen._fluids.pairs import unchecked
from tabgen._maintenance import write_coefficients
from tabgen._measurements.saturation_pressures import LOST, SaturationPressures, isotherms_of
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import Array

REFITTED_ABOVE, VALID_UP_TO = 3.0, 5.0  # percent, on average
_CLEAR_GAIN = 0.9  # of the deviation, which each further parameter must leave at most
_LEAST_UNCERTAINTY = 0.02
_USELESS_ABOVE = 25.0  # percent, on average; so poor a fit is not taken
_MOST_LOST = 0.2  # the share of points that a trusted pair may have no bubble point for
_MOST_FITTED = 40  # points, which are plenty for two parameters
_FEWEST = 8  # points that can stand for a pair
_DILUTE = 0.1  # mole fraction; points that all have less of one fluid say little of the other compositions
_FAR_FROM_THE_OTHERS = 0.15  # a paper's median deviation, from the median paper's
FILES = ("bubble-pressure.csv", "bubble-pressure-more.csv")
_MISLABELLED = (
    # Its pressures at 240 K are 16 % from those of this all but ideal pair, whose other isotherms agree.
    "components == 'IsoButane&n-Butane' and T_K < 250",
    # The fractions are swapped: 97 % methane has no liquid at 284 K.
    "components == 'CarbonDioxide&Methane' and doi == '10.1016/j.fluid.2013.11.009'",
)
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

    def subset(self, kept: Array) -> "Series":
        return Series(self.points.subset(kept), self.papers[kept])


def measured_pairs(folder: Path, files: tuple[str, ...] = FILES) -> Iterator[Series]:
    """A measurement that is listed twice counts once."""
    table = pd.concat([pd.read_csv(folder / name) for name in files]).drop_duplicates()
    for condition in _MISLABELLED:
        table = table.query(f"not ({condition})")
    for names, rows in table.groupby("components"):
        x = rows["mole_fractions"].str.split("&", expand=True).to_numpy(float).T
        temperature = rows["T_K"].to_numpy(float)
        pressure = rows["value"].to_numpy(float)
        fluids = tuple(map(fluid, str(names).split("&")))
        points = SaturationPressures(fluids, temperature, np.zeros(len(rows)), x / x.sum(axis=0), pressure)
        yield Series(points, rows["doi"].to_numpy(str))


def mean_percent(deviations: Array) -> float:
    known = deviations[np.isfinite(deviations)]
    return 100 * float(np.abs(known).mean()) if known.size else np.nan


def _score(deviations: Array) -> float:
    """The mean in percent, in which a point without a value counts too."""
    return 100 * float(np.abs(np.nan_to_num(deviations, nan=LOST)).mean())


def _agreeing(series: Series, binary: Binary) -> Series:
    """Without any paper that lies far from the two or more others. Its pressures may be partial or mislabelled."""
    medians = pd.Series(np.log1p(series.points.deviations(binary))).groupby(series.papers).median().dropna()
    far = medians.index[(medians - medians.median()).abs() > _FAR_FROM_THE_OTHERS]
    is_minority = len(medians) >= 3 and len(far) < len(medians) / 2
    return series.subset(~np.isin(series.papers, far)) if is_minority else series


def _spans_compositions(series: Series) -> bool:
    return series.papers.size >= _FEWEST and series.points.x.min(axis=0).max() >= _DILUTE


def _refit(series: Series, before: Binary, deviations: Array) -> tuple[Binary, Array] | None:
    """With its deviations on papers left out, or on isotherms if there is one paper. None if no fit does better."""
    points = series.points
    _, by_paper = np.unique(series.papers, return_inverse=True)
    groups = by_paper if by_paper.any() else isotherms_of(points.temperature)
    best = None
    to_beat = _USELESS_ABOVE if before.gas_only else min(_score(deviations), _USELESS_ABOVE)
    if before.gas_only:  # liquids of unlike size mix with little change of volume, which gamma_v = 1 misses by 5 %
        before = replace(before, gamma_v=linear_gammas(*points.fluids)[1])
    may_be_lost = deviations.size if before.gas_only else np.isnan(deviations).sum()
    symmetric = replace(before, beta_t=1.0)
    for start, terms in dict.fromkeys([(symmetric, 1), (before, 1), (before, 2)]):
        try:
            fitted, _ = points.subset(points.spread(_MOST_FITTED)).fitted(start, terms)
        except InputError:
            continue
        if _score(points.deviations(fitted)) > _CLEAR_GAIN * to_beat:
            continue
        left_out = points.left_out(fitted, terms, groups, _MOST_FITTED)
        if _score(left_out) < _CLEAR_GAIN * to_beat and np.isnan(left_out).sum() <= may_be_lost:
            best = (fitted, left_out)
            to_beat = _score(left_out)
    return best


def _doubt(series: Series, binary: Binary, deviations: Array) -> str:
    if np.isnan(deviations).mean() > _MOST_LOST:
        return f"they give no bubble point at {np.isnan(deviations).sum()} of {deviations.size} measured ones"
    if mean_percent(deviations) > VALID_UP_TO:
        return f"they are {mean_percent(deviations):.0f} % from measured bubble pressures"
    if (binary.estimated or binary.doubt) and not _spans_compositions(series):
        return "they were checked at few points, or for a dilute solution only"
    return ""


def _check(series: Series) -> Entry:
    """Empty for a pair that has no parameters, and gets none."""
    before = binary = unchecked(*series.points.fluids)
    every_paper = set(series.papers)
    if not binary.estimated:
        series = _agreeing(series, binary)
    points = series.points
    record = {}
    deviations = honest = points.deviations(binary)
    # A departure function was fitted together with the parameters, and to densities too.
    may_be_fitted = _spans_compositions(series) and not binary.departure
    is_off = not mean_percent(deviations) <= REFITTED_ABOVE or np.isnan(deviations).mean() > _MOST_LOST
    if (is_off or before.gas_only) and may_be_fitted and (refit := _refit(series, binary, deviations)):
        binary, honest = refit
        record = {name: round(getattr(binary, name), 6) for name in PARAMETERS}
        replaced = "an estimate" if before.estimated else f"{before.source}, {mean_percent(deviations):.1f} % off"
        record["source"] = "tabgen's fit" if before.gas_only else f"tabgen's fit, in the place of {replaced}"
        record["left_out_deviation"] = round(mean_percent(honest), 1)
        deviations = points.deviations(binary)
    doubt = _doubt(series, before, honest)
    if before.gas_only and not record:
        return {}
    if doubt:
        record["doubt"] = doubt
    if np.isnan(honest).all():
        return record | {"uncertainty": before.uncertainty}
    if set_aside := every_paper - set(series.papers):
        record["papers_set_aside"] = sorted(set_aside)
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
            if record := _check(series):
                tables[f'"{series.name}"'] = record
            print(f"{series.name}: {record.get('mean_deviation')} %", flush=True)
    about = (
        "\n# How each pair meets the bubble pressures of the named papers, in %, and new parameters where it missed."
    )
    write_coefficients("pair_checks", __spec__.name, about, tables, "_fluids")


if __name__ == "__main__":
    main()
