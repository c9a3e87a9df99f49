"""Which correlation the default models take for each pure fluid. The choices and their evidence are data."""

from dataclasses import replace
from typing import cast

from tabgen._fluids.database import Entry, Fluid
from tabgen._transport.interface import ConductivityCorrelation, Correlation
from tabgen._transport.parameters import Fit, coefficients, find_fit
from tabgen._transport.pure.corresponding_states import MappedViscosity
from tabgen._transport.pure.joined import GasAndDense, VaporAndLiquid
from tabgen._transport.pure.perkins import fitted_polynomial
from tabgen._transport.pure.sources import SOURCES
from tabgen._vocabulary.variables import CONDUCTIVITY, VISCOSITY


def choice_for(pure: Fluid, transport_property: str) -> Entry:
    """Empty for a fluid that is newer than the choices."""
    return coefficients("choices").get(pure.name, {}).get(transport_property, {})


def _named(source: str, pure: Fluid, transport_property: str) -> Correlation:
    found = SOURCES[source](pure, transport_property)
    assert found, f"choices.toml names {source} for {pure.name}, which it does not cover"
    return found


def _chosen(pure: Fluid, transport_property: str) -> Correlation:
    if not (choice := choice_for(pure, transport_property)):
        return next(filter(None, (source(pure, transport_property) for source in SOURCES.values())))
    dense = _named(choice["dense"], pure, transport_property)
    gas = dense if choice["gas"] == choice["dense"] else _named(choice["gas"], pure, transport_property)
    if "dense_vapor" in choice:
        vapor = GasAndDense(gas, _named(choice["dense_vapor"], pure, transport_property))
        vapor.basis = replace(gas.basis, citation=f"{gas.basis.citation}, with corresponding states as it gets dense")
        return VaporAndLiquid(vapor, dense, pure.critical_density)
    if gas is dense:
        return dense
    if choice["dense"] == "entropy_scaling" and transport_property == VISCOSITY:
        # Beside reference correlations it is 10 to 20 % high in dense vapour, where corresponding states is within 5.
        return VaporAndLiquid(gas, dense, pure.critical_density)
    return GasAndDense(gas, dense)


def best_viscosity(pure: Fluid, fits: tuple[Fit, ...] = ()) -> Correlation:
    if fit := find_fit(fits, "klein1997", pure.name):
        return MappedViscosity(pure, fit.basis, fit.values["psi"], (fit.values["sigma"][0], fit.values["epsilon"][0]))
    return _chosen(pure, VISCOSITY)


def best_conductivity(pure: Fluid, fits: tuple[Fit, ...] = ()) -> ConductivityCorrelation:
    if fit := find_fit(fits, "perkins2011", pure.name):
        return fitted_polynomial(pure, fit)
    return cast(ConductivityCorrelation, _chosen(pure, CONDUCTIVITY))
