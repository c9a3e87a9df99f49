"""`tabgen build`, `init` and `upgrade`."""

import os
import time
import tomllib
from argparse import Namespace
from pathlib import Path

import tabgen
from tabgen._cli.arguments import settings
from tabgen._format.access import names_a_store
from tabgen._format.layout import models_of
from tabgen._format.output import refuse_overwriting, write_file
from tabgen._format.suffixes import check_suffix
from tabgen._state.choices.settings import whole_number
from tabgen._tables import cost
from tabgen._tables import upgrade as upgrading
from tabgen._tables.build import either_config, sweep_of
from tabgen._tables.starter import starter_config, with_ranges
from tabgen._tables.writing.destination import size_on_disk
from tabgen._vocabulary.errors import InputError


def build(arguments: Namespace) -> None:
    if arguments.config and "=" in arguments.config and not os.path.exists(arguments.config):
        arguments.config, arguments.settings = None, [arguments.config, *arguments.settings]
    if (arguments.config is None) == (arguments.fluid is None):
        raise InputError("give either a config or --fluid NAME.")
    config = arguments.config
    ranges = settings(arguments.settings)
    if arguments.fluid:
        name, text = starter_config(arguments.fluid, ranges)
        config = tomllib.loads(text)
    else:
        name = Path(config).stem
        if ranges:
            refuse_overwriting(arguments.output, config)
            config = tomllib.loads(either_config(config).as_toml())
            if "states" in config:
                config["states"] |= ranges
            else:
                config["grid"] = with_ranges(config["grid"], ranges)
    output = Path(arguments.output or Path("outputs") / f"{name}.nc")
    if arguments.dry_run:
        workers = None if arguments.workers is None else whole_number(arguments.workers, "workers")
        sweep = sweep_of(config)
        cost.check_disk(sweep, output)
        expected = cost.estimate(sweep, workers)
        print(
            f"nodes: {expected.nodes:,} ({' x '.join(f'{nodes.size} {name}' for name, nodes in sweep.nodes.items())})"
        )
        while_built = "" if names_a_store(output) else ", and twice that while it is built"
        print(f"size: about {expected.file_bytes / 1e6:,.1f} MB{while_built}")
        print(f"time: about {expected.seconds:,.1f} s on this machine")
        return
    began = time.perf_counter()
    with tabgen.build(config, output, workers=arguments.workers, scheduler=arguments.scheduler, progress=True) as table:
        print(f"Wrote {output}: {size_on_disk(output) / 1e6:,.1f} MB in {time.perf_counter() - began:.0f} s.")
        kind = "States" if "sample" in table.dims else "Nodes"
        print(f"{kind}{', each by its worst model' if models_of(table) else ''}: {table.attrs['status_counts']}.")
        if "tolerance_statement" in table.attrs:
            print(table.attrs["tolerance_statement"])


def init(arguments: Namespace) -> None:
    name, text = starter_config(arguments.fluid, settings(arguments.settings))
    output = arguments.output or f"{name}.toml"
    check_suffix(output)
    if os.path.isfile(output):
        raise InputError(f"{output} exists already. Remove it, or choose another name with -o.")
    write_file(output, text)
    print(f"Wrote {output}. Build it with: tabgen build {output}")


def upgrade(arguments: Namespace) -> None:
    upgrading.upgrade(arguments.table, arguments.output)
    print(f"Wrote {arguments.output or arguments.table}.")
