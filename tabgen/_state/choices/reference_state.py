"""The zero of enthalpy and entropy, where a user chooses it.

Each component's enthalpy and entropy per kilogram is moved by a constant, so that what mixing adds stays as it is.
"""

from typing import NamedTuple

import numpy as np

from tabgen._eos.flash.batch import Flash
from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.helmholtz.thermodynamics import thermodynamics
from tabgen._fluids.substance import Substance
from tabgen._vocabulary.errors import InputError, choose
from tabgen._vocabulary.variables import Array


class Convention(NamedTuple):
    """Of the saturated liquid."""

    given: str
    value: float
    enthalpy: float
    entropy: float
    text: str


CONVENTIONS = {
    "IIR": Convention(
        "temperature", 273.15, 200e3, 1e3, "IIR (h = 200 kJ/kg and s = 1 kJ/(kg K) for the saturated liquid at 0 degC)"
    ),
    "ASHRAE": Convention("temperature", 233.15, 0, 0, "ASHRAE (h = 0 and s = 0 for the saturated liquid at -40 degC)"),
    "NBP": Convention("pressure", 101325.0, 0, 0, "NBP (h = 0 and s = 0 for the saturated liquid at 101325 Pa)"),
}
NATIVE = "native"
_TRIPLE_POINT = "h = 0 and s = 0 for the liquid at the triple point"


class ReferenceState(NamedTuple):
    name: str
    mole_fractions: tuple[float, ...] | None  # of the blend that meets it; without them each pure component does


def parse_reference(given: object, substance: Substance, mole_fractions: Array | None) -> ReferenceState | None:
    """`mole_fractions` are those of a list of components that has one composition only."""
    if given is None:
        return None
    name = choose("reference_state", given, [*CONVENTIONS, NATIVE])
    if not substance.has_equation:
        raise InputError(f"reference_state: {substance.name} has no equation of state, and so no enthalpy.")
    if name == NATIVE:
        return ReferenceState(name, None)
    given = np.ravel(np.nan if mole_fractions is None else mole_fractions)
    return ReferenceState(
        name, substance.mole_fractions or (tuple(given.tolist()) if np.isfinite(given).all() else None)
    )


def _to_convention(equation: Equation, substance: Substance, reference: ReferenceState) -> tuple[Array, Array]:
    convention = CONVENTIONS[reference.name]
    x = np.array(reference.mole_fractions)[:, None] if reference.mole_fractions else np.eye(len(substance.components))
    given = np.full(x.shape[1], convention.value)
    found = Flash(equation)((convention.given, "quality"), given, np.zeros(given.size), x)
    frozen = found.temperature < np.array([pure.min_temperature for pure in substance.fluids]) @ x - 0.02
    if (lacking := np.isnan(found.enthalpy) | frozen).any():
        name = substance.name if reference.mole_fractions else substance.names[int(np.argmax(lacking))]
        raise InputError(f"reference_state: {name} has no liquid at the state of {convention.text}. Choose another.")
    return convention.enthalpy - found.enthalpy, convention.entropy - found.entropy


def _to_native(equation: Equation, substance: Substance) -> tuple[Array, Array]:
    temperature, density = np.array([pure.reference_point for pure in substance.fluids]).T.copy()
    enthalpy, entropy = np.array([pure.native_reference for pure in substance.fluids]).T
    found = thermodynamics(equation, temperature, density, np.eye(temperature.size))
    return enthalpy - found.enthalpy, entropy - found.entropy


def shifted(equation: Equation, substance: Substance, reference: ReferenceState) -> Equation:
    if reference.name == NATIVE:
        enthalpy, entropy = _to_native(equation, substance)
    else:
        enthalpy, entropy = _to_convention(equation, substance, reference)
    components = equation.components.copy()
    per_gas_constant = components["molar_mass"] / equation.gas_constant
    components["energy_offset"] += enthalpy * per_gas_constant
    components["entropy_offset"] += entropy * per_gas_constant
    return equation._replace(components=components)


def reference_text(substance: Substance, reference: ReferenceState | None) -> str:
    if reference and reference.name == NATIVE:
        return "native (that of each fluid's own equation, as CoolProp has it)"
    if reference and reference.mole_fractions and len(substance.components) > 1:
        return f"{CONVENTIONS[reference.name].text} of the blend itself"
    by_convention: dict[str, list[str]] = {}
    for pure in substance.fluids:
        name = reference.name if reference else pure.reference_state
        by_convention.setdefault(CONVENTIONS[name].text if name in CONVENTIONS else _TRIPLE_POINT, []).append(pure.name)
    return "; ".join(f"{text} of pure {' and '.join(names)}" for text, names in by_convention.items())
