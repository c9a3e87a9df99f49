"""CSV files that reach into the envelope: the saturation lines, and equilibrium states over pressure and enthalpy."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from tabgen._export.accuracy import bilinear, probes, relative_error, within_tolerance
from tabgen._export.equation import ValuesByName
from tabgen._export.job import Written, status_caveats
from tabgen._export.ranges import Span, parse_span, rounded_inward
from tabgen._export.source import ExportedTable
from tabgen._export.writers.spreadsheet import HEADINGS, columns_as_text
from tabgen._vocabulary.errors import InputError, OutOfRangeError
from tabgen._vocabulary.variables import OF_EACH_PHASE, PHASES, TRANSPORT, Array, Phase

SATURATION_VARIABLES = list(OF_EACH_PHASE)
EQUILIBRIUM_VARIABLES = ["density", "entropy", "quality", "speed_of_sound", *TRANSPORT]
_OF_THE_MIXTURE = {
    "temperature": "Temperature (K)",
    "quality": "Vapor Mass Fraction",
    "void_fraction": "Vapor Volume Fraction",
}
_SMOOTH = ("temperature", "density", "entropy", *TRANSPORT)  # the speed of sound jumps at the envelope


def _pressures(given: Mapping[str, object]) -> Span:
    if "pressure" not in given:
        raise InputError("pressure is missing: give its range, as in pressure=5bar:30bar.")
    return parse_span("pressure", given["pressure"], 101)


def _saturation_columns(source: ExportedTable, pressure: Array) -> ValuesByName:
    bubble, dew = (source.saturated(pressure, quality) for quality in (0.0, 1.0))
    columns = {"Pressure (Pa)": pressure}
    columns |= {"Bubble Temperature (K)": bubble["temperature"], "Dew Temperature (K)": dew["temperature"]}
    columns["Latent Heat (J/kg)"] = dew["enthalpy"] - bubble["enthalpy"]
    columns["Surface Tension (N/m)"] = source.models.saturated(pressure, 0.0)["surface_tension"]
    for phase, line in zip(PHASES, (bubble, dew)):
        columns |= {f"{phase.title()} {HEADINGS[name]}": line[name] for name in OF_EACH_PHASE}
    return columns


def saturation_lines(source: ExportedTable, given: Mapping[str, object], tolerance: float | None) -> Written:
    """The liquid is that at the bubble point, and the vapour that at the dew point."""
    span = _pressures(given)
    dense = probes(span, 1499)
    exact = _saturation_columns(source, dense)
    if not (known := np.isfinite(list(exact.values())).all(axis=0)).all():
        if known.sum() < 2:
            raise OutOfRangeError(f"the range pressure={span} holds no saturated state.")
        first, last = np.flatnonzero(known)[[0, -1]]
        works = rounded_inward(dense, first, last, span.points)
        raise OutOfRangeError(
            f"the range pressure={span} leaves the saturation lines. This would work: pressure={works}"
        )

    def make(spans: list[Span]) -> Written:
        nodes = spans[0].nodes()
        errors = {}
        columns = _saturation_columns(source, nodes)
        for heading, values in list(columns.items())[1:]:
            name = heading.partition(" (")[0].lower().replace(" ", "_")
            kind = name.rpartition("_")[2]
            errors[name] = relative_error(kind, np.interp(dense, nodes, values), exact[heading])
        state = f"saturated liquid and vapor; p {span} Pa".replace(":", " to ")
        return Written(partial(columns_as_text, columns), errors, [state], beyond="")

    return within_tolerance(make, _errors_of, [span], [0], tolerance) if tolerance else make([span])


def _errors_of(written: Written) -> dict[str, float]:
    return written.errors


def _equilibrium(source: ExportedTable, pressure: Array, enthalpy: Array, *flags: str) -> ValuesByName:
    """Two phases are homogeneous, and their transport properties are weighted by volume."""
    own = [f"{phase}_{name}" for phase in PHASES for name in TRANSPORT]
    names = [
        *EQUILIBRIUM_VARIABLES,
        "temperature",
        "void_fraction",
        "equilibrium_speed_of_sound",
        "phase",
        *own,
        *flags,
    ]
    values = source.look_up(names, pressure=pressure[:, None], enthalpy=enthalpy)
    split = values["phase"] == Phase.TWO_PHASE
    void = values["void_fraction"]
    mixed = {name: (1 - void) * values[f"liquid_{name}"] + void * values[f"vapor_{name}"] for name in TRANSPORT}
    mixed["speed_of_sound"] = values["equilibrium_speed_of_sound"]
    values |= {name: np.where(split, each, values[name]) for name, each in mixed.items()}
    as_vapor = np.where(values["phase"] == Phase.LIQUID, 0.0, 1.0)
    return values | {name: np.where(split, values[name], as_vapor) for name in ("quality", "void_fraction")}


def _enthalpies_held(source: ExportedTable, pressure: Span) -> Span:
    """The widest range that the table holds at each of the pressures."""
    trials = np.linspace(*source.grid.extremes("enthalpy"), 801)
    held = np.isfinite(source.look_up(["density"], pressure=probes(pressure, 41)[:, None], enthalpy=trials)["density"])
    if held.all(axis=0).sum() < 2:
        raise OutOfRangeError(f"the table holds no range of enthalpy over all of pressure={pressure}.")
    first, last = np.flatnonzero(held.all(axis=0))[[0, -1]]
    return rounded_inward(trials, first, last, 201)


def equilibrium_states(source: ExportedTable, given: Mapping[str, object], tolerance: float | None) -> Written:
    pressure = _pressures(given)
    enthalpy = (
        parse_span("enthalpy", given["enthalpy"], 201) if "enthalpy" in given else _enthalpies_held(source, pressure)
    )
    dense = probes(pressure, 149), probes(enthalpy, 1499)
    exact = _equilibrium(source, *dense)

    def require_values(values: ValuesByName) -> None:
        if not np.isfinite([values[name] for name in (*_SMOOTH, "speed_of_sound")]).all():
            works = f"pressure={pressure} enthalpy={_enthalpies_held(source, pressure)}"
            raise OutOfRangeError(f"the range enthalpy={enthalpy} leaves the table. This would work: {works}")

    def make(spans: list[Span]) -> Written:
        nodes = spans[0].nodes(), spans[1].nodes()
        values = _equilibrium(source, *nodes, "status")
        require_values(values)
        errors = {name: relative_error(name, bilinear(*nodes, values[name], *dense), exact[name]) for name in _SMOOTH}
        columns = dict(zip(("Pressure (Pa)", HEADINGS["enthalpy"]), np.meshgrid(*nodes, indexing="ij")))
        headings = _OF_THE_MIXTURE | {name: HEADINGS[name] for name in EQUILIBRIUM_VARIABLES if name in HEADINGS}
        columns |= {heading: values[name] for name, heading in headings.items()}
        state = f"equilibrium; p {pressure} Pa; h {enthalpy} J/kg".replace(":", " to ")
        share = f"{np.mean(values['phase'] == Phase.TWO_PHASE):.0%} of the nodes are two-phase"
        return Written(
            partial(columns_as_text, columns), errors, [state], partial(status_caveats, values["status"]), share
        )

    require_values(exact)
    spans = [pressure, enthalpy]
    return within_tolerance(make, _errors_of, spans, [0, 1], tolerance) if tolerance else make(spans)
