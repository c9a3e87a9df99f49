"""A user's `tabgen.models.Model`, made to serve as one of ours."""

import uuid

import numpy as np

from tabgen._fluids.evidence import Basis
from tabgen._fluids.substance import Substance
from tabgen._transport.interface import SinglePhases, Values
from tabgen._transport.own.user_interface import Model, States
from tabgen._transport.parameters import Fit, find_fit
from tabgen._vocabulary.composition import weighted
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import Array


class OwnModel:
    def __init__(self, name: str, kind: type[Model], substance: Substance, fits: tuple[Fit, ...] = ()) -> None:
        self.name = name
        self.molar_masses = np.array([each.molar_mass for each in substance.fluids])
        self.model = kind(substance.names)
        # No digest can tell that a user's code is unchanged, so no build resumes from another's chunks.
        self.token = uuid.uuid4().hex
        own = self.model
        self.basis = Basis(own.citation, *own.temperatures, own.max_pressure, own.predicted)
        self.parameters: dict[str, Array] = {key: np.array(value, float) for key, value in own.parameters.items()}
        if fit := find_fit(fits, name, *substance.names):
            if list(fit.fluids) != substance.names:
                raise InputError(f"it was fitted with the components in the order {', '.join(fit.fluids)}")
            self.basis = fit.basis
            for key, value in fit.values.items():
                self.parameters[key] = value.reshape(()) if value.size == 1 and not self.parameters[key].ndim else value
        elif fits:
            raise InputError(f"it was fitted to {'/'.join(fits[0].fluids)}")

    def describe(self) -> list[str]:
        values = "".join(f"; {key} = {value.tolist()}" for key, value in self.parameters.items())
        return [f"a user's own model, class {type(self.model).__name__}: {self.basis}{values}"]

    def shown(self, states: SinglePhases) -> States:
        """Read-only, since other models go on to use the same arrays."""
        thermo = states.thermodynamics
        molar_mass = weighted(self.molar_masses, states.x)
        fields = {name: getattr(thermo, name) for name in ("density", "pressure", "entropy", "cp", "cv")} | {
            "speed_of_sound": thermo.speed_of_sound,
            "temperature": states.temperature,
            "liquid": states.liquid,
            "molar_mass": molar_mass,
            "critical_temperature": states.critical.temperature,
            "critical_density": states.critical.density * molar_mass,
        }
        views = {name: np.broadcast_to(values, states.temperature.shape) for name, values in fields.items()}
        return States(mole_fractions=np.broadcast_to(states.x, states.x.shape), **views)

    def __call__(self, states: SinglePhases) -> Values:
        temperature = states.temperature
        parameters = {key: value[()] for key, value in self.parameters.items()}
        values = np.asarray(self.model.evaluate(self.shown(states), **parameters))
        if values.dtype.kind not in "if" or values.shape not in ((), temperature.shape):
            raise InputError(
                f"the model {self.name} must return one number for each of {temperature.size} states, "
                f"and returned {values.dtype} of shape {values.shape}."
            )
        status = self.basis.status(temperature, states.thermodynamics.pressure)
        return Values(np.full(temperature.shape, values, float), status)
