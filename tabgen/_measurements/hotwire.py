"""Conductivity from a hot wire: Perkins and Huber 2011, eqs. 1-3."""

import math
import os
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from tabgen._measurements.fitting.regression import ordinary
from tabgen._reading.files import read_sheets
from tabgen._reading.spellings import conversion
from tabgen._reading.units import array_in_si, number_in_si, with_shared_unit
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import Array

_VOCABULARY = {
    "time": ("t", "elapsed time"),
    "temperature_rise": ("dt", "delta t", "δt", "∆t", "rise", "temperature", "wire temperature"),
    "power": ("q", "power per length"),
}
_STEADY_EFFECTS = "radiation, convection and end effects"
_TRANSIENT_EFFECTS = f"heat capacity of the wire, outer boundary, {_STEADY_EFFECTS}"


@dataclass(frozen=True)
class HotWireResult:
    """SI values. `uncertainty` is expanded to 95 %, and covers only the scatter and the stated uncertainties."""

    thermal_conductivity: float
    uncertainty: float
    temperature: float | None  # that the value belongs to, if the cell's was given
    points: int
    corrections: str

    def __str__(self) -> str:
        where = "" if self.temperature is None else f" at {self.temperature:.3f} K"
        uncertainty = (
            "(no uncertainty was given)" if math.isnan(self.uncertainty) else f"+- {self.uncertainty:.2g} (95 %)"
        )
        value = f"thermal_conductivity = {self.thermal_conductivity:.6g} W/(m K) {uncertainty}{where}"
        count = f"From {self.points} points. " if self.points > 1 else ""
        return f"{value}\n{count}{self.corrections}"


def _positive(value: object, units: str, key: str) -> float:
    if value is None:
        raise InputError(f"{key} is missing.")
    number = number_in_si(value, units, key, difference=key.startswith("temperature_rise"))
    if not (0 <= number < math.inf if key.endswith("uncertainty") else 0 < number < math.inf):
        raise InputError(f"{key} must be positive, got {number:g}.")
    return number


def hotwire(
    data: str | os.PathLike[str] | tuple[ArrayLike, ArrayLike] | None = None,
    *,
    power: ArrayLike | None = None,
    window: tuple[ArrayLike, ArrayLike] = (0.1, 1.5),
    temperature: ArrayLike | None = None,
    wire_radius: ArrayLike | None = None,
    cavity_radius: ArrayLike | None = None,
    temperature_rise: ArrayLike | None = None,
    power_uncertainty: ArrayLike = 0.0,
    temperature_rise_uncertainty: ArrayLike = 0.0,
    radius_uncertainty: ArrayLike = 0.0,
) -> HotWireResult:
    """Reduce a transient trace or, without `data`, a steady-state reading.

    Args:
        data: A file with columns for time and temperature rise, or those two arrays in s and K.
        power: Per length of wire, in W/m.
        window: The times in s between which eq. 1 of Perkins and Huber 2011 is fitted.
        temperature: The cell's, in K.
        wire_radius: In m. With it, the exact line source is fitted, of which eq. 1 is the long-time limit.
        cavity_radius: In m. A steady state needs both radii.
        temperature_rise: Of a steady state, in K.
        power_uncertainty: Standard and relative.
        temperature_rise_uncertainty: Standard, in K.
        radius_uncertainty: Of the wire; standard and relative.

    Returns:
        A `HotWireResult`, with the conductivity and its uncertainty in W/(m K).

    Raises:
        InputError: A value is missing or not positive, or the window holds too few points.

    Examples:
        >>> reading = hotwire(power="50 mW/m", temperature_rise=4, wire_radius="2 um", cavity_radius="4.5 mm")
        >>> round(reading.thermal_conductivity, 4)
        0.0154
    """
    cell = None if temperature is None else _positive(temperature, "K", "temperature")
    relative_power = _positive(power_uncertainty, "1", "power_uncertainty")
    if data is None:
        rise = _positive(temperature_rise, "K", "temperature_rise")
        ln_ratio = math.log(_positive(cavity_radius, "m", "cavity_radius") / _positive(wire_radius, "m", "wire_radius"))
        if ln_ratio <= 0:
            raise InputError("cavity_radius must exceed wire_radius.")
        value = _positive(power, "W m-1", "power") * ln_ratio / (2 * math.pi * rise)  # eq. 2
        of_rise = _positive(temperature_rise_uncertainty, "K", "temperature_rise_uncertainty") / rise
        relative = math.hypot(
            relative_power, of_rise, _positive(radius_uncertainty, "1", "radius_uncertainty") / ln_ratio
        )
        mean = cell and cell + rise / 2  # eq. 3
        return HotWireResult(
            value,
            1.96 * relative * value or math.nan,
            mean,
            1,
            f"Not corrected for {_STEADY_EFFECTS}.",
        )

    time, rises, powers = _trace(data)
    is_pair = isinstance(window, list | tuple) and len(window) == 2
    ends = array_in_si(with_shared_unit(*window) if is_pair else window, "s", "window")
    if ends.shape != (2,) or not 0 <= ends[0] < ends[1]:
        raise InputError(f"window: expected a start and a later end, in seconds, got {window!r}.")
    inside = (time > 0) & (time >= ends[0] * (1 - 1e-12)) & (time <= ends[1] * (1 + 1e-12))
    if np.unique(time[inside]).size < 3:
        raise InputError(
            f"too few points: the window from {ends[0]:g} to {ends[1]:g} s holds {inside.sum()}, "
            "and a fit needs 3 times."
        )
    heating = _positive(powers[inside].mean() if power is None and powers is not None else power, "W m-1", "power")
    absolute = rises[inside].min() > 100  # a wire's temperature, not its rise
    line = stats.linregress(np.log(time[inside]), rises[inside])
    slope = line.slope
    spread = line.stderr
    corrections = "No correction is applied"
    if not slope > 0:
        raise InputError("the temperature does not rise over the window.")
    if wire_radius is not None:
        _positive(wire_radius, "m", "wire_radius")
        if absolute and cell is None:
            raise InputError(
                "temperature is missing: the exact line source needs the rise above the cell's temperature."
            )
        start = cell if absolute and cell else 0.0
        slope, spread = _line_source(time[inside], rises[inside] - start, slope, line.intercept - start)
        corrections = "The exact line source is fitted in place of its long-time limit. No other correction is applied"
    value = heating / (4 * math.pi * slope)  # eq. 1
    coverage = stats.t.ppf(0.975, inside.sum() - 2)
    uncertainty = value * math.hypot(coverage * spread / slope, 1.96 * relative_power)
    mean = float(rises[inside].mean()) if absolute else cell and cell + float(rises[inside].mean())
    return HotWireResult(
        float(value), float(uncertainty), mean, int(inside.sum()), f"{corrections}: none for {_TRANSIENT_EFFECTS}."
    )


def _line_source(time: Array, rise: Array, slope: float, intercept: float) -> tuple[float, float]:
    """Fit slope * E1(r0^2 / (4 a t)), starting from the straight line."""
    start = np.array([slope, np.clip(-intercept / slope - np.euler_gamma, -50, 5)])
    found, spread = ordinary(lambda trial: trial[0] * special.exp1(np.exp(trial[1]) / time) - rise, start, np.ones(2))
    return found[0], spread[0]


def _trace(data: object) -> tuple[Array, Array, Array | None]:
    if not isinstance(data, str | os.PathLike):
        if not isinstance(data, tuple | list) or len(data) != 2:
            raise InputError("data: expected a path, or a pair of arrays for time and temperature rise.")
        time, rise = array_in_si(data[0], "s", "time"), array_in_si(data[1], "K", "temperature rise", difference=True)
        if time.ndim != 1 or time.shape != rise.shape or not np.isfinite([time, rise]).all():
            raise InputError("data: time and temperature rise must be equally long lists of finite numbers.")
        return time, rise, None
    sheet, *others = read_sheets(data, _VOCABULARY)
    if others:
        raise InputError(f"{data} holds {1 + len(others)} traces. Give one at a time.")
    # `T (K)` matches the letter of time, but is a temperature.
    sheet.headings = [
        each._replace(name="temperature_rise")
        if each and each.name == "time" and conversion(each.unit, "K", True)
        else each
        for each in sheet.headings
    ]
    column = sheet.column("temperature_rise", "K")
    is_rise = column is not None and any(
        word in sheet.titles[column].lower() for word in ("rise", "dt", "delta", "δ", "∆")
    )
    columns = (
        sheet.in_si("time", "s"),
        sheet.in_si("temperature_rise", "K", difference=is_rise),
        sheet.in_si("power", "W m-1"),
    )
    if columns[0] is None or columns[1] is None:
        raise InputError(f"{sheet.origin}: a trace needs columns for time and temperature rise.")
    if (empty := np.isnan([each for each in columns if each is not None]).any(axis=0)).any():
        raise sheet.error(int(np.argmax(empty)), None, "a value is missing")
    sheet.warn_of_unused()
    return columns[0], columns[1], columns[2]
