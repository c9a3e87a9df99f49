"""CoolProp's own transport values for a pure fluid, one state at a time."""

import contextlib

import numpy as np

from tabgen._fluids.coolprop_records import coolprop
from tabgen._fluids.evidence import basis_of_equation
from tabgen._fluids.substance import Substance
from tabgen._transport.interface import SinglePhases, Values
from tabgen._transport.parameters import Fit
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import CONDUCTIVITY, Array, Status


def coolprop_source(name: str, transport_property: str) -> str:
    """The key of the model's publication in CoolProp's bibliography; empty if it has no model."""
    return coolprop().get_BibTeXKey(name, "CONDUCTIVITY" if transport_property == CONDUCTIVITY else "VISCOSITY")


def coolprop_values(name: str, transport_property: str, temperature: Array, density: Array) -> Array:
    """NaN where CoolProp fails."""
    library = coolprop()
    state = library.AbstractState("HEOS", name)
    state.specify_phase(library.iphase_gas)  # any single phase: it only spares CoolProp a search of its own
    read = state.conductivity if transport_property == CONDUCTIVITY else state.viscosity
    values = np.full(temperature.size, np.nan)
    for k in range(temperature.size):
        with contextlib.suppress(ValueError, RuntimeError):
            state.update(library.DmolarT_INPUTS, max(density[k], 1e-10), temperature[k])
            values[k] = read()
    return values


class CoolPropModel:
    def __init__(self, transport_property: str, substance: Substance, fits: tuple[Fit, ...] = ()) -> None:
        if len(substance.components) > 1:
            raise InputError("CoolProp's transport values are sound for pure fluids only")
        (self.fluid,), self.property = substance.fluids, transport_property
        source = coolprop_source(self.fluid.coolprop_name, transport_property)
        if not source:
            raise InputError("CoolProp has no such model for it")
        self.basis = basis_of_equation(self.fluid, f"{source}, computed by CoolProp")

    def describe(self) -> list[str]:
        return [f"{self.fluid.name}: {self.basis}"]

    def __call__(self, states: SinglePhases) -> Values:
        values = coolprop_values(self.fluid.coolprop_name, self.property, states.temperature, states.density)
        status = self.basis.status(states.temperature, states.thermodynamics.pressure)
        return Values(values, np.where(np.isnan(values), np.int8(Status.FAILED), status))
