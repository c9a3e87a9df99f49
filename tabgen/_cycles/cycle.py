"""`tabgen.cycle`."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tabgen._cycles.single_stage import single_stage
from tabgen._derived.recipes import without_last_fraction
from tabgen._derived.results import with_derived
from tabgen._derived.source import Arrays, ValueSource
from tabgen._eos.flash.batch import MOST_KEPT
from tabgen._fluids.caveats import estimate_caveat
from tabgen._fluids.substance import resolve
from tabgen._labelled import labels
from tabgen._lookup.grid import Grid
from tabgen._lookup.query import axes_of, parse_query
from tabgen._state.calculator import STATE_STATUS, Calculator
from tabgen._state.choices.own_pairs import with_own_pairs
from tabgen._state.choices.selection import select
from tabgen._state.model_source import ModelSource
from tabgen._vocabulary.composition import match_fractions, split_keys
from tabgen._vocabulary.errors import InputError, choose, unknown, warn
from tabgen._vocabulary.input_pairs import check_physical
from tabgen._vocabulary.states import TEMPERATURE_DENSITY
from tabgen._vocabulary.variables import CYCLE_INPUTS, CYCLE_RESULTS, VARIABLES, Array

_DT_DH_P_POTENTIALS = ("gwp_ar4", "gwp_ar6")


class _Refrigerant(NamedTuple):
    name: str
    source: ValueSource
    fractions: dict[str, ArrayLike]  # without the last
    constants: Sequence[str] = _DT_DH_P_POTENTIALS


def _of_a_table(table: xr.Dataset, fractions: dict[str, ArrayLike]) -> _Refrigerant:
    grid = Grid(table)
    if grid.layout.pair != TEMPERATURE_DENSITY:
        raise InputError("a cycle needs a table over temperature and density, such as `tabgen.table` gives.")
    fractions = without_last_fraction(fractions, grid.layout.spellings)
    parse_query(["pressure", "entropy", *fractions], axes_of(grid), "nan")
    source = table.tabgen._reader().source(linear=False, outside="nan")
    constants = _DT_DH_P_POTENTIALS if "constants" in table.attrs else ()  # which an earlier release's table lacks
    return _Refrigerant(table.attrs.get("fluid", ""), source, fractions, constants)


def _of_the_models(fluid: object, pairs: object, fractions: dict[str, ArrayLike]) -> _Refrigerant:
    substance = with_own_pairs(resolve(fluid), pairs, Path())
    if not substance.has_equation:
        raise InputError(f"fluid: {substance.name} has no equation of state, which a cycle needs.")
    fractions = without_last_fraction(fractions, substance.spellings)
    basis, keys = match_fractions(fractions, substance.spellings)
    asked = ["temperature", "pressure", "density", "enthalpy", "entropy", STATE_STATUS]
    calculator = Calculator(substance, select(None, substance), None, asked, only_asked=True)
    calculator.flash.expect_revisits()
    warn(estimate_caveat(substance), calculator.doubts)
    return _Refrigerant(substance.name, ModelSource(calculator, basis, keys, warns=False), fractions)


def _in_groups(fractions: list[Array], count: int) -> list[Array]:
    """The rows of as many compositions as the flash keeps envelopes of, with equal ones together."""
    _, numbers = np.unique(np.array([np.zeros(count), *fractions]), axis=1, return_inverse=True)
    order = np.argsort(numbers.ravel(), kind="stable")
    groups = numbers.ravel()[order] // MOST_KEPT
    return np.split(order, np.flatnonzero(np.diff(groups)) + 1) if count else []


def _calculation(source: ValueSource, by_mean: bool, constants: Sequence[str], inputs: Arrays) -> Arrays:
    for key in ("evaporating", "condensing"):
        check_physical({"temperature": inputs[key]}, f"{key} ")
    check_physical({key: values for key, values in inputs.items() if key not in ("evaporating", "condensing")})
    if (wrong := (inputs["efficiency"] <= 0) | (inputs["efficiency"] > 1)).any():
        raise InputError(f"efficiency must be above 0 and at most 1, got {inputs['efficiency'][wrong][0]:g}.")
    fractions = split_keys(inputs)[1]
    count = inputs["efficiency"].size
    results = {name: np.empty(count) for name in CYCLE_RESULTS} | {"status": np.empty(count, np.int8)}
    for rows in _in_groups(list(fractions.values()), count):
        for name, values in single_stage(source, by_mean, {key: each[rows] for key, each in inputs.items()}).items():
            results[name][rows] = values
    return results | {name: each * np.ones(count) for name, each in with_derived(source, constants, fractions).items()}


def cycle(
    fluid: str | Sequence[str] | xr.Dataset,
    *,
    evaporating: ArrayLike,
    condensing: ArrayLike,
    superheat: ArrayLike = 0.0,
    subcooling: ArrayLike = 0.0,
    efficiency: ArrayLike = 1.0,
    saturation: str = "mean",
    pairs: Mapping[str, object] | str | None = None,
    **fractions: ArrayLike,
) -> xr.Dataset:
    """Compute the single-stage vapour-compression cycle. Inputs broadcast, and take units, as in `properties`.

    Args:
        fluid: A name, a list of components, or a table over temperature and density.
        evaporating: The evaporator's saturation temperature, in K.
        condensing: The condenser's saturation temperature, in K.
        superheat: Of the compressor's inlet above the dew point, in K.
        subcooling: Of the condenser's outlet below the bubble point, in K.
        efficiency: The compressor's isentropic efficiency.
        saturation: "mean" takes each temperature for the mean of the two-phase range in that heat exchanger, and "dew"
            for its dew point.
        pairs: Mixture parameters of your own, as for `properties`.
        **fractions: The composition, as for `properties`. `compositions` gives all of them.

    Returns:
        The COPs, the volumetric capacities (J/m3), `discharge_temperature`, `pressure_ratio`, both pressures, both
        glides, the global warming potentials and `status`. A cycle that cannot exist is NaN and `undefined`.

    Raises:
        InputError: The fluid, a unit or an option is wrong.

    Examples:
        >>> round(float(cycle("R134a", evaporating="0 degC", condensing="40 degC").cop_cooling), 2)
        5.49
    """
    by_mean = choose("saturation", saturation, ["mean", "dew"]) == "mean"
    for key in split_keys(fractions)[0]:
        raise unknown("keyword", key, [*CYCLE_INPUTS, "superheat", "subcooling", "saturation", "mass_fraction_NAME"])
    if isinstance(fluid, xr.Dataset) and pairs is not None:
        raise InputError("pairs: a table has its mixture parameters built in.")
    own = _of_a_table(fluid, fractions) if isinstance(fluid, xr.Dataset) else _of_the_models(fluid, pairs, fractions)
    inputs = {"evaporating": evaporating, "condensing": condensing, "efficiency": efficiency}
    inputs |= {"superheat": superheat, "subcooling": subcooling, **own.fractions}
    results = {name: labels.standard_result(name, {}) for name in (*CYCLE_RESULTS, *own.constants)}
    results["status"] = labels.Result((), np.int8, VARIABLES["status"].attributes() | {"long_name": "status"})
    found = labels.apply(partial(_calculation, own.source, by_mean, own.constants), inputs, results, {})
    return found.assign_attrs(fluid=own.name, saturation="mean" if by_mean else "dew")
