"""Anchor corresponding states to published values, for fluids without a transport model in CoolProp."""

import tomllib
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from tabgen._eos.helmholtz.thermodynamics import equation_of, thermodynamics
from tabgen._fluids.database import Entry, Fluid, fluid
from tabgen._fluids.evidence import basis_of_equation
from tabgen._fluids.substance import pure
from tabgen._maintenance import write_coefficients
from tabgen._transport.critical import enhancement, typical_crossover
from tabgen._transport.interface import Correlation
from tabgen._transport.kinetic import MODIFIED_EUCKEN, scaled_potential
from tabgen._transport.liquid.saturated import saturated_liquid
from tabgen._transport.pure.choice import best_viscosity
from tabgen._transport.pure.corresponding_states import MappedConductivity, MappedViscosity
from tabgen._transport.registry import make_model
from tabgen._vocabulary.variables import CONDUCTIVITY, VISCOSITY, Array

# With values at one density only, the shape factor is a line that returns to one at this reduced density. Anchored so
# at 0.9 Tc, 23 fluids with known viscosities come out within 8 % on average at 0.62 Tc; with a constant, within 32 %.
_PIVOT = 4.0
_FROM_LATINI = {"R114": [VISCOSITY], "R115": [VISCOSITY], "R21": [VISCOSITY, CONDUCTIVITY]}
_MEASURED = "NIST's REFPROP-tests"  # the one source whose models are all known to rest on measurements
_LATINI_SOURCE = "the correlation that Latini et al. 1992 regressed from measurements"


def _anchors() -> dict[tuple[str, str], list[tuple[str, float, float, float]]]:
    """Source, temperature, molar density and value, for each fluid and property."""
    anchors: dict[Any, list[Any]] = defaultdict(list)
    for each in tomllib.loads(Path(__file__).with_name("check_values.toml").read_text(encoding="utf-8"))["sets"]:
        for name, properties in each["fluids"].items():
            scale = 1e3 if each.get("molar") else 1 / fluid(name).molar_mass
            for transport_property, rows in properties.items():
                anchors[name, transport_property] += [(each["source"], t, rho * scale, v) for t, rho, v in rows]
    for name, properties in _FROM_LATINI.items():
        states = saturated_liquid(fluid(name), np.array([0.6, 0.75]) * fluid(name).critical_temperature)
        for transport_property in properties:
            values = make_model(transport_property, "latini1992", pure(fluid(name)))(states).total
            anchors[name, transport_property] += zip([_LATINI_SOURCE] * 2, states.temperature, states.density, values)
    return anchors


def _fit(
    own: Fluid, temperature: Array, density: Array, values: Array, viscosity: Correlation | None
) -> MappedViscosity | MappedConductivity:
    """Fit a dilute-gas factor and a shape factor. Without a `viscosity` correlation, the values are viscosities."""
    basis = basis_of_equation(own, "")
    sigma, epsilon = scaled_potential(own)
    reduced = density[density > 0] / own.critical_density
    sloped = np.ptp(reduced) > 0.2
    equation = equation_of((own,))
    x = np.ones((1, density.size))
    critical: Array | float = 0.0
    if viscosity:
        total = viscosity.dilute(temperature) + viscosity.residual(temperature, density)
        state = thermodynamics(equation, temperature, density, x)
        critical = enhancement(np.array([typical_crossover(own).reduced(own)]), equation, temperature, x, state, total)

    def correlation(guess: Array) -> MappedViscosity | MappedConductivity:
        gas = 1 + guess[0] * (density == 0).any()
        shape = [1 + guess[1], guess[2] if sloped else -guess[1] / _PIVOT]
        if viscosity:
            return MappedConductivity(own, basis, shape, [gas * MODIFIED_EUCKEN])
        return MappedViscosity(own, basis, shape, (gas * sigma, epsilon))

    def deviations(guess: Array) -> Array:
        trial = correlation(guess)
        return (trial.dilute(temperature) + trial.residual(temperature, density) + critical) / values - 1

    found = least_squares(deviations, np.zeros(3), x_scale=0.01)
    print(f"{own.name}: {np.round(found.x, 3)}, worst deviation {100 * np.abs(found.fun).max():.2f} %")
    return correlation(found.x)


def main() -> None:
    tables, viscosities = {}, {}
    for (name, transport_property), rows in sorted(_anchors().items(), key=lambda item: item[0][1] != VISCOSITY):
        sources, *columns = zip(*rows)
        temperature, density, values = (np.array(column) for column in columns)
        record: Entry = {"fitted_to": " and ".join(dict.fromkeys(sources)), "predicted": _MEASURED not in sources}
        if transport_property == VISCOSITY:
            viscosities[name] = found = _fit(fluid(name), temperature, density, values, None)
            record |= {"potential": found.potential, "psi": found.shape}
        else:
            found = _fit(
                fluid(name), temperature, density, values, viscosities.get(name) or best_viscosity(fluid(name))
            )
            assert isinstance(found, MappedConductivity)
            record |= {"f_int": found.f_int, "chi": found.shape}
        tables[f'"{name}".{transport_property}'] = record
    write_coefficients("shape_factors", __spec__.name, "Keys as in mclinden2000.toml.", dict(sorted(tables.items())))


if __name__ == "__main__":
    main()
