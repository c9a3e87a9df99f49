"""Reading the parameter files that `tabgen fit` writes."""

import numpy as np

from tabgen._fluids.evidence import Basis
from tabgen._reading.units import array_in_si, number_in_si
from tabgen._state.choices.own_pairs import PAIR_MODEL
from tabgen._state.choices.settings import as_table, checked_keys
from tabgen._transport.parameters import Fit
from tabgen._transport.registry import FIT_KINDS, choose_model
from tabgen._vocabulary.errors import InputError, choose

_FIT_KEYS = ("model", "property", "fluid", "source", "temperatures", "max_pressure", "values")


def read_fits(contents: object, where: str, transport_property: str) -> tuple[Fit, ...]:
    """The entries of a parameter file that apply to one property."""
    entries = checked_keys(contents, where, ["fit"], ["fit"])["fit"]
    if not isinstance(entries, list):
        raise InputError(f"{where}: expected [[fit]] tables, as `tabgen fit` writes them.")
    fits = []
    for entry in entries:
        if as_table(entry, where).get("model") == PAIR_MODEL:
            raise InputError(f"{where} holds pair parameters, and no transport model. Give it as `pairs`.")
        entry = checked_keys(entry, where, [*_FIT_KEYS, "predicted", "uncertainties", "deviations"], _FIT_KEYS)
        model = choose_model(f"{where} model", entry["model"], FIT_KINDS)
        properties, count, parameters = FIT_KINDS[model]
        names = entry["fluid"]
        if not (isinstance(names, list) and names and all(isinstance(name, str) for name in names)):
            raise InputError(f"{where}: fluid must list names.")
        if count not in (None, len(names)):
            raise InputError(f"{where}: fluid must list {count} {'name' if count == 1 else 'names'} for {model}.")
        given = checked_keys(entry["values"], f"{where} values", parameters, parameters)
        values = {key: np.atleast_1d(array_in_si(value, "1", f"{where} {key}")) for key, value in given.items()}
        if any(value.ndim != 1 or not value.size or not np.isfinite(value).all() for value in values.values()):
            raise InputError(f"{where}: each of {', '.join(parameters)} must be a list of finite numbers.")
        if model == "perkins2011" and values["B1"].size != values["B2"].size:
            raise InputError(f"{where}: B1 and B2 must be equally long.")
        span = array_in_si(entry["temperatures"], "K", f"{where} temperatures")
        if span.shape != (2,):
            raise InputError(f"{where}: temperatures must hold the lowest and the highest.")
        max_pressure = number_in_si(entry["max_pressure"], "Pa", f"{where} max_pressure")
        basis = Basis(
            f"{model} fitted to {entry['source']}", span[0], span[1], max_pressure, entry.get("predicted") is True
        )
        if choose(f"{where} property", entry["property"], properties) == transport_property:
            fits.append(Fit(model, tuple(names), values, basis))
    return tuple(fits)
