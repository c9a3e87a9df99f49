"""The models as a source of values, at states that are given by name."""

import math
from collections.abc import Sequence

import numpy as np

from tabgen._derived.results import basic_names
from tabgen._derived.source import DT_DH_P, Arrays, AtOneState
from tabgen._eos.boundary.critical_point import critical_points
from tabgen._fluids.caveats import gas_only_caveat
from tabgen._fluids.constants import of_components
from tabgen._fluids.substance import Substance, is_gas_only
from tabgen._labelled import labels
from tabgen._state.calculator import Calculator
from tabgen._state.notes import count_statuses, status_caveats
from tabgen._vocabulary.composition import averaged, converted, split_keys, weighted, with_rest
from tabgen._vocabulary.errors import InputError, warn
from tabgen._vocabulary.input_pairs import check_physical, limits_of, state_pair
from tabgen._vocabulary.states import MODEL_PAIRS, Pair
from tabgen._vocabulary.variables import (
    AVERAGED,
    DENSITY_SLOPES,
    GAS_CONSTANT,
    TWO_PHASE_STATUS,
    Array,
    Status,
    is_two_phase,
)


class ModelSource:
    """`keys` name the fractions, in the order of the components. `phase` is imposed where no quality is given."""

    own_names: frozenset[str] = frozenset()

    def __init__(
        self, calculator: Calculator, basis: str, keys: Sequence[str], phase: str | None = None, warns: bool = True
    ) -> None:
        self.phase, self.warns = phase, warns
        self.calculator, self.substance, self.basis, self.keys = calculator, calculator.substance, basis, keys
        self.gas_constant = calculator.equation.gas_constant if self.substance.has_equation else GAS_CONSTANT

    def _composition(self, state: Arrays, count: int) -> Array:
        return mole_fractions(self.substance, self.basis, [state[key] for key in self.keys], count)

    def values(self, names: Sequence[str], state: Arrays) -> Arrays:
        check_physical(state)
        pair = state_pair(split_keys(state)[0], MODEL_PAIRS)
        first, second = state[pair[0]], state[pair[1]]
        x = self._composition(state, first.size)
        self.calculator.check_pair(pair, second, x)
        results = in_any_order(self.calculator, pair, first, second, x, _needs_phases(names), self._imposed(pair))
        worst = results["status"].max(initial=0) if self.warns else Status.VALID
        if worst >= Status.PREDICTED.value:
            warn(self.calculator.doubts)
        if worst >= Status.UNSTABLE_LIQUID.value:
            warn(*status_caveats(count_statuses(results["status"])))
        for own in {TWO_PHASE_STATUS[name] for name in names if name in TWO_PHASE_STATUS}:
            results["status"] = labels.with_status(
                results["status"], results[own], own, self.calculator.selection.dimensions
            )
        return results

    def _imposed(self, pair: Pair) -> str | None:
        return None if "quality" in pair else self.phase

    def for_one_state(self, names: Sequence[str], keys: Sequence[str], must_exist: bool = True) -> AtOneState | None:
        calculator = self.calculator
        if _needs_phases(names) or calculator.selection.dimensions or calculator.gas_only:
            return None
        if not self.substance.has_equation:
            return None
        pair = state_pair([key for key in keys if key not in self.keys], MODEL_PAIRS)
        at_first, at_second, *at_fractions = (keys.index(key) for key in (*pair, *self.keys))
        limits = [limits_of(key) for key in keys]
        phase = self._imposed(pair)
        fixed = None if self.keys else self._composition({}, 1)

        def answer(values: Sequence[float]) -> Sequence[float] | None:
            for value, (least, most, _) in zip(values, limits):
                if not least <= value <= most:
                    return None
            x = fixed
            if x is None:
                x = mole_fractions(self.substance, self.basis, [np.array([values[k]]) for k in at_fractions], 1)
            found = calculator.at_one_state(pair, values[at_first], values[at_second], x, phase)
            status = found["status"].item()
            if status and self.warns:
                warn(calculator.doubts, *status_caveats(count_statuses(found["status"])))
            return [found[name].item() if name in found else math.nan for name in names]

        return answer

    def in_si(self, name: str, values: Array) -> Array:
        return values

    def on_line(self, name: str, pressure: Array, quality: float, fractions: Arrays, must_exist: bool) -> Array:
        check_physical({"pressure": pressure} | fractions)
        pair = ("pressure", "quality")
        second = np.full(pressure.size, quality)
        x = self._composition(fractions, pressure.size)
        self.calculator.check_pair(pair, second, x)
        return getattr(self.calculator.flash(pair, pressure, second, x), name)

    def of_composition(self, name: str, fractions: Arrays, count: int) -> Array:
        check_physical(fractions)
        x = self._composition(fractions, count)
        molar_mass = weighted(self.substance.molar_masses, x) * np.ones(count)
        if name == "molar_mass":
            return molar_mass
        if name in AVERAGED:
            return averaged(name, of_components(self.substance, name), x, self.substance.molar_masses)
        if not self.substance.has_equation:
            raise InputError(f"{name}: {self.substance.name} has no equation of state.")
        if self.calculator.gas_only and is_gas_only(self.calculator.gas_only, x).all():
            raise InputError(f"{name}: {gas_only_caveat(self.substance)}")
        found = getattr(critical_points(self.calculator.equation, x), name.removeprefix("critical_")) * np.ones(count)
        found[is_gas_only(self.calculator.gas_only, x)] = np.nan
        return found * molar_mass if name == "critical_density" else found


def _needs_phases(names: Sequence[str]) -> bool:
    return any(is_two_phase(name) or name in DENSITY_SLOPES or name == DT_DH_P for name in names)


def source_for(names: Sequence[str], like: Calculator, basis: str, keys: Sequence[str]) -> ModelSource:
    """For a sweep, which computes only what these results need, and warns once at its end."""
    asked = basic_names(names, ModelSource.own_names)
    calculator = Calculator(like.substance, like.selection, like.reference, asked, only_asked=True)
    return ModelSource(calculator, basis, keys, warns=False)


def mole_fractions(substance: Substance, basis: str, fractions: Sequence[Array], count: int) -> Array:
    if substance.mole_fractions:
        return np.array(substance.mole_fractions)[:, None].repeat(count, axis=1)
    return converted(with_rest(fractions), substance.molar_masses, basis, "mole")


def in_any_order(
    calculator: Calculator,
    pair: Pair,
    first: Array,
    second: Array,
    x: Array,
    two_phase: bool = False,
    phase: str | None = None,
) -> dict[str, Array]:
    """Bring equal compositions together for the calculator, which traces an envelope for each run of them."""
    if first.size == 1 or np.count_nonzero((x[:, 1:] != x[:, :-1]).any(axis=0)) <= first.size // 5000:
        return calculator(pair, first, second, x, two_phase, phase)
    order = np.lexsort(x)
    found = calculator(pair, first[order], second[order], x[:, order], two_phase, phase)
    back = np.argsort(order)
    return {name: each[..., back] for name, each in found.items()}
