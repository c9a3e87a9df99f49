"""Derivatives: central differences of the interpolant, over a step so short that they equal its derivative."""

import copy
from collections.abc import Sequence
from functools import partial

import numpy as np

from tabgen._derived.results import basic_names, with_derived
from tabgen._derived.source import Arrays
from tabgen._labelled import labels
from tabgen._lookup.grid import Grid
from tabgen._lookup.plan import Plan
from tabgen._lookup.query import requested_variables
from tabgen._lookup.stored import Lookup
from tabgen._lookup.table_source import TableSource
from tabgen._vocabulary.composition import split_keys
from tabgen._vocabulary.errors import InputError, warn
from tabgen._vocabulary.states import STATE_NAMES
from tabgen._vocabulary.synonyms import unknown_variable
from tabgen._vocabulary.variables import Array, describe

_STEP = 1e-5  # of a cell
_ALONG_SATURATION = {"temperature": 1e-4, "quality": 1e-5}  # steps, in K and in kg/kg
_PARALLEL = 1e-7  # the sine of the angle at which two variables' isolines count as one


class _Beside(TableSource):
    """Near located states, without crossing into another phase."""

    def __init__(self, source: TableSource, lookup: Lookup, outcomes: Array) -> None:
        vars(self).update(vars(source))
        self._lookup, self._outcomes = lookup, outcomes

    def values(self, names: Sequence[str], state: Arrays) -> Arrays:
        return self._lookup.beside(state, self._outcomes)


def _both_ends(centre: Arrays, axis: str, below: Array, above: Array) -> Arrays:
    return {key: np.tile(values, 2) for key, values in centre.items()} | {axis: np.concatenate([below, above])}


def _rises(at_ends: Arrays) -> Arrays:
    return {name: np.diff(np.split(values, 2, axis=-1), axis=0)[0] for name, values in at_ends.items()}


def _along_axes(source: TableSource, names: Sequence[str], axes: Sequence[str], state: Arrays) -> list[Arrays]:
    """For each of these axes of the table, how much the variables and that axis rise over a step."""
    lookup = source.lookup(basic_names(names, source.own_names) or ["phase"], list(state))
    rises = []
    centre, outcomes = lookup.located(state)
    beside = _Beside(source, lookup, np.tile(outcomes, 2))
    fractions = split_keys(centre)[1]
    for axis in axes:
        nodes = source.grid.nodes[axis]
        place = centre[axis]
        step = _STEP * np.diff(nodes)[np.clip(np.searchsorted(nodes, place) - 1, 0, nodes.size - 2)]
        highest = np.minimum(nodes[-1], 1 - sum(fractions.values()) + place) if axis in fractions else nodes[-1]
        ends = _both_ends(
            centre, axis, np.clip(place - step, nodes[0], highest), np.clip(place + step, nodes[0], highest)
        )
        rises.append(_rises(with_derived(beside, names, ends) | {"axis": ends[axis]}))
    return rises


def _over_two_phases(source: TableSource, names: Sequence[str], axes: Sequence[str], state: Arrays) -> list[Arrays]:
    """The same for temperature and quality, on and inside the envelope."""
    centre = {name: source.in_si(name, each) for name, each in source.values(list(_ALONG_SATURATION), state).items()}
    centre |= split_keys(state)[1]
    quiet = copy.copy(source)
    rises = []
    quiet.outside = "nan"
    for axis in axes:
        step = _ALONG_SATURATION[axis]
        highest = 1.0 if axis == "quality" else np.inf
        ends = _both_ends(centre, axis, np.maximum(centre[axis] - step, 0), np.minimum(centre[axis] + step, highest))
        rises.append(_rises(with_derived(quiet, names, ends)))
    return rises


def _slopes(along: str, holding: str | None, source: TableSource, names: Sequence[str], state: Arrays) -> Arrays:
    """Without `holding`, `along` is an axis of the table and its other axes are held."""
    with np.errstate(all="ignore"):
        if holding is None:
            (rise,) = _along_axes(source, names, [along], state)
            return {name: rise[name] / rise["axis"] for name in names}
        every = list(dict.fromkeys([*names, along, holding]))
        if holding == "quality":
            (rise,) = _over_two_phases(source, every, ["temperature"], state)
            return {name: rise[name] / _in_si(source, along, rise[along]) for name in names}
        if along == "quality":
            first, second = _over_two_phases(source, every, list(_ALONG_SATURATION), state)
        else:
            first, second = _along_axes(source, every, source.grid.layout.pair, state)

        def jacobian(name: str) -> Array:
            return first[name] * second[holding] - second[name] * first[holding]

        scale = np.hypot(first[along], second[along]) * np.hypot(first[holding], second[holding])
        divisor = np.where(np.abs(jacobian(along)) > _PARALLEL * scale, _in_si(source, along, jacobian(along)), np.nan)
        return {name: jacobian(name) / divisor for name in names}


def _in_si(source: TableSource, name: str, difference: Array) -> Array:
    to_si = source.grid.to_si(name)
    return difference * to_si.factor if to_si else difference


def _held(grid: Grid, along: object, holding: object, pair: tuple[str, str]) -> list[str]:
    """The state variables that are held, once `along` and `holding` are checked."""
    axes = [name for name, nodes in grid.nodes.items() if nodes.size > 1]
    if holding is None:
        if isinstance(along, str) and along in STATE_NAMES and along not in grid.nodes:
            raise InputError(f"unknown axis {along!r}. With `holding`, any state variable will do.")
        if not isinstance(along, str) or along not in axes:
            raise unknown_variable("axis", along, axes)
        held = [name for name in grid.layout.pair if name != along]
        if pair != grid.layout.pair:
            warn(
                f"The state is given by {' and '.join(pair)}, but this derivative holds {' and '.join(held)}. "
                + ("Say what to hold with `holding`." if len(held) == 1 else "Those are the table's axes.")
            )
        return held
    for kind, name in (("state variable for along", along), ("state variable for holding", holding)):
        if not isinstance(name, str) or name not in STATE_NAMES:
            raise unknown_variable(kind, name, STATE_NAMES)
        requested_variables(name, grid)
    if along == holding:
        raise InputError(f"holding: {holding} cannot be held and varied at once.")
    if "quality" not in (along, holding) and (single := [name for name in grid.layout.pair if name not in axes]):
        raise InputError(f"holding: this table has one {single[0]} only, so no other variable can be held.")
    return [str(holding)]


def plan_derivatives(
    source: TableSource, names: Sequence[str], keys: Sequence[str], along: str, holding: str | None
) -> tuple[Plan, dict[str, labels.Result]]:
    """The plan, and how to label what it gives."""
    plan = Plan(source, names, keys, partial(_slopes, along, holding))
    held = " and ".join(describe(name).long_name for name in _held(source.grid, along, holding, plan.pair))
    results = {}
    for name, plain in plan.results.items():
        if describe(name).flags:
            raise InputError(f"variables: {name} is a flag and has no derivative.")
        of = plain.attributes.get("long_name", name)
        about = {"long_name": f"derivative of {of} by {describe(along).long_name} at constant {held}"}
        if "units" in plain.attributes:
            about["units"] = f"({plain.attributes['units']})/({describe(along).units})"
        results[name] = plain._replace(attributes=about)
    return plan, results
