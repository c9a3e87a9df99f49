"""The table that an export needs, for a user who has none."""

import tomllib
from collections.abc import Mapping
from typing import Any

import xarray as xr

from tabgen._reading.units import range_in_si
from tabgen._state.properties import properties
from tabgen._tables.build import build
from tabgen._tables.starter import starter_config
from tabgen._vocabulary.composition import split_keys
from tabgen._vocabulary.variables import TRANSPORT, model_dimension


def table_for(fluid: list[str], options: Mapping[str, Any]) -> tuple[xr.Dataset, dict[str, Any]]:
    """The default table, widened to hold the range, and the options that remain for the export."""
    rest, fractions = split_keys(options)
    config = tomllib.loads(starter_config(fluid, fractions)[1])
    config["models"] = {name: rest.pop(model_dimension(name), "default") for name in TRANSPORT}
    config["reference_state"] = rest.pop("reference_state", None)
    temperature = config["grid"]["temperature"]
    density = config["grid"].get("density")
    if "temperature" in rest:
        low, high, _ = range_in_si(rest["temperature"], "K", "temperature")
        temperature |= {"min": min(temperature["min"], low), "max": max(temperature["max"], high)}
    if density and "pressure" in rest:
        corners: dict[str, Any] = {"temperature": [temperature["max"], temperature["min"]]}
        corners["pressure"] = list(range_in_si(rest["pressure"], "Pa", "pressure")[:2])
        rarest, densest = properties(fluid, variables="density", **corners, **fractions)["density"].values.tolist()
        density |= {"min": min(density["min"], 0.9 * rarest), "max": max(density["max"], 1.01 * densest)}
    return build(config).compute(), rest
