"""Binary parameters of the multi-fluid equation of state (Kunz and Wagner 2012), published or estimated."""

import math
import re
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from tabgen._fluids.database import Entry, Fluid, fluid, read_data
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import Array

_ANALOGUES = 4  # leaving each published pair out in turn, more gain nothing
_HEAVIEST = 520.0  # K; the highest critical temperature of a molecule that estimates draw on
_HALOGENS = ("F", "Cl", "Br", "I")


@dataclass(frozen=True)
class Pair:
    """Reducing parameters for an ordered pair, and its departure function."""

    beta_t: float
    gamma_t: float
    beta_v: float
    gamma_v: float
    source: str
    estimated: bool = False
    departure_weight: float = 0.0
    departure: Entry = field(default_factory=dict)
    gas_only: bool = False  # nothing is known of the pair, which matters little only in a thin gas


def pair(first: Fluid, second: Fluid) -> Pair:
    return _published(first, second) or _estimated(first, second)


def reducing_state(pure: Fluid) -> tuple[float, float]:
    """The temperature and molar volume that reduce a fluid's equation."""
    reducing = pure.equation["STATES"]["reducing"]
    return reducing["T"], 1 / reducing["rhomolar"]


def combined_reducing_state(first: Fluid, second: Fluid) -> tuple[float, float]:
    """The Lorentz-Berthelot means, which gamma_t and gamma_v multiply."""
    (t1, v1), (t2, v2) = reducing_state(first), reducing_state(second)
    return math.sqrt(t1 * t2), (math.cbrt(v1) + math.cbrt(v2)) ** 3 / 8


def _published(first: Fluid, second: Fluid) -> Pair | None:
    listed = read_data("tabgen._fluids", "pairs")
    forward, backward = (listed.get(f"{one.name}/{other.name}") for one, other in ((first, second), (second, first)))
    if not (row := forward or backward):
        return None
    beta_t, gamma_t, beta_v, gamma_v, source, *departure = row
    beta_t, beta_v = (beta_t, beta_v) if forward else (1 / beta_t, 1 / beta_v)
    if not departure:
        return Pair(beta_t, gamma_t, beta_v, gamma_v, source)
    (name, weight), functions = departure, read_data("tabgen._fluids", "departure_functions")
    if name not in functions:
        raise InputError(f"fluid: tabgen lacks the departure function of {first.name}/{second.name}.")
    return Pair(beta_t, gamma_t, beta_v, gamma_v, source, False, weight, functions[name])


def atoms_of(pure: Fluid) -> dict[str, int]:
    return {symbol: int(count or 1) for symbol, count in re.findall(r"([A-Z][a-z]?)(\d*)", pure.formula)}


def _character(pure: Fluid) -> Array | None:
    """Where a small organic molecule lies between hydrocarbon, fluorocarbon and chlorocarbon, and its size."""
    atoms = atoms_of(pure)
    ligands = sum(atoms.values()) - atoms.get("C", 0)
    if "C" not in atoms or not ligands:
        return None
    fluorine, hydrogen = atoms.get("F", 0) / ligands, atoms.get("H", 0) / ligands
    heavy = sum(atoms.get(symbol, 0) for symbol in _HALOGENS[1:]) / ligands
    polarity = 2 * math.sqrt(hydrogen * (1 - hydrogen))
    return np.array([fluorine, heavy, polarity, 0.5 * math.log(pure.critical_density)])


@cache
def _analogues() -> list[tuple[Fluid, Fluid, Array, float]]:
    """Published pairs of small organic molecules, in both orders, with their character and gamma_t."""
    found = []
    for names, (_, gamma_t, *_) in read_data("tabgen._fluids", "pairs").items():
        first, second = map(fluid, names.split("/"))
        if max(first.critical_temperature, second.critical_temperature) < _HEAVIEST:
            one, other = _character(first), _character(second)
            if one is not None and other is not None:
                found.append((first, second, np.concatenate([one, other]), gamma_t))
                found.append((second, first, np.concatenate([other, one]), gamma_t))
    return found


def _is_like_an_analogue(pure: Fluid) -> bool:
    """A light hydrocarbon or halocarbon, or a molecule that is one itself. An alcohol or a siloxane is neither."""
    if _character(pure) is None or pure.name in ("Methanol", "Ethanol"):
        return False
    plain = set(atoms_of(pure)) <= {"C", "H", *_HALOGENS} and pure.critical_temperature < 1.1 * _HEAVIEST
    return plain or any(analogue[0] == pure for analogue in _analogues())


@cache
def _estimated(first: Fluid, second: Fluid) -> Pair:
    """Take gamma_t from the published pairs whose molecules are most alike; the other parameters are one."""
    if not (_is_like_an_analogue(first) and _is_like_an_analogue(second)):
        return Pair(1.0, 1.0, 1.0, 1.0, "the Lorentz-Berthelot rules, for a thin gas only", True, gas_only=True)
    character = np.concatenate([np.ravel(each) for each in map(_character, (first, second)) if each is not None])
    others = [analogue for analogue in _analogues() if {analogue[0], analogue[1]} != {first, second}]
    nearest = sorted(others, key=lambda analogue: round(math.dist(analogue[2], character), 12))[:_ANALOGUES]
    names = ", ".join(f"{analogue[0].name}/{analogue[1].name}" for analogue in nearest)
    gamma_t = float(np.median([analogue[3] for analogue in nearest]))
    return Pair(1.0, gamma_t, 1.0, 1.0, f"estimated from {names}", estimated=True)
