"""The range of one sampled variable."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tabgen._reading.units import parts_of_range, range_in_si
from tabgen._state.choices.settings import checked_keys
from tabgen._vocabulary.errors import InputError, choose
from tabgen._vocabulary.input_pairs import check_physical
from tabgen._vocabulary.variables import Array, describe


class Interval(NamedTuple):
    low: float
    high: float
    spacing: str = "linear"

    @property
    def varies(self) -> bool:
        return self.low < self.high

    def at(self, shares: Array) -> Array:
        """The values that lie these shares of the way from low to high."""
        if self.spacing == "log":
            return np.minimum(self.low * (self.high / self.low) ** shares, self.high)
        return np.minimum(self.low + (self.high - self.low) * shares, self.high)

    def as_config(self) -> float | dict[str, object]:
        return {"min": self.low, "max": self.high, "spacing": self.spacing} if self.varies else self.low


def parse_range(name: str, given: object) -> Interval:
    """From one value, (low, high), "low:high", or a table of min, max and spacing."""
    spacing = "linear"
    if isinstance(given, Mapping):
        table = checked_keys(given, name, ["min", "max", "spacing"], ["min", "max"])
        spacing = choose(f"{name}.spacing", table.get("spacing", spacing), ["linear", "log"])
        given = table["min"], table["max"]
    parts = parts_of_range(given.tolist() if isinstance(given, np.ndarray) else given)
    if len(parts) not in (1, 2):
        raise InputError(f"{name}: expected one value, or a low and a high one, got {given!r:.80}.")
    low, high, _ = range_in_si(parts, describe(name).units, name, describe(name).is_difference)
    if not low <= high:
        raise InputError(f"{name}: the range must rise, and goes from {low:g} to {high:g}.")
    check_physical({name.removeprefix("reduced_").removeprefix("molar_"): np.array([low, high])})
    if spacing == "log" and low <= 0:
        raise InputError(f"{name}: log spacing needs a positive min.")
    return Interval(low, high, spacing)
