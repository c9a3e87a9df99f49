"""`tabgen compare`, `fit` and `hotwire`."""

import os
from argparse import Namespace
from typing import Any

import tabgen
from tabgen._format.output import refuse_overwriting
from tabgen._format.rows import ColumnHead, write_columns
from tabgen._reading.text import read_toml
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.names import without_punctuation


def _selection(arguments: Namespace) -> dict[str, Any]:
    own = read_toml(arguments.fluids).get("fluids") if arguments.fluids else None
    refuse_overwriting(arguments.output, *arguments.data, arguments.fluids)
    return {"fluid": arguments.fluid, "source": arguments.source, "fluids": own}


def _plot(found: "tabgen.Comparison | tabgen.FitResult", path: str) -> None:
    import matplotlib

    matplotlib.use("agg")
    found.plot(path)


def compare(arguments: Namespace) -> None:
    found = tabgen.compare(
        arguments.data, arguments.models or "default", pairs=arguments.pairs, **_selection(arguments)
    )
    print(f"{found}\nDeviations are 100 (calculated - measured) / measured.")
    if arguments.output:
        columns = found.points.to_dict("list")
        write_columns(arguments.output, [ColumnHead(str(name)) for name in columns], list(columns.values()))
    if arguments.plot:
        _plot(found, arguments.plot)


def fit(arguments: Namespace) -> None:
    data = arguments.data[0] if len(arguments.data) == 1 else arguments.data
    found = tabgen.fit(
        data, arguments.model, property=arguments.property, terms=arguments.terms, **_selection(arguments)
    )
    print(found)
    output = arguments.output or "-".join([*map(without_punctuation, found.fluid), found.model]) + ".toml"
    if not arguments.output and os.path.exists(output):
        raise InputError(f"{output} exists already. Name it with -o to replace it, or choose another name.")
    found.write(output)
    print(f"Wrote {output}. Use it in a config as: {found._usage(output)}")
    if arguments.plot:
        _plot(found, arguments.plot)


def hotwire(arguments: Namespace) -> None:
    print(tabgen.hotwire(**{key: value for key, value in vars(arguments).items() if key != "run"}))
