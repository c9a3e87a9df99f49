"""The table that an export needs, for a user who has none."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from tabgen._tables.build import build
from tabgen._tables.widening import widened_config
from tabgen._vocabulary.composition import split_keys
from tabgen._vocabulary.variables import TRANSPORT, model_dimension


def table_for(fluid: list[str], options: Mapping[str, Any]) -> tuple[xr.Dataset, dict[str, Any]]:
    """The default table, widened to hold the range, and the options that remain for the export."""
    rest = split_keys(options)[0]
    config = widened_config(fluid, options)
    config["models"] = {name: rest.pop(model_dimension(name), "default") for name in TRANSPORT}
    config["reference_state"] = rest.pop("reference_state", None)
    return build(config).compute(), rest
