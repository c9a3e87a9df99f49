"""The `[output]` of a config, be it a table's or a data set's."""

from collections.abc import Sequence
from typing import NamedTuple

from tabgen._fluids.substance import Substance
from tabgen._state.calculator import all_results, usual_results
from tabgen._state.choices.settings import checked_keys
from tabgen._vocabulary.composition import phase_fraction_name
from tabgen._vocabulary.config_keys import OUTPUT_KEYS
from tabgen._vocabulary.errors import InputError, choose
from tabgen._vocabulary.synonyms import unknown_variable

_TEXTS = ("title", "author", "license")


class OutputSettings(NamedTuple):
    variables: list[str]  # as they were given; empty for the usual ones
    dtype: str
    texts: dict[str, str]


def _text(value: object, where: str) -> str:
    if not isinstance(value, str) or "\0" in value or any("\ud800" <= letter <= "\udfff" for letter in value):
        raise InputError(f"{where}: expected text, got {value!r:.80}.")
    return value


def parse_output(given: object) -> OutputSettings:
    output = checked_keys(given, "output", [*OUTPUT_KEYS, "licence"])
    variables = output.get("variables")
    if variables is not None and not (isinstance(variables, list | tuple) and variables):
        raise InputError(f"output.variables: expected a list of names, got {variables!r:.80}.")
    if "licence" in output:
        output["license"] = output.pop("licence")
    texts = {key: _text(output[key], f"output.{key}") for key in _TEXTS if key in output}
    dtype = choose("output.dtype", output.get("dtype", "float64"), ["float64", "float32"])
    return OutputSettings(list(map(str, variables or [])), dtype, texts)


def stored_results(given: Sequence[str], substance: Substance) -> list[str]:
    """Flags are always kept: look-ups need the phase, and no value should go without its status."""
    available = all_results(substance)
    by_lower_case = {name.lower(): name for name in available}
    spellings = [each.aliases for each in substance.components]
    chosen = {"phase", "status"}
    for name in given or usual_results(substance):
        own = phase_fraction_name(name.strip(), spellings) or by_lower_case.get(name.strip().lower())
        if own not in available:
            raise unknown_variable("name in output.variables", name, available)
        chosen |= {own, f"{own}_status"}
    return [name for name in available if name in chosen]
