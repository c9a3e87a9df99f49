"""`tabgen info`, `verify`, `plot` and `export`."""

import os
import textwrap
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tabgen._cli.arguments import settings
from tabgen._format.layout import (
    DATASET_ATTRIBUTE,
    VERSION_ATTRIBUTE,
    layout_of,
    models_of,
    open_file,
    open_table,
    read,
)
from tabgen._format.output import refuse_overwriting
from tabgen._format.stored import holds_rows, stored_attributes
from tabgen._tables.checking.report import summary_text
from tabgen._vocabulary.errors import InputError, TableError, choose, warn
from tabgen._vocabulary.variables import (
    CYCLE_RESULTS,
    DENSITY_SLOPES,
    DERIVED,
    OF_THE_MODELS,
    TWO_PHASE_VARIABLES,
    UNCERTAINTIES,
    VARIABLES,
)

_OF_A_FLUID = (
    *("fluid", "components", "equation_of_state", "estimated_parameters", "reference_state"),
    *("thermal_conductivity_models", "viscosity_models"),
)
_SHOWN = (
    *("title", "author", "license", "mole_fractions", "source", "history", VERSION_ATTRIBUTE),
    *(*_OF_A_FLUID, "status_counts", "tolerance_statement"),
)


def show(name: str, text: object) -> None:
    """Control characters in a file's text must not reach the terminal."""
    shown = "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in str(text))
    print(f"{name.replace('_', ' ')}:" + ("\n" + textwrap.indent(shown, "  ") if "\n" in shown else f" {shown}"))


def _info_of_rows(path: str) -> None:
    attributes = stored_attributes(path)
    for name in (*_SHOWN, "seed", "sampling_method", "config"):
        if name in attributes and not (name in _OF_A_FLUID and DATASET_ATTRIBUTE in attributes):
            show(name, attributes[name])


def _info_of_dataset(data: xr.Dataset) -> None:
    for name in (*_SHOWN, "seed", "sampling_method"):
        if name in data.attrs:
            show(name, data.attrs[name])
    show("data set", ", ".join(f"{size:,} along {name}" for name, size in data.sizes.items()))
    show("variables", textwrap.fill(", ".join(map(str, data.data_vars)), 100))
    sources = {name: np.atleast_1d(read(data[name])) for name in _OF_A_FLUID if name in data.coords}
    for texts in zip(*sources.values()):
        print()
        for name, text in zip(sources, texts):
            if text:
                show(name, text)


def info(arguments: Namespace) -> None:
    if os.path.isfile(arguments.table) and holds_rows(arguments.table):
        return _info_of_rows(arguments.table)
    with open_file(arguments.table) as table:
        if DATASET_ATTRIBUTE in table.attrs:
            return _info_of_dataset(table)
        axes = []
        for name in layout_of(table).axes:
            nodes = read(table[name])
            units = str(table[name].attrs.get("units", "")).removeprefix("1")
            axes.append(f"{name}: {nodes.size} from {nodes.min():g} to {nodes.max():g} {units}".strip())
        axes += [f"{name}: {', '.join(labels)}" for name, labels in models_of(table).items()]
        for name in _SHOWN:
            if name in table.attrs:
                show(name, table.attrs[name])
        show("axes", "\n".join(axes))
        show("variables", textwrap.fill(", ".join(map(str, table.data_vars)), 100))
        if "verification" in table.attrs:
            show("verification", summary_text(table.attrs["verification"]))


VARIABLE_GROUPS = {
    "These come unless you name others": VARIABLES,
    "These come by name": DENSITY_SLOPES | DERIVED,
    "These come by name, on and inside the phase envelope": TWO_PHASE_VARIABLES,
    "These come by name, and from a table whose config lists them": UNCERTAINTIES | OF_THE_MODELS,
    "A cycle gives these": CYCLE_RESULTS,
}


def variables(arguments: Namespace) -> None:
    for title, group in VARIABLE_GROUPS.items():
        print(f"{title}:")
        for name, about in group.items():
            print(f"  {name:34}{'flag' if about.flags else about.units:14}{about.long_name}")
    print("A coexisting phase's composition is liquid_mass_fraction_NAME, vapor_mole_fraction_NAME and so on.")


def verify(arguments: Namespace) -> None:
    from tabgen._format.checksum import check_integrity
    from tabgen._format.source_digest import source_digest
    from tabgen._tables.checking.verify import lookup_errors
    from tabgen._tables.config import stored_config

    if not 10 <= arguments.samples <= 10_000_000:
        raise InputError("--samples: expected a number from 10 to 10,000,000.")
    with open_file(arguments.table) as table:
        unchecked = check_integrity(table)
        print(
            f"No checksum fits {', '.join(unchecked)}: they were cut or added later."
            if unchecked
            else "All checksums match."
        )
        if DATASET_ATTRIBUTE in table.attrs:
            return
        if str(table.attrs[VERSION_ATTRIBUTE]) == "1":
            print("The C and Fortran readers open this table only after `tabgen upgrade`.")
        if table.attrs.get("tabgen_source_digest") != source_digest():
            print("Another version of tabgen built this table, so any change in the models counts as error below.")
        errors = lookup_errors(table, stored_config(table.attrs).calculator, arguments.samples)
    if not errors.has_any():
        reason = " ".join(errors.caveats()) or "No property has a value at the random states that were drawn."
        raise TableError(f"no look-up could be compared with the models. {reason}")
    print(summary_text(errors.summary()))
    warn(*errors.caveats())


def plot(arguments: Namespace) -> None:
    import matplotlib

    from tabgen._cli.states_file import read_states
    from tabgen._plot.figures import save

    matplotlib.use("agg")
    variables = [word for word in arguments.settings if "=" not in word]
    if len(variables) > 1:
        raise InputError(f"a plot shows one variable, not {' and '.join(variables)}.")
    fixed = settings([word for word in arguments.settings if "=" in word])
    path = Path(arguments.table)
    options: dict[str, Any] = {
        "units": arguments.units,
        "cycle": read_states(arguments.cycle)[0] if arguments.cycle else None,
    }
    options |= {"isolines": arguments.isolines}
    if arguments.width is not None:
        options["figsize"] = arguments.width, 0.8 * arguments.width
    with open_table(path) as table:
        figure = table.tabgen.plot(variables[0] if variables else None, arguments.kind, **options, **fixed).figure
    output = arguments.output or path.with_name("-".join([path.stem, *variables, arguments.kind]) + ".png")
    refuse_overwriting(output, path, arguments.cycle)
    save(figure, output)
    print(f"Wrote {output}.")


def export(arguments: Namespace) -> None:
    from tabgen._export import formats
    from tabgen._export.for_fluid import table_for

    if arguments.table and "=" in arguments.table and not Path(arguments.table).exists():
        arguments.table, arguments.settings = None, [arguments.table, *arguments.settings]
    if (arguments.table is None) == (arguments.fluid is None):
        raise InputError("give either a table or --fluid NAME.")
    options = settings(arguments.settings)
    format_name = choose("format", arguments.format, formats.NAMES)
    if arguments.fluid and format_name in formats.READERS:
        raise InputError("--fluid: the reader opens a table's file. Build one with `tabgen build`, and name it here.")
    table, options = table_for(arguments.fluid, options) if arguments.fluid else (open_table(arguments.table), options)
    with table:
        print(formats.export(table, arguments.output, format_name, options).summary)
