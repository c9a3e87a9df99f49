"""Models against measurements."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tabgen._fluids.caveats import gas_only_caveat
from tabgen._fluids.substance import is_gas_only
from tabgen._measurements.predict import divisor, evaluate
from tabgen._measurements.read import Paths, read_measurements
from tabgen._measurements.records import EQUATION, Measurements
from tabgen._state.calculator import Calculator
from tabgen._state.choices.own_pairs import with_own_pairs
from tabgen._state.choices.selection import select
from tabgen._transport.registry import canonical_name, model_names
from tabgen._vocabulary.errors import InputError, warn
from tabgen._vocabulary.variables import TRANSPORT, Array, Status

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GROUP = ["property", "fluid", "source", "model"]


@dataclass
class Comparison:
    """`points` has a row for each measurement and model. `summary` has one for each property, fluid, source and model.

    Deviations are 100 (calculated - measured) / measured. A point that a model has no value for counts as `no_value`.
    Where the data state their uncertainty, `points` has it in percent.
    """

    points: pd.DataFrame
    summary: pd.DataFrame

    def __str__(self) -> str:
        return self.summary.to_string(index=False, float_format="{:.2f}".format, na_rep="-")

    def plot(self, output: str | os.PathLike[str] | None = None, **style: Any) -> "Figure":
        r"""Draw deviations against density and temperature, with any stated uncertainty as bars, and return the Figure.

        Args:
            output: A .png, .svg, .pdf or .jpg file to save it as.
            **style: matplotlib's `figsize`, and its keywords for `errorbar`.

        Returns:
            The matplotlib Figure.

        Raises:
            InputError: The output's suffix is not that of a picture.

        Examples:
            >>> import pathlib, tabgen
            >>> _ = pathlib.Path("made-up.csv").write_text("T (degC),p (bar),viscosity (uPa s)\n0,10,272")
            >>> figure = tabgen.compare("made-up.csv", fluid="R134a").plot("deviations.png")
        """
        from tabgen._measurements.deviation_plot import deviation_figure

        return deviation_figure(self.points, output, **style)


def compare(
    data: Paths,
    models: str | Sequence[str] = "default",
    *,
    fluid: str | Sequence[str] | None = None,
    source: str | None = None,
    fluids: Mapping[str, object] | None = None,
    pairs: Mapping[str, object] | Paths | None = None,
) -> Comparison:
    r"""Compare models with the measurements in CSV, TSV, xlsx or ThermoML files.

    Args:
        data: A file, or several. Each column states its unit.
        models: Model names, parameter files, or "all". Each is used wherever it covers the fluid and the property.
        fluid: The fluid to take from the data, or that of a file that names none.
        source: The source to take from the data.
        fluids: Fluids of your own, as in a config.
        pairs: Mixture parameters of your own, as for `properties`.

    Returns:
        A `Comparison`, with the deviation of each point and a summary, in percent.

    Raises:
        InputError: A file cannot be read, a column lacks its unit, or no model covers the data.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("made-up.csv").write_text("T (degC),p (bar),viscosity (uPa s)\n0,10,272")
        >>> round(compare("made-up.csv", fluid="R134a").points["deviation"].abs().max())
        0
    """
    names = [models] if isinstance(models, str | os.PathLike) else models
    if not isinstance(names, Sequence) or not names:
        raise InputError(f"models: expected a name or a list of names, got {models!r:.80}.")
    by_property = _by_property(names)
    reasons: list[str] = []
    sets = read_measurements(data, fluid, source, fluids)
    sets = [replace(each, substance=with_own_pairs(each.substance, pairs, Path(), all_apply=False)) for each in sets]
    if pairs and not any(each.substance.own_pairs for each in sets):
        raise InputError("pairs: the data hold none of these pairs.")
    frames = [frame for each in sets for frame in _deviations(each, by_property, reasons)]
    if not frames:
        raise InputError(
            reasons[0] if reasons else f"models: none of {list(names)} gives a property that the data hold."
        )
    if "all" not in names:
        warn(*reasons)
    points = pd.concat(frames, ignore_index=True)
    if points["uncertainty"].isna().all():
        del points["uncertainty"]
    sized = points.assign(size=points["deviation"].abs(), no_value=points["deviation"].isna())
    summary = sized.groupby(_GROUP, sort=False).agg(
        points=("size", "count"),
        aad=("size", "mean"),
        bias=("deviation", "mean"),
        worst=("deviation", lambda each: each.iloc[np.argmax(each.abs().fillna(-1))]),
        extrapolated=("extrapolated", "sum"),
        no_value=("no_value", "sum"),
    )
    return Comparison(points, summary.reset_index())


def _by_property(names: Sequence[object]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {each: [] for each in TRANSPORT}
    for name in names:
        errors = []
        for each, listed in found.items():
            try:
                if name == "all":
                    listed += model_names(each)
                else:
                    listed.append(str(name) if str(name).lower().endswith(".toml") else canonical_name(each, name))
            except InputError as error:
                errors.append(error)
        if len(errors) == len(found):
            raise errors[0]
    return found


def _deviations(data: Measurements, by_property: dict[str, list[str]], reasons: list[str]) -> Iterator[pd.DataFrame]:
    for transport_property, names in by_property.items():
        part = data.informing(transport_property)
        if len(part.points) and not names:
            reasons.append(f"None of the models gives {transport_property}; {len(part.points)} points are left out.")
        for name in dict.fromkeys(names if len(part.points) else []):
            try:
                selection = select({transport_property: name}, part.substance)
            except InputError as error:
                reasons.append(str(error))
                continue
            results = evaluate(part, Calculator(part.substance, selection))
            calculated = results[transport_property] / divisor(part, results)
            label = next(iter(selection.models[transport_property]))
            yield _frame(part, label, results, calculated, results[f"{transport_property}_status"])
    if len((part := data.informing(EQUATION)).points):  # which is the same whatever the transport model
        saturated = part.points["quality"].notna().to_numpy()
        if (saturated & is_gas_only(part.substance.gas_only_pairs, part.x)).any():
            reasons.append(f"{len(part.points)} points are left out: {gas_only_caveat(part.substance)}")
            return
        results = evaluate(part, Calculator(part.substance, select(None, part.substance)))
        kinds = part.points["property"]
        cases = [kinds == "density", kinds == "surface_tension"]
        calculated = np.select(cases, [results["density"], results["surface_tension"]], results["pressure"])
        yield _frame(part, "default", results, calculated, results["status"])


def _frame(data: Measurements, model: str, results: dict[str, Array], calculated: Array, status: Array) -> pd.DataFrame:
    return data.points[["row", "source", "property", "temperature"]].assign(
        fluid=data.substance.name,
        model=model,
        pressure=results["pressure"],
        density=results["density"],
        measured=data.points["value"],
        calculated=calculated,
        deviation=100 * (calculated / data.points["value"] - 1),
        extrapolated=status == Status.EXTRAPOLATED,
        uncertainty=100 * data.points.get("uncertainty", np.nan),
    )
