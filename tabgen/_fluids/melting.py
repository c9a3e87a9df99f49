"""Where a fluid freezes under pressure."""

import numpy as np

from tabgen._fluids.database import Entry, Fluid
from tabgen._vocabulary.variables import Array

_USUAL_SLOPE = 0.25e-6  # K/Pa, for a fluid without a melting line; CO2's is 0.21e-6 and propane's 0.09e-6


def _pressure(kind: str, part: Entry, temperature: Array) -> Array:
    reduced = temperature / part["T_0"]
    if kind == "Simon":
        return part["p_0"] + part["a"] * (reduced ** part["c"] - 1)
    terms = [reduced**t - 1 if kind == "polynomial_in_Tr" else np.maximum(reduced - 1, 0) ** t for t in part["t"]]
    return part["p_0"] * (1 + np.dot(part["a"], terms))


def melting_line(pure: Fluid) -> tuple[Array, Array]:
    """Rising pressures, and the temperatures at which the fluid melts there, but never below its triple point."""
    line = pure.equation["melting_line"]
    triple = pure.triple_temperature
    if not line:
        return pure.triple_pressure + np.array([0, 1e10]), triple + np.array([0, 1e10 * _USUAL_SLOPE])
    pressures, temperatures = [np.array([pure.triple_pressure])], [np.array([triple])]
    for part in line["parts"]:
        if part["T_max"] > max(part["T_min"], triple):
            low = max(part["T_min"], triple)
            temperatures.append(low + (part["T_max"] - low) * np.linspace(0, 1, 60) ** 2)
            pressures.append(_pressure(line["type"], part, temperatures[-1]))
    return np.maximum.accumulate(np.concatenate(pressures)), np.concatenate(temperatures)


def is_solid(pure: Fluid, temperature: Array, pressure: Array) -> Array:
    """By the fluid's own melting line, if it has one. Ice has a part of it that falls with pressure."""
    line = pure.equation["melting_line"]
    if not line:
        return np.zeros(temperature.shape, bool)
    solid = temperature < min(min(part["T_min"], part["T_max"]) for part in line["parts"])
    for part in line["parts"]:
        low, high = sorted((part["T_min"], part["T_max"]))
        melting = _pressure(line["type"], part, np.clip(temperature, low, high))
        beyond = pressure > melting if part["T_max"] > part["T_min"] else pressure < melting
        solid |= (temperature >= low) & (temperature <= high) & beyond
    return solid & (pressure > pure.triple_pressure)
