"""Real-gas property files for ANSYS CFX and Fluent."""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tabgen._export.accuracy import relative_error
from tabgen._export.continuation import metastable_limit
from tabgen._export.equation import ValuesByName
from tabgen._export.job import Job, Written, share_beyond_saturation
from tabgen._export.source import ExportedTable
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import GAS_CONSTANT, Array, Phase

VARIABLES = [
    "enthalpy",
    "speed_of_sound",
    "density",
    "cv",
    "cp",
    "drho_dp",
    "entropy",
    "viscosity",
    "thermal_conductivity",
]
_SATURATION_ORDER = [
    "enthalpy",
    "cp",
    "density",
    "drho_dp",
    "entropy",
    "cv",
    "speed_of_sound",
    "viscosity",
    "thermal_conductivity",
]
_NEAREST_CRITICAL = 0.9  # of the critical pressure, for the saturation table
_MOST_GLIDE = 0.5  # K; the format has one saturation temperature for each pressure


def _limit(source: ExportedTable, pressure: Array, phase: Phase) -> ValuesByName:
    """Where the solver clips each isobar: at saturation, or at the last metastable state.

    Above the critical pressure it is the critical isotherm.
    """
    line = source.saturated(pressure, 1.0 if phase == Phase.VAPOR else 0.0)
    is_below = pressure < source.critical_pressure
    if source.metastable and is_below.any():
        metastable = metastable_limit(source.models, pressure[is_below], phase, source.metastable)
        for name, values in line.items():
            values[is_below] = metastable[name]
    beyond = source.at(source.critical_temperature + 1e-9, pressure)
    if not (known := source.complete(beyond) | is_below).all():
        exact = source.models.stable(np.full(np.count_nonzero(~known), source.critical_temperature), pressure[~known])
        for name in line:
            beyond[name][~known] = exact[name]
    return {name: np.where(is_below, line[name], beyond[name]) for name in line}


def across_saturation(source: ExportedTable, temperature: Array, pressure: Array, phase: Phase) -> ValuesByName:
    """A vapour's nodes below its limit hold the values at that limit, as the format has it."""
    if phase == Phase.LIQUID:
        return source.continued(temperature, pressure, phase)
    values = source.continued(temperature, pressure, phase) if source.metastable else source.at(temperature, pressure)
    limit = _limit(source, pressure, phase)
    clipped = (temperature <= limit["temperature"]) & (pressure < source.critical_pressure)
    held = {name: np.where(clipped, limit[name], values[name]) for name in limit}
    return values | held | {"beyond": clipped | values.get("beyond", False)}


def _errors(job: Job) -> dict[str, float]:
    """The solver interpolates volume and dp/dv, and beside clipped nodes it takes the saturated values."""
    clipped = job.values["beyond"] & (job.phase == Phase.VAPOR)
    seen = [job.at_probes(np.where(clipped, np.nan, column)) for column in _columns(job.values)]
    return {name: relative_error(name, *pair) for name, *pair in zip(VARIABLES, seen, _columns(job.probes))}


def write(job: Job) -> Written:
    treatment = "clipped" if job.phase == Phase.VAPOR and not job.source.metastable else "continued"
    return Written(lambda: _text(job), _errors(job), beyond=share_beyond_saturation(job.values["beyond"], treatment))


def _lines(values: ArrayLike) -> list[str]:
    flat = tuple(np.ravel(values).tolist())
    rows = (flat[start : start + 5] for start in range(0, len(flat), 5))
    return ["%17.7E" * len(row) % row for row in rows]


def _columns(values: ValuesByName) -> list[Array]:
    derived = {"density": 1 / values["density"], "drho_dp": -(values["density"] ** 2) / values["drho_dp"]}  # v, dp/dv
    return [derived.get(name, values[name]) for name in VARIABLES]


def _saturation_table(job: Job) -> list[Array]:
    top = min(job.pressure.high, _NEAREST_CRITICAL * job.source.critical_pressure)
    if job.phase == Phase.LIQUID or top <= job.pressure.low:
        return []
    pressure = np.linspace(job.pressure.low, top, job.pressure.points)
    liquid, vapor = (job.source.saturated(pressure, quality) for quality in (0.0, 1.0))
    arrays = [pressure, vapor["temperature"], 0 * pressure, 0 * pressure]
    arrays += [phase[name] for phase in (liquid, vapor) for name in _SATURATION_ORDER]
    whole = np.isfinite(arrays).all() and np.max(vapor["temperature"] - liquid["temperature"]) <= _MOST_GLIDE
    return arrays if whole else []


def _text(job: Job) -> str:
    source, temperature, pressure = job.source, job.temperature, job.pressure
    name = re.sub(r"\W|_", "", job.name)[:8] or "FLUID"
    saturation = _saturation_table(job)
    limit = _limit(source, pressure.nodes(), job.phase)
    if not source.complete(limit).all():
        raise InputError("pressure: the format needs the saturated state at each pressure, and one of these has none.")
    triple = [
        float(source.x @ np.atleast_1d(source.table.attrs[f"triple_{key}s"])) for key in ("pressure", "temperature")
    ]
    parameters: dict[str, Any] = {
        "DESCRIPTION": job.description[:50].strip() or name,
        "NAME": name,
        "INDEX": name,
        "MODEL": 3,
        "UNITS": 1,
        **dict(
            zip(
                ("PMIN_SUPERHEAT", "PMAX_SUPERHEAT", "TMIN_SUPERHEAT", "TMAX_SUPERHEAT"), pressure[:2] + temperature[:2]
            )
        ),
        "TMIN_SATURATION": saturation[1][0] if saturation else 0.0,
        "TMAX_SATURATION": saturation[1][-1] if saturation else 0.0,
        "SUPERCOOLING": (source.metastable or 0.0) if job.phase == Phase.VAPOR else 0.0,
        "P_CRITICAL": source.critical_pressure,
        "P_TRIPLE": triple[0],
        "T_CRITICAL": source.critical_temperature,
        "T_TRIPLE": triple[1],
        "GAS_CONSTANT": GAS_CONSTANT / source.molar_mass,
        **{f"TABLE_{k}": f"{temperature.points} {pressure.points}" for k in range(1, 10)},
        **({"SAT_TABLE": f"{pressure.points} 4 9"} if saturation else {}),
    }
    head = [f"$$${name}", "1", "$$PARAM", str(len(parameters))]
    head += [
        line
        for key, value in parameters.items()
        for line in (key, f"{value:.7E}" if isinstance(value, float) else str(value))
    ]
    lines = ["$$$$HEADER", *head, "$$$$DATA", *head, "$$SUPER_TABLE", "9"]
    for k, (values, at_limit) in enumerate(zip(_columns(job.values), _columns(limit)), 1):
        lines += [f"$TABLE_{k}", parameters[f"TABLE_{k}"]]
        for array in (temperature.nodes(), pressure.nodes(), values, limit["temperature"], at_limit):
            lines += _lines(array)
    if saturation:
        lines += ["$$SAT_TABLE", parameters["SAT_TABLE"], *(line for array in saturation for line in _lines(array))]
    return "\n".join(lines) + "\n"
