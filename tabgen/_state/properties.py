"""Properties straight from the models."""

import os
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache, partial
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tabgen._derived.recipes import without_last_fraction
from tabgen._derived.results import basic_names, needs_no_pair, with_derived
from tabgen._derived.source import Arrays
from tabgen._derived.states import at_given_states, plain_keys, with_molar_keys
from tabgen._fluids.caveats import caveats
from tabgen._fluids.substance import Substance, resolve
from tabgen._labelled import labels
from tabgen._state.calculator import Calculator, usual_results, usual_spellings
from tabgen._state.model_source import ModelSource, mole_fractions
from tabgen._state.notes import provenance
from tabgen._state.own_fluids import own_fluids
from tabgen._state.own_pairs import with_own_pairs
from tabgen._state.reference_state import ReferenceState, parse_reference
from tabgen._state.selection import select
from tabgen._vocabulary.composition import match_fractions, split_keys
from tabgen._vocabulary.errors import InputError, choose, warn
from tabgen._vocabulary.pairs import listed_variables, state_pair
from tabgen._vocabulary.states import MODEL_PAIRS
from tabgen._vocabulary.variables import (
    PHASES,
    Array,
)


def properties(
    fluid: str | Sequence[str],
    *,
    variables: str | Sequence[str] | None = None,
    reference_state: str | None = None,
    models: Mapping[str, object] | None = None,
    fluids: Mapping[str, object] | None = None,
    pairs: Mapping[str, object] | str | os.PathLike[str] | None = None,
    phase: str | None = None,
    **state: ArrayLike,
) -> xr.Dataset:
    """Compute properties of a fluid straight from the models, in SI units per kilogram.

    Args:
        fluid: A name, a list of components, or a mixture in one string, such as "R32/R1234yf (68.9/31.1)".
        variables: The results to return. By default all but those that come only by name, such as `liquid_viscosity`.
        reference_state: "IIR", "ASHRAE", "NBP" or "native", for the zero of enthalpy and entropy.
        models: A model's name, or a list of names, for `thermal_conductivity` and `viscosity`, as in a config.
        fluids: Fluids of your own, as in a config.
        pairs: Mixture parameters of your own, such as {"CO2/Propane": {"gamma_t": 0.95}}, or a file of them.
        phase: "liquid" or "vapor", to impose that phase. Beyond saturation it is metastable and `extrapolated`, and
            beyond the spinodal it is `undefined`.
        **state: Two of `temperature` (K), `pressure` (Pa), `density` (kg/m3), `enthalpy` and `internal_energy` (J/kg),
            `entropy` (J/(kg K)) and `quality` (kg/kg); or `pressure` with `superheat` or `subcooling` (K);
            docs/lookups.md lists the pairs. A list of components also needs
            `mole_fraction_NAME` or `mass_fraction_NAME` for all but the last. Values broadcast, and may be numbers,
            arrays, DataArrays, pint quantities or text such as "25 degC".

    >>> liquid = properties("R134a", temperature=273.15, quality=0)
    >>> round(float(liquid.enthalpy))
    200000
    """
    names = None if variables is None else tuple(listed_variables(variables))
    is_usual = isinstance(fluid, str) and models is None and fluids is None and pairs is None
    substance = _named(fluid) if is_usual else with_own_pairs(resolve(fluid, own_fluids(fluids or {})), pairs, Path())
    state = with_molar_keys(without_last_fraction(state, substance.spellings))
    given, fractions = split_keys(state)
    if not (names and needs_no_pair(names, given)):
        state_pair(plain_keys(given), MODEL_PAIRS)
    if phase is not None:
        phase = choose("phase", phase, PHASES)
        if "quality" in given:
            raise InputError("phase: a state that is given by its quality has its phases already. Leave phase out.")
    basis, keys = match_fractions(fractions, substance.spellings)
    reference = parse_reference(
        reference_state, substance, _only_composition(substance, basis, keys, fractions) if reference_state else None
    )
    job = _usual_job(substance, names, reference) if models is None else _Setup(substance, names, reference, models)
    warn(*job.caveats)
    labels.warn_of_stale_units(state, job.plausible_temperatures)
    calculation = partial(job.calculate, ModelSource(job.calculator, basis, keys, phase))
    if all(isinstance(value, float | int | str) for value in state.values()):
        return labels.at_one_state(calculation, state, job.one_state)
    return labels.apply(calculation, state, job.results, job.calculator.selection.dimensions).assign_attrs(
        job.attributes
    )


def _only_composition(
    substance: Substance, basis: str, keys: list[str], fractions: Mapping[str, ArrayLike]
) -> Array | None:
    if any(np.size(fractions[key]) != 1 for key in keys):
        return None
    listed = labels.broadcast({key: fractions[key] for key in keys})[0].values()
    return mole_fractions(substance, basis, [np.ravel(np.asarray(each)) for each in listed], 1)


class _Setup:
    """All of a call that does not depend on its states."""

    def __init__(
        self, substance: Substance, names: Sequence[str] | None, reference: ReferenceState | None, models: object = None
    ) -> None:
        self.stored = usual_spellings(names or usual_results(substance), substance)
        asked = basic_names(self.stored.values(), ModelSource.own_names)
        self.calculator = Calculator(substance, select(models, substance), reference, asked, names is not None)
        dimensions = self.calculator.selection.dimensions
        self.results = {name: labels.standard_result(own, dimensions) for name, own in self.stored.items()}
        self.attributes = provenance(self.calculator)
        self.caveats = caveats(substance, reference is not None)
        critical = [each.critical_temperature for each in substance.components]
        self.plausible_temperatures = 0.25 * min(critical), max(1.4 * max(critical), 480)

    @cached_property
    def one_state(self) -> xr.Dataset:
        return labels.blank(self.results, self.calculator.selection.dimensions).assign_attrs(self.attributes)

    def calculate(self, source: ModelSource, state: Arrays) -> Arrays:
        found = at_given_states(source, partial(with_derived, source, list(self.stored.values())), state)
        return {name: found[own] for name, own in self.stored.items()}


# What was set up for one call is kept for the next. A model's file or class may change, so those are set up anew.
_named, _usual_job = lru_cache(maxsize=64)(resolve), lru_cache(maxsize=64)(_Setup)
