"""The results on and inside the envelope: each phase's own properties, and those of the two together."""

from typing import Protocol

import numpy as np

from tabgen._eos.flash.results import Coexisting, Flashed
from tabgen._fluids.substance import Substance
from tabgen._transport.surface_tension import SurfaceTension
from tabgen._vocabulary.composition import converted, fraction_name
from tabgen._vocabulary.variables import (
    OF_EACH_PHASE,
    PHASES,
    TENSION_UNCERTAINTY,
    TRANSPORT,
    TWO_PHASE_VARIABLES,
    Array,
    Status,
    describe,
)


class PhaseModels(Protocol):
    """What the calculator lends."""

    substance: Substance
    surface_tension: SurfaceTension

    def of_single_phases(self, found: Flashed, x: Array, liquid: bool | None = None) -> dict[str, Array]: ...


def two_phase_names(substance: Substance) -> list[str]:
    if not substance.has_equation:
        return []
    fractions = [
        f"{phase}_{fraction_name(basis, name)}"
        for phase in PHASES
        for basis in ("mole", "mass")
        for name in substance.names
    ]
    return [*TWO_PHASE_VARIABLES, *fractions]


def _one_phase(models: PhaseModels, whole: Flashed, phases: Coexisting, liquid: bool) -> dict[str, Array]:
    """As a saturated fluid of its own composition."""
    x, density = (phases.liquid_x, phases.liquid_density) if liquid else (phases.vapor_x, phases.vapor_density)
    x = np.ascontiguousarray(x / x.sum(axis=0))
    return models.of_single_phases(whole._replace(density=density), x, liquid)


def two_phase_results(models: PhaseModels, found: Flashed, phases: Coexisting) -> dict[str, Array]:
    """Each has the shape (*models, states), and is NaN or undefined outside the envelope."""
    count = found.region.size
    inside = np.flatnonzero(np.isfinite(phases.vapor_amount))
    found = Flashed._make(row[inside] for row in found)
    phases = Coexisting._make(row[..., inside] for row in phases)
    substance = models.substance
    results: dict[str, Array] = {}
    own = {}
    for phase, x in zip(PHASES, (phases.liquid_x, phases.vapor_x)):
        own[phase] = _one_phase(models, found, phases, phase == "liquid")
        results |= {f"{phase}_{name}": own[phase][name] for name in OF_EACH_PHASE}
        for basis in ("mole", "mass"):
            fractions = converted(x / x.sum(axis=0), substance.molar_masses, "mole", basis)
            results |= {f"{phase}_{fraction_name(basis, name)}": each for name, each in zip(substance.names, fractions)}
    for name in TRANSPORT:
        # A model of the liquid alone leaves the vapour NaN, which must not mark the liquid's value.
        liquid, vapor = (own[phase][f"{name}_status"] for phase in PHASES)
        results[f"coexisting_{name}_status"] = np.where(vapor == Status.UNDEFINED, liquid, np.maximum(liquid, vapor))
    vapor_volume = phases.vapor_amount / phases.vapor_density
    results["void_fraction"] = vapor_volume / (vapor_volume + (1 - phases.vapor_amount) / phases.liquid_density)
    results["equilibrium_speed_of_sound"] = phases.speed_of_sound
    rule = models.surface_tension
    results["surface_tension"] = tension = rule(found.temperature, phases)
    results["surface_tension_status"] = rule.status(found.temperature, phases.liquid_x)
    with np.errstate(divide="ignore"):
        results[TENSION_UNCERTAINTY] = rule.uncertainty(found.temperature, phases.liquid_x, tension)

    everywhere = {}
    for name, values in results.items():
        outside = Status.UNDEFINED if describe(name).flags else np.nan
        everywhere[name] = np.full((*values.shape[:-1], count), outside, values.dtype)
        everywhere[name][..., inside] = values
    return everywhere
