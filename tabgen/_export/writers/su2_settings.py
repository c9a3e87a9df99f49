"""The lines for SU2's config. SU2 takes no transport from a table, so its own laws are fitted to the range."""

import numpy as np
from scipy.optimize import minimize_scalar

from tabgen._export.job import Job
from tabgen._vocabulary.variables import CONDUCTIVITY, VISCOSITY, Array

_GREATEST_SUTHERLAND = 1e5  # K; with more the law is a power of temperature


def _best_factor(ratios: Array) -> tuple[float, float]:
    """The constant with the least worst relative error from these values, and that error."""
    low, high = float(ratios.min()), float(ratios.max())
    return 2 * low * high / (low + high), (high - low) / (high + low)


def _viscosity(temperature: Array, viscosity: Array) -> tuple[list[str], Array]:
    """The better of a constant and Sutherland's law, and the values that SU2 will then have."""
    reference = float(np.median(temperature))
    least = -0.9 * float(temperature.min())  # a negative constant lets a liquid's viscosity fall with temperature

    def shape(constant: float) -> Array:
        return np.asarray((temperature / reference) ** 1.5 * (reference + constant) / (temperature + constant))

    def constant_at(place: float) -> float:
        return least + float(np.expm1(place))

    bounds = 0, np.log(_GREATEST_SUTHERLAND)
    best = minimize_scalar(lambda place: _best_factor(viscosity / shape(constant_at(place)))[1], bounds=bounds)
    sutherland = constant_at(best.x)
    at_reference, error = _best_factor(viscosity / shape(sutherland))
    constant, constant_error = _best_factor(viscosity)
    is_sutherland = error < constant_error
    lines = [
        f"% Viscosity is up to {error:.1%} off by Sutherland's law, and {constant_error:.1%} off as a constant.",
        f"VISCOSITY_MODEL= {'SUTHERLAND' if is_sutherland else 'CONSTANT_VISCOSITY'}",
        f"MU_REF= {at_reference:.6g}",
        f"MU_T_REF= {reference:.6g}",
        f"SUTHERLAND_CONSTANT= {sutherland:.6g}",
        f"MU_CONSTANT= {constant:.6g}",
    ]
    return lines, at_reference * shape(sutherland) if is_sutherland else np.full(viscosity.size, constant)


def _conductivity(conductivity: Array, viscosity_times_cp: Array | None) -> list[str]:
    constant, constant_error = _best_factor(conductivity)
    lines = [f"THERMAL_CONDUCTIVITY_CONSTANT= {constant:.6g}"]
    text = f"{constant_error:.1%} off as a constant"
    model = "CONSTANT_CONDUCTIVITY"
    if viscosity_times_cp is not None:
        inverse_prandtl, error = _best_factor(conductivity / viscosity_times_cp)
        lines.append(f"PRANDTL_LAM= {1 / inverse_prandtl:.6g}")
        text = f"{error:.1%} off with a constant Prandtl number, and {text}"
        model = "CONSTANT_PRANDTL" if error < constant_error else model
    return [f"% Conductivity is up to {text}.", f"CONDUCTIVITY_MODEL= {model}", *lines]


def su2_settings(job: Job) -> list[str]:
    """Each line is a comment or a setting."""
    lines = [
        "% Paste these lines into SU2's config. For inlets and outlets, use MARKER_RIEMANN.",
        "FLUID_MODEL= DATADRIVEN_FLUID",
        "INTERPOLATION_METHOD= LUT",
        f"FILENAMES_INTERPOLATOR= ({job.file_name})",
        "DATADRIVEN_NEWTON_RELAXATION= 0.9",
        "INIT_OPTION= TD_CONDITIONS",
    ]
    names = [name for name in ("temperature", VISCOSITY, CONDUCTIVITY, "cp") if name in job.probes]
    known = np.isfinite([job.probes[name] for name in names]).all(axis=0)
    values = {name: job.probes[name][known] for name in names}
    viscosity_times_cp = None
    if VISCOSITY in values:
        own, viscosity = _viscosity(values["temperature"], values[VISCOSITY])
        lines += own
        viscosity_times_cp = viscosity * values["cp"] if "cp" in values else None
    return lines + (_conductivity(values[CONDUCTIVITY], viscosity_times_cp) if CONDUCTIVITY in values else [])
