"""The commands and their arguments."""

import argparse
import re
from collections.abc import Callable, Sequence

import tabgen
from tabgen._vocabulary.errors import InputError

_Add = Callable[..., argparse.Action]  # adds an argument to a command
_FLUID_HELP = "a fluid, a blend, or components joined by commas"
_UNITS_HELP = "si (default), engineering for degC, bar and kJ/kg, or ip for degF, psi and Btu/lb"
_OPTIONS = [
    "self",
    "fluid",
    "variables",
    "variable",
    "method",
    "outside",
    "kind",
    "ax",
    "output",
    "format",
    "units",
    "cycle",
    "isolines",
]  # and no settings
_ROWS_HELP = "write a .csv, .tsv, .xlsx or .parquet file"
_RANGE_HELP = "low:high or low:high:points, such as temperature=217:450"


def settings(words: Sequence[str]) -> dict[str, str]:
    """From words such as temperature=25degC."""
    found: dict[str, str] = {}
    for word in words:
        key, equals, value = word.partition("=")
        kind, fraction, component = key.strip().partition("_fraction_")
        key = kind.lower() + fraction + component
        if not equals or not key or not value.strip():
            raise InputError(
                f"expected NAME=VALUE, such as temperature=25degC, got {word!r}. Quote a value with spaces."
            )
        if key in found:
            raise InputError(f"{key} is given twice.")
        if key in _OPTIONS:
            raise InputError(f"{key} is not a state variable; `--help` lists the options.")
        found[key] = value
    return found


def _names(text: str) -> list[str]:
    """A mixture with its fractions stays one name."""
    has_fractions = re.search(r"\[|\([^()]*/[^()]*\)", text)
    return [text] if has_fractions else [name.strip() for name in text.replace("/", ",").split(",")]


def _listed(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="tabgen", description="Property tables for refrigerants and their blends.")
    parser.add_argument("--version", action="version", version=f"tabgen {tabgen.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, module: str, summary: str) -> _Add:
        own = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        own.set_defaults(run=(module, name))
        return own.add_argument

    _add_table_commands(command)
    _add_measurement_commands(command)
    return parser


def parse(words: Sequence[str] | None) -> argparse.Namespace:
    parser = build_parser()
    arguments, rest = parser.parse_known_args(words)
    # argparse stops collecting positional words at the first option.
    if hasattr(arguments, "settings") and not any(word.startswith("-") for word in rest):
        arguments.settings += rest
    elif rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    return arguments


def _add_table_commands(command: Callable[[str, str, str], _Add]) -> None:
    add = command("build", "building", "compute a table or a data set, and write it")
    add("config", nargs="?", help="a TOML config, or a file to rebuild from the config inside it")
    add("settings", nargs="*", metavar="AXIS=RANGE", help=_RANGE_HELP)
    add("--fluid", type=_names, help=f"build a standard table without a config: {_FLUID_HELP}")
    add("-o", "--output", help="a .nc, .zarr, .parquet, .csv, .tsv or .xlsx file (default: outputs/NAME.nc)")
    add("--workers", type=int, help="local threads (default: one for each core that is granted)")
    add("--scheduler", metavar="ADDRESS", help="compute on this dask cluster")
    add("--dry-run", action="store_true", help="only give nodes, size and estimated time")

    add = command("init", "building", "write a commented config for a fluid")
    add("fluid", type=_names, help=_FLUID_HELP)
    add("settings", nargs="*", metavar="AXIS=RANGE", help=_RANGE_HELP)
    add("-o", "--output", help="the config's path (default: NAME.toml)")

    add = command("upgrade", "building", "write a table anew in the present format, as netCDF or Zarr")
    add("table")
    add("-o", "--output", help="the new table's path (default: replace the table)")

    add = command("lookup", "looking_up", "give properties at one state or many, from a table or a fluid's models")
    add("table", nargs="?")
    add(
        "settings",
        nargs="*",
        metavar="NAME=VALUE",
        help="the state, such as temperature=25degC pressure=10bar. A value may be low:high:points. "
        "A pressure or a temperature alone gives the bubble and dew points",
    )
    add("--fluid", type=_names, help=f"compute without a table: {_FLUID_HELP}")
    add("--units", default="si", help=_UNITS_HELP)
    add("--states", metavar="FILE", help="a CSV, TSV or xlsx file of states; the result is CSV")
    add("--variables", type=_listed, help="names joined by commas (default: all)")
    add("--method", default="cubic", help="cubic (default) or linear")
    add("--outside", default="error", help="for a state outside the table: error (default), nan or nearest")
    add("-o", "--output", help=_ROWS_HELP)

    add = command("cycle", "cycles", "compute the single-stage vapour-compression cycle, for one fluid or many blends")
    add("table", nargs="?")
    add(
        "settings",
        nargs="*",
        metavar="NAME=VALUE",
        help="evaporating=0degC condensing=50degC, and perhaps superheat, subcooling, efficiency, saturation=dew and "
        "fractions. A value may be low:high:points",
    )
    add("--fluid", type=_names, help=f"compute without a table: {_FLUID_HELP}")
    add("--step", help="take all compositions, at this step in mass fraction")
    add("--units", default="si", help=_UNITS_HELP)
    add("--plot", metavar="FILE", help="draw a result over the triangle of three components")
    add("--variable", default="cop_heating", help="the result to draw (default: cop_heating)")
    add("-o", "--output", help=_ROWS_HELP)

    command("info", "inspecting", "describe a table or a data set")("table")

    add = command("verify", "inspecting", "check a table's file, and compare look-ups with the models")
    add("table")
    add("--samples", type=int, default=20000, help="random states (default: 20000)")

    add = command("plot", "inspecting", "draw a table")
    add("table")
    add("settings", nargs="*", metavar="WORD", help="a variable, and NAME=VALUE to fix a composition, state or model")
    add(
        "--kind",
        default="map",
        help="map (default), isotherms, composition, models, error, ternary, ph, ts, pt, tx or px",
    )
    add("--isolines", type=_listed, help="the variables whose lines a ph, ts or pt chart shows, joined by commas")
    add("--width", type=float, help="of the figure, in inches")
    add("--units", default="si", help=_UNITS_HELP)
    add("--cycle", metavar="FILE", help="a CSV, TSV or xlsx file of states to mark on a ph or ts chart")
    add("-o", "--output", help="a .png, .svg or .pdf file (default: beside the table)")

    add = command("export", "inspecting", "write a table in a CFD solver's format")
    add("table", nargs="?")
    add("--fluid", type=_names, help=f"build the table that the range needs: {_FLUID_HELP}")
    add(
        "settings",
        nargs="*",
        metavar="NAME=VALUE",
        help="such as temperature=250:300 pressure=20bar:40bar phase=liquid",
    )
    add(
        "--format",
        required=True,
        help="openfoam-library, openfoam, openfoam-com, openfoam-polynomial, openfoam-foundation-polynomial, rgp, "
        "drg, csv, csv-ph, csv-saturation, or c for the reader",
    )
    add("-o", "--output", required=True, help="the file; for the C and Fortran reader, a folder")

    command("fluids", "fluids", "list the fluids, or describe one")("name", nargs="?", type=_names, help=_FLUID_HELP)
    command("variables", "inspecting", "list the variables, with their units")


def _add_measurement_commands(command: Callable[[str, str, str], _Add]) -> None:
    def data_command(name: str, summary: str) -> _Add:
        add = command(name, "measuring", summary)
        add("data", nargs="+", help="CSV, TSV, xlsx or ThermoML files")
        add("--fluid", type=_names, help=f"for rows that name none, and to select rows: {_FLUID_HELP}")
        add("--source", help="use only the sources whose name holds this text")
        add("--fluids", metavar="CONFIG", help="a TOML file whose [fluids] tables define fluids of your own")
        return add

    add = data_command("compare", "compare models with measurements")
    add("--model", "--models", dest="models", type=_listed, action="extend", help="names, parameter files, or all")
    add("--pairs", metavar="FILE", action="append", help="mixture parameters of your own")
    add("--plot", metavar="FILE", help="draw the deviations")
    add("-o", "--output", help=f"{_ROWS_HELP}, with each point's deviation")

    add = data_command("fit", "fit a model to measurements and write a parameter file")
    add(
        "--model",
        required=True,
        help="mclinden2000, klein1997 (viscosity), perkins2011, latini1992, lin1992, binary, "
        "or pair (the equation of state's, from bubble and dew pressures)",
    )
    add("--property", help="thermal_conductivity or viscosity, if the data hold both")
    add("--terms", type=int, help="the length of the model's polynomial, or the number of a pair's parameters")
    add("--plot", metavar="FILE", help="draw a pair's p-x diagram with the points")
    add("-o", "--output", help="the parameter file (default: FLUID-MODEL.toml)")

    add = command("hotwire", "measuring", "reduce a hot-wire trace or a steady-state reading")
    add("data", nargs="?", help="a file with time and temperature rise; leave it out for a steady state")
    add("--power", help="per length of wire, such as 0.5W/m")
    add("--window", nargs=2, default=("0.1", "1.5"), metavar=("START", "END"), help="in seconds (default: 0.1 1.5)")
    add("--temperature", help="of the cell")
    add("--wire-radius", help="for a trace, fit the exact line source")
    add("--cavity-radius", help="for a steady state")
    add("--temperature-rise", help="for a steady state")
    add("--power-uncertainty", default="0", help="relative standard uncertainty")
    add("--temperature-rise-uncertainty", default="0", help="standard uncertainty, for a steady state")
    add("--radius-uncertainty", default="0", help="relative standard uncertainty of the wire's, for a steady state")
