"""The fluid that a data file means by a compound's names and formula."""

import re
from collections import Counter
from collections.abc import Sequence

from tabgen._fluids.database import Fluid, atoms_in, atoms_of, find_fluid, fluid, fluid_names, read_data
from tabgen._vocabulary.names import match_key

_UNIVALENT = {"H", "F", "Cl", "Br", "I"}


def _has_no_isomer(atoms: dict[str, int]) -> bool:
    """Methane with any halogens, and ethane with five or six like atoms."""
    bound = {symbol: count for symbol, count in atoms.items() if symbol != "C"}
    carbons = atoms.get("C", 0)
    saturated = set(bound) <= _UNIVALENT and sum(bound.values()) == 2 * carbons + 2
    return saturated and (carbons == 1 or (carbons == 2 and max(bound.values()) >= 5))


def _fits(pure: Fluid, atoms: dict[str, int]) -> bool:
    """The formulas of tabgen's fluids write deuterium as hydrogen, and the spin isomers have none."""
    written = Counter(atoms)
    written["H"] += written.pop("D", 0)
    return not atoms or not pure.formula or +written == Counter(atoms_of(pure))


def find_compound(names: Sequence[str], formula: str) -> Fluid | None:
    """A name that contradicts the formula counts for nothing. A formula counts alone only if it has no isomer."""
    atoms = atoms_in(formula)
    inverted = [re.sub(r"^([a-z0-9-]+), (.+?)-?$", r"\2\1", name) for name in names]  # "ethane, 1,1-difluoro-"
    names = [*names, *inverted]
    candidates = [found for name in names if (found := find_fluid(name))]
    if atoms:
        keys = set(map(match_key, names))
        synonyms = read_data("tabgen._fluids", "synonyms")
        candidates += [fluid(name) for name, others in synonyms.items() if keys & set(map(match_key, others))]
    if _has_no_isomer(atoms):
        candidates += [pure for pure in map(fluid, fluid_names()) if atoms_of(pure) == atoms]
    return next((pure for pure in candidates if _fits(pure, atoms)), None)
