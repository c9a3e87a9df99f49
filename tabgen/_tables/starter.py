"""A sensible config for a fluid, with comments."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tabgen._eos.flash.batch import Flash
from tabgen._eos.helmholtz.thermodynamics import equation_of
from tabgen._fluids.substance import Substance, resolve
from tabgen._reading.units import number_in_si, range_in_si
from tabgen._vocabulary.composition import (
    component_of,
    converted,
    fraction_basis,
    fraction_name,
    match_fractions,
    split_keys,
    with_rest,
)
from tabgen._vocabulary.errors import InputError, unknown
from tabgen._vocabulary.names import without_punctuation
from tabgen._vocabulary.states import STATE_NAMES
from tabgen._vocabulary.variables import ATMOSPHERE, FRACTION_NAME, describe

_COLDEST, _HOTTEST = 220, 475  # K: -50 degC and 200 degC, with a margin
_BELOW_BOILING = 0.97
# Along temperature and density, by the number of components whose fractions vary. With three, the error comes from the
# few compositions, and the whole table must fit the memory that look-ups may take.
_POINTS = {0: (300, 500), 2: (200, 300), 3: (140, 220)}
_COMMENTS = {"temperature": 'K; a value may carry a unit: "-40 degC"', "density": "kg/m3", "pressure": "Pa"}
_OPTIONS = """
# [models]                          # `tabgen fluids` with the fluid's name lists those that cover it
# thermal_conductivity = ["default", "mclinden2000"]    # a list adds a dimension

# [output]
# variables = ["pressure", "enthalpy", "cp", "viscosity", "thermal_conductivity"]   # default: all
# dtype = "float32"                 # half the size
# title = ""
# author = ""
# license = "CC-BY-4.0"
"""


def _rounded(value: float, digits: int, up: bool) -> float:
    step = 10.0 ** (math.floor(math.log10(value)) - digits + 1)
    return float(f"{(math.ceil if up else math.floor)(round(value / step, 6)) * step:.{digits}g}")


def _mean(substance: Substance, values: Sequence[float] | np.ndarray) -> float:
    return float(np.average(values, weights=substance.mole_fractions))


def _below_boiling(substance: Substance) -> float:
    """A little below the bubble point at one atmosphere. Over composition it is the lightest component's."""
    x = np.array(substance.mole_fractions)[:, None] if substance.mole_fractions else np.eye(len(substance.components))
    flash = Flash(equation_of(substance.fluids, substance.binaries))
    bubble = flash(("pressure", "quality"), np.full(x.shape[1], ATMOSPHERE), np.zeros(x.shape[1]), x).temperature
    return math.floor(np.fmin.reduce(_BELOW_BOILING * bubble, initial=_COLDEST))


def default_temperatures(substance: Substance) -> tuple[float, float]:
    """From -50 degC or the normal boiling point, but not below freezing, to 200 degC or the equation's limit."""
    critical = _mean(substance, [each.critical_temperature for each in substance.components])
    if not substance.has_equation:
        return round(0.45 * critical), round(0.75 * critical)
    triple = [each.min_temperature for each in substance.fluids]
    frozen = _mean(substance, triple) if substance.mole_fractions else max(triple)
    limit = _mean(substance, [each.max_temperature for each in substance.fluids])
    low = max(min(math.floor(0.6 * critical), _COLDEST, _below_boiling(substance)), _rounded(frozen, 6, up=True))
    return low, round(max(min(max(1.2 * critical, _HOTTEST), limit), 1.05 * critical))


def default_densities(substance: Substance, coldest: float) -> tuple[float, float]:
    """From well below the saturated vapour to compressed liquid, both at the coldest temperature."""
    liquids, vapors = [], []
    for each in substance.fluids:  # a supercritical component is taken a little below its critical point
        temperature = np.clip([coldest] * 2, each.min_temperature, 0.9 * each.critical_temperature)
        found = Flash(equation_of((each,)))(
            ("temperature", "quality"), temperature, np.array([0.0, 1.0]), np.ones((1, 2))
        )
        liquids.append(found.density[0])
        vapors.append(found.density[1])
    masses = substance.molar_masses
    if substance.mole_fractions:  # volumes add up, in a liquid and at a dew point alike
        densest, thinnest = (
            _mean(substance, masses) / _mean(substance, 1 / np.array(each)) for each in (liquids, vapors)
        )
    else:
        densest = max(masses * liquids)
        thinnest = min(masses * vapors)
    return _rounded(min(densest / 1e4, 0.3 * thinnest), 1, up=False), _rounded(1.05 * densest, 3, up=True)


def _state_axes(substance: Substance, ranges: Mapping[str, str]) -> dict[str, Any]:
    low, high = default_temperatures(substance)
    if not substance.has_equation:
        return with_ranges({"temperature": {"min": low, "max": high, "points": 100}, "quality": 0}, ranges)
    points, density_points = _POINTS[min(len(substance.spellings), 3)]
    axes = with_ranges({"temperature": {"min": low, "max": high, "points": points, "spacing": "critical"}}, ranges)
    if set(ranges) & set(STATE_NAMES) - {"temperature", "density"}:
        return {name: axis for name, axis in axes.items() if name in ranges or len(set(ranges) & set(STATE_NAMES)) < 2}
    coldest = axes["temperature"]["min"] if isinstance(axes["temperature"], dict) else axes["temperature"]
    thinnest, densest = default_densities(substance, coldest)
    steps = {"points": density_points, **({"spacing": "critical"} if substance.mole_fractions else {})}
    return with_ranges(axes | {"density": {"min": thinnest, "max": densest, **steps}}, ranges)


def with_ranges(grid: Mapping[str, Any], ranges: Mapping[str, str]) -> dict[str, Any]:
    """A config's grid, with the ranges of the command line in the place of its own."""
    changed = dict(grid)
    for name, text in ranges.items():
        key = next((each for each in grid if each.lower() == name.lower()), name)
        if not (name in STATE_NAMES or FRACTION_NAME.fullmatch(name)):
            raise unknown("axis", name, [*STATE_NAMES, "mole_fraction_NAME", "mass_fraction_NAME"])
        low, high, points = range_in_si(text, describe(name).units, name)
        old = {word.lower(): each for word, each in grid[key].items()} if isinstance(grid.get(key), Mapping) else {}
        usual = {"points": 200 if name in STATE_NAMES else 21}
        changed[key] = (old or usual) | {"min": low, "max": high} if ":" in text else low
        if points is not None:
            changed[key]["points"] = points
    return changed


def _at_fixed_fractions(substance: Substance, fractions: Mapping[str, str]) -> Substance:
    """A list of components that is given one composition gets the ranges of a named blend."""
    if len(fractions) != len(substance.spellings) - 1 or any(":" in text for text in fractions.values()):
        return substance
    basis, keys = match_fractions(fractions, substance.spellings)
    given = with_rest([number_in_si(fractions[key], "1", key) for key in keys])
    if np.isnan(given).any():
        raise InputError(f"{', '.join(keys)}: the fractions must lie between 0 and 1, and sum to no more than 1.")
    return replace(substance, mole_fractions=tuple(converted(given, substance.molar_masses, basis, "mole").tolist()))


def _line(name: str, axis: object) -> str:
    if isinstance(axis, dict):
        ordered = [key for key in ("min", "max", "points", "spacing") if key in axis]
        axis = "{ " + ", ".join(f"{key} = {json.dumps(axis[key])}" for key in ordered) + " }"
    return f"{name} = {axis}" + (f"   # {_COMMENTS[name]}" if name in _COMMENTS else "")


def starter_config(fluid: object, ranges: Mapping[str, str] | None = None) -> tuple[str, str]:
    """A name for files, and the config's text. `ranges` such as "217:450" take the place of the defaults."""
    substance = resolve(fluid)
    state, fractions = split_keys(ranges or {})
    varied = [] if substance.mole_fractions else substance.names[:-1]
    points = {1: 21, 2: 7}.get(len(varied), 3)
    basis = fraction_basis(next(iter(fractions))) if fractions else "mass"
    given = {component_of(key, substance.spellings): key for key in fractions}
    whole = {
        given.get(i, fraction_name(basis, name)): {"min": 0, "max": 1, "points": points}
        for i, name in enumerate(varied)
    }
    lines = [
        f"fluid = {json.dumps(substance.name if substance.mole_fractions else substance.names)}",
        '# reference_state = "IIR"           # or ASHRAE or NBP, for the blend itself; or native',
        "",
        "[grid]   # an axis is a range, a list, or one number; `tolerance = 1e-4` can take the place of the points",
        *(
            _line(name, axis)
            for name, axis in (
                _state_axes(_at_fixed_fractions(substance, fractions), state) | with_ranges(whole, fractions)
            ).items()
        ),
    ]
    name = "-".join(map(without_punctuation, [substance.name] if substance.mole_fractions else substance.names))
    return name, "\n".join(lines) + "\n" + _OPTIONS
