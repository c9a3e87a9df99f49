"""`tabgen cycle`."""

import os
from argparse import Namespace
from contextlib import nullcontext
from typing import Any

import numpy as np

import tabgen
from tabgen._cli.arguments import settings
from tabgen._cli.columns import columns_of, put_out
from tabgen._cli.looking_up import varied, with_ranges
from tabgen._format.layout import layout_of, open_table
from tabgen._format.output import refuse_overwriting
from tabgen._plot.figures import save
from tabgen._vocabulary.errors import InputError


def _at_all_compositions(inputs: dict[str, Any], components: list[str], step: str) -> dict[str, Any]:
    """Each composition with each row of the ranges."""
    fractions = {key: each.to_numpy() for key, each in tabgen.compositions(components, step).items()}
    count = next(iter(fractions.values())).size
    rows = max(np.size(value) for value in inputs.values())
    repeated = {key: np.tile(value, count) if np.ndim(value) else value for key, value in inputs.items()}
    return {key: each.repeat(rows) for key, each in fractions.items()} | repeated


def cycle(arguments: Namespace) -> None:
    if arguments.table and "=" in arguments.table and not os.path.exists(arguments.table):
        arguments.table, arguments.settings = None, [arguments.table, *arguments.settings]
    if (arguments.table is None) == (arguments.fluid is None):
        raise InputError("give either a table or --fluid NAME.")
    refuse_overwriting(arguments.output, arguments.table)
    inputs = with_ranges(settings(arguments.settings))
    if missing := [key for key in ("evaporating", "condensing") if key not in inputs]:
        raise InputError(f"{' and '.join(missing)} must be given, as in {missing[0]}=10degC.")
    with open_table(arguments.table) if arguments.table else nullcontext(arguments.fluid) as fluid:
        if arguments.step:
            components = arguments.fluid or [names[0] for names in layout_of(fluid).spellings] or fluid.attrs["fluid"]
            inputs = _at_all_compositions(inputs, components, arguments.step)
        found = tabgen.cycle(fluid, **inputs)
    given = varied(inputs, found)
    columns = [column for part in (given, found) for column in columns_of(part, arguments.units, is_gauge=False)]
    put_out(columns, arguments.output, has_rows=bool(found.dims))
    if arguments.plot:
        import matplotlib

        matplotlib.use("agg")
        ax = found.assign_coords(given).tabgen.plot(arguments.variable, "ternary", units=arguments.units)
        save(ax.figure, arguments.plot)
