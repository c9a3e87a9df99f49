"""The transport models by name. A new model is one module and one line here."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from tabgen._fluids.substance import Substance
from tabgen._transport.blends.mclinden2000 import huber1992, mclinden2000
from tabgen._transport.blends.scaled_models import ScaledConductivity, ScaledViscosity
from tabgen._transport.default import DefaultConductivity, DefaultViscosity, one_fluid
from tabgen._transport.interface import TransportModel
from tabgen._transport.liquid.filippov import Filippov
from tabgen._transport.liquid.latini1992 import Latini
from tabgen._transport.liquid.lin1992 import LinPate
from tabgen._transport.own.own_model import OwnModel
from tabgen._transport.own.user_interface import Model
from tabgen._transport.parameters import Fit
from tabgen._transport.pure.coolprop import CoolPropModel
from tabgen._transport.pure.perkins import perkins2000, perkins2011
from tabgen._vocabulary.errors import InputError, choose
from tabgen._vocabulary.variables import CONDUCTIVITY, TRANSPORT, VISCOSITY

# Given a substance and the user's fitted parameters, a factory returns a model or raises InputError with its reason.
Factory = Callable[[Substance, tuple[Fit, ...]], TransportModel]

MODELS: dict[str, dict[str, Factory]] = {
    CONDUCTIVITY: {
        "default": DefaultConductivity,
        "entropy_scaling": ScaledConductivity,
        "mclinden2000": mclinden2000,
        "huber1992": huber1992,
        "perkins2000": partial(one_fluid, perkins2000),
        "perkins2011": partial(one_fluid, perkins2011),
        "latini1992": partial(Latini, CONDUCTIVITY, False),
        "latini1992_predicted": partial(Latini, CONDUCTIVITY, True),
        "lin1992": LinPate,
        "coolprop": partial(CoolPropModel, CONDUCTIVITY),
    },
    VISCOSITY: {
        "default": DefaultViscosity,
        "entropy_scaling": ScaledViscosity,
        "latini1992": partial(Latini, VISCOSITY, False),
        "latini1992_predicted": partial(Latini, VISCOSITY, True),
        "coolprop": partial(CoolPropModel, VISCOSITY),
    },
}
FILIPPOV = "filippov"  # or "filippov:NAME", to mix the pure-fluid values of the model NAME


class FitKind(NamedTuple):
    properties: tuple[str, ...]
    components: int | None  # None for any number
    parameters: tuple[str, ...]


FIT_KINDS = {
    "mclinden2000": FitKind((CONDUCTIVITY,), 1, ("f_int", "chi")),
    "perkins2011": FitKind((CONDUCTIVITY,), 1, ("A", "B1", "B2")),
    "klein1997": FitKind((VISCOSITY,), 1, ("psi", "sigma", "epsilon")),
    "latini1992": FitKind(TRANSPORT, 1, ("A",)),
    "lin1992": FitKind((CONDUCTIVITY,), 2, ("C",)),
    "binary": FitKind(TRANSPORT, 2, ("k",)),
}
# Fitted parameters of these kinds replace a piece of the default model; the others belong to the model they name.
FITS_WITHIN_DEFAULT = ("klein1997", "perkins2011", "binary")

OWN_MODELS: dict[str, type[Model]] = {}  # a user's, which stand in MODELS and FIT_KINDS too
_RESERVED = frozenset([*MODELS[CONDUCTIVITY], *MODELS[VISCOSITY], *FIT_KINDS, FILIPPOV, "all"])


def add_own_model(name: str, transport_property: str, kind: type[Model]) -> None:
    if name in _RESERVED:
        raise InputError(f"{name} is the name of a built-in model. Choose another.")
    remove_own_model(name)
    OWN_MODELS[name] = kind
    MODELS[transport_property][name] = partial(OwnModel, name, kind)
    if kind.parameters:
        FIT_KINDS[name] = FitKind((transport_property,), None, tuple(kind.parameters))


def remove_own_model(name: str) -> None:
    OWN_MODELS.pop(name, None)
    FIT_KINDS.pop(name, None)
    for listed in MODELS.values():
        listed.pop(name, None)


def choose_model(kind: str, name: object, choices: Iterable[str]) -> str:
    try:
        return choose(kind, name, choices)
    except InputError as error:
        raise InputError(f"{error} A model of your own must first be given to tabgen.models.register.") from None


def model_names(transport_property: str) -> list[str]:
    names = list(MODELS[transport_property])
    return [*names, FILIPPOV] if transport_property == CONDUCTIVITY else names


def make_model(transport_property: str, name: str, substance: Substance, fits: tuple[Fit, ...] = ()) -> TransportModel:
    """`name` is spelt as in the registry. A fluid without an equation of state has latini1992 as its default."""
    family, _, inner = name.partition(":")
    if family == FILIPPOV:
        return Filippov(substance, lambda part: make_model(CONDUCTIVITY, inner or _pure_default(substance), part, fits))
    if name == "default":
        name = _pure_default(substance)
    return MODELS[transport_property][name](substance, fits)


def _pure_default(substance: Substance) -> str:
    return "default" if substance.has_equation else "latini1992"


def canonical_name(transport_property: str, name: object) -> str:
    kind = f"{transport_property} model"
    if not isinstance(name, str):
        raise InputError(f"models.{transport_property}: expected a name or a list of names, got {name!r}.")
    family, colon, inner = name.partition(":")
    if colon and transport_property == CONDUCTIVITY and family.strip().lower() == FILIPPOV:
        return f"{FILIPPOV}:{choose_model(kind, inner, MODELS[CONDUCTIVITY])}"
    return choose_model(kind, name, model_names(transport_property))
