"""A model's numbers: published coefficients, and those fitted to a user's measurements."""

from dataclasses import dataclass

from tabgen._fluids.database import Entry, read_data
from tabgen._fluids.evidence import Basis
from tabgen._vocabulary.variables import Array


@dataclass(frozen=True)
class Fit:
    """Parameters fitted to a user's measurements."""

    model: str
    fluids: tuple[str, ...]
    values: dict[str, Array]
    basis: Basis


def find_fit(fits: tuple[Fit, ...], model: str, *names: str) -> Fit | None:
    return next((fit for fit in fits if fit.model == model and set(fit.fluids) == set(names)), None)


def coefficients(name: str) -> Entry:
    return read_data("tabgen._transport", name)
