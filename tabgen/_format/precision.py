"""How finely each array of the saturation surface is stored: well below the error of interpolating in it."""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from tabgen._format.packing import EXACT, Coding, Packed, pack
from tabgen._format.surface import EDGES, INTERIOR, share_name
from tabgen._vocabulary.variables import PHASE_FRACTION_NAME, PHASES, Array, describe

_SAMPLE = Coding("bits", 31)  # which leaves 21 bits after the leading one
_DEPTH = Coding("plain", -36)
_AXIS = Coding("logarithm", -42)  # nodes are recognised to 1e-12
_LONG_AXES = ("built_temperature", "built_density", "built_pressure")
_FLAG = Coding("bits", 48)  # which keeps small whole numbers
_MOST_STEPS = 2.0**48  # beyond which a double no longer holds a value to the step
# What a step is relative to, in a variable that reaches zero.
_SCALES = {"enthalpy": 1e5, "entropy": 500.0, "surface_tension": 1e-3, "void_fraction": 1.0, "quality": 8.0}
_FRACTION_SCALE = 1 / 16
_STACKED = "_mole_fractions"


class _Steps(NamedTuple):
    """Relative, as powers of two."""

    state: int
    results: int


# By the number of shares: the characters that keep a header light, and the steps to try until they are met. A surface
# that needs coarser steps has more detail than its nodes resolve, so its error of interpolation is the greater, too.
_LADDERS = {
    0: (50_000, [_Steps(-30 + k, -18 + k) for k in range(6)]),
    1: (330_000, [_Steps(*each) for each in zip(range(-22, -14), (-15, -14, -14, -13, -12, -12, -11, -10))]),
}
_WITH_MORE_SHARES = math.inf, [_Steps(-20, -14)]
_EDGES_FINER = 4  # bits, since a liquid's pressure magnifies an error in its density
_SHRINKING = 0.82  # of the characters, with each rung of a ladder


def _smooth_coding(name: str, values: Array, exponent: int, leaves_a_rest: bool = False) -> Coding:
    finite = values[np.isfinite(values)]
    scale = _SCALES.get(name.removeprefix("liquid_").removeprefix("vapor_"))
    if scale is None and (finite > 0).all() and not leaves_a_rest:
        return Coding("logarithm", exponent)
    if scale is None:
        scale = _FRACTION_SCALE if name.endswith(_STACKED) else float(np.median(np.abs(finite))) or 1.0
    exponent += math.floor(math.log2(scale))
    return Coding("plain", exponent) if (np.abs(finite) < _MOST_STEPS * 2.0**exponent).all() else EXACT


def _coding(name: str, values: Array, steps: _Steps, results: Collection[str], has_shares: bool) -> Coding:
    if describe(name).flags:
        return _FLAG
    if name in (*EDGES, *INTERIOR):
        return _smooth_coding(name, values, steps.state - _EDGES_FINER if name in EDGES else steps.state)
    if name in results:
        return _smooth_coding(name, values, steps.results, has_shares and name.endswith(_STACKED))
    if name == "depth":
        return _DEPTH
    if name in _LONG_AXES and (values > 0).all():
        return _AXIS
    return _SAMPLE if name.startswith("sample_") and name != "sample_nodes" else EXACT


def _with_stacked_fractions(arrays: Mapping[str, Array], has_shares: bool) -> dict[str, Array]:
    """Of each phase only the mole fractions are kept. With shares the last is left out too, and taken as the rest."""
    matches = [match for name in arrays if (match := PHASE_FRACTION_NAME.fullmatch(name))]
    components = list(dict.fromkeys(match[3] for match in matches))
    if not components or "component_molar_masses" not in arrays:
        return dict(arrays)
    kept = {name: values for name, values in arrays.items() if not PHASE_FRACTION_NAME.fullmatch(name)}
    for phase in PHASES:
        stored = components[:-1] if has_shares else components
        kept[f"{phase}{_STACKED}"] = np.array([arrays[f"{phase}_mole_fraction_{name}"] for name in stored])
    return kept | {f"number_of_{name}": np.array([float(k)]) for k, name in enumerate(components)}


def packed_surface(arrays: Mapping[str, Array], results: Collection[str]) -> dict[str, Packed]:
    """With the array `pressure_step` added, which look-ups count among the errors of the envelope."""
    shares = [arrays[share_name(k)].size for k in range(len(arrays)) if share_name(k) in arrays]
    whole = (*shares, arrays["depth"].size, arrays["position"].size)
    shaped = _with_stacked_fractions(arrays, bool(shares))
    results = [name for name in shaped if name in results or name.endswith(_STACKED)]
    shaped |= {name: shaped[name].reshape(whole[:-1]) for name in EDGES}
    shaped |= {name: shaped[name].reshape(-1, *whole) for name in (*INTERIOR, *results)}
    most, ladder = _LADDERS.get(len(shares), _WITH_MORE_SHARES)
    while True:
        shaped["pressure_step"] = np.array([2.0 ** ladder[0].state])
        codings = {name: _coding(name, each, ladder[0], results, bool(shares)) for name, each in shaped.items()}
        packed = pack(shaped, codings)
        size = sum(len(each.text) for each in packed.values())
        if size <= most or len(ladder) == 1:
            return packed
        ladder = ladder[min(max(int(math.log(most / size, _SHRINKING)), 1), len(ladder) - 1) :]
