"""A look-up prepared once, for inner loops."""

import warnings
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tabgen._core.library import STATE_CHANNELS
from tabgen._derived.one_state import NUMBERS
from tabgen._derived.recipes import without_last_fraction
from tabgen._derived.results import basic_names
from tabgen._derived.source import AtOneState
from tabgen._labelled import labels
from tabgen._lookup.grid import Field, Grid
from tabgen._lookup.memory import copies
from tabgen._lookup.memory.budget import SETTING, budget
from tabgen._lookup.memory.cache import Cache
from tabgen._lookup.memory.runner import Runner
from tabgen._lookup.plan import Plan
from tabgen._lookup.prepared import Prepared, Wanted
from tabgen._lookup.query import own_names, requested_variables, stored_name, stored_names
from tabgen._lookup.stored import result_of
from tabgen._lookup.table_source import TableSource
from tabgen._vocabulary.errors import InputError, TabgenWarning, TableError
from tabgen._vocabulary.variables import DERIVED


class Interpolator:
    """A look-up for inner loops, from `Dataset.tabgen.interpolator`.

    Call it with a state as keywords, in SI units. It returns a tuple with one number or array for each of `variables`,
    in SI units too. It holds a copy of the values, so later changes to the table do not reach it. It can be pickled,
    and called from several threads.

    Attributes:
        variables: The names of the results, in their order.

    Examples:
        >>> import tabgen
        >>> fast = tabgen.table("R134a").tabgen.interpolator(["superheat", "phase"])
        >>> superheat, phase = fast(pressure=3e5, enthalpy=4.1e5)
        >>> round(superheat, 1), tabgen.Phase(phase).name
        (12.3, 'VAPOR')
    """

    def __init__(self, grid: Grid, variables: object, linear: bool, outside: str) -> None:
        self.variables = tuple(requested_variables(variables, grid))
        for name in self.variables:
            if listed := result_of(grid, name).model_dimensions:
                raise InputError(
                    f"variables: {name} has one value per model. Choose one with table.sel({listed[0]}=...)."
                )
        stored = stored_names(basic_names(self.variables, own_names(grid))) or ["phase"]
        wanted = Wanted(tuple(Field(stored_name(name, grid)) for name in stored), STATE_CHANNELS, linear)
        runner = Runner(grid, Cache(), wanted)
        is_whole = runner.bytes_for(grid.whole) <= budget()
        if not is_whole:
            warnings.warn(
                f"These variables take {runner.bytes_for(grid.whole) / 1e9:.2g} GB, so the table is read in parts, "
                f"and a call takes a millisecond or more. {SETTING} sets the memory that it may take.",
                TabgenWarning,
                stacklevel=3,
            )
        table = copies.detached(copies.only(grid.table, runner.needs.names), loaded=is_whole)
        self.__setstate__((self.variables, table, wanted, outside, is_whole))

    def __getstate__(self) -> tuple[Any, ...]:
        return self._pickled

    def __setstate__(self, state: tuple[tuple[str, ...], xr.Dataset, Wanted, str, bool]) -> None:
        self.variables, table, wanted, outside, is_whole = self._pickled = state
        grid = Grid(table)
        self._source = TableSource(grid, Cache(), wanted.linear, outside, expects_more=True)
        if is_whole:
            self._source.held = [_for_all_pairs(grid, wanted)]
        self._plans: dict[tuple[str, ...], Plan] = {}
        self._at_one_state: dict[tuple[str, ...], AtOneState] = {}

    def __call__(self, **state: ArrayLike) -> tuple[Any, ...]:
        """Look up one state or many.

        Args:
            **state: A pair and the composition, as for `Dataset.tabgen.lookup`. Values are floats or arrays in SI.

        Returns:
            One value for each of `variables`: a number for numbers, and an array for arrays. Flags are integers.

        Raises:
            InputError: The keywords do not give a state of this table.
            OutOfRangeError: A state lies outside the table, and the interpolator was made with `outside="error"`.
        """
        values: Any = [*state.values()]
        at_one_state = self._at_one_state.get(tuple(state))
        if at_one_state and NUMBERS.issuperset(map(type, values)):
            try:
                if found := at_one_state(values):
                    return tuple(found)
            except OverflowError:  # an integer too large for a float, which is refused below
                pass
        whole = without_last_fraction(state, self._source.grid.layout.spellings)
        return self(**whole) if len(whole) < len(state) else self._on_arrays(state)

    def _plan(self, keys: tuple[str, ...]) -> Plan:
        if keys not in self._plans:
            plan = Plan(self._source, self.variables, keys)
            if plan.at_one_state:
                self._at_one_state[keys] = plan.at_one_state
            self._plans[keys] = plan
        return self._plans[keys]

    def _on_arrays(self, state: dict[str, ArrayLike]) -> tuple[Any, ...]:
        plan = self._plan(tuple(state))
        arrays = {key: np.asarray(array) for key, array in labels.broadcast(state)[0].items()}
        shape = next(iter(arrays.values())).shape if arrays else ()
        found = plan({key: array.reshape(-1) for key, array in arrays.items()})
        rows = (found[name] if name in DERIVED else self._source.in_si(name, found[name]) for name in self.variables)
        return tuple(row.reshape(shape) if shape else row.item() for row in rows)


def _for_all_pairs(grid: Grid, wanted: Wanted) -> Prepared:
    try:
        return Prepared(grid, wanted)
    except TableError:  # an edited state variable matters only to the pairs that hold it
        return Prepared(grid, wanted._replace(state_channels=()))
