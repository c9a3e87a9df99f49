"""A composition that is given whole, with the fraction of its last component too."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

from tabgen._labelled.labels import broadcast
from tabgen._vocabulary.composition import ROUNDING, component_of, fraction_basis, split_keys
from tabgen._vocabulary.errors import InputError

_Value = TypeVar("_Value")


def without_last_fraction(values: Mapping[str, _Value], spellings: Sequence[Sequence[str]]) -> dict[str, _Value]:
    """Anything but one fraction of each component, all in one basis, is left for `match_fractions` to judge."""
    fractions = split_keys(values)[1] if spellings else {}
    if not 1 < len(fractions) == len(spellings):
        return dict(values)
    keys = {component_of(key, spellings): key for key in fractions}
    if set(keys) != set(range(len(spellings))) or len(set(map(fraction_basis, fractions))) > 1:
        return dict(values)
    total = np.asarray(sum(broadcast(fractions)[0].values()))
    if (wrong := np.abs(total - 1) > ROUNDING).any():
        last = keys[len(spellings) - 1]
        raise InputError(
            f"{', '.join(fractions)} sum to {total[wrong].flat[0]:.7g}, not 1. Leave out {last}, and it takes the rest."
        )
    return {key: value for key, value in values.items() if key != keys[len(spellings) - 1]}
