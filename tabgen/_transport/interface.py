"""What a transport model is given and what it returns. All in SI units, with molar densities."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from tabgen._eos.boundary.critical_point import Critical
from tabgen._eos.boundary.phase_names import critical_or_reducing, name_phases
from tabgen._eos.flash.results import Flashed
from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.helmholtz.thermodynamics import Thermodynamics, thermodynamics
from tabgen._fluids.evidence import Basis, Evidence, is_like_a_liquid
from tabgen._transport.conformal import Conformal, component_states
from tabgen._transport.critical import Crossover
from tabgen._vocabulary.variables import Array, Phase


@dataclass
class SinglePhases:
    """Single-phase states. A fluid without an equation of state has only the first three fields, and `liquid`."""

    temperature: Array
    x: Array  # mole fractions, [component, state]
    quality: Array  # NaN unless a state is saturated
    needs_status: bool = True
    equation: Equation = field(init=False)
    density: Array = field(init=False)
    thermodynamics: Thermodynamics = field(init=False)
    viscosity: Array = field(init=False)  # of the default model, for the critical part of conductivity

    @classmethod
    def from_flash(cls, equation: Equation, found: Flashed, x: Array) -> "SinglePhases":
        states = cls(found.temperature, x, found.quality)
        states.equation, states.density = equation, found.density
        states.thermodynamics = thermodynamics(equation, found.temperature, found.density, x)
        return states

    @classmethod
    def without_equation(cls, temperature: Array, x: Array, liquid: Array) -> "SinglePhases":
        states = cls(temperature, x, np.zeros(temperature.size))
        states.liquid = liquid
        return states

    @property
    def saturated(self) -> Array:
        return self.quality >= 0

    @cached_property
    def critical(self) -> Critical:
        return critical_or_reducing(self.equation, self.x)

    @cached_property
    def phase(self) -> Array:
        thermo = self.thermodynamics
        state = self.temperature, thermo.pressure, self.density, thermo.tau, thermo.delta
        return name_phases(self.equation, *state, self.x)

    @cached_property
    def liquid(self) -> Array:
        return self.phase == Phase.LIQUID.value

    @cached_property
    def like_a_liquid(self) -> Array:
        return is_like_a_liquid(self.thermodynamics.tau, self.thermodynamics.delta)

    def status_by(self, evidence: Evidence) -> Array:
        if not self.needs_status:
            return np.zeros(self.temperature.size, np.int8)
        return evidence.status(self.temperature, self.thermodynamics.pressure, self.x, self.like_a_liquid)

    @cached_property
    def components(self) -> list[Conformal]:
        """The state of each pure component that corresponds to the mixture's."""
        return component_states(self.equation, self.thermodynamics)


class Parts(NamedTuple):
    """Of conductivity."""

    dilute: Array
    residual: Array
    critical: Array


class Values(NamedTuple):
    total: Array  # NaN where the model does not apply
    status: Array
    parts: Parts | None = None


class TransportModel(Protocol):
    """A transport property of one substance. It must be picklable, to reach dask workers."""

    def __call__(self, states: SinglePhases) -> Values: ...

    def describe(self) -> list[str]:
        """Lines that cite the model and say what stands behind it and where it holds."""


class Correlation(Protocol):
    """A pure fluid's property as a dilute-gas part plus a residual part."""

    @property
    def basis(self) -> Basis: ...

    def dilute(self, temperature: Array) -> Array: ...

    def residual(self, temperature: Array, density: Array) -> Array: ...


class ConductivityCorrelation(Correlation, Protocol):
    @property
    def crossover(self) -> Crossover:
        """The parameters of the critical part."""
