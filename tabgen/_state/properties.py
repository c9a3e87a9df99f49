"""Properties straight from the models."""

import os
from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tabgen._derived.recipes import without_last_fraction
from tabgen._derived.source import Arrays
from tabgen._derived.states import with_molar_keys
from tabgen._fluids.substance import Substance, resolve
from tabgen._labelled import labels
from tabgen._state.choices.own_fluids import own_fluids
from tabgen._state.choices.own_pairs import with_own_pairs
from tabgen._state.choices.reference_state import parse_reference
from tabgen._state.job import ModelJob, usual_job
from tabgen._state.model_source import mole_fractions
from tabgen._vocabulary.composition import match_fractions, split_keys
from tabgen._vocabulary.errors import warn
from tabgen._vocabulary.input_pairs import listed_variables
from tabgen._vocabulary.variables import (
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

    Returns:
        A Dataset with the shape of the inputs. A state that has no value is NaN, and `status` says why.

    Raises:
        InputError: The fluid, a variable or a unit is unknown, or the inputs do not fix a state.

    Examples:
        >>> liquid = properties("R134a", temperature=273.15, quality=0)
        >>> round(float(liquid.enthalpy))
        200000
    """
    names = None if variables is None else tuple(listed_variables(variables))
    substance = _substance(fluid, fluids, pairs)
    state = with_molar_keys(without_last_fraction(state, substance.spellings))
    reference = None
    if reference_state is not None:
        reference = parse_reference(reference_state, substance, _only_composition(substance, split_keys(state)[1]))
    if models is None and isinstance(phase, str | None):
        job = usual_job(substance, names, tuple(state), reference, phase)
    else:
        job = ModelJob(substance, names, tuple(state), reference, phase, models)
    warn(*job.caveats)
    numbers = labels.as_numbers(state)
    if numbers and (found := job.at_one_state(numbers)):
        return labels.of_one_state(found, job.results, job.attributes)
    labels.warn_of_stale_units(state, job.plausible_temperatures)
    lazily = partial(_for_chunks, job)
    return labels.apply(partial(_with_warning, job), state, job.results, job.models, lazily).assign_attrs(
        job.attributes
    )


def _substance(fluid: object, fluids: Mapping[str, object] | None, pairs: object) -> Substance:
    if fluids is None and pairs is None:
        if isinstance(fluid, str):
            return _named(fluid)
        if isinstance(fluid, list | tuple) and fluid and all(isinstance(name, str) for name in fluid):
            return _named(tuple(fluid))
    return with_own_pairs(resolve(fluid, own_fluids(fluids or {})), pairs, Path())


def _with_warning(job: ModelJob, state: Arrays) -> Arrays:
    values, hint = job.with_hint(state)
    warn(hint)
    return values


def _for_chunks(job: ModelJob) -> labels.Calculation:
    """One chunk says nothing of the whole, so it gives no hint."""
    return job.values


def _only_composition(substance: Substance, fractions: Mapping[str, ArrayLike]) -> Array | None:
    basis, keys = match_fractions(fractions, substance.spellings)
    if any(np.size(fractions[key]) != 1 for key in keys):
        return None
    listed = labels.broadcast({key: fractions[key] for key in keys})[0].values()
    return mole_fractions(substance, basis, [np.ravel(np.asarray(each)) for each in listed], 1)


_named = lru_cache(maxsize=64)(resolve)
