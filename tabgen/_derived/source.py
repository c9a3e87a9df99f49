"""What the models and a table both answer."""

from collections.abc import Callable, Sequence
from typing import Protocol

from tabgen._vocabulary.variables import Array

Arrays = dict[str, Array]  # flat, with the states as the last axis
# From the values of one state to its results, all floats in SI. It gives None to leave that state to the arrays' way,
# which also raises the errors.
AtOneState = Callable[[Sequence[float]], Sequence[float] | None]
DT_DH_P = "dT_dh_p"  # at constant pressure: 1/cp in one phase, and the glide's slope in two
SOUND_SLOPE = "dw_drho_s"  # of the speed of sound by density, along an isentrope of one phase


class ValueSource(Protocol):
    gas_constant: float
    own_names: frozenset[str]  # of a user's variables, which go before derived results of the same name

    def values(self, names: Sequence[str], state: Arrays) -> Arrays:
        """At states that are given by a pair and the fractions. The names may hold `DT_DH_P` and `SOUND_SLOPE`."""

    def for_one_state(self, names: Sequence[str], keys: Sequence[str], must_exist: bool = True) -> AtOneState | None:
        """As `values`, planned once for many calls. It is None for what only `values` can give."""

    def in_si(self, name: str, values: Array) -> Array:
        """Of what `values` returned."""

    def on_line(self, name: str, pressure: Array, quality: float, fractions: Arrays, must_exist: bool) -> Array:
        """The temperature or enthalpy of the bubble or the dew line."""

    def of_composition(self, name: str, fractions: Arrays, count: int) -> Array:
        """One of `OF_COMPOSITION`."""
