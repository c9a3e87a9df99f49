"""The export formats, and the steps that they share."""

import os
import warnings
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tabgen._derived.recipes import without_last_fraction
from tabgen._export.accuracy import within_tolerance
from tabgen._export.equation import ValuesByName
from tabgen._export.job import Job, Written, harmless, share_beyond_saturation, status_caveats
from tabgen._export.modelica.package import write_package
from tabgen._export.openfoam import isobar, library, tables
from tabgen._export.openfoam.dictionary import ENERGIES
from tabgen._export.ranges import Span, has_points
from tabgen._export.report import ExportReport
from tabgen._export.sampling import Format, choose_region
from tabgen._export.source import ExportedTable, require_one_model
from tabgen._export.writers import drg, rgp, spreadsheet, two_phase
from tabgen._export.writers.native import write_readers, write_standalone
from tabgen._format.layout import layout_of, models_of
from tabgen._format.output import refuse_overwriting, write_file
from tabgen._format.suffixes import OF_ROWS, check_suffix, suffix_of
from tabgen._lookup.composition import AtComposition
from tabgen._lookup.memory.budget import budget
from tabgen._reading.units import number_in_si
from tabgen._vocabulary.composition import split_keys
from tabgen._vocabulary.errors import InputError, TabgenWarning, choose
from tabgen._vocabulary.variables import PHASES, TRANSPORT, Phase, Status

_LARGE_ERROR = 0.01
_VAPOR_ASSUMED = (
    "the range crosses saturation, and its liquid states hold the saturated vapour's values. "
    "Give phase=vapor if that is meant, or phase=liquid"
)
READERS = ("c", "fortran")
_ON_ISOBAR: Any = partial(Format, variables=isobar.VARIABLES, pressures=1, has_energy=True)
FORMATS: dict[str, Format] = {
    "openfoam": Format(tables.write, tables.VARIABLES, has_energy=True),
    "openfoam-com": _ON_ISOBAR(partial(isobar.tables, isobar.COM_TABLES)),
    "openfoam-polynomial": _ON_ISOBAR(partial(isobar.polynomials, isobar.COM_POLYNOMIALS), has_points=False),
    "openfoam-foundation-polynomial": _ON_ISOBAR(
        partial(isobar.polynomials, isobar.FOUNDATION_POLYNOMIALS), has_points=False
    ),
    "rgp": Format(rgp.write, rgp.VARIABLES, across_saturation=rgp.across_saturation, assumes_vapor=True),
    "drg": Format(drg.write, drg.VARIABLES, pressures=151),
    "csv": Format(spreadsheet.write, []),
}
_OF_BOTH_PHASES = {
    "csv-saturation": (two_phase.saturation_lines, two_phase.SATURATION_VARIABLES, ["pressure"]),
    "csv-ph": (two_phase.equilibrium_states, two_phase.EQUILIBRIUM_VARIABLES, ["pressure", "enthalpy"]),
}
_IF_PRESENT = {"csv": list(spreadsheet.HEADINGS), "drg": [*TRANSPORT, "cp"]}
_LIBRARY = "openfoam-library"
_STANDALONE, _MATLAB, _MODELICA = "c-standalone", "matlab", "modelica"
NAMES = [_LIBRARY, *FORMATS, *_OF_BOTH_PHASES, *READERS, _STANDALONE, _MATLAB, _MODELICA]


def export(table: xr.Dataset, output: str | os.PathLike[str], name: str, options: Mapping[str, object]) -> ExportReport:
    layout_of(table)
    name = choose("format", name, NAMES)
    refuse_overwriting(output, table.encoding.get("source"))
    check_suffix(output, OF_ROWS if name.startswith("csv") else ())
    if name in READERS:
        if options:
            raise InputError(f"{', '.join(options)}: the reader opens the whole table, and takes no options.")
        write_readers(output)
        return ExportReport({}, [Path(output)], f"Wrote {output}.")
    models = models_of(table)
    given, fractions = split_keys(without_last_fraction(options, layout_of(table).spellings))
    given = {choose("export option", key, [*_options_of(name), *models]): value for key, value in given.items()}
    table = table.sel({key: choose(key, given[key], labels) for key, labels in models.items() if key in given})
    numbers = {key: number_in_si(value, "1", key) for key, value in fractions.items()}
    if name in (_STANDALONE, _MATLAB, _MODELICA):
        return ExportReport({}, [Path(output)], _with_flat_file(table, name, given, numbers, output))
    if name == _LIBRARY:
        table = table.compute() if table.nbytes <= budget() else AtComposition(table, numbers).nearby()
        return _library(ExportedTable(table, fractions, library.VARIABLES), given, output)
    files = _files(partial(ExportedTable, AtComposition(table, numbers).computed(), fractions), name, given, output)
    texts = {path: written.text() for path, written in files.items()}
    for path in files:
        refuse_overwriting(path, table.encoding.get("source"))
    for path, written in files.items():
        if suffix_of(path) in OF_ROWS.keys() - {".csv"}:
            spreadsheet.write_as(path, texts[path])
        else:
            write_file(path, texts[path])
        if caveats := [*written.caveats(), *_error_caveats(written.errors, _tolerance(given))]:
            warnings.warn(f"In {path}, {'; '.join(caveats)}.", TabgenWarning, stacklevel=3)
    return ExportReport.of(files)


def _with_flat_file(
    table: xr.Dataset,
    name: str,
    given: Mapping[str, object],
    fractions: dict[str, float],
    output: str | os.PathLike[str],
) -> str:
    """These hold the whole table, so a range is only checked."""
    require_one_model(table)
    if fractions:
        table = AtComposition(table, fractions).nearby()
    if name == _MODELICA or {"temperature", "pressure"} & set(given):
        source = ExportedTable(table, fractions, [])
        if caveats := library.range_caveats(source, given):
            warnings.warn(f"In the range given, {'; '.join(caveats)}.", TabgenWarning, stacklevel=4)
        if name == _MODELICA:
            return write_package(source, Path(output))
    return write_standalone(table, output, for_matlab=name == _MATLAB)


def _library(source: ExportedTable, given: Mapping[str, object], output: str | os.PathLike[str]) -> ExportReport:
    summary, caveats = library.write(source, given, output)
    if caveats:
        warnings.warn(f"In the range given, {'; '.join(caveats)}.", TabgenWarning, stacklevel=4)
    return ExportReport({}, [Path(output)], summary)


def _options_of(name: str) -> list[str]:
    if name == _LIBRARY:
        return library.OPTIONS
    if name in (_STANDALONE, _MATLAB, _MODELICA):
        return ["temperature", "pressure"]
    if name in _OF_BOTH_PHASES:
        return [*_OF_BOTH_PHASES[name][2], "tolerance"]
    usual = ["temperature", "pressure", "phase", "metastable", "tolerance", "name", "description"]
    return [*usual, "energy"] if FORMATS[name].has_energy else usual


def _tolerance(given: Mapping[str, object]) -> float | None:
    tolerance = number_in_si(given["tolerance"], "1", "tolerance") if "tolerance" in given else None
    if tolerance is not None and not 1e-7 <= tolerance <= 0.1:
        raise InputError(f"tolerance: expected a relative error from 1e-7 to 0.1, got {tolerance:g}.")
    return tolerance


def _metastable(given: Mapping[str, object]) -> float | None:
    if "metastable" not in given:
        return None
    depth = number_in_si(given["metastable"], "K", "metastable", difference=True)
    if not 0 < depth <= 500:
        raise InputError(f"metastable: expected how far beyond saturation, from 0 to 500 K, got {depth:g} K.")
    return depth


def _files(source_of: Any, name: str, given: Mapping[str, object], output: Any) -> dict[Any, Written]:
    if name in _OF_BOTH_PHASES:
        write, variables, _ = _OF_BOTH_PHASES[name]
        return {output: write(source_of(variables), given, _tolerance(given))}
    form = FORMATS[name]
    source = source_of(form.variables, _IF_PRESENT.get(name, []), _metastable(given))
    if "phase" not in given:
        return {output: _one_phase(source, form, given, None, Path(output))}
    phase = choose("phase", str(given["phase"]).lower().replace("vapour", "vapor"), [*PHASES, "both"])
    if phase != "both":
        return {output: _one_phase(source, form, given, Phase[phase.upper()], Path(output))}
    if not {"temperature", "pressure"} <= set(given):
        raise InputError("phase: both phases share one range, so give temperature and pressure.")
    path = Path(output)
    files = {}
    for each in PHASES:
        own = path.with_name(f"{path.stem}.{each}{path.suffix}")
        files[own] = _one_phase(source, form, given, Phase[each.upper()], own)
    pressure = given["pressure"]
    if form.pressures == 1:
        pressure = tuple(share * number_in_si(pressure, "Pa", "pressure") for share in (0.95, 1.05))
    lines = two_phase.saturation_lines(source_of(two_phase.SATURATION_VARIABLES), {"pressure": pressure}, None)
    return files | {path.with_name(f"{path.stem}.saturation.csv"): lines}


def _one_phase(
    source: ExportedTable, form: Format, given: Mapping[str, object], phase: Phase | None, path: Path
) -> Written:
    region = choose_region(source, form, given, phase)
    fluid = str(source.table.attrs.get("fluid", "fluid"))
    blend = ", ".join([fluid, *(f"{key} = {value:g}" for key, value in source.fractions.items())])
    texts = harmless(given.get("name", fluid)), harmless(given.get("description", f"{blend} from tabgen"))
    energy = choose("energy", given.get("energy", "enthalpy"), ENERGIES)
    probes = source.probes(*region)

    def make(spans: list[Span]) -> tuple[Job, Written]:
        values = form.across_saturation(source, spans[0].nodes(), spans[1].nodes()[:, None], region.phase)
        job = Job(source, spans[0], spans[1], region.phase, *texts, energy, values, probes, path.name)
        return job, form.write(job)

    spans = [region.temperature, region.pressure]
    tolerance = _tolerance(given)
    free = [
        k for k, key in enumerate(("temperature", "pressure")) if spans[k].points > 1 and not has_points(given.get(key))
    ]
    if tolerance and form.has_points:
        job, written = within_tolerance(make, lambda made: made[1].errors, spans, free, tolerance)
    else:
        job, written = make(spans)
    _require_sound(source, job.values)
    statuses = source.statuses(job.temperature.nodes(), job.pressure.nodes()[:, None])
    stable = ~job.values["beyond"]
    statuses = {name: np.where(each < Status.UNDEFINED, each, Status.VALID)[stable] for name, each in statuses.items()}
    size = f"; {job.temperature.points} by {job.pressure.points} points" if form.has_points else ""
    assumed = [_VAPOR_ASSUMED] if phase is None and job.values["beyond"].any() else []
    return written._replace(
        notes=[job.state() + size, *written.notes],
        caveats=lambda: [
            *assumed,
            *_spinodal_caveats(job),
            *status_caveats(statuses["status"], statuses),
            *written.caveats(),
        ],
        beyond=written.beyond or share_beyond_saturation(job.values["beyond"]),
    )


def _spinodal_caveats(job: Job) -> list[str]:
    if not (count := np.count_nonzero(job.values.get("falls_short", False))):
        return []
    return [
        f"{count:,} nodes within {job.source.metastable:g} K of saturation lie near or beyond the spinodal, "
        "so they are not the equation's"
    ]


def _require_sound(source: ExportedTable, values: ValuesByName) -> None:
    if not source.complete(values).all():
        raise InputError("a node of this range has no value. Choose another range, or another number of points.")
    if "enthalpy" in values and not ((np.diff(values["enthalpy"]) > 0) | values["beyond"][:, 1:]).all():
        raise InputError("enthalpy does not rise with temperature everywhere in this range. Build a finer table.")


def _error_caveats(errors: Mapping[str, float], tolerance: float | None) -> list[str]:
    worst = max(errors, key=errors.__getitem__)
    if errors[worst] <= (tolerance or _LARGE_ERROR):
        return []
    advice = "no grid within the limits meets the tolerance" if tolerance else "give a tolerance or a narrower range"
    return [f"the format adds an error of up to {errors[worst]:.2%} to {worst}; {advice}"]
