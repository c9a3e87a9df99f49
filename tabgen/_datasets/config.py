"""Reading and checking a data set's config. Everything that can be refused is refused here, before any work."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tomli_w

from tabgen._datasets.ranges import Interval, parse_range
from tabgen._datasets.sampling import METHODS, StateSampler
from tabgen._derived.states import plain_keys
from tabgen._fluids.caveats import gas_only_caveat
from tabgen._fluids.substance import Substance, is_gas_only, resolve
from tabgen._state.calculator import Calculator
from tabgen._state.choices.reference_state import parse_reference
from tabgen._state.choices.selection import select
from tabgen._state.choices.settings import as_table, checked_keys, whole_number
from tabgen._state.model_source import mole_fractions
from tabgen._tables.output_settings import parse_output, stored_results
from tabgen._vocabulary.composition import component_of, fraction_basis, split_keys
from tabgen._vocabulary.config_keys import DATA_SET_KEYS, SAMPLING_KEYS
from tabgen._vocabulary.errors import InputError, choose
from tabgen._vocabulary.input_pairs import state_pair
from tabgen._vocabulary.states import MODEL_PAIRS, OFF_SATURATION, STATE_NAMES
from tabgen._vocabulary.variables import MOLAR_INPUTS, OF_COMPOSITION, OF_PRESSURE, REDUCED, is_two_phase

MOST_SAMPLES = 100_000_000  # of one fluid, whose unit sample is held in memory
_NEED_SATURATION = {"quality", *OFF_SATURATION, *REDUCED, *OF_PRESSURE, *(n for n in OF_COMPOSITION if "critical" in n)}


class SampledFluid(NamedTuple):
    label: str  # as the user spelt it
    calculator: Calculator
    sampler: StateSampler


@dataclass(frozen=True)
class DatasetConfig:
    fluids: tuple[SampledFluid, ...]
    ranges: dict[str, Interval]  # of the state, and of the fractions that were given
    basis: str  # of those fractions
    variables: tuple[str, ...]  # the results
    dtype: str
    texts: dict[str, str]

    @property
    def calculators(self) -> list[Calculator]:
        return [each.calculator for each in self.fluids]

    @property
    def sampling(self) -> dict[str, Any]:
        sampler = self.fluids[0].sampler
        return {"samples": sampler.count, "seed": sampler.seed, "method": sampler.method}

    def as_toml(self) -> str:
        """A config that needs no other file, in SI units."""
        first = self.calculators[0]
        config = {
            "reference_state": first.reference and first.reference.name,
            "dataset": {"fluids": [each.label for each in self.fluids], **self.sampling},
            "states": {name: own.as_config() for name, own in self.ranges.items()},
            "models": first.selection.as_config(),
            "output": {"variables": list(self.variables), "dtype": self.dtype, **self.texts},
            "parameters": first.selection.parameters,
        }
        return tomli_w.dumps({key: value for key, value in config.items() if value})


def _labels(given: object) -> list[str]:
    """An entry may be a list of components."""
    entries = [given] if isinstance(given, str) else given
    if isinstance(entries, Mapping | bytes) or not hasattr(entries, "__iter__"):
        raise InputError(f"fluids: expected a list of fluids, got {given!r:.80}.")
    labels = []
    for entry in entries:
        names = list(entry) if isinstance(entry, list | tuple) else [entry]
        if not names or not all(isinstance(name, str) and name.isprintable() for name in names):
            raise InputError(f"fluids: expected a name or a list of components, got {entry!r:.80}.")
        if (label := "/".join(names)) in labels:
            raise InputError(f"fluids: {label} is listed twice.")
        labels.append(label)
    if not labels:
        raise InputError("fluids: the list is empty.")
    return labels


def _state_ranges(given: Mapping[str, object]) -> dict[str, Interval]:
    """In the order of their names, so that the order of keywords changes no sample."""
    known = [*STATE_NAMES, *REDUCED, *OFF_SATURATION, *MOLAR_INPUTS]
    states = checked_keys(given, "states", known)
    state_pair(plain_keys(name.removeprefix("reduced_") for name in states), MODEL_PAIRS)
    return {name: parse_range(name, states[name]) for name in sorted(states)}


def _fractions_of(substance: Substance, given: Mapping[str, Interval]) -> dict[int, Interval]:
    found = {i: own for key, own in given.items() if (i := component_of(key, substance.spellings)) is not None}
    if found and len(found) == len(substance.components):
        raise InputError("every component has a fraction. Leave one out, and it takes the rest.")
    if sum(own.high for own in found.values()) > 1 + 1e-12:
        raise InputError("the ranges of its fractions can exceed 1 together.")
    return dict(sorted(found.items()))


def _calculator(
    sampler: StateSampler, basis: str, asked: Sequence[str], table: Mapping[str, Any], folder: Path
) -> Calculator:
    substance = sampler.substance
    if not substance.has_equation:
        raise InputError("it has no equation of state, which a data set needs.")
    x = mole_fractions(substance, basis, sampler(slice(0, 64))[1][:-1], 1)
    needs_saturation = any(name in _NEED_SATURATION or is_two_phase(name) for name in (*sampler.states, *asked))
    if needs_saturation and is_gas_only(substance.gas_only_pairs, x).any():
        raise InputError(gas_only_caveat(substance))
    is_fixed = np.ptp(x, axis=1).max() == 0 and not any(own.varies for own in sampler.fractions.values())
    reference = parse_reference(table.get("reference_state"), substance, x[:, :1] if is_fixed else None)
    stored = as_table(table["parameters"], "parameters") if "parameters" in table else None
    return Calculator(substance, select(table.get("models"), substance, folder, stored), reference)


def parse_dataset_config(given: Mapping[str, object], folder: Path) -> DatasetConfig:
    table = checked_keys(given, "config", DATA_SET_KEYS, ["dataset", "states"])
    settings = checked_keys(table["dataset"], "dataset", SAMPLING_KEYS, ["fluids", "samples"])
    count = whole_number(settings["samples"], "samples")
    seed = whole_number(settings.get("seed", 0), "seed", least=0)
    if count > MOST_SAMPLES or seed >= 2**63:
        raise InputError(f"samples and seed: the most are {MOST_SAMPLES:,} for each fluid, and 2**63 - 1.")
    method = choose("method", settings.get("method", "sobol"), METHODS)
    of_state, of_fractions = split_keys(as_table(table["states"], "states"))
    states = _state_ranges(of_state)
    fractions = {key: parse_range(key, value) for key, value in of_fractions.items()}
    bases = set(map(fraction_basis, fractions)) or {"mass"}
    if len(bases) > 1:
        raise InputError(f"{', '.join(fractions)}: give mole fractions or mass fractions, not both.")
    (basis,) = bases
    output = parse_output(table.get("output", {}))

    fluids = []
    for label in _labels(settings["fluids"]):
        try:
            substance = resolve(label)
            sampler = StateSampler(substance, method, count, seed, states, _fractions_of(substance, fractions))
            variables = stored_results(output.variables, substance)
            fluids.append(SampledFluid(label, _calculator(sampler, basis, variables, table, folder), sampler))
        except InputError as error:
            raise InputError(f"{label}: {error}") from None
    for key in fractions:
        if all(component_of(key, each.sampler.substance.spellings) is None for each in fluids):
            raise InputError(f"{key}: no mixture without fractions of its own has this component.")
    return DatasetConfig(tuple(fluids), states | fractions, basis, tuple(variables), output.dtype, output.texts)
