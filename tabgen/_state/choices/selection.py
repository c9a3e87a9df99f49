"""The models that a user chose, by name or by parameter file."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from tabgen._fluids.substance import SimpleFluid, Substance, resolve
from tabgen._reading.text import read_toml
from tabgen._state.choices.parameter_files import read_fits
from tabgen._state.choices.settings import checked_keys
from tabgen._transport.interface import TransportModel
from tabgen._transport.parameters import Fit
from tabgen._transport.registry import FILIPPOV, FITS_WITHIN_DEFAULT, canonical_name, make_model
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import CONDUCTIVITY, TRANSPORT, model_dimension


@dataclass
class Selection:
    models: dict[str, dict[str, TransportModel]] = field(default_factory=dict)  # by property, then by label
    dimensions: dict[str, list[str]] = field(default_factory=dict)  # for the properties given as a list
    parameters: dict[str, object] = field(default_factory=dict)  # the contents of parameter files, by label

    def as_config(self) -> dict[str, object]:
        return {
            name: self.dimensions.get(model_dimension(name), next(iter(models)))
            for name, models in self.models.items()
            if models
        }


def select(
    chosen: object, substance: Substance, folder: Path = Path(), stored: Mapping[str, object] | None = None
) -> Selection:
    """Parameter files are taken from `stored` if that is given, else read relative to `folder`."""
    table = checked_keys({} if chosen is None else chosen, "models", TRANSPORT)
    selection = Selection()
    for transport_property in TRANSPORT:
        given = table.get(transport_property, "default")
        listed = isinstance(given, list | tuple)
        models = selection.models[transport_property] = {}
        if listed and not given:
            raise InputError(f"models.{transport_property}: the list is empty.")
        for name in given if listed else [given]:
            try:
                label, model = _one_model(transport_property, name, substance, folder, stored, selection)
            except InputError:
                # A fluid without an equation of state may lack one property; that matters only if it was asked for.
                if transport_property in table or substance.has_equation:
                    raise
                continue
            if label in models:
                raise InputError(f"models.{transport_property}: {label} is listed twice.")
            models[label] = model
        if listed:
            selection.dimensions[model_dimension(transport_property)] = list(models)
    if not any(selection.models.values()):
        raise InputError(f"fluid: no model covers {substance.name}, which has no equation of state.")
    return selection


def _one_model(
    transport_property: str,
    name: object,
    substance: Substance,
    folder: Path,
    stored: Mapping[str, object] | None,
    selection: Selection,
) -> tuple[str, TransportModel]:
    name = os.fspath(name) if isinstance(name, os.PathLike) else name
    if isinstance(name, str) and name.lower().endswith(".toml"):
        prefix = (
            f"{FILIPPOV}:" if transport_property == CONDUCTIVITY and name.lower().startswith(f"{FILIPPOV}:") else ""
        )
        path = Path(name[len(prefix) :])
        if stored is not None and path.name not in stored:
            raise InputError(f"parameters: {path.name} is missing.")
        contents = read_toml(folder / path) if stored is None else stored[path.name]
        if selection.parameters.setdefault(path.name, contents) != contents:
            raise InputError(f"models: two different parameter files are both named {path.name}.")
        fits, family = _applicable_fits(contents, path.name, transport_property, substance)
        label = prefix + path.name
        name = prefix + family
    else:
        label = name = canonical_name(transport_property, name)
        fits = ()
    try:
        return label, make_model(transport_property, name, substance, fits)
    except InputError as reason:
        raise InputError(f"models.{transport_property}: {label} does not cover {substance.name}: {reason}.") from None


def _applicable_fits(
    contents: object, where: str, transport_property: str, substance: Substance
) -> tuple[tuple[Fit, ...], str]:
    """The file's fits for this property and these components, and the model that they belong to."""
    own = {each.name: each for each in substance.components if isinstance(each, SimpleFluid)}
    fits = [
        replace(fit, fluids=tuple(resolve(list(fit.fluids), own).names))
        for fit in read_fits(contents, where, transport_property)
    ]
    fits = [fit for fit in fits if set(fit.fluids) <= set(substance.names)]
    families = {"default" if fit.model in FITS_WITHIN_DEFAULT else fit.model for fit in fits}
    if len(families) != 1:
        problem = (
            "mixes parameters of different models" if families else f"holds no such parameters for {substance.name}"
        )
        raise InputError(f"models.{transport_property}: {where} {problem}.")
    return tuple(fits), families.pop()
