"""gamma_t of a pair without parameters, by Gaussian-process regression on the pairs that have them.

As with solubility parameters, ln gamma_t is a quadratic form in the difference between two molecules' hidden traits.
The traits are smooth functions of `descriptors`, so the covariance of two pairs is the square of that of their
differences. It vanishes for a pair of like molecules.
"""

import math
from functools import cache

import numpy as np

from tabgen._fluids.database import Entry, Fluid, atoms_of, read_data
from tabgen._vocabulary.variables import GAS_CONSTANT, Array

HEAVIEST = 520.0  # K; the highest critical temperature of a molecule that estimates draw on
_HEAVY_HALOGENS = ("Cl", "Br", "I")
_SIZE = 0.01  # of ln gamma_t, to which the settings are relative
_GIBBS_ENERGY = (
    14.0  # the A of `Binary.uncertainty` that a unit of ln gamma_t makes, at 0.75 of the critical temperature
)
_OF_THE_OTHERS = 0.1  # the uncertainty from leaving the other parameters at one


def descriptors(pure: Fluid) -> list[float]:
    """Of a molecule with carbon: its size and shape, what is bound to it, and how polar and unsaturated it is."""
    atoms = atoms_of(pure)
    bound = sum(atoms.values()) - atoms["C"]
    hydrogen = atoms.get("H", 0) / bound
    fluorine = atoms.get("F", 0) / bound
    heavy = sum(atoms.get(symbol, 0) for symbol in _HEAVY_HALOGENS) / bound
    univalent = hydrogen + fluorine + heavy
    temperature, density = pure.critical_temperature, pure.critical_density
    return [
        math.log(temperature),
        math.log(density),
        pure.acentric_factor,
        pure.critical_pressure / (density * GAS_CONSTANT * temperature),
        fluorine,
        heavy,
        1 - univalent,
        2 * math.sqrt(hydrogen * (fluorine + heavy)),
        (2 * atoms["C"] + 2 - univalent * bound) / (2 * atoms["C"]),
    ]


def covariance(settings: Entry, described: Array, first: Array, second: Array) -> Array:
    """Of ln gamma_t between pairs, which are given by the rows of their fluids in `described`."""
    near = described * settings["nearness"]
    along = described * settings["slopes"]
    of_fluids = settings["smooth"] * np.exp(-0.5 * ((near[:, None] - near) ** 2).sum(axis=-1))
    of_fluids += along @ along.T + settings["own"] * np.eye(len(described))
    differences = of_fluids[first] - of_fluids[second]
    return (_SIZE * (differences[:, first] - differences[:, second])) ** 2


def has_estimate(pure: Fluid) -> bool:
    """A light hydrocarbon or halocarbon, or a molecule that estimates draw on. An alcohol is neither."""
    symbols = set(atoms_of(pure))
    plain = {"C"} < symbols <= {"C", "H", "F", *_HEAVY_HALOGENS} and pure.critical_temperature < 1.1 * HEAVIEST
    return plain or pure.name in read_data("tabgen._fluids", "analogues")["fluids"]


@cache
def estimated_gamma(first: Fluid, second: Fluid) -> tuple[float, float]:
    """With its uncertainty, as `Binary` has it. The pair's own parameters, if it has any, are not used."""
    data = read_data("tabgen._fluids", "analogues")
    settings = data["settings"]
    fluids = {pure.name: descriptors(pure) for pure in (first, second)} | data["fluids"]
    rows = {name: row for row, name in enumerate(fluids)}
    names, known, scatter = [], [], []
    for kind in ("checked", "unchecked"):
        for pair, gamma_t in data[kind].items():
            if set(pair.split("/")) != {first.name, second.name}:
                names.append(pair.split("/"))
                known.append(math.log(gamma_t))
                scatter.append(settings[kind])
    ones, others = np.array([[rows[name] for name in pair] for pair in [*names, (first.name, second.name)]]).T
    joint = covariance(settings, np.array(list(fluids.values())), ones, others)
    weights = np.linalg.solve(joint[:-1, :-1] + np.diag(scatter) ** 2, joint[-1, :-1])
    spread = math.sqrt(joint[-1, -1] - weights @ joint[-1, :-1] + settings["checked"] ** 2)
    # Rounded, so that every machine's linear algebra gives the same.
    return round(math.exp(weights @ known), 4), round(math.hypot(2 * spread * _GIBBS_ENERGY, _OF_THE_OTHERS), 2)
