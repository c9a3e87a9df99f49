"""Pair parameters of the user's own, as numbers or as a file that `tabgen fit` wrote."""

import math
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from tabgen._fluids.binary import PARAMETERS, Binary
from tabgen._fluids.pairs import UNCHECKED, built_in
from tabgen._fluids.substance import Substance, resolve
from tabgen._reading.text import read_toml
from tabgen._reading.units import array_in_si, number_in_si
from tabgen._state.choices.settings import as_table, checked_keys
from tabgen._vocabulary.config_keys import PAIR_KEYS
from tabgen._vocabulary.errors import InputError

PAIR_MODEL = "pair"
_PLAUSIBLE = (0.3, 4.0)  # the published ones lie well inside
_USERS = "the user's parameters"


def with_own_pairs(substance: Substance, given: object, folder: Path | None, all_apply: bool = True) -> Substance:
    """Files are read relative to `folder`, and refused without one. Unless `all_apply`, other pairs are passed over."""
    own: dict[str, Binary] = {}
    known = substance.pairs()
    for where, names, numbers in _entries(given, folder):
        try:
            first, second = resolve(names).fluids
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        binary = _changed(built_in(first, second), numbers, where)
        name = f"{first.name}/{second.name}"
        if name not in known:
            binary = binary.reversed()
            name = f"{second.name}/{first.name}"
        if name in own:
            raise InputError(f"{where}: {name} is given twice.")
        if name in known:
            own[name] = binary
        elif all_apply:
            raise InputError(f"{where}: {substance.name} has no such pair. It has {', '.join(known) or 'none'}.")
    return replace(substance, own_pairs=tuple(own.items())) if own else substance


def as_config(substance: Substance) -> dict[str, dict[str, object]]:
    """Whole, so that it names no file and outlasts any change of the built-in parameters."""
    tables: dict[str, dict[str, object]] = {}
    for name, binary in substance.own_pairs:
        tables[name] = {key: getattr(binary, key) for key in (*PARAMETERS, "uncertainty", "evidence")}
        if binary.temperatures[1] < math.inf:
            tables[name]["temperatures"] = list(binary.temperatures)
    return tables


def _entries(given: object, folder: Path | None) -> Iterator[tuple[str, list[str], object]]:
    """The place to name in an error, the two fluids, and their numbers."""
    if isinstance(given, str | os.PathLike):
        given = [given]
    if isinstance(given, list | tuple):
        for path in given:
            yield from _in_file(path, folder)
        return
    for key, numbers in as_table({} if given is None else given, "pairs").items():
        where = f'pairs."{key}"'
        names = [name.strip() for name in key.split("/")]
        if len(names) != 2:
            raise InputError(f'{where}: name two fluids, as in "CO2/Propane".')
        if not isinstance(numbers, str | os.PathLike):
            yield where, names, numbers
            continue
        wanted = set(resolve(names).names)
        matching = [entry for entry in _in_file(numbers, folder) if set(resolve(entry[1]).names) == wanted]
        if not matching:
            raise InputError(f"{where}: {numbers} holds no parameters of this pair.")
        yield from matching


def _in_file(path: object, folder: Path | None) -> Iterator[tuple[str, list[str], object]]:
    if folder is None or not isinstance(path, str | os.PathLike):
        raise InputError(f"pairs: expected a table of pairs{' or a file' if folder else ''}, got {path!r:.80}.")
    contents = read_toml(folder / path)
    where = os.fspath(path)
    if "pairs" in contents:
        yield from _entries(as_table(contents["pairs"], f"{where} pairs"), None)
        return
    entries = contents.get("fit")
    fits = [as_table(each, where) for each in entries] if isinstance(entries, list) else []
    if not (fits := [fit for fit in fits if fit.get("model") == PAIR_MODEL]):
        raise InputError(f"{where} holds no pair parameters. `tabgen fit --model pair` writes them.")
    for fit in fits:
        if not (isinstance(fit.get("fluid"), list) and len(fit["fluid"]) == 2):
            raise InputError(f"{where}: fluid must list two names.")
        about = {key: fit[key] for key in ("uncertainty", "temperatures") if key in fit}
        about["evidence"] = f"fitted to {fit.get('source', 'measurements')}"
        yield where, fit["fluid"], {**as_table(fit.get("values"), f"{where} values"), **about}


def _changed(binary: Binary, numbers: object, where: str) -> Binary:
    given = checked_keys(numbers, where, PAIR_KEYS)
    if not given.keys() & set(PARAMETERS):
        raise InputError(f"{where}: give at least one of {', '.join(PARAMETERS)}.")
    changes: dict[str, Any] = {}
    for key in given.keys() & {*PARAMETERS, "uncertainty"}:
        value = given[key][0] if isinstance(given[key], list) and len(given[key]) == 1 else given[key]
        changes[key] = number_in_si(value, "1", f"{where}.{key}")
        low, high = _PLAUSIBLE if key in PARAMETERS else (0, 10)
        if not low <= changes[key] <= high:
            raise InputError(f"{where}.{key}: expected a number from {low} to {high}, got {changes[key]:g}.")
    if "temperatures" in given:
        span = array_in_si(given["temperatures"], "K", f"{where}.temperatures")
        if span.shape != (2,) or not 0 < span[0] <= span[1]:
            raise InputError(f"{where}: temperatures must hold the lowest and the highest.")
        changes["temperatures"] = tuple(span.tolist())
    if "evidence" in given:
        changes["evidence"] = str(given["evidence"])
    kept: dict[str, Any] = {key: getattr(binary, key) for key in (*PARAMETERS, "departure", "departure_weight")}
    return replace(Binary(**kept, source=_USERS, uncertainty=UNCHECKED), **changes)
