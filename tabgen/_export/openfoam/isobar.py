"""Tables and polynomials in temperature, along one isobar.

OpenFOAM forms enthalpy as Hf plus the integral of Cp from 298.15 K. Some of its classes add p/rho, and for those Cp is
written without that term's slope. Both lines, the Foundation's by default, conduct heat as kappa/Cp times the
gradient of the energy, so kappa is scaled wherever Cp is not the energy's slope.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy.interpolate import make_interp_spline

from tabgen._export.accuracy import relative_error
from tabgen._export.equation import ValuesByName
from tabgen._export.job import Job, Written
from tabgen._export.openfoam.dictionary import Classes, dictionary, numbers
from tabgen._export.openfoam.iteration import failing_pressures
from tabgen._vocabulary.variables import Array

VARIABLES = ["density", "enthalpy", "cp", "viscosity", "thermal_conductivity"]
_STANDARD_TEMPERATURE = 298.15
_COEFFICIENTS, _FITTED_POINTS = 8, 401
_LEAST_DIFFERENCE = 1e-3  # K, over which the solver's differences of enthalpy must still be right
_HARMLESS_SCALING = 0.005
_CHANGES = (1, 5, *range(10, 201, 10))  # K, of a cell's temperature in one step; a steady solver's first are large
Curve = Callable[[Array], Array]


class Line(NamedTuple):
    name: str
    classes: Classes
    adds_flow_work: bool


_POLYNOMIALS = Classes("polynomial", "hPolynomial", "icoPolynomial")
COM_TABLES = Line("OpenFOAM.com v2012 and later", Classes("tabulated", "hTabulated", "icoTabulated"), True)
COM_POLYNOMIALS = Line("OpenFOAM.com, not the Foundation's line", _POLYNOMIALS, False)
FOUNDATION_POLYNOMIALS = Line("OpenFOAM Foundation 9 and later, not OpenFOAM.com", _POLYNOMIALS, True)


def _conduction_factor(job: Job, written_cp: Array, cp: Array, expansion: Array) -> Array:
    """The solver's heat flux over kappa grad T."""
    return (cp if job.energy == "enthalpy" else cp - expansion) / written_cp


def _entries(job: Job, line: Line, temperature: Array, values: ValuesByName) -> ValuesByName:
    expansion = job.pressure.low * np.gradient(
        1 / values["density"], temperature, edge_order=2 if temperature.size > 2 else 1
    )
    cp = values["cp"] - expansion if line.adds_flow_work else values["cp"]
    kappa = values["thermal_conductivity"] / _conduction_factor(job, cp, values["cp"], expansion)
    return {"rho": values["density"], "Cp": cp, "mu": values["viscosity"], "kappa": kappa}


def _wall_caveats(job: Job, scaling: Array) -> list[str]:
    if np.abs(scaling - 1).max() < _HARMLESS_SCALING:
        return []
    other = "internal_energy" if job.energy == "enthalpy" else "enthalpy"
    return [
        f"kappa is scaled by {scaling.min():.2f} to {scaling.max():.2f}, so a wall with a heat transfer coefficient, "
        f"or a conjugate one, passes the wrong heat. For those, export energy={other}, which needs no scaling"
    ]


def _iteration_caveats(job: Job, line: Line, curves: dict[str, Curve], integral: Curve) -> list[str]:
    by_enthalpy = job.energy == "enthalpy"
    flow_work = {(True, True): 1, (False, False): -1}.get((line.adds_flow_work, by_enthalpy), 0) * job.pressure.low

    def energy(state: tuple[Array, Array]) -> Array:
        return integral(state[1]) + flow_work / curves["rho"](state[1])

    def slope(state: tuple[Array, Array]) -> Array:
        return curves["Cp"](state[1])

    nodes = job.temperature._replace(points=_FITTED_POINTS).nodes()
    for size in _CHANGES:
        for change in (-size, size):
            starts = nodes[(nodes + change > nodes[0]) & (nodes + change < nodes[-1])]
            with np.errstate(all="ignore"):
                if failing_pressures(energy, slope, np.zeros(starts.size), starts, change).size:
                    return [
                        f"where a cell changes by {size:g} K in one step, OpenFOAM's iteration for temperature can "
                        "diverge. Relax the energy in system/fvSolution, as in relaxationFactors { equations { "
                        f"{'h' if by_enthalpy else 'e'} 0.9; }} }}, take shorter time steps, or use openfoam-library"
                    ]
    return []


def _written(job: Job, line: Line, curves: dict[str, Curve], integral: Curve, entries: dict[str, str]) -> Written:
    temperature = job.probes["at_temperature"]
    at = {key: curve(temperature) for key, curve in curves.items()}
    flow_work = job.pressure.low / at["rho"]
    expansion = np.gradient(flow_work, temperature, edge_order=2)
    sensible = integral(temperature) - integral(np.array(_STANDARD_TEMPERATURE))
    sensible, cp = (sensible + flow_work, at["Cp"] + expansion) if line.adds_flow_work else (sensible, at["Cp"])
    formation = float(np.nanmedian(job.probes["enthalpy"][0] - sensible))
    factor = _conduction_factor(job, at["Cp"], cp, expansion)
    conductivity = at["kappa"] * factor
    seen = dict(zip(VARIABLES, (at["rho"], sensible + formation, cp, at["mu"], conductivity)))
    errors = {name: relative_error(name, values, job.probes[name][0]) for name, values in seen.items()}
    notes = [f"For {line.name}. It does not check this range."]
    if line.adds_flow_work:
        notes.append("Cp lacks the slope of p/rho, which the solver adds to enthalpy.")
    if line.adds_flow_work == (job.energy == "enthalpy"):
        notes.append("kappa is scaled, so that the solver's diffusion of energy is the true heat conduction.")
        if line is FOUNDATION_POLYNOMIALS:
            notes.append("Keep the default thermophysical transport model; for Fourier, export energy=internal_energy.")

    def caveats() -> list[str]:
        return _wall_caveats(job, 1 / factor) + _iteration_caveats(job, line, curves, integral)

    return Written(lambda: dictionary(job, line.classes, entries, formation, notes), errors, notes, caveats)


def tables(line: Line, job: Job) -> Written:
    temperature = job.temperature.nodes()
    curves = {}
    entries = {}
    for key, values in _entries(job, line, temperature, {name: job.values[name][0] for name in VARIABLES}).items():
        nodes = temperature
        if key == "Cp":  # its table must span the standard temperature; its end values there only move Hf
            padding = [min(_STANDARD_TEMPERATURE, nodes[0]) - 2, max(_STANDARD_TEMPERATURE, nodes[-1]) + 2]
            needed = [nodes[0] >= _STANDARD_TEMPERATURE, nodes[-1] <= _STANDARD_TEMPERATURE]
            nodes = np.union1d(nodes, np.compress(needed, padding))
        values = np.interp(nodes, temperature, values)
        curves[key] = make_interp_spline(nodes, values, k=1)
        pairs = "".join(f"            ({numbers(pair)})\n" for pair in zip(nodes, values))
        entries[key] = f"{key}\n        (\n{pairs}        );"
    return _written(job, line, curves, curves["Cp"].antiderivative(), entries)


def _best_fit(temperature: Array, values: Array) -> Polynomial:
    """Over a narrow range, high powers of T lose more to rounding than they gain."""
    fits = [Polynomial.fit(temperature, values, degree, w=1 / values).convert() for degree in range(1, _COEFFICIENTS)]

    def error(fit: Polynomial) -> float:
        rounding = np.finfo(float).eps * Polynomial(np.abs(fit.coef))(temperature) * temperature / _LEAST_DIFFERENCE
        return float(np.max((np.abs(fit(temperature) - values) + rounding) / values))

    return min(fits, key=error)


def polynomials(line: Line, job: Job) -> Written:
    temperature = job.temperature._replace(points=_FITTED_POINTS).nodes()
    values = job.source.continued(temperature, np.array(job.pressure.low), job.phase)
    fits = {key: _best_fit(temperature, each) for key, each in _entries(job, line, temperature, values).items()}
    entries = {
        key: f"{key}Coeffs<8> ({numbers(np.pad(fit.coef, (0, _COEFFICIENTS - fit.coef.size)))});"
        for key, fit in fits.items()
    }
    return _written(job, line, dict(fits), fits["Cp"].integ(), entries)
