"""What is fitted for each model: which parameters, from which start."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from tabgen._fluids.substance import Substance
from tabgen._transport.blends import mclinden2000
from tabgen._transport.interface import SinglePhases
from tabgen._transport.kinetic import dilute_viscosity, scaled_potential
from tabgen._transport.own.own_model import OwnModel
from tabgen._transport.pure.choice import best_viscosity
from tabgen._transport.pure.corresponding_states import MODIFIED_EUCKEN, Polynomial
from tabgen._transport.registry import OWN_MODELS
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import CONDUCTIVITY, Array

_GAS, _DENSE = 0.1, 1.0  # reduced densities below and above which a point informs the dilute gas and the shape factor


@dataclass
class Unknowns:
    free: dict[str, Polynomial]  # starting values
    held: dict[str, Polynomial] = field(default_factory=dict)
    scales: dict[str, Polynomial] = field(default_factory=dict)  # typical sizes, where they are not one

    def flat(self, values: dict[str, Polynomial]) -> Array:
        return np.concatenate([np.broadcast_to(values.get(key, 1.0), len(start)) for key, start in self.free.items()])

    def named(self, vector: Array) -> dict[str, Array]:
        return dict(zip(self.free, np.split(vector, np.cumsum([len(start) for start in self.free.values()])[:-1])))


def _reduced_density(substance: Substance, states: SinglePhases) -> Array:
    return states.density / substance.fluids[0].critical_density


def _shape_start(reduced_density: Array, terms: int | None) -> list[float]:
    """A constant unless the densities span enough for a slope."""
    return [1.0] + [0.0] * ((terms or (2 if np.ptp(reduced_density[reduced_density > _DENSE]) > 0.2 else 1)) - 1)


def _shape_factors(substance: Substance, states: SinglePhases, transport_property: str, terms: int | None) -> Unknowns:
    """McLinden et al. 2000, section 2.6. A part that the data do not reach keeps its published values."""
    published = mclinden2000.correlation(substance.fluids[0])
    reduced = _reduced_density(substance, states)
    problem = Unknowns(
        {}, {"f_int": getattr(published, "f_int", [MODIFIED_EUCKEN]), "chi": getattr(published, "shape", [1.0])}
    )
    if (gas := reduced < _GAS).any():
        count = 2 if np.ptp(states.temperature[gas]) > 20 else 1
        problem.free["f_int"] = [MODIFIED_EUCKEN, 0.0][:count]
        problem.scales["f_int"] = [1e-3, 3e-6][:count]
    if (reduced > _DENSE).any():
        problem.free["chi"] = _shape_start(reduced, terms)
    return problem


def _viscosity_shape(
    substance: Substance, states: SinglePhases, transport_property: str, terms: int | None
) -> Unknowns:
    """Without points in the gas, sigma is that which gives the default model's dilute gas."""
    pure = substance.fluids[0]
    reduced = _reduced_density(substance, states)
    sigma, epsilon = scaled_potential(pure)
    temperature = states.temperature
    ratio = dilute_viscosity(temperature, pure.molar_mass, sigma, epsilon) / best_viscosity(pure).dilute(temperature)
    problem = Unknowns({}, {"psi": [1.0], "sigma": [sigma * np.sqrt(ratio.mean())], "epsilon": [epsilon]})
    if (reduced > _DENSE).any():
        problem.free["psi"] = _shape_start(reduced, terms)
    elif (reduced < _GAS).any():
        raise InputError(
            "the viscosity shape factor needs points denser than the critical density, and the data have none."
        )
    if (reduced < _GAS).any():
        problem.free["sigma"] = problem.held["sigma"]
    return problem


def _polynomials(substance: Substance, states: SinglePhases, transport_property: str, terms: int | None) -> Unknowns:
    reduced = _reduced_density(substance, states)
    if not ((reduced < _GAS).any() and (reduced > _DENSE).any()):
        raise InputError("perkins2011 needs points in both the gas and the liquid. With one of them, fit mclinden2000.")
    return Unknowns({"A": [0.0] * 3, "B1": [0.0] * (terms or 5), "B2": [0.0] * (terms or 5)})


def _latini(substance: Substance, states: SinglePhases, transport_property: str, terms: int | None) -> Unknowns:
    return Unknowns({"A": [0.12 if transport_property == CONDUCTIVITY else 6.0]})


def _lin(substance: Substance, states: SinglePhases, transport_property: str, terms: int | None) -> Unknowns:
    distinct = np.unique(np.round(states.temperature / 5)).size
    return Unknowns({"C": [2.0] + [0.0] * ((terms or min(5, max(distinct - 1, 1))) - 1)})


def _binary(substance: Substance, states: SinglePhases, transport_property: str, terms: int | None) -> Unknowns:
    return Unknowns({"k": [0.0]})


_PROBLEMS: dict[str, Callable[[Substance, SinglePhases, str, int | None], Unknowns]] = {
    "mclinden2000": _shape_factors,
    "klein1997": _viscosity_shape,
    "perkins2011": _polynomials,
    "latini1992": _latini,
    "lin1992": _lin,
    "binary": _binary,
}


def problem_for(
    model: str, substance: Substance, states: SinglePhases, transport_property: str, terms: int | None
) -> Unknowns:
    if model not in OWN_MODELS:
        return _PROBLEMS[model](substance, states, transport_property, terms)
    if terms is not None:
        raise InputError(f"terms: {model} sets the number of its parameters itself.")
    own = OwnModel(model, OWN_MODELS[model], substance)
    free = {key: np.array(value, float, ndmin=1) for key, value in own.model.starting_values(own.shown(states)).items()}
    if not free or not set(free) <= set(own.parameters):
        raise InputError(f"{model}: starting_values must name some of its parameters, {', '.join(own.parameters)}.")
    scales = {key: np.where(start == 0, 1, np.abs(start)) for key, start in free.items()}
    return Unknowns(dict(free), {key: np.atleast_1d(value) for key, value in own.parameters.items()}, dict(scales))
