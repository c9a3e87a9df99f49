"""What a user means by `fluid`: a pure fluid, a named blend or a list of components."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from tabgen._fluids.binary import Binary
from tabgen._fluids.blends import blend_names, find_blend
from tabgen._fluids.database import Fluid, find_fluid, fluid_names, read_data
from tabgen._fluids.pairs import built_in
from tabgen._vocabulary.composition import converted
from tabgen._vocabulary.errors import InputError, unknown
from tabgen._vocabulary.mixtures import parse_mixture
from tabgen._vocabulary.names import match_key
from tabgen._vocabulary.variables import Array

TRACE = 0.01  # of x_i x_j, up to which a pair with no parameters gives a flagged value
_NOT_COVERED = {
    r"(incomp.*|m?[ep]g\d.*|m[ep]g|.*brine.*|seawater|mitsw.*|(libr|licl|nacl|cacl2)\d*.*|(mono)?ethyleneglycol.*)": (
        "tabgen has no brines or other incompressible liquids. CoolProp has them, in its INCOMP backend."
    ),
    r"(humid|moist|wet)air": "tabgen has no humid air. CoolProp has it, in HAPropsSI.",
    r".*oil\d*|(poe|pag|pve)\d*|.*lubricant.*": "tabgen has no oils, alone or with a refrigerant.",
}
_REFRIGERANT_NUMBER = re.compile(r"r[45]\d\d[a-z]|r[ce]?\d+([bi]\d)?[a-fx-z]*")


@dataclass(frozen=True)
class SimpleFluid:
    """A fluid without an equation of state, known by a few constants in SI units."""

    name: str
    molar_mass: float
    critical_temperature: float
    boiling_temperature: float | None = None
    critical_volume: float | None = None
    series: str | None = None  # "methane" or "ethane"

    @property
    def aliases(self) -> tuple[str, ...]:
        return (self.name,)


@dataclass(frozen=True)
class Substance:
    name: str
    components: tuple[Fluid | SimpleFluid, ...]
    mole_fractions: tuple[float, ...] | None  # None where the user gives the composition
    own_pairs: tuple[tuple[str, Binary], ...] = ()  # the user's, under the names that `pairs` gives them
    quality_basis: str = "mass"  # CoolProp counts by "mole", which needs a fixed composition

    @property
    def names(self) -> list[str]:
        return [component.name for component in self.components]

    @property
    def molar_masses(self) -> Array:
        return np.array([component.molar_mass for component in self.components])

    @property
    def has_equation(self) -> bool:
        return all(isinstance(component, Fluid) for component in self.components)

    @property
    def fluids(self) -> tuple[Fluid, ...]:
        """The components, for a use that needs their equations of state."""
        if lacking := [component.name for component in self.components if not isinstance(component, Fluid)]:
            raise InputError(f"{', '.join(lacking)} has no equation of state")
        return tuple(component for component in self.components if isinstance(component, Fluid))

    @property
    def spellings(self) -> list[tuple[str, ...]]:
        """The names of each component whose fraction can vary."""
        return [] if self.mole_fractions else [component.aliases for component in self.components]

    def pairs(self) -> dict[str, Binary]:
        own = dict(self.own_pairs)
        fluids = self.fluids if self.has_equation else ()
        named = {f"{first.name}/{second.name}": (first, second) for first, second in combinations(fluids, 2)}
        return {name: own.get(name) or built_in(*pair) for name, pair in named.items()}

    @property
    def binaries(self) -> tuple[Binary, ...]:
        return tuple(self.pairs().values())

    def pairs_by_index(self) -> dict[tuple[int, int], Binary]:
        return dict(zip(combinations(range(len(self.components)), 2), self.binaries))

    @property
    def predicted_pairs(self) -> list[tuple[int, int]]:
        """The components, by index, whose mixture parameters are estimated or in doubt."""
        return [indices for indices, own in self.pairs_by_index().items() if own.estimated or own.doubt]

    @property
    def gas_only_pairs(self) -> list[tuple[int, int]]:
        """Those of them for which no estimate can be made."""
        return [indices for indices, own in self.pairs_by_index().items() if own.gas_only]


def is_gas_only(pairs: Sequence[tuple[int, int]], x: Array) -> Array:
    """Whether each composition holds more than a trace of one of the pairs, which are `gas_only_pairs`."""
    found = np.zeros(x.shape[1], bool)
    for i, j in pairs:
        found |= x[i] * x[j] > TRACE
    return found


def pure(component: Fluid | SimpleFluid) -> Substance:
    return Substance(component.name, (component,), (1.0,))


def simple_fluids() -> list[SimpleFluid]:
    return [SimpleFluid(name, **record) for name, record in read_data("tabgen._fluids", "simple_fluids").items()]


def resolve(fluid: object, own: Mapping[str, SimpleFluid] | None = None) -> Substance:
    """`own` holds fluids that the user defined, which take precedence."""
    names = [fluid] if isinstance(fluid, str) else fluid
    if not isinstance(names, Sequence) or not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"fluid: expected a name or a list of names, got {fluid!r}.")
    if len(names) == 1 and (blend := find_blend(names[0])):
        return Substance(blend[0], blend[1], tuple(blend[2]))
    spelt = parse_mixture(names[0]) if len(names) == 1 and names[0] not in (own or {}) else None
    names = spelt.names if spelt else names
    components = tuple(_component(name, own or {}) for name in names)
    if len(set(components)) < len(components):
        raise InputError(f"fluid: a component is listed twice in {list(names)}.")
    if len(components) == 1:
        return pure(components[0])
    varied = Substance("/".join(component.name for component in components), components, None)
    if not (spelt and spelt.fractions):
        return varied
    x = converted(np.array(spelt.fractions) / sum(spelt.fractions), varied.molar_masses, spelt.basis, "mole")
    return Substance(spelt.with_names(varied.names), components, tuple(x.tolist()))


def _component(name: str, own: Mapping[str, SimpleFluid]) -> Fluid | SimpleFluid:
    def among(fluids: Sequence[SimpleFluid]) -> SimpleFluid | None:
        return next((each for each in fluids if match_key(each.name) == match_key(name)), None)

    if found := among(list(own.values())) or find_fluid(name) or among(simple_fluids()):
        return found
    if blend := find_blend(name):
        parts = ", ".join(component.name for component in blend[1])
        raise InputError(f"fluid: {blend[0]} is a blend and cannot be a component. List {parts} instead.")
    for pattern, reason in _NOT_COVERED.items():
        if re.fullmatch(pattern, re.sub(r"[^a-z0-9]", "", name.lower())):
            raise InputError(f"unknown fluid {name!r}: {reason}")
    if isomers := [each for each in fluid_names() if match_key(re.sub(r"\([EZ]\)$", "", each)) == match_key(name)]:
        raise InputError(f"unknown fluid {name!r}: name its isomer. tabgen has {' and '.join(isomers)}.")
    if _REFRIGERANT_NUMBER.fullmatch(match_key(name)):  # a similar number is no similar fluid, so none is suggested
        raise InputError(
            f"unknown fluid {name!r}: tabgen has no refrigerant of this number. `tabgen fluids` lists those it has; "
            "any other blend of them is given as a list of components with their fractions."
        )
    raise unknown("fluid", name, [*fluid_names(), *blend_names(), *(each.name for each in simple_fluids()), *own])
