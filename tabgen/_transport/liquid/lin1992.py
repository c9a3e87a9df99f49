"""Conductivity of a binary liquid from Bridgman's equation, by Lin and Pate 1992."""

from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyval

from tabgen._eos.helmholtz.thermodynamics import ideal_gas
from tabgen._fluids.database import Fluid
from tabgen._fluids.evidence import ANY_PRESSURE, Basis
from tabgen._fluids.substance import Substance
from tabgen._transport.interface import SinglePhases, Values
from tabgen._transport.liquid.csd import Csd
from tabgen._transport.liquid.saturated import saturated_liquid_values
from tabgen._transport.parameters import Fit, coefficients, find_fit
from tabgen._vocabulary.composition import weighted
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import AVOGADRO, BOLTZMANN, Array


def _of_pair(table: dict[str, Array], names: list[str]) -> Array | None:
    return next((value for pair, value in table.items() if sorted(pair.split("/")) == sorted(names)), None)


@cache
def csd_equation(fluids: tuple[Fluid, ...]) -> Csd:
    """From the stored coefficients for the paper's blends, and fitted on the spot for any other."""
    stored = coefficients("csd")
    names = [pure.name for pure in fluids]
    if (interaction := _of_pair({pair: own["f_ij"] for pair, own in stored["pairs"].items()}, names)) is not None:
        return Csd(np.array([stored["fluids"][name] for name in names]), float(interaction))
    from tabgen._transport.liquid.csd_fit import fit_fluid, fit_interaction  # SciPy's optimisers are slow to import

    found = np.array([fit_fluid(pure) for pure in fluids])
    return Csd(found, fit_interaction(fluids, found))


class LinPate:
    def __init__(self, substance: Substance, fits: tuple[Fit, ...] = ()) -> None:
        data = coefficients("lin1992")
        fit = find_fit(fits, "lin1992", *substance.names)
        self.c = fit.values["C"] if fit else _of_pair(data["blends"], substance.names)
        if self.c is None:
            raise InputError(f"it has coefficients for {', '.join(data['blends'])}; `tabgen fit` makes others")
        # Table 1 was fitted to Filippov's rule, not to measurements.
        self.basis = fit.basis if fit else Basis(data["citation"], **data["range"], predicted=True)
        self.molar_masses = substance.molar_masses
        self.csd = csd_equation(substance.fluids)
        self.critical_temperatures = [pure.critical_temperature for pure in substance.fluids]

    def describe(self) -> list[str]:
        return [f"{self.basis}; saturated liquid"]

    def __call__(self, states: SinglePhases) -> Values:
        temperature, x = states.temperature, states.x
        # Table 1 holds only with the CSD equation's speed of sound, which is about half the true one.
        volume = self.csd.volume(temperature, states.thermodynamics.pressure, x, liquid=True)
        ideal_cv = ideal_gas(states.equation, temperature, x).cv
        sound = self.csd.speed_of_sound(temperature, volume, x, ideal_cv, weighted(self.molar_masses, x))
        c_m = polyval(temperature / weighted(self.critical_temperatures, x), np.array(self.c))  # eqs. 7-9
        value = 2.8 * c_m * (AVOGADRO / volume) ** (2 / 3) * BOLTZMANN * sound  # eq. 2
        return saturated_liquid_values(states, value, self.basis.status(temperature, ANY_PRESSURE))
