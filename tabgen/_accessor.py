"""`Dataset.tabgen`. Each method imports what it needs when called, so that importing xarray stays quick."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from tabgen._vocabulary.errors import choose

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

    from tabgen._export.report import ExportReport
    from tabgen._lookup.interpolator import Interpolator
    from tabgen._lookup.reader import Reader

Variables = str | Sequence[str] | None


def _choices(method: str, outside: str) -> tuple[bool, str]:
    linear = choose("method", method, ("cubic", "linear")) == "linear"
    return linear, choose("outside", outside, ("error", "nan", "nearest"))


class TableAccessor:
    """Look-ups, plots and exports of a table.

    >>> import tabgen
    >>> grid = {"temperature": {"min": 250, "max": 350, "points": 30}, "density": {"min": 1, "max": 1400, "points": 60}}
    >>> table = tabgen.build({"fluid": "R134a", "grid": grid}).compute()
    >>> round(float(table.tabgen.lookup("temperature", pressure="10 bar", enthalpy="300 kJ/kg").temperature), 1)
    312.5
    >>> round(float(table.tabgen.derivative("enthalpy", "temperature", temperature=300, density=5).enthalpy), -1)
    850.0
    >>> [round(each, 1) for each in table.tabgen.interpolator(["density"])(temperature=300.0, pressure=1e5)]
    [4.2]
    >>> table.tabgen.plot(kind="ph", units="engineering").get_yscale()
    'log'
    >>> table.tabgen.export("vapor.csv", "csv", temperature=(300, 340), pressure=(1e5, 5e5))["density"] < 1e-3
    True
    """

    def __init__(self, table: xr.Dataset) -> None:
        self._table = table
        self._kept: Reader | None = None

    def _reader(self) -> Reader:
        reader = self._kept
        if reader is None or not reader.is_of(self._table):
            from tabgen._lookup.reader import Reader

            self._kept = None  # so that the old and the new are never held together
            reader = self._kept = Reader(self._table)
        return reader

    def __reduce__(self) -> tuple[type, tuple[xr.Dataset]]:
        """A Dataset is pickled with its accessors."""
        return TableAccessor, (self._table,)

    def lookup(
        self, variables: Variables = None, *, method: str = "cubic", outside: str = "error", **state: ArrayLike
    ) -> xr.Dataset:
        """Interpolate variables, by default all, at states given as keywords.

        Args:
            variables: A name, or a list of them.
            method: "cubic" or "linear". Neither mixes values of two phases.
            outside: For a state outside the table: "error" raises OutOfRangeError, "nan" gives NaN, and "nearest" the
                nearest edge.
            **state: A pair and the composition, with the names and units of `tabgen.properties`.

        Returns:
            A Dataset with the shape and the labels of the inputs, in SI units per kilogram.

        Raises:
            InputError: A variable or a unit is unknown, or the table does not answer to this pair.
            OutOfRangeError: A state lies outside the table, and `outside` is "error".
            TableError: The Dataset is not a tabgen table, or it is damaged.

        Examples:
            >>> import tabgen
            >>> table = tabgen.table("R134a")
            >>> round(float(table.tabgen.lookup("density", temperature="25 degC", pressure="10 bar").density))
            1209
        """
        return self._reader().lookup(variables, state, *_choices(method, outside))

    def derivative(
        self,
        variables: Variables,
        along: str,
        *,
        holding: str | None = None,
        method: str = "cubic",
        outside: str = "error",
        **state: ArrayLike,
    ) -> xr.Dataset:
        """Differentiate variables at states given as keywords. The result's unit is the variable's over `along`'s.

        Args:
            variables: A name, or a list of them.
            along: The state variable to differentiate by; without `holding`, one of the table's axes.
            holding: The state variable to hold. "quality" runs along saturation. By default the table's other axes are
                held, whichever pair gives the state.
            method: As for `lookup`.
            outside: As for `lookup`.
            **state: A pair and the composition, with the names and units of `tabgen.properties`.

        Returns:
            A Dataset of the derivatives. They are NaN where `along` and `holding` cannot vary apart.

        Raises:
            InputError: A variable or a unit is unknown, or the table does not answer to this pair.
            OutOfRangeError: A state lies outside the table, and `outside` is "error".
            TableError: The Dataset is not a tabgen table, or it is damaged.

        Examples:
            >>> import tabgen
            >>> table = tabgen.table("R134a")
            >>> state = {"temperature": 280, "quality": 0}
            >>> slope = table.tabgen.derivative("pressure", "temperature", holding="quality", **state)
            >>> round(float(slope.pressure), -2)
            12800.0
        """
        return self._reader().derivative(variables, along, holding, state, *_choices(method, outside))

    def interpolator(self, variables: Variables, *, method: str = "cubic", outside: str = "error") -> Interpolator:
        """Prepare a look-up for inner loops: floats or arrays in SI units in, a tuple of them out.

        Args:
            variables: A name, or a list of them, in the order in which they are returned.
            method: As for `lookup`.
            outside: As for `lookup`.

        Returns:
            An `Interpolator`, which takes the state as keywords.

        Raises:
            InputError: A variable or an option is unknown.
            TableError: The Dataset is not a tabgen table, or it is damaged.

        Examples:
            >>> import tabgen
            >>> table = tabgen.table("R134a")
            >>> (density,) = table.tabgen.interpolator("density")(temperature=298.15, pressure=1e6)
            >>> round(density)
            1209
        """
        from tabgen._lookup.interpolator import Interpolator

        return Interpolator(self._reader().grid, variables, *_choices(method, outside))

    def plot(
        self,
        variable: str | None = None,
        kind: str = "map",
        *,
        ax: Axes | None = None,
        units: str = "si",
        cycle: Mapping[str, ArrayLike] | None = None,
        isolines: Sequence[str] | Mapping[str, ArrayLike | None] | None = None,
        **fixed: Any,
    ) -> Axes:
        """Draw a table, or results over three components, and return the matplotlib Axes.

        Args:
            variable: What the kinds "map", "isotherms", "composition", "models", "error" and "ternary" show.
            kind: One of those, or a chart: "ph" (log p-h), "ts", "pt", or "tx" and "px" (bubble and dew lines over
                composition). "ternary" also takes the result of `cycle` or `properties` at `compositions`.
            ax: Axes to draw into.
            units: "si", "engineering" for degC, bar and kJ/kg, or "ip" for degF, psia and Btu/lb.
            cycle: States to mark on a "ph", "ts" or "pt" chart, in order: two state variables with their values.
            isolines: For those charts, the state variables to draw lines of, or a dict of them with their values.
            **fixed: The composition, state or model to hold, where the kind needs that. Bare numbers are SI. It also
                takes matplotlib's `figsize`, the keywords of its lines, such as `color`, and `cmap`, `norm`, `vmin`,
                `vmax`, `levels` and `colors`. A figure under 5 inches wide is laid out for a paper's column.

        Returns:
            The Axes. Their `figure` can be saved.

        Raises:
            InputError: The kind is unknown, or it needs a composition or a state that is not given.

        Examples:
            >>> import tabgen
            >>> table = tabgen.table("R134a")
            >>> table.tabgen.plot(kind="ph", units="engineering").figure.savefig("chart.png")
        """
        from tabgen._plot.table import plot

        return plot(self._table, variable, kind, ax, units, cycle, isolines, fixed)

    def export(self, output: str | os.PathLike[str], format: str, **options: object) -> ExportReport:
        """Write the table for a CFD solver, and return the greatest relative error that this adds to each variable.

        Args:
            output: The file; for a reader, a library or a Modelica package, a folder.
            format: One of those in docs/cfd.md.
            **options: `temperature` (K) and `pressure` (Pa) as (low, high) or (low, high, points), `phase`,
                `tolerance`, the composition, and the others in docs/cfd.md.

        Returns:
            An `ExportReport`, which holds those errors, the files and a summary.

        Raises:
            InputError: The format or an option is unknown, or the range leaves the table or crosses saturation.

        Examples:
            >>> import tabgen
            >>> table = tabgen.table("R134a")
            >>> report = table.tabgen.export("vapor.csv", "csv", temperature=(300, 380), pressure=(1e5, 5e5))
            >>> report["density"] < 1e-3
            True
        """
        from tabgen._export.formats import export

        return export(self._table, output, format, options)
