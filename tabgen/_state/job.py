"""A call of the models, set up once for all calls like it. `properties` and `PropsSI` both run one."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache, partial

import numpy as np

from tabgen._derived.hints import BARE_NUMBERS, nan_hint, needs_no_hint
from tabgen._derived.one_state import plan_one_state
from tabgen._derived.results import basic_names, needs_no_pair, with_derived
from tabgen._derived.source import Arrays, AtOneState
from tabgen._derived.states import at_given_states, plain_keys
from tabgen._fluids.caveats import caveats
from tabgen._fluids.substance import Substance
from tabgen._labelled import labels
from tabgen._state.calculator import Calculator, usual_results, usual_spellings
from tabgen._state.choices.reference_state import ReferenceState
from tabgen._state.choices.selection import select
from tabgen._state.model_source import ModelSource
from tabgen._state.notes import provenance
from tabgen._vocabulary.composition import match_fractions, split_keys
from tabgen._vocabulary.errors import InputError, choose
from tabgen._vocabulary.input_pairs import state_pair
from tabgen._vocabulary.states import MODEL_PAIRS
from tabgen._vocabulary.variables import PHASES, Array

_FAR_BELOW, _FAR_ABOVE = 0.95, 2.0  # times the ends of the equations' range of temperature
_TEMPERATURES = ("temperature", "bubble_temperature", "dew_temperature")


class ModelJob:
    """Some results of a substance, at states that are given by certain keywords."""

    def __init__(
        self,
        substance: Substance,
        names: Sequence[str] | None,
        keys: Sequence[str],
        reference: ReferenceState | None,
        phase: str | None = None,
        models: object = None,
    ) -> None:
        given, fractions = split_keys(dict.fromkeys(keys))
        has_pair = not (names and needs_no_pair(names, given))
        if has_pair:
            state_pair(plain_keys(given), MODEL_PAIRS)
        if phase is not None:
            phase = choose("phase", phase, PHASES)
            if "quality" in given:
                raise InputError("phase: a state that is given by its quality has its phases already. Leave phase out.")
        basis, fraction_keys = match_fractions(fractions, substance.spellings)
        self.substance, self.keys = substance, keys
        self._spelt = usual_spellings(names or usual_results(substance), substance)
        self._names = [*self._spelt.values(), *(["temperature"] if has_pair else [])]  # the last is for the hints
        asked = tuple(basic_names(self._spelt.values(), ModelSource.own_names))
        make = _usual_calculator if models is None else partial(_calculator, models=models)
        self.calculator = make(substance, reference, asked, names is not None)
        self.source = ModelSource(self.calculator, basis, fraction_keys, phase)
        self.models = self.calculator.selection.dimensions
        self.results = {name: labels.standard_result(own, self.models) for name, own in self._spelt.items()}
        self.caveats = caveats(substance, reference is not None)
        critical = [each.critical_temperature for each in substance.components]
        self.plausible_temperatures = 0.25 * min(critical), max(1.4 * max(critical), 480)
        self._not_far_outside = _not_far_outside(substance)

    @cached_property
    def attributes(self) -> dict[str, str]:
        return provenance(self.calculator)

    @cached_property
    def _one_state(self) -> AtOneState | None:
        return plan_one_state(self.source, self._names, self.keys)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_one_state"}

    def _found(self, state: Arrays) -> Arrays:
        return at_given_states(self.source, partial(with_derived, self.source, self._names), state)

    def values(self, state: Arrays) -> Arrays:
        """From flat arrays in SI units."""
        found = self._found(state)
        return {name: found[own] for name, own in self._spelt.items()}

    def with_hint(self, state: Arrays) -> tuple[Arrays, str]:
        """The values and, if none is of use, the likely cause."""
        found = self._found(state)
        values = {name: found[own] for name, own in self._spelt.items()}
        temperatures = [found[name] for name in _TEMPERATURES if name in found]
        return values, nan_hint(state, values, self._phase_at) or self._range_hint(np.ravel(temperatures))

    def at_one_state(self, values: Sequence[float]) -> Sequence[float] | None:
        """The values are in the order of the keys. It gives None for a state that needs `with_hint`."""
        found = self._one_state(values) if self._one_state else None
        if found is None:
            return None
        coldest, hottest = self._not_far_outside
        is_of_use = coldest <= found[-1] <= hottest and needs_no_hint(self._names[:-1], self.keys, found)
        return found[:-1] if is_of_use else None

    def _phase_at(self, state: Arrays) -> int:
        calculator = _usual_calculator(self.substance, self.calculator.reference, ("phase",), True)
        source = ModelSource(calculator, self.source.basis, self.source.keys, self.source.phase, warns=False)
        return int(at_given_states(source, partial(source.values, ["phase"]), state)["phase"].item())

    def _range_hint(self, temperatures: Array) -> str:
        coldest, hottest = self._not_far_outside
        known = temperatures[~np.isnan(temperatures)]
        if not known.size or ((known >= coldest) & (known <= hottest)).any():
            return ""
        span = f"{coldest / _FAR_BELOW:.4g} to {hottest / _FAR_ABOVE:.4g} K"
        return f"All states lie far outside the range of the models of {self.substance.name}, {span}. {BARE_NUMBERS}"


def _not_far_outside(substance: Substance) -> tuple[float, float]:
    if not substance.has_equation:
        return 0, math.inf
    coldest, hottest = np.array([[pure.min_temperature, pure.max_temperature] for pure in substance.fluids]).T
    return _FAR_BELOW * float(coldest.min()), _FAR_ABOVE * float(hottest.max())


def _calculator(
    substance: Substance,
    reference: ReferenceState | None,
    asked: Sequence[str],
    only_asked: bool,
    models: object = None,
) -> Calculator:
    return Calculator(substance, select(models, substance), reference, asked, only_asked)


# A model's file or class may change, so only the default models are kept from one call to the next.
_usual_calculator = lru_cache(maxsize=64)(_calculator)
usual_job = lru_cache(maxsize=256)(ModelJob)
