"""What the models and a table both answer."""

from collections.abc import Sequence
from typing import Protocol

from tabgen._vocabulary.variables import Array

Arrays = dict[str, Array]  # flat, with the states as the last axis
WARMING = "dT_dh_p"  # at constant pressure: 1/cp in one phase, and the glide's slope in two


class ValueSource(Protocol):
    gas_constant: float
    own_names: frozenset[str]  # of a user's variables, which go before derived results of the same name

    def values(self, names: Sequence[str], state: Arrays) -> Arrays:
        """At states that are given by one of `PAIRS` and the fractions. `WARMING` is one of the names."""

    def in_si(self, name: str, values: Array) -> Array:
        """Of what `values` returned."""

    def line_temperature(self, pressure: Array, quality: float, fractions: Arrays, must_exist: bool) -> Array:
        """Of the bubble or the dew line."""

    def of_composition(self, name: str, fractions: Arrays, count: int) -> Array:
        """One of `OF_COMPOSITION`."""
