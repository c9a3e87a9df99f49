"""Running the chosen transport models, and stacking their values by model."""

from collections.abc import Collection, Sequence

import numpy as np

from tabgen._fluids.substance import Substance
from tabgen._state.choices.selection import Selection
from tabgen._transport.default import DefaultViscosity
from tabgen._transport.interface import Parts, SinglePhases, Values
from tabgen._transport.uncertainty import Uncertainty
from tabgen._vocabulary.variables import CONDUCTIVITY, CONDUCTIVITY_PARTS, TRANSPORT, VISCOSITY, Array, Status, raised


class Transport:
    def __init__(
        self, substance: Substance, selection: Selection, asked: Collection[str], needed: Collection[str]
    ) -> None:
        """`needed` holds the properties to compute."""
        self.models = {name: models for name, models in selection.models.items() if name in needed}
        self.has_equation = substance.has_equation
        wanted = [name for name in TRANSPORT if self.has_equation and f"{name}_uncertainty" in asked]
        self.uncertainties = {name: Uncertainty(name, substance) for name in wanted}
        if self.has_equation:
            self.default_viscosity = selection.models[VISCOSITY].get("default") or DefaultViscosity(substance)

    def __call__(self, states: SinglePhases, status: Array) -> dict[str, Array]:
        """Each result has the shape (*models, states). `status` is that of the states themselves."""
        if not self.models:
            return {"status": status}
        if not self.has_equation:
            return self._stacked(states, status, {})
        default = self.default_viscosity(states)
        states.viscosity, thermo = default.total, states.thermodynamics
        values = self._stacked(states, status, {id(self.default_viscosity): default})
        if CONDUCTIVITY in values:
            values["thermal_diffusivity"] = values[CONDUCTIVITY] / (thermo.density * thermo.cp)
        if CONDUCTIVITY in values and VISCOSITY in values:
            values["prandtl"] = values[VISCOSITY] * thermo.cp / values[CONDUCTIVITY][:, None]
        return values

    def _stacked(self, states: SinglePhases, status: Array, known: dict[int, Values]) -> dict[str, Array]:
        values = {}
        for name, models in self.models.items():
            found = [_checked(known.get(id(model)) or model(states), status) for model in models.values()]
            found = found or [Values(_missing(status), np.full(status.size, Status.UNDEFINED, np.int8))]
            values[name] = _stack([each.total for each in found])
            values[f"{name}_status"] = _stack([each.status for each in found])
            if name in self.uncertainties:
                values[f"{name}_uncertainty"] = _stack(self.uncertainties[name](states, found))
            if name == CONDUCTIVITY:
                by_part = zip(*(each.parts or Parts(*[_missing(status)] * 3) for each in found))
                values |= {part: _stack(of_models) for part, of_models in zip(CONDUCTIVITY_PARTS, by_part)}
        conductivity, viscosity = (
            values[f"{name}_status"] if self.models.get(name) else status[None] for name in TRANSPORT
        )
        return values | {"status": np.maximum(conductivity[:, None], viscosity)}


def _checked(values: Values, status: Array) -> Values:
    """No model's value leaves as a number unless it is positive and finite."""
    status = np.maximum(values.status, status)
    if _all_are_positive(values.total):
        return Values(values.total, status, values.parts)
    bad = ~((values.total > 0) & (values.total < np.inf))
    return Values(np.where(bad, np.nan, values.total), raised(status, Status.UNDEFINED, bad), values.parts)


def _all_are_positive(values: Array) -> bool:
    """And finite."""
    if values.size == 1:
        return bool(0 < values.item() < np.inf)
    return not values.size or bool(values.min() > 0 and values.max() < np.inf)


def _missing(like: Array) -> Array:
    return np.full(like.size, np.nan)


def _stack(arrays: Sequence[Array]) -> Array:
    return arrays[0][None] if len(arrays) == 1 else np.stack(arrays)
