"""The config of a default table, widened to hold a range of temperature and pressure."""

import math
import tomllib
from collections.abc import Mapping
from typing import Any

import numpy as np

from tabgen._fluids.substance import resolve
from tabgen._reading.units import range_in_si
from tabgen._state.job import usual_job
from tabgen._tables.starter import starter_config
from tabgen._vocabulary.composition import split_keys
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.input_pairs import check_physical
from tabgen._vocabulary.variables import describe

_MOST_GROWTH = 2  # of the number of temperatures


def _ends(ranges: Mapping[str, object], name: str) -> list[float]:
    ends = list(range_in_si(ranges[name], describe(name).units, name)[:2])
    check_physical({name: np.array(ends)})
    if not ends[0] <= ends[1]:
        raise InputError(f"{name}: expected a range from low to high, got {ranges[name]!r}.")
    return ends


def _as_text(ranges: Mapping[str, object], name: str) -> str:
    return ":".join(map(repr, dict.fromkeys(_ends(ranges, name))))


def widened_config(fluid: object, ranges: Mapping[str, object]) -> dict[str, Any]:
    """Of `ranges` it reads temperature, pressure and the fractions."""
    texts = {key: _as_text(ranges, key) for key in split_keys(ranges)[1]}
    config = tomllib.loads(starter_config(fluid, texts)[1])
    if "temperature" in ranges:
        usual = config["grid"]["temperature"]
        low, high = _ends(ranges, "temperature")
        low, high = min(low, usual["min"]), max(high, usual["max"])
        growth = math.log(high / low) / math.log(usual["max"] / usual["min"])
        points = round(usual["points"] * min(growth, _MOST_GROWTH))
        config = tomllib.loads(starter_config(fluid, texts | {"temperature": f"{low!r}:{high!r}:{points}"})[1])
    if "pressure" in ranges and "density" in config["grid"]:
        thinnest, densest = _densities(fluid, config["grid"], _ends(ranges, "pressure"))
        usual = config["grid"]["density"]
        usual |= {"min": min(usual["min"], 0.9 * thinnest), "max": max(usual["max"], 1.01 * densest)}
    return config


def _densities(fluid: object, grid: Mapping[str, Any], pressures: list[float]) -> tuple[float, float]:
    """The least and the greatest. The corners would not do, since a cold fluid has no state at a very high pressure."""
    axes = {"temperature": grid["temperature"], **split_keys(grid)[1]}
    nodes = {key: np.linspace(own["min"], own["max"], 9) if isinstance(own, dict) else own for key, own in axes.items()}
    nodes["pressure"] = pressures
    state = {key: each.ravel() for key, each in zip(nodes, np.meshgrid(*nodes.values()))}
    densities = usual_job(resolve(fluid), ("density",), tuple(state), None).values(state)["density"]
    if np.isnan(densities).all():
        raise InputError(f"pressure: the fluid has no state from {pressures[0]:g} to {pressures[1]:g} Pa.")
    return float(np.nanmin(densities)), float(np.nanmax(densities))
