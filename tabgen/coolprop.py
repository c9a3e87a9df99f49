"""CoolProp's `PropsSI` and `PhaseSI` on tabgen's models, so that a script needs only another import.

They keep CoolProp's conventions: quality is by mole, and each fluid has CoolProp's zero of enthalpy and entropy.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tabgen._coolprop.call import OutputCall
from tabgen._coolprop.derivatives import DERIVATIVE, Derivative
from tabgen._coolprop.fluid import named_fluid
from tabgen._coolprop.keys import CONSTANTS, PHASE_INDICES, Key, input_key, output_key
from tabgen._derived.one_state import NUMBERS
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import Array

__all__ = ["PhaseSI", "PropsSI"]


class _Formula(NamedTuple):
    """As `OutputCall`, for an output that takes no flash of its own."""

    at_one_state: Callable[[Any, Any], Any]

    def __call__(self, first: Array, second: Array) -> Array:
        return np.array(np.broadcast_to(self.at_one_state(first, second), first.shape))


def _constant(output: str, fluid: str) -> float:
    key = output_key(output)
    if output not in CONSTANTS:
        raise InputError(f"{output!r} is not a constant of the fluid, so it needs two inputs.")
    own = named_fluid(fluid)
    value = own.constant(key.name) * own.molar_mass**key.molar_power
    if math.isnan(value):
        raise InputError(f"tabgen knows no {output} of {fluid}.")
    return float(value)


@lru_cache(maxsize=1024)
def _planned(output: str, name1: str, name2: str, fluid: str) -> OutputCall | Derivative | _Formula:
    if output in CONSTANTS:
        value = _constant(output, fluid)
        return _Formula(lambda first, second: value)
    own = named_fluid(fluid)
    (first_key, first_phase), (second_key, second_phase) = input_key(name1), input_key(name2)
    if "|" in name1 and "|" in name2:
        raise InputError("a phase may be imposed on only one of the two inputs.")
    inputs, phase = (first_key, second_key), first_phase or second_phase
    if first_key.name == second_key.name:
        raise InputError(f"{name1} and {name2} are the same quantity, so they give no state.")
    if DERIVATIVE.fullmatch(output):
        return Derivative(own, output, inputs, phase)
    key = output_key(output)
    if key in inputs:
        return _Formula(lambda *values: values[inputs.index(key)] * 1.0)
    if {"quality", "molar_quality"} <= {key.name, first_key.name, second_key.name}:
        # One flash counts quality in one way only.
        between = Key("temperature"), Key("density")
        temperature, density = (OutputCall(own, each, inputs, None) for each in between)
        quality = OutputCall(own, key, between, None)
        return _Formula(lambda *values: _through(quality, temperature, density, *values))
    return OutputCall(own, key, inputs, phase)


def _through(
    quality: OutputCall, temperature: OutputCall, density: OutputCall, first: ArrayLike, second: ArrayLike
) -> Any:
    arrays = np.atleast_1d(first, second)
    found = quality(temperature(*arrays), density(*arrays))
    return found if np.ndim(first) else found.item()


def _as_array(name: str, value: ArrayLike) -> Array:
    array = np.asarray(value)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name}: expected a number or an array of numbers in SI units, got {value!r:.80}.")
    return array.astype(float)


def PropsSI(output: str | Sequence[str], *inputs: Any) -> Any:
    """Compute a property as CoolProp's function of this name does, with tabgen's models.

    Args:
        output: One of CoolProp's keys, such as "H", "Dmolar" or "d(Hmass)/d(T)|P", or a list of them.
        *inputs: A key and its value, a second key and its value, and the fluid. Values are numbers or arrays in SI
            units. A key may impose a phase, as "T|liquid" does. For a constant such as "Tcrit", the fluid alone will
            do. It is spelt as in CoolProp: "R134a", "HEOS::R32[0.5]&R125[0.5]" or "R454B.mix".

    Returns:
        A float for one state, and an array for arrays, with a last axis for a list of outputs. As in CoolProp, a
        state of an array that has no value gets infinity.

    Raises:
        ValueError: No state has a value, or tabgen lacks the key, the fluid or the backend. It is an `InputError`.

    Examples:
        >>> from tabgen.coolprop import PropsSI
        >>> round(PropsSI("T", "P", 101325, "Q", 0, "Water"), 3)
        373.124
        >>> round(PropsSI("Tcrit", "CO2"), 2)
        304.13
    """
    if len(inputs) == 1:
        is_reversed = isinstance(inputs[0], str) and inputs[0] in CONSTANTS and output not in CONSTANTS
        return _constant(inputs[0], str(output)) if is_reversed else _constant(str(output), inputs[0])
    if len(inputs) != 5:
        raise TypeError(f"PropsSI takes two arguments or six, got {len(inputs) + 1}.")
    name1, first, name2, second, fluid = inputs
    if not isinstance(output, str):
        return np.stack([PropsSI(each, *inputs) for each in output], axis=-1)
    call = _planned(output, name1, name2, fluid)
    if type(first) in NUMBERS and type(second) in NUMBERS:
        return call.at_one_state(first, second)
    try:
        arrays = np.broadcast_arrays(_as_array(name1, first), _as_array(name2, second))
    except ValueError as error:
        raise InputError(f"the values of {name1} and {name2} do not go together: {error}") from None
    shape = arrays[0].shape
    if not shape:
        return call.at_one_state(*map(float, arrays))
    values = call(*(array.ravel() for array in arrays)) if arrays[0].size else np.empty(0)
    return np.where(np.isnan(values), math.inf, values).reshape(shape)


def PhaseSI(name1: str, value1: float, name2: str, value2: float, fluid: str) -> str:
    """Name the phase of one state as CoolProp's function of this name does.

    Args:
        name1: The key of the first input, as for `PropsSI`.
        value1: Its value, in SI units.
        name2: The key of the second input.
        value2: Its value.
        fluid: The fluid, as for `PropsSI`.

    Returns:
        "liquid", "gas", "twophase", "supercritical", "supercritical_liquid" or "supercritical_gas". As in CoolProp,
        an error is not raised: it gives "unknown: " and the cause.

    Examples:
        >>> from tabgen.coolprop import PhaseSI
        >>> PhaseSI("P", 101325, "T", 400, "Water")
        'gas'
    """
    try:
        index = PropsSI("Phase", name1, value1, name2, value2, fluid)
    except InputError as error:
        return f"unknown: {error}"
    return next(name for name, own in PHASE_INDICES.items() if own == index)


def __getattr__(name: str) -> Any:
    if name in ("AbstractState", "HAPropsSI", "set_reference_state", "get_fluid_param_string"):
        raise ImportError(f"tabgen.coolprop has only PropsSI and PhaseSI. Import {name} from CoolProp itself.")
    raise AttributeError(f"module 'tabgen.coolprop' has no attribute {name!r}")
