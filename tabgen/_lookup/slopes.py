"""Derivatives: central differences of the interpolant, over a step so short that they equal its derivative."""

import copy
from collections.abc import Sequence

import numpy as np

from tabgen._derived.results import basic_names, with_derived
from tabgen._derived.source import Arrays
from tabgen._lookup.engine import Lookup
from tabgen._lookup.table_source import TableSource
from tabgen._vocabulary.composition import split_keys
from tabgen._vocabulary.variables import Array

_STEP = 1e-5  # of a cell
_ALONG_SATURATION = {"temperature": 1e-4, "quality": 1e-5}  # steps, in K and in kg/kg
_PARALLEL = 1e-7  # the sine of the angle at which two variables' isolines count as one


class _Beside(TableSource):
    """Near located states, without crossing into another phase."""

    def __init__(self, source: TableSource, lookup: Lookup, outcomes: Array) -> None:
        vars(self).update(vars(source))
        self._lookup, self._outcomes = lookup, outcomes

    def values(self, names: Sequence[str], state: Arrays) -> Arrays:
        return self.with_warming(names, self._lookup.beside(state, self._outcomes), state)


def _both_ends(centre: Arrays, axis: str, below: Array, above: Array) -> Arrays:
    return {key: np.tile(values, 2) for key, values in centre.items()} | {axis: np.concatenate([below, above])}


def _rises(at_ends: Arrays) -> Arrays:
    return {name: np.diff(np.split(values, 2, axis=-1), axis=0)[0] for name, values in at_ends.items()}


def _along_axes(source: TableSource, names: list[str], axes: Sequence[str], state: Arrays) -> list[Arrays]:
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


def _over_two_phases(source: TableSource, names: list[str], axes: Sequence[str], state: Arrays) -> list[Arrays]:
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


def slopes(source: TableSource, names: list[str], along: str, holding: str | None, state: Arrays) -> Arrays:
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
