"""Residual entropy scaling: Martinek et al. 2025 for viscosity, and Yang et al. 2021 for conductivity.

With s = -s_res/R, n the number density and m the mass of a molecule,

    residual viscosity    = [exp(sum a_k s^e_k) - 1] (n/s)^(2/3) sqrt(m kB T)
    residual conductivity = [sum a_k s^e_k] (n/s)^(2/3) kB sqrt(kB T / m)

The dilute gas and the critical part are the default model's.
"""

import numpy as np

from tabgen._eos.helmholtz.blocks import LEAST_DELTA, reducing_state, residual_energy
from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.helmholtz.thermodynamics import equation_of
from tabgen._fluids.binary import Binary
from tabgen._fluids.database import Entry, Fluid, atoms_of
from tabgen._fluids.evidence import Basis, basis_of_equation
from tabgen._transport.parameters import coefficients
from tabgen._vocabulary.composition import weighted
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import AVOGADRO, BOLTZMANN, VISCOSITY, Array

_CRITICAL_ENTROPY = 1.5  # s at the critical point over xi, as the paper's values for R13I1, R116 and isopentane have it


def _entropy(equation: Equation, temperature: Array, density: Array, x: Array) -> tuple[Array, Array]:
    """s, and the molar density that it belongs to, which is never quite zero."""
    reducing_temperature, volume = reducing_state(equation.reducing, x)
    residual = residual_energy(equation, reducing_temperature / temperature, density * volume, x)
    return np.maximum(residual.a - residual.a_t, 1e-3 * LEAST_DELTA), density + LEAST_DELTA / volume


def _record(pure: Fluid, transport_property: str) -> tuple[list[float], float]:
    """The coefficients n and the scale xi, which is one where they were fitted to the fluid's own measurements."""
    data = coefficients("entropy_scaling")[transport_property]
    if own := data["fluids"].get(pure.name):
        return own["n"], own.get("xi", 1.0)
    if "general" in data and {"C"} <= set(atoms_of(pure)) <= {"C", "H", "F", "Cl", "I"}:
        critical = np.array([pure.critical_temperature]), np.array([pure.critical_density]), np.ones((1, 1))
        return data["general"], float(_entropy(equation_of((pure,)), *critical)[0][0]) / _CRITICAL_ENTROPY
    raise InputError(f"no coefficients are published for {pure.name}")


def _basis(pure: Fluid, data: Entry) -> Basis:
    own = data["fluids"].get(pure.name, {})
    is_fitted = own.get("fitted", "n" in own and "xi" not in own)
    return basis_of_equation(pure, own.get("citation", data["citation"]), predicted=not is_fitted)


class ScaledResidual:
    """Of a pure fluid or a blend."""

    def __init__(self, transport_property: str, fluids: tuple[Fluid, ...], binaries: tuple[Binary, ...] = ()) -> None:
        data = coefficients("entropy_scaling")[transport_property]
        records = [_record(f, transport_property) for f in fluids]
        self.is_viscosity = transport_property == VISCOSITY
        self.equation = equation_of(fluids, binaries)
        self.exponents = np.array(data["exponents"])
        self.terms = np.array([n / xi**self.exponents for n, xi in records])
        self.masses = np.array([pure.molar_mass for pure in fluids]) / AVOGADRO
        self.bases = [_basis(pure, data) for pure in fluids]

    def __call__(self, temperature: Array, density: Array, x: Array) -> Array:
        s, density = _entropy(self.equation, temperature, density, x)
        total = sum(weighted(terms, x) * s**exponent for terms, exponent in zip(self.terms.T, self.exponents))
        packing = np.cbrt(AVOGADRO * density / s) ** 2
        energy = BOLTZMANN * temperature
        if self.is_viscosity:
            return np.expm1(np.minimum(total, 50)) * packing * np.sqrt(weighted(self.masses, x) * energy)
        root_of_mass = weighted(self.masses**1.5, x) / weighted(self.masses, x)  # its mean by mass, as Li et al. 2024
        return total * packing * BOLTZMANN * np.sqrt(energy) / root_of_mass
