"""Reading and checking a config. Everything that can be refused is refused here, before any work."""

import math
import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from tabgen._derived.recipes import without_last_fraction
from tabgen._eos.boundary.critical_point import critical_points
from tabgen._fluids.caveats import gas_only_caveat
from tabgen._fluids.substance import SimpleFluid, Substance, is_gas_only, resolve
from tabgen._format.layout import Layout
from tabgen._format.stored import is_built, stored_attributes
from tabgen._lookup.query import variables_behind
from tabgen._reading.text import parse_toml, read_toml
from tabgen._reading.units import number_in_si
from tabgen._state.calculator import Calculator
from tabgen._state.choices import own_pairs
from tabgen._state.choices.own_fluids import own_fluids
from tabgen._state.choices.reference_state import parse_reference
from tabgen._state.choices.selection import select
from tabgen._state.choices.settings import as_table, checked_keys
from tabgen._state.model_source import mole_fractions
from tabgen._tables.axis import AxisSpec, parse_axis
from tabgen._tables.output_settings import parse_output, stored_results
from tabgen._vocabulary.composition import axis_name, match_fractions, split_keys
from tabgen._vocabulary.config_keys import TABLE_KEYS
from tabgen._vocabulary.errors import InputError, TableError
from tabgen._vocabulary.input_pairs import state_pair
from tabgen._vocabulary.states import GRID_PAIRS, STATE_NAMES, Pair
from tabgen._vocabulary.variables import UNCERTAINTIES, VARIABLES, Array

MAX_NODES = 2_000_000_000
MAX_POINTS = 1_000_000  # on one axis
MAX_VARIED_FRACTIONS = 4


@dataclass(frozen=True)
class Config:
    calculator: Calculator
    axes: tuple[AxisSpec, ...]  # the compositions, then the state pair
    variables: tuple[str, ...]
    dtype: str
    tolerance: float | None = None
    texts: dict[str, str] = field(default_factory=dict)
    further: tuple[str, ...] = ()  # results that come by name, and that the config lists to have them stored

    @property
    def substance(self) -> Substance:
        return self.calculator.substance

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.points or 1 for axis in self.axes)

    @property
    def layout(self) -> Layout:
        *fractions, first, second = (axis.name for axis in self.axes)
        masses, fixed = self.substance.molar_masses, self.substance.mole_fractions
        spellings = [list(names) for names in self.substance.spellings]
        return Layout((first, second), tuple(fractions), spellings, np.array([masses @ fixed]) if fixed else masses)

    def as_toml(self) -> str:
        """A config that needs no other file, in SI units."""
        substance, selection = self.substance, self.calculator.selection
        own = [each for each in substance.components if isinstance(each, SimpleFluid) and each.series]
        grid = {axis.name: axis.as_config() for axis in self.axes}
        config = {
            "fluid": substance.name if substance.mole_fractions else substance.names,
            "reference_state": self.calculator.reference and self.calculator.reference.name,
            "grid": grid | ({"tolerance": self.tolerance} if self.tolerance else {}),
            "models": selection.as_config(),
            "output": {"variables": [*self.variables, *self.further], "dtype": self.dtype, **self.texts},
            "fluids": {each.name: {key: value for key, value in asdict(each).items() if key != "name"} for each in own},
            "pairs": own_pairs.as_config(substance),
            "parameters": selection.parameters,
        }
        return tomli_w.dumps({key: value for key, value in config.items() if value})


def read_settings(source: object) -> tuple[Mapping[str, Any], Path]:
    """From a dict, a TOML file, or a file that holds its config. The folder is where the files that it names are."""
    if isinstance(source, Mapping):
        return source, Path()
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"config: expected a path or a dict, got {source!r:.80}.")
    if is_built(source):
        return _stored_settings(stored_attributes(source)), Path()
    return read_toml(source), Path(source).parent


def load_config(source: object) -> Config:
    return parse_config(*read_settings(source))


def _stored_settings(attributes: Mapping[Hashable, Any]) -> dict[str, Any]:
    """A stored config names no file that is then read: its parameters are inside it."""
    if not isinstance(attributes.get("config"), str):
        raise TableError("this table has lost its config attribute.")
    return {"parameters": {}} | parse_toml(attributes["config"], "the table's config")


def stored_config(attributes: Mapping[Hashable, Any]) -> Config:
    return parse_config(_stored_settings(attributes), Path())


def parse_config(given: Mapping[str, object], folder: Path) -> Config:
    table = checked_keys(given, "config", TABLE_KEYS, ["fluid", "grid"])
    substance = resolve(table["fluid"], own_fluids(table.get("fluids", {})))
    substance = own_pairs.with_own_pairs(substance, table.get("pairs"), None if "parameters" in table else folder)
    grid, fractions = split_keys(as_table(table["grid"], "grid"))
    grid = checked_keys(grid, "grid", [*STATE_NAMES, "tolerance", "mole_fraction_NAME", "mass_fraction_NAME"])
    tolerance = _tolerance(grid.pop("tolerance", table.get("tolerance")))
    pair = state_pair(grid, GRID_PAIRS, "grid")
    if not any(isinstance(entry, Mapping | list | tuple) for entry in fractions.values()):
        fractions = without_last_fraction(fractions, substance.spellings)
    basis, ordered = match_fractions(fractions, substance.spellings)
    entries = {axis_name(key, names): fractions[key] for key, names in zip(ordered, substance.spellings)}
    entries |= {name: grid[name] for name in pair}
    axes = tuple(parse_axis(name, entry, tolerance is not None) for name, entry in entries.items())
    _check_grid(axes)

    stored = as_table(table["parameters"], "parameters") if "parameters" in table else None
    ends = [np.linspace(axis.low, axis.high, 1 if axis.low == axis.high else 5) for axis in axes[:-2]]
    x = mole_fractions(substance, basis, [each.ravel() for each in np.meshgrid(*ends)], 1)
    reference = parse_reference(table.get("reference_state"), substance, x if x.shape[1] == 1 else None)
    output = parse_output(table.get("output", {}))
    variables, further = _variables(output.variables, substance, pair)
    calculator = Calculator(substance, select(table.get("models"), substance, folder, stored), reference, variables)
    if is_gas_only(calculator.gas_only, x).any():
        raise InputError(
            f"fluid: a table needs the phase boundary, but {gas_only_caveat(substance)} `properties` gives them."
        )
    axes = tuple(_with_critical_points(axis, calculator, x) for axis in axes)
    calculator.check_pair(pair, np.array(axes[-1].high), x)
    return Config(calculator, axes, variables, output.dtype, tolerance, output.texts, further)


def _with_critical_points(axis: AxisSpec, calculator: Calculator, x: Array) -> AxisSpec:
    """`x` holds compositions across the table."""
    if axis.spacing != "critical":
        return axis
    if not calculator.substance.has_equation:
        raise InputError(f"grid.{axis.name}: critical spacing needs a fluid with an equation of state.")
    critical = getattr(critical_points(calculator.equation, x), axis.name)
    critical = critical * (calculator.substance.molar_masses @ x) if axis.name == "density" else critical
    critical = [float(f"{value:.7g}") for value in critical[np.isfinite(critical)]]  # the same on every machine
    return replace(axis, critical=(min(critical), max(critical)) if critical else None)


def _tolerance(given: object) -> float | None:
    if given is None:
        return None
    tolerance = number_in_si(given, "1", "grid.tolerance")
    if not 1e-10 <= tolerance <= 0.1:
        raise InputError(f"grid.tolerance: expected a relative error from 1e-10 to 0.1, got {tolerance:g}.")
    return tolerance


def _check_grid(axes: tuple[AxisSpec, ...]) -> None:
    nodes = math.prod(axis.points or 1 for axis in axes)
    if nodes > MAX_NODES:
        raise InputError(f"grid: {nodes:,} nodes exceed the limit of {MAX_NODES:,}. Use fewer points.")
    for axis in axes:
        if (axis.points or 1) > MAX_POINTS:
            raise InputError(
                f"grid.{axis.name}: {axis.points:,} points exceed the limit of {MAX_POINTS:,} for one axis."
            )
    fractions = axes[:-2]
    if sum(axis.low for axis in fractions) > 1 + 1e-12:
        raise InputError(f"grid: {' and '.join(axis.name for axis in fractions)} exceed 1 at every node.")
    if len([axis for axis in fractions if axis.low < axis.high]) > MAX_VARIED_FRACTIONS:
        raise InputError(f"grid: at most {MAX_VARIED_FRACTIONS} fractions can vary; give one number for the others.")


def _variables(given: Sequence[str], substance: Substance, pair: Pair) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Those that look-ups interpolate, and the further ones. A derived result brings along what it derives from."""
    behind = [each for name in stored_results(given, substance) for each in variables_behind(name) if each in VARIABLES]
    names = [name for name in stored_results([*given, *behind] if given else [], substance) if name not in pair]
    interpolated = tuple(name for name in (*VARIABLES, *UNCERTAINTIES) if name in names)
    return interpolated, tuple(name for name in names if name not in interpolated)
