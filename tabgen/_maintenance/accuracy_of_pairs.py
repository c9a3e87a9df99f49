"""The accuracy page's figures on the equation of state of binaries, and on their surface tension."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import tabgen
from tabgen._fluids.database import fluid, read_data
from tabgen._fluids.pairs import DISSOLVED_GAS, built_in, estimated, published, unchecked, unlikeness
from tabgen._fluids.substance import resolve
from tabgen._maintenance import markdown_table
from tabgen._maintenance.pair_checks import FILES, measured_pairs
from tabgen._maintenance.surface_tensions import pair_fits
from tabgen._measurements.read import read_measurements
from tabgen._state.saturation_uncertainty import saturation_pressure_uncertainty
from tabgen._state.state_status import StateStatus
from tabgen._transport.parameters import coefficients
from tabgen._vocabulary.variables import Status


def bubble_pressures(folder: Path, files: tuple[str, ...] = FILES) -> pd.DataFrame:
    """Each point's relative deviation, stated uncertainty and status, by three sets of parameters.

    `built_in` has tabgen's checks and fits, `published` is as if tabgen knew no measurement, and `hidden` is estimated.
    """
    frames = []
    for series in measured_pairs(folder, files):
        points = series.points
        substance = resolve(series.name.split("/"))
        first, second = points.fluids
        if built_in(first, second).gas_only:
            continue
        set_aside = read_data("tabgen._fluids", "pair_checks").get(series.name, {}).get("papers_set_aside", [])
        columns = {
            "pair": series.name,
            "is_dissolved_gas": unlikeness(first, second) > DISSOLVED_GAS,
            "is_set_aside": np.isin(series.papers, set_aside),
        }
        binaries = {
            "built_in": built_in(first, second),
            "published": unchecked(first, second),
            "hidden": estimated(first, second),
        }
        for name, binary in binaries.items():
            own = replace(substance, own_pairs=((series.name, binary),))
            columns[name] = np.nan if binary.gas_only else points.deviations(binary)
            columns[f"{name}_uncertainty"] = saturation_pressure_uncertainty(own, points.temperature, points.x)
            status = StateStatus(own).evidence.status(points.temperature, points.pressure, points.x)
            columns[f"{name}_is_valid"] = status == Status.VALID
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def scores(points: pd.DataFrame, name: str) -> dict[str, float]:
    """The count of points with a value, and the shares of them that the uncertainty holds and that are far off."""
    known = points.dropna(subset=name)
    misses = known[name].abs()
    held = (misses <= known[f"{name}_uncertainty"]).mean()
    return {"points": len(known), "pairs": known["pair"].nunique(), "held": held, "far": (misses > 0.2).mean()}


def mean_by_pair(points: pd.DataFrame) -> pd.DataFrame:
    """In percent."""
    kept = points[~points["is_set_aside"]]
    return 100 * kept[["built_in", "published", "hidden"]].abs().groupby(kept["pair"]).mean()


def _status_table(points: pd.DataFrame) -> str:
    cases = {
        "Published, as if none of these points were known": "published",
        "Built in, after the checks and fits": "built_in",
    }
    parts = {
        (title, status): scores(points[points[f"{name}_is_valid"] == is_valid], name)
        for title, name in cases.items()
        for status, is_valid in (("`valid`", True), ("flagged", False))
    }
    parts["Estimated, with the pair hidden", "flagged"] = scores(points, "hidden")
    rows = [
        [*labels, own["pairs"], f"{own['points']:,}", f"{own['held']:.1%}", f"{own['far']:.1%}"]
        for labels, own in parts.items()
    ]
    return markdown_table(["Parameters", "Status", "Pairs", "Points", "Within the uncertainty", "Over 20 % off"], rows)


def surface_tensions(folder: Path) -> pd.DataFrame:
    sets = read_measurements(folder / "surface-tension.csv", None, None, None)
    return pd.DataFrame.from_dict(dict(pair_fits(sets)), orient="index")


def _is_unpublished(pair: str) -> bool:
    return not published(*map(fluid, pair.split("/")))


def figures(folder: Path) -> dict[str, object]:
    points = bubble_pressures(folder)
    checks = read_data("tabgen._fluids", "pair_checks")
    means = mean_by_pair(points)
    tensions = surface_tensions(folder)
    refitted = [name for name, check in checks.items() if "gamma_t" in check]
    trusted = [name for name in refitted if "doubt" not in checks[name]]
    kept = means.drop([name for name in means.index if {"gamma_t", "doubt"} & checks[name].keys()])["built_in"]
    known = points.dropna(subset="built_in")
    is_dissolved_gas = points.groupby("pair")["is_dissolved_gas"].first()
    refits = [
        [
            name,
            checks[name]["points"],
            "" if np.isnan(means["published"][name]) else f"{means['published'][name]:.1f}",
            checks[name]["mean_deviation"],
            checks[name]["left_out_deviation"],
        ]
        for name in trusted
    ]
    densities = tabgen.compare(folder / "blend-density.csv").points
    of_pairs = densities["deviation"].abs().groupby(densities["fluid"]).median()
    tension_columns = ["points", "k", "deviation_without", "mean_deviation", "left_out_deviation"]
    return {
        "bubble_points": len(known),
        "bubble_lost": len(points) - len(known),
        "bubble_pairs": len(means),
        "kept_pairs": len(kept),
        "kept_median": kept.median(),
        "doubted_pairs": sum("doubt" in checks[name] for name in means.index),
        "doubted_refits": len(refitted) - len(trusted),
        "refit_table": markdown_table(["Pair", "Points", "Before", "Fitted points", "Left out"], refits),
        "status_table": _status_table(points),
        "bubble_uncertainty": known["built_in_uncertainty"][known["built_in_is_valid"]].median(),
        "like_pairs": means["hidden"][~is_dissolved_gas].count(),
        "like_median": means["hidden"][~is_dissolved_gas].median(),
        "like_95": means["hidden"][~is_dissolved_gas].quantile(0.95),
        "gas_pairs": means["hidden"][is_dissolved_gas].count(),
        "gas_median": means["hidden"][is_dissolved_gas].median(),
        "unpublished_median": means["hidden"][[name for name in means.index if _is_unpublished(name)]].median(),
        "densities": densities["deviation"].count(),
        "density_pairs": len(of_pairs),
        "density_median": of_pairs.median(),
        "density_worst": f"{of_pairs.max():.1f} %, for {of_pairs.idxmax()}",
        "tension_table": markdown_table(
            ["Pair", "Points", "k", "With k = 0", "Fitted points", "Left out"], tensions[tension_columns].itertuples()
        ),
        "tension_before": np.average(tensions["deviation_without"], weights=tensions["points"]),
        "tension_left_out": np.average(tensions["left_out_deviation"], weights=tensions["points"]),
        "ze": coefficients("surface_tensions")["R1234ze(E)"],
    }
