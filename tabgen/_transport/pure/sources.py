"""The correlations that exist for a pure fluid. `choice` says which of them the default models take."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tabgen._fluids.database import Entry, Fluid, fluid
from tabgen._fluids.evidence import Basis, basis_of_equation
from tabgen._transport.blends import mclinden2000
from tabgen._transport.critical import Crossover, typical_crossover
from tabgen._transport.interface import Correlation
from tabgen._transport.parameters import coefficients
from tabgen._transport.pure.corresponding_states import MappedConductivity, MappedViscosity, ReferenceFluid
from tabgen._transport.pure.entropy_scaling import ScaledResidual
from tabgen._transport.pure.hydrogen_isotopes import DEUTERIUMS, FromHydrogen
from tabgen._transport.pure.iapws import Iapws
from tabgen._transport.pure.joined import ColdAndHot, GasAndDense
from tabgen._transport.pure.lemmon2004 import LemmonJacobsen
from tabgen._transport.pure.perkins import perkins2000, perkins2011, perkins2020, perkins_ester
from tabgen._transport.pure.reference_viscosity import ReferenceViscosity
from tabgen._transport.pure.surface import PolynomialFit
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import CONDUCTIVITY, VISCOSITY, Array

# Uncertainties, as `Basis` has them. docs/status.md gives the reasons for their sizes.
_OF_A_GENERAL_MODEL, _OF_A_CONSTANT_SHAPE_FACTOR = 0.04, 0.10
_CLASSICAL = (45.0, 90.0)  # K; over these, dense deuterium comes to behave as heavy hydrogen


def _reference_correlation(pure: Fluid, transport_property: str) -> Correlation | None:
    if pure.name == "Water":
        return Iapws(pure, transport_property)
    if pure.name in ("Argon", "Oxygen"):  # nitrogen has newer ones in CoolProp
        return LemmonJacobsen(pure, transport_property)
    if transport_property == VISCOSITY:
        return ReferenceViscosity(pure) if pure.name in coefficients("reference_viscosities") else None
    papers = {"R134a": perkins2000, "R1336mzz(Z)": perkins2020}
    papers |= dict.fromkeys(coefficients("perkins2011")["fluids"], perkins2011)
    papers |= dict.fromkeys(coefficients("perkins_esters")["fluids"], perkins_ester)
    return papers[pure.name](pure) if pure.name in papers else None


class _ConductivityFit(PolynomialFit):
    def __init__(self, record: Entry, basis: Basis) -> None:
        super().__init__(record, False, basis)
        self.crossover = Crossover(**record["crossover"])


def _surface(pure: Fluid, key: str) -> Correlation | None:
    if not (record := coefficients("surfaces").get(pure.name, {}).get(key)):
        return None
    low, high = record["temperatures"]
    citation = f"{record['source']} (refitted to {record['mean_percent']:.2f} % on average"
    citation += f" and {record['worst_percent']:.1f} % at worst)"
    span = max(low, pure.min_temperature), min(high, pure.max_temperature)
    basis = Basis(citation, *span, min(record["max_pressure"], pure.max_pressure), record["predicted"])
    surface = _ConductivityFit(record, basis) if "crossover" in record else PolynomialFit(record, True, basis)
    hot = _surface(pure, f"hot_{key}")
    return ColdAndHot(surface, hot) if hot else surface


def _second_surface(pure: Fluid, transport_property: str) -> Correlation | None:
    return _surface(pure, f"second_{transport_property}")


def _isotope(pure: Fluid, transport_property: str) -> Correlation | None:
    if pure.name not in ("OrthoHydrogen", *DEUTERIUMS):
        return None
    of_hydrogen = _surface(fluid("Hydrogen"), transport_property)
    assert of_hydrogen
    scaled = FromHydrogen(pure, transport_property, of_hydrogen)
    if pure.name not in DEUTERIUMS:
        return scaled
    cold = GasAndDense(scaled, _EntropyScaled(fluid("Deuterium"), transport_property))
    cold.basis = replace(cold.basis, max_temperature=_CLASSICAL[1], uncertainty=scaled.basis.uncertainty)
    scaled.basis = replace(scaled.basis, min_temperature=_CLASSICAL[0])
    return ColdAndHot(cold, scaled)


def _reference_fluid(name: str) -> ReferenceFluid:
    """With the correlations that NIST fitted its shape factors on, or the nearest to them."""
    if name == "R134a":
        return ReferenceFluid()
    source = LemmonJacobsen if name == "Nitrogen" else _surface
    return ReferenceFluid(fluid(name), source(fluid(name), VISCOSITY), source(fluid(name), CONDUCTIVITY))


def _nist(pure: Fluid, transport_property: str) -> Correlation | None:
    record = coefficients("nist_corresponding_states")["fluids"].get(pure.name, {})
    if not (shape := record.get("psi" if transport_property == VISCOSITY else "chi")):
        return None
    reference = _reference_fluid(record["reference"])
    citation = f"{record['source']}, corresponding states with {record['reference']}"
    # A shape factor of one is a bare estimate, and another constant rests on few measurements or on a like fluid's.
    uncertainty = _OF_A_GENERAL_MODEL if len(shape) > 1 else _OF_A_CONSTANT_SHAPE_FACTOR
    basis = basis_of_equation(pure, citation, shape == [1], uncertainty)
    potential = record["sigma"] / np.sqrt(record["dilute_factor"]), record["epsilon"]
    if transport_property == VISCOSITY:
        return MappedViscosity(pure, basis, shape, potential, reference)
    found = MappedConductivity(pure, basis, shape, record["f_int"], potential, reference)
    found.crossover = replace(typical_crossover(pure), **record["crossover"])
    return found


def _mclinden2000(pure: Fluid, transport_property: str) -> Correlation | None:
    in_paper = transport_property == CONDUCTIVITY and pure.name in coefficients("mclinden2000")["fluids"]
    return mclinden2000.correlation(pure) if in_paper else None


class _EntropyScaled:
    """Entropy scaling has no dilute gas of its own, so that is estimated."""

    def __init__(self, pure: Fluid, transport_property: str) -> None:
        self.scaled = ScaledResidual(transport_property, (pure,))
        self.dilute = _estimate(pure, transport_property).dilute
        own = coefficients("entropy_scaling")[CONDUCTIVITY]["fluids"].get(pure.name, {})
        self.basis = replace(self.scaled.bases[0], uncertainty=_OF_A_GENERAL_MODEL)
        self.crossover = replace(typical_crossover(pure), **own.get("crossover", {}))

    def residual(self, temperature: Array, density: Array) -> Array:
        return self.scaled(temperature, density, np.ones((1, density.size)))


def _entropy_scaling(pure: Fluid, transport_property: str) -> Correlation | None:
    try:
        return _EntropyScaled(pure, transport_property)
    except InputError:
        return None


class _GasPolynomial:
    """Beyond the equation's range it goes on as a power of temperature. Its residual part is estimated."""

    def __init__(self, pure: Fluid, transport_property: str) -> None:
        data = coefficients("dilute_gas")[transport_property]
        estimate = _estimate(pure, transport_property)
        self.polynomial = data["unit"] * np.polynomial.Polynomial(data["fluids"][pure.name])
        self.slope = self.polynomial.deriv()
        self.basis = basis_of_equation(pure, data["citation"], uncertainty=_OF_A_GENERAL_MODEL)
        self.residual = estimate.residual
        self.crossover = typical_crossover(pure)

    def dilute(self, temperature: Array) -> Array:
        inside = np.clip(temperature, self.basis.min_temperature, self.basis.max_temperature)
        value = self.polynomial(inside)
        return value * (temperature / inside) ** (inside * self.slope(inside) / value)


def _gas_polynomial(pure: Fluid, transport_property: str) -> Correlation | None:
    listed = pure.name in coefficients("dilute_gas")[transport_property]["fluids"]
    return _GasPolynomial(pure, transport_property) if listed else None


def _fitted(pure: Fluid, transport_property: str) -> Correlation | None:
    if not (record := coefficients("shape_factors").get(pure.name, {}).get(transport_property)):
        return None
    citation = f"corresponding states with R134a, fitted to {record['fitted_to']}"
    basis = basis_of_equation(pure, citation, record["predicted"], _OF_A_CONSTANT_SHAPE_FACTOR)
    if transport_property == VISCOSITY:
        return MappedViscosity(pure, basis, record["psi"], tuple(record["potential"]))
    return MappedConductivity(pure, basis, record["chi"], record["f_int"])


def _estimate(pure: Fluid, transport_property: str) -> Correlation:
    basis = basis_of_equation(pure, "corresponding states with R134a, with no data for this fluid", predicted=True)
    return (MappedViscosity if transport_property == VISCOSITY else MappedConductivity)(pure, basis)


# In the order of preference where there is no evidence. One for conductivity also has a `crossover`.
SOURCES: dict[str, Callable[[Fluid, str], Correlation | None]] = {
    "reference": _reference_correlation,
    "coolprop": _surface,
    "coolprop_second": _second_surface,
    "isotope": _isotope,
    "nist": _nist,
    "gas_polynomial": _gas_polynomial,
    "mclinden2000": _mclinden2000,
    "entropy_scaling": _entropy_scaling,
    "fitted": _fitted,
    "estimate": _estimate,
}
