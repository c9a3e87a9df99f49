"""`tabgen lookup`."""

from argparse import Namespace
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from tabgen._cli.arguments import settings
from tabgen._cli.states_file import read_states
from tabgen._format.layout import models_of, open_table
from tabgen._format.output import csv_text, refuse_overwriting, write_file
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import describe


def lookup(arguments: Namespace) -> None:
    state: dict[str, Any] = settings(arguments.settings)
    refuse_overwriting(arguments.output, arguments.table, arguments.states)
    carried: dict[str, list[str]] = {}
    if arguments.states:
        from_file, carried = read_states(arguments.states)
        if twice := set(state) & set(from_file):
            raise InputError(f"{twice.pop()} is given both in {arguments.states} and on the command line.")
        state |= from_file
    with open_table(arguments.table) as table:
        found = table.tabgen.lookup(arguments.variables, method=arguments.method, outside=arguments.outside, **state)
    columns = list(_columns(found))
    if not (arguments.states or arguments.output):
        width = max(len(name) for name, _, _ in columns)
        for name, units, (value,) in columns:
            print(f"{name:{width}}  {value if isinstance(value, str) else f'{value:.8g}'} {units}".rstrip())
        return
    count = len(columns[0][2])
    inputs = [
        (key, describe(key).units, value)
        for key, value in state.items()
        if key not in found and not isinstance(value, str)
    ]
    columns = [(key, units.removeprefix("1"), values.tolist()) for key, units, values in inputs] + columns
    titled = [*carried.items(), *((f"{name} ({units})" if units else name, values) for name, units, values in columns)]
    text = csv_text([[title for title, _ in titled], *([values[row] for _, values in titled] for row in range(count))])
    if arguments.output:
        write_file(arguments.output, text)
    else:
        print(text, end="")


def _columns(found: xr.Dataset) -> Iterator[tuple[str, str, list[float] | list[str]]]:
    """Name, units and values of each variable, once for each of its models. Flags become words."""
    for name, variable in found.items():
        models = {key: labels for key, labels in models_of(found).items() if key in variable.dims}
        for labels in product(*models.values()):
            values = np.atleast_1d(variable.sel(dict(zip(models, labels))).values).tolist()
            if meanings := variable.attrs.get("flag_meanings", "").split():
                values = [meanings[value] if value >= 0 else "undefined" for value in values]
            title = f"{name}[{', '.join(labels)}]" if labels else str(name)
            yield title, variable.attrs.get("units", "").removeprefix("1"), values
