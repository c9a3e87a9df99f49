"""Properties straight from the models."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tabgen._fluids.substance import Substance, resolve
from tabgen._labelled import labels
from tabgen._state.calculator import Calculator
from tabgen._state.coexistence import two_phase_names
from tabgen._state.notes import caveats, count_statuses, provenance, status_caveats, warn
from tabgen._state.own_fluids import own_fluids
from tabgen._state.own_pairs import with_own_pairs
from tabgen._state.reference_state import parse_reference
from tabgen._state.selection import select
from tabgen._vocabulary.composition import converted, match_fractions, phase_fraction_name, split_keys, with_rest
from tabgen._vocabulary.errors import unknown
from tabgen._vocabulary.pairs import check_physical, listed_variables, state_pair
from tabgen._vocabulary.states import PAIRS, Pair
from tabgen._vocabulary.variables import DENSITY_SLOPES, TWO_PHASE_STATUS, UNCERTAINTIES, Array, is_two_phase


def properties(
    fluid: str | Sequence[str],
    *,
    variables: str | Sequence[str] | None = None,
    reference_state: str | None = None,
    models: Mapping[str, object] | None = None,
    fluids: Mapping[str, object] | None = None,
    pairs: Mapping[str, object] | str | os.PathLike[str] | None = None,
    **state: ArrayLike,
) -> xr.Dataset:
    """Compute properties of a fluid straight from the models, in SI units per kilogram.

    Args:
        fluid: A name, or a list of components.
        variables: The results to return. By default all but those that come only by name, such as `liquid_viscosity`.
        reference_state: "IIR", "ASHRAE", "NBP" or "native", for the zero of enthalpy and entropy.
        models: A model's name, or a list of names, for `thermal_conductivity` and `viscosity`, as in a config.
        fluids: Fluids of your own, as in a config.
        pairs: Mixture parameters of your own, such as {"CO2/Propane": {"gamma_t": 0.95}}, or a file of them.
        **state: Two of `temperature` (K), `pressure` (Pa), `density` (kg/m3), `enthalpy` and `internal_energy` (J/kg),
            `entropy` (J/(kg K)) and `quality` (kg/kg); docs/lookups.md lists the pairs. A list of components also needs
            `mole_fraction_NAME` or `mass_fraction_NAME` for all but the last. Values broadcast, and may be numbers,
            arrays, DataArrays, pint quantities or text such as "25 degC".

    >>> liquid = properties("R134a", temperature=273.15, quality=0)
    >>> round(float(liquid.enthalpy))
    200000
    """
    substance = with_own_pairs(resolve(fluid, own_fluids(fluids or {})), pairs, Path())
    given, fractions = split_keys(state)
    pair = state_pair(given, PAIRS)
    basis, keys = match_fractions(fractions, substance.spellings)
    only_composition = None
    if reference_state is not None and all(np.size(fractions[key]) == 1 for key in keys):
        listed = labels.broadcast({key: fractions[key] for key in keys})[0].values()
        only_composition = mole_fractions(substance, basis, [np.ravel(np.asarray(each)) for each in listed], 1)
    reference = parse_reference(reference_state, substance, only_composition)
    asked = [] if variables is None else listed_variables(variables)
    calculator = Calculator(substance, select(models, substance), reference, asked)
    stored = _requested(variables, calculator)
    two_phase = any(is_two_phase(name) or name in DENSITY_SLOPES for name in stored.values())
    warn(*caveats(calculator))
    critical = [each.critical_temperature for each in substance.components]
    labels.warn_of_stale_units(state, (0.25 * min(critical), max(1.4 * max(critical), 480)))

    def calculate(inputs: dict[str, Array]) -> dict[str, Array]:
        check_physical(inputs)
        first, second = inputs[pair[0]], inputs[pair[1]]
        calculator.check_pair(pair, second)
        x = mole_fractions(substance, basis, [inputs[key] for key in keys], first.size)
        results = in_any_order(calculator, pair, first, second, x, two_phase)
        warn(*status_caveats(count_statuses(results["status"])))
        for source in {TWO_PHASE_STATUS[name] for name in stored.values() if name in TWO_PHASE_STATUS}:
            results["status"] = labels.with_status(results["status"], results[source], source, dimensions)
        return {name: results[own] for name, own in stored.items()}

    dimensions = calculator.selection.dimensions
    results = {name: labels.standard_result(own, dimensions) for name, own in stored.items()}
    return labels.apply(calculate, state, results, dimensions).assign_attrs(provenance(calculator))


def _requested(variables: object, calculator: Calculator) -> dict[str, str]:
    """Each name as the user spelt it, with its usual spelling."""
    known = [*calculator.names, *two_phase_names(calculator.substance)]
    known += DENSITY_SLOPES if calculator.substance.has_equation else ()
    spellings = [each.aliases for each in calculator.substance.components]
    names = listed_variables(calculator.names if variables is None else variables)
    stored = {name: phase_fraction_name(name, spellings) or name for name in names}
    if wrong := [name for name in names if stored[name] not in known]:
        raise unknown("variable", wrong[0], [*known, *(UNCERTAINTIES if calculator.substance.has_equation else ())])
    return stored


def mole_fractions(substance: Substance, basis: str, fractions: Sequence[Array], count: int) -> Array:
    if substance.mole_fractions:
        return np.repeat(np.array(substance.mole_fractions)[:, None], count, axis=1)
    return converted(with_rest(fractions), substance.molar_masses, basis, "mole")


def in_any_order(
    calculator: Calculator, pair: Pair, first: Array, second: Array, x: Array, two_phase: bool = False
) -> dict[str, Array]:
    """Bring equal compositions together for the calculator, which traces an envelope for each run of them."""
    if np.count_nonzero((x[:, 1:] != x[:, :-1]).any(axis=0)) <= first.size // 5000:
        return calculator(pair, first, second, x, two_phase)
    order = np.lexsort(x)
    found, back = calculator(pair, first[order], second[order], x[:, order], two_phase), np.argsort(order)
    return {name: each[..., back] for name, each in found.items()}
