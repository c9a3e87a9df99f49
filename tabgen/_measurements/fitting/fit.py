"""Fitting a model's parameters to measurements."""

import os
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from tabgen._fluids.substance import resolve
from tabgen._format.output import refuse_overwriting
from tabgen._measurements.fitting.fit_pair import fit_pair
from tabgen._measurements.fitting.fit_points import Points
from tabgen._measurements.fitting.fit_result import FitResult, summary
from tabgen._measurements.fitting.problems import problem_for
from tabgen._measurements.predict import evaluate
from tabgen._measurements.read import Paths, read_measurements
from tabgen._measurements.records import Measurements
from tabgen._state.calculator import Calculator
from tabgen._state.choices.own_pairs import PAIR_MODEL
from tabgen._state.choices.selection import select
from tabgen._state.choices.settings import whole_number
from tabgen._transport.registry import FILIPPOV, FIT_KINDS
from tabgen._vocabulary.errors import InputError, choose, warn
from tabgen._vocabulary.variables import CONDUCTIVITY, TRANSPORT

_SUBSTANCE_OF = {1: "pure fluid", 2: "binary blend", None: "fluid or blend"}


def fit(
    data: Paths,
    model: str,
    *,
    property: str | None = None,
    fluid: str | Sequence[str] | None = None,
    source: str | None = None,
    terms: int | None = None,
    fluids: Mapping[str, object] | None = None,
    output: str | os.PathLike[str] | None = None,
) -> FitResult:
    """Fit a model to the measurements on one fluid, and write the parameter file if `output` is given.

    Args:
        data: A file of measurements, or several. For lin1992 it may be "filippov".
        model: "mclinden2000", "klein1997" (the viscosity shape factor), "perkins2011", "latini1992", "lin1992",
            "binary", "pair" (the equation of state's), or a registered model of your own that has parameters.
        property: "thermal_conductivity" or "viscosity", if the data hold both.
        fluid: The fluid to take from the data, or that of a file that names none.
        source: The source to take from the data.
        terms: The length of a built-in model's polynomial, or the number of a pair's parameters.
        fluids: Fluids of your own, as in a config.
        output: A .toml file, which a config can then name as a model, or as `pairs`.

    Returns:
        A `FitResult`, with the parameters, their uncertainties and the deviations.

    Raises:
        InputError: The data cannot be read, do not suit the model, or are too few for its parameters.

    Examples:
        >>> import tabgen
        >>> result = tabgen.fit("filippov", "lin1992", fluid=["R22", "R152a"], terms=2)
        >>> len(result.values["C"])
        2
    """
    model = choose("model to fit", model, dict.fromkeys([*FIT_KINDS, PAIR_MODEL]))
    terms = None if terms is None else whole_number(terms, "terms")
    refuse_overwriting(output, data)
    from_rule = model == "lin1992" and isinstance(data, str) and data.lower() == FILIPPOV
    sets = [_filippov_values(fluid)] if from_rule else read_measurements(data, fluid, source, fluids)
    if model in FIT_KINDS:
        result = _fit_transport(Points(model, *_one_set(sets, model, property)), terms, from_rule)
    else:
        result = fit_pair(sets, terms)
    if output is not None:
        result.write(output)
    return result


def _fit_transport(points: Points, terms: int | None, from_rule: bool) -> FitResult:
    model = points.model
    everything = np.ones(points.values.size, bool)
    problem = problem_for(model, points.substance, points.states, points.property, terms)
    if not problem.free:
        raise InputError(f"{model} is fitted to dilute gas and dense fluid, and the points are neither.")
    if (needed := problem.flat(problem.free).size) > points.values.size:
        raise InputError(
            f"too few points: {model} has {needed} parameters to fit here, and the data have {points.values.size}."
        )
    with np.errstate(all="ignore"):
        vector, spread = points.solve(problem, everything)
        deviations = summary(points.deviations(problem, vector), points.left_out(problem))
    return FitResult(
        model,
        points.property,
        points.substance.names,
        {key: np.asarray(value).tolist() for key, value in (problem.held | problem.named(vector)).items()},
        {key: value.tolist() for key, value in problem.named(spread).items()},
        deviations,
        points.provenance | {"predicted": from_rule},
    )


def _one_set(sets: list[Measurements], model: str, wanted: str | None) -> tuple[Measurements, str]:
    properties, count = FIT_KINDS[model].properties, FIT_KINDS[model].components
    if wanted is not None:
        properties = (choose(f"property for {model}", wanted, properties),)
    choices = [(part, name) for each in sets for name in TRANSPORT if len((part := each.informing(name)).points)]
    suitable = [
        (part, name) for part, name in choices if name in properties and count in (None, len(part.substance.components))
    ]
    listing = "; ".join(f"{name} of {part.substance.name}" for part, name in suitable or choices)
    if not suitable:
        raise InputError(
            f"{model} needs the {' or '.join(properties)} of a {_SUBSTANCE_OF[count]}. The data hold {listing}."
        )
    if len(suitable) > 1:
        raise InputError(
            f"a fit takes one fluid and one property, and the data hold {listing}. Choose with fluid and property."
        )
    others = sum(len(part.points) for part, _ in choices) - len(suitable[0][0].points)
    warn(f"{others} points are of a fluid or property that {model} does not fit, and are left out." if others else "")
    return suitable[0]


def _filippov_values(fluid: object) -> Measurements:
    """Stand-ins for measurements over the range of Lin and Pate 1992, as they made them."""
    substance = resolve(fluid)
    if len(substance.components) != 2:
        raise InputError(f"fluid: lin1992 is for two components, and {substance.name} has {len(substance.components)}.")
    warmest = min(333.15, *(0.95 * each.critical_temperature for each in substance.components))
    temperature, first = (
        each.ravel() for each in np.meshgrid(np.linspace(min(233.15, warmest - 60), warmest, 21), np.linspace(0, 1, 11))
    )
    columns = {
        "temperature": temperature,
        "pressure": np.nan,
        "density": np.nan,
        "quality": 0.0,
        "phase": "liquid",
        "row": 0,
    }
    frame = pd.DataFrame(columns | {"property": CONDUCTIVITY, "source": "Filippov's rule"})
    data = Measurements(substance, frame, np.array([first, 1 - first]))
    frame["value"] = evaluate(data, Calculator(substance, select({CONDUCTIVITY: FILIPPOV}, substance)))[CONDUCTIVITY]
    return data.subset(frame["value"].notna())
