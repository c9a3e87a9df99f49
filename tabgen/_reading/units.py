"""Values with units, as people type them, to SI."""

import re
from numbers import Real
from typing import Any

import numpy as np

from tabgen._reading.spellings import Numbers, basis_of, conversion, registry
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import Array

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|nan)\s*(.*?)\s*", re.DOTALL | re.IGNORECASE)


def convert(values: Numbers, unit: str, target: str, key: str, difference: bool = False) -> Numbers:
    found = conversion(unit, target, difference, basis_of(key))
    if found is None:
        raise InputError(f"{key}: {unit!r} is not a unit that converts to {target_text(target, key)}.")
    return found(values)


def target_text(target: str, key: str) -> str:
    return f"a {basis_of(key)} fraction" if target == "1" and basis_of(key) else target


def number_in_si(value: object, target: str, key: str, difference: bool = False) -> float:
    """A plain number, a pint quantity or text such as "-40 degC"."""
    converted = array_in_si(value, target, key, difference)
    if converted.ndim:
        raise InputError(f"{key}: expected one number, got {value!r}.")
    return float(converted)


def parts_of_range(given: object) -> list[object]:
    if isinstance(given, str):
        return list(given.split(":"))
    return list(given) if isinstance(given, list | tuple) else [given]


def range_in_si(given: object, target: str, key: str, difference: bool = False) -> tuple[float, float, int | None]:
    """Low, high and points, from one value, two or three, be they listed or joined by colons.

    A unit on one end applies to both.
    """
    parts = parts_of_range(given)
    if not 1 <= len(parts) <= 3:
        raise InputError(f"{key}: expected a value, low:high or low:high:points, got {given!r}.")
    low, high = (number_in_si(end, target, key, difference) for end in with_shared_unit(parts[0], parts[:2][-1]))
    points = number_in_si(parts[2], "1", key) if len(parts) == 3 else None
    if points is not None and not (points.is_integer() and points >= 2):
        raise InputError(f"{key}: the number of points must be a whole number of at least 2, got {parts[2]!r}.")
    return low, high, None if points is None else int(points)


def _unit_of(value: Any) -> str:
    match = _QUANTITY.fullmatch(value.replace("−", "-")) if isinstance(value, str) else None
    if match:
        return match[2]
    return f"{value.units:D}" if is_quantity(value) else ""


def unit_of(value: Any) -> str:
    """Of anything that `array_in_si` takes; of a list, that of its first value."""
    if isinstance(value, list | tuple):
        return unit_of(value[0]) if value else ""
    if _is_labelled(value):
        return _unit_of(value.data) or str(value.attrs.get("units", ""))
    return _unit_of(value)


def with_shared_unit(low: object, high: object) -> tuple[object, object]:
    """The ends of a range, of which one without a unit takes the other's."""

    def completed(end: object, other: object) -> object:
        bare = isinstance(end, Real | str) and not isinstance(end, bool) and not _unit_of(end)
        return f"{end} {_unit_of(other)}" if bare and _unit_of(other) else end

    return completed(low, high), completed(high, low)


def array_in_si(value: object, target: str, key: str, difference: bool = False) -> Array:
    """From numbers, text, a pint quantity, or a DataArray with its `units` attribute."""
    if isinstance(value, str):
        match = _QUANTITY.fullmatch(value.replace("−", "-"))
        if match is None or match[2].startswith(","):
            raise InputError(f"{key}: {value!r} is not a number with a decimal point and, if wanted, a unit.")
        number = float(match[1])
        return np.asarray(convert(number, match[2], target, key, difference) if match[2] else number)
    if isinstance(value, list | tuple) and any(isinstance(each, str) or _carries_unit(each) for each in value):
        return np.array([number_in_si(each, target, key, difference) for each in value])
    try:
        array = np.asanyarray(magnitude_in_si(value, target, key, difference))
    except InputError:
        raise
    except (ValueError, TypeError, OverflowError):
        array = np.asarray(None)
    if array.dtype.kind not in "iuf":
        raise InputError(f"{key}: expected numbers, got {value!r:.80}.")
    return np.ma.filled(array.astype(float), np.nan) if np.ma.isMaskedArray(array) else np.asarray(array, dtype=float)


def is_quantity(value: object) -> bool:
    return type(value).__module__.startswith("pint") and hasattr(value, "magnitude")


def _is_labelled(value: object) -> bool:
    return type(value).__module__.startswith("xarray") and hasattr(value, "data")


def _carries_unit(value: object) -> bool:
    return is_quantity(value) or _is_labelled(value)


def magnitude_in_si(value: Any, target: str, key: str, difference: bool = False) -> Any:
    """Strip a DataArray, or a pint quantity of any registry, leaving a dask array lazy. Other values pass through."""
    if _is_labelled(value):
        stated = str(value.attrs.get("units", target))
        if is_quantity(value.data) or stated == target or value.dtype.kind not in "iuf":
            return magnitude_in_si(value.data, target, key, difference)
        return convert(value.data.astype(float), stated, target, key, difference)
    if not is_quantity(value):
        return value
    if not all(name in registry() for name in re.findall(r"[A-Za-z_]\w*", f"{value.units:D}")):
        value = value.to_base_units()  # a unit of the user's own registry
    return convert(value.magnitude, f"{value.units:D}", target, key, difference)
