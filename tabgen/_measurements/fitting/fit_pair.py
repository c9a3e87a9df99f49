"""Fitting a pair's mixture parameters to bubble and dew pressures."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tabgen._fluids.binary import PARAMETERS, Binary
from tabgen._fluids.pairs import UNCHECKED, built_in
from tabgen._measurements.fitting.fit_result import FitResult, summary
from tabgen._measurements.records import SATURATION_PRESSURES, Measurements
from tabgen._measurements.saturation_pressures import SaturationPressures, isotherms_of
from tabgen._state.choices.own_pairs import PAIR_MODEL
from tabgen._vocabulary.errors import InputError, warn
from tabgen._vocabulary.variables import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def saturation_pressures(sets: list[Measurements]) -> tuple[SaturationPressures, pd.Series]:
    """Of the one binary among the sets, in whichever order they list its fluids; and the source of each point."""
    parts = [each.subset(each.points["property"].isin(list(SATURATION_PRESSURES))) for each in sets]
    parts = [each for each in parts if len(each.points) and len(each.substance.components) == 2]
    if len({frozenset(each.substance.names) for each in parts}) != 1:
        held = ", ".join(each.substance.name for each in parts[:8]) + (" and more" if len(parts) > 8 else "")
        advice = f"The data hold them for {held}. Choose with fluid." if parts else "The data hold none."
        raise InputError(f"{PAIR_MODEL} needs the bubble or dew pressures of one binary blend. {advice}")
    substance = parts[0].substance
    points = pd.concat([each.points for each in parts], ignore_index=True)
    x = np.hstack([each.x if each.substance.names == substance.names else each.x[::-1] for each in parts])
    others = sum(len(each.points) for each in sets) - len(points)
    warn(
        f"{others} points are of a fluid or property that {PAIR_MODEL} does not fit, and are left out."
        if others
        else ""
    )
    temperature, quality, pressure = (points[name].to_numpy(float) for name in ("temperature", "quality", "value"))
    return SaturationPressures(substance.fluids, temperature, quality, x, pressure), points["source"]


def _usual_terms(points: SaturationPressures) -> int:
    """beta_t tilts the p-x curve, which few compositions cannot tell from its height."""
    return 2 if np.unique(np.round(points.x[0], 1)).size >= 3 and points.pressure.size >= 5 else 1


def _without_value(deviations: Array) -> str:
    lost = np.isnan(deviations).sum()
    return (
        f"The fitted equation has no such point at {lost} of the states; they may lie near a critical point."
        if lost
        else ""
    )


def fit_pair(sets: list[Measurements], terms: int | None) -> FitResult:
    every, sources = saturation_pressures(sets)
    is_blend = every.x.min(axis=0) > 0
    points = every.subset(is_blend)
    terms = terms or _usual_terms(points)
    if terms > len(PARAMETERS):
        raise InputError(f"terms: a pair has {len(PARAMETERS)} parameters: {', '.join(PARAMETERS)}.")
    if points.pressure.size < terms:
        raise InputError(
            f"too few points: {terms} parameters are to be fitted, and {is_blend.sum()} points are of a blend."
        )
    fitted, spread = points.fitted(built_in(*points.fluids), terms)
    deviations = points.deviations(fitted)
    left_out = points.left_out(fitted, terms, isotherms_of(points.temperature))
    if np.isnan(deviations).all():
        raise InputError("the equation of state has no bubble or dew point at any of these states.")
    warn(_without_value(deviations))
    is_validated = np.isfinite(left_out).any()
    provenance = {
        "source": ", ".join(dict.fromkeys(sources[is_blend])),
        "temperatures": [float(points.temperature.min()), float(points.temperature.max())],
        "uncertainty": points.uncertainty(left_out) if is_validated else max(points.uncertainty(deviations), UNCHECKED),
    }
    return FitResult(
        PAIR_MODEL,
        "saturation_pressure",
        [pure.name for pure in points.fluids],
        {name: [getattr(fitted, name)] for name in PARAMETERS},
        {name: [float(value)] for name, value in zip(PARAMETERS, spread)},
        summary(deviations[np.isfinite(deviations)], left_out[np.isfinite(left_out)] if is_validated else left_out),
        provenance,
        partial(_draw, every, fitted),
    )


def _draw(points: SaturationPressures, fitted: Binary) -> "Figure":
    from tabgen._measurements.fitting.pressure_composition_plot import pressure_composition_figure

    return pressure_composition_figure(points, fitted, built_in(*points.fluids))
