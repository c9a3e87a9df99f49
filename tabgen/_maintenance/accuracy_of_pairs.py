"""The accuracy page's figures on the equation of state of binaries, and on their surface tension."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import tabgen
from tabgen._fluids.database import read_data
from tabgen._fluids.pairs import built_in, estimated, published
from tabgen._fluids.substance import resolve
from tabgen._maintenance import markdown_table
from tabgen._maintenance.pair_checks import REFITTED_ABOVE, measured_pairs
from tabgen._maintenance.surface_tensions import pair_fits
from tabgen._measurements.read import read_measurements
from tabgen._state.saturation_uncertainty import saturation_pressure_uncertainty
from tabgen._transport.parameters import coefficients


def bubble_pressures(folder: Path) -> pd.DataFrame:
    """Each point's relative deviation by the built-in, published and estimated parameters, and stated uncertainties."""
    frames = []
    for series in measured_pairs(folder):
        points = series.points
        substance = resolve(series.name.split("/"))
        binary = built_in(*points.fluids)
        estimate = estimated(*points.fluids)
        if binary.gas_only:
            continue
        hidden = replace(substance, own_pairs=((series.name, estimate),))
        columns = {
            "pair": series.name,
            "built_in": points.deviations(binary),
            "published": points.deviations(published(*points.fluids) or estimate),
            "hidden": np.nan if estimate.gas_only else points.deviations(estimate),
            "uncertainty": saturation_pressure_uncertainty(substance, points.temperature, points.x),
            "hidden_uncertainty": saturation_pressure_uncertainty(hidden, points.temperature, points.x),
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def mean_by_pair(points: pd.DataFrame) -> pd.DataFrame:
    """In percent."""
    return 100 * points[["built_in", "published", "hidden"]].abs().groupby(points["pair"]).mean()


def surface_tensions(folder: Path) -> pd.DataFrame:
    sets = read_measurements(folder / "surface-tension.csv", None, None, None)
    return pd.DataFrame.from_dict(dict(pair_fits(sets)), orient="index")


def figures(folder: Path) -> dict[str, object]:
    points = bubble_pressures(folder)
    checks = read_data("tabgen._fluids", "pair_checks")
    means = mean_by_pair(points)
    tensions = surface_tensions(folder)
    refitted = [name for name, check in checks.items() if "gamma_t" in check]
    kept = means.drop(refitted)["built_in"]
    known = points.dropna(subset="built_in")
    hidden = points.dropna(subset="hidden")
    refits = [
        [
            name,
            checks[name]["points"],
            f"{means['published'][name]:.1f}",
            checks[name]["mean_deviation"],
            checks[name]["left_out_deviation"],
            ", ".join(checks[name]["papers"]),
        ]
        for name in refitted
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
        "kept_poor": ", ".join(f"{name} {each:.1f} %" for name, each in kept[kept > REFITTED_ABOVE].items()),
        "refit_table": markdown_table(
            ["Pair", "Points", "Before", "Fitted points", "Left out", "Measured in (DOI)"], refits
        ),
        "bubble_held": (known["built_in"].abs() <= known["uncertainty"]).mean(),
        "bubble_uncertainty": known["uncertainty"].median(),
        "hidden_pairs": means["hidden"].count(),
        "hidden_median": means["hidden"].median(),
        "hidden_95": means["hidden"].quantile(0.95),
        "hidden_held": (hidden["hidden"].abs() <= hidden["hidden_uncertainty"]).mean(),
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
