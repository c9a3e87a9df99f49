"""The Foundation's tables over pressure and temperature."""

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from tabgen._export.accuracy import relative_error
from tabgen._export.job import Job, Written
from tabgen._export.openfoam.dictionary import Classes, dictionary, numbers
from tabgen._export.openfoam.iteration import failing_pressures
from tabgen._vocabulary.variables import Array

_KEYS = {"rho": "density", "Cp": "cp", "Cv": "cv", "mu": "viscosity", "kappa": "thermal_conductivity"}
VARIABLES = [*_KEYS.values(), "enthalpy"]
_LEAST_SLOPE = 0.6  # of the energy's own; Newton's method diverges below a half
_CHANGES = (0.1, 1.0, 5.0, 20.0)  # K, of a cell's temperature in one step; a steady solver's first are large
_ROOM = 10.0  # K beside the ends of the range, so that an ordinary overshoot is no failure
_FOURIER = "In constant/thermophysicalTransport, choose the model Fourier, or eddyDiffusivity if turbulent."


def _slope_for_iteration(job: Job, energy: Array, heat_capacity: Array) -> Array:
    """The heat capacity, but raised where the energy rises much faster in a cell beside the node."""
    secants = np.pad(np.diff(energy) / np.diff(job.temperature.nodes()), [(0, 0), (1, 1)], mode="edge")
    return np.maximum(heat_capacity, _LEAST_SLOPE * np.maximum(secants[:, 1:], secants[:, :-1]))


def _highest_failing_pressure(job: Job, energy: Array, slope: Array, change: float) -> float:
    """Where OpenFOAM's iteration from energy to temperature is fatal; zero if nowhere."""
    nodes = job.pressure.nodes(), job.temperature.nodes()
    energy_at, slope_at = (RegularGridInterpolator(nodes, each, bounds_error=False) for each in (energy, slope))
    starts = job.probes["at_temperature"]
    margin = min(3 * abs(change), abs(change) + _ROOM)
    starts = starts[(starts > job.temperature.low + margin) & (starts < job.temperature.high - margin)]
    pressure, temperature = (each.ravel() for each in np.meshgrid(job.probes["at_pressure"][::2], starts))
    return float(failing_pressures(energy_at, slope_at, pressure, temperature, change).max(initial=0))


def _iteration_caveats(job: Job, energy: Array, slope: Array) -> list[str]:
    margin = 0.03 * (job.pressure.high - job.pressure.low)  # the step between the pressures tried
    caveats = []
    highest = 0.0
    for change in _CHANGES:
        failing = max(_highest_failing_pressure(job, energy, slope, each) for each in (-change, change))
        if failing > highest:
            highest = failing
            caveats.append(
                f"where a cell changes by {change:g} K in one step, OpenFOAM's iteration for temperature converges "
                f"only from {failing + margin:.4g} Pa upwards"
            )
    return caveats


def _conduction_caveats(job: Job, energy: Array, slope: Array) -> list[str]:
    """By default OpenFOAM conducts heat as kappa/Cv times the gradient of internal energy, whose slope along an isobar
    is Cv only in an ideal gas."""
    ratio = np.diff(energy) / np.diff(job.temperature.nodes()) / ((slope[:, 1:] + slope[:, :-1]) / 2)
    if job.energy == "enthalpy" or (error := np.abs(ratio - 1).max()) < 0.01:
        return []
    return [f"OpenFOAM's default model of conduction is up to {error:.0%} off with internal energy. {_FOURIER[:-1]}"]


def write(job: Job) -> Written:
    pressure = job.pressure
    temperature = job.temperature
    by_enthalpy = job.energy == "enthalpy"
    tables = {key: job.values[name] for key, name in _KEYS.items()}
    energy, slope = ("Hs", "Cp") if by_enthalpy else ("Es", "Cv")
    tables[energy] = job.values["enthalpy"] - (0 if by_enthalpy else pressure.nodes()[:, None] / tables["rho"])
    tables[slope] = _slope_for_iteration(job, tables[energy], tables[slope])
    notes = ["For OpenFOAM Foundation 9 and later, which stops at a state outside this range or on its upper edge."]
    if not by_enthalpy:
        notes.append(_FOURIER)
    if raised := np.count_nonzero(tables[slope] > job.values[_KEYS[slope]]):
        notes.append(f"{slope} is raised at {raised:,} nodes, or the iteration for temperature would diverge there.")

    seen = {name: job.at_probes(tables[key]) for key, name in (_KEYS | {energy: "enthalpy"}).items()}
    seen["enthalpy"] += 0 if by_enthalpy else job.probes["at_pressure"][:, None] / seen["density"]
    errors = {name: relative_error(name, values, job.probes[name]) for name, values in seen.items()}

    def text() -> str:
        head = f"low ({pressure.low!r} {temperature.low!r}); high ({pressure.high!r} {temperature.high!r});"
        entries = {
            key: f"{key}\n        {{\n            {head}\n            values {pressure.points} {temperature.points}\n"
            + "            (\n"
            + "".join(f"            ({numbers(row)})\n" for row in values.tolist())
            + "            );\n        }"
            for key, values in tables.items()
        }
        classes = Classes("tabulated", "hTabulated" if by_enthalpy else "eTabulated", "rhoTabulated")
        return dictionary(job, classes, entries, 0, notes)  # the energy's table is on the table's own scale

    def caveats() -> list[str]:
        falls = (np.diff(tables["rho"], axis=0) <= 0).any()
        compressibility = (
            ["density falls as pressure rises somewhere, so the solver's psi is negative"] if falls else []
        )
        given = job, tables[energy], tables[slope]
        return _iteration_caveats(*given) + _conduction_caveats(*given) + compressibility

    return Written(text, errors, notes, caveats)
