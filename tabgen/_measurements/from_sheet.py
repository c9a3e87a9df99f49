"""Measurements from a sheet: one column for each property, or a `property` and a `value` column."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tabgen._derived.recipes import without_last_fraction
from tabgen._fluids.substance import SimpleFluid, Substance, resolve
from tabgen._measurements.records import PROPERTIES, SATURATION_PRESSURES, Measurements, Skipped
from tabgen._reading.headers import STATE_COLUMNS, is_fraction, parse_heading
from tabgen._reading.spellings import Conversion, conversion
from tabgen._reading.spreadsheet import Spreadsheet
from tabgen._vocabulary.composition import converted, match_fractions, with_rest
from tabgen._vocabulary.errors import InputError, unknown
from tabgen._vocabulary.variables import Array

_PROPERTY_NAMES = {
    "thermal_conductivity": ("conductivity", "therm cond", "thermal cond", "lambda", "λ", "k"),
    "viscosity": ("dynamic viscosity", "eta", "η", "mu", "μ"),
    "kinematic_viscosity": ("nu", "ν"),
    "thermal_diffusivity": ("diffusivity", "a", "alpha", "α"),
    "surface_tension": ("surf tension", "sigma", "σ"),
    "bubble_pressure": ("bubble point pressure", "p bubble", "p bub", "vapor pressure", "vapour pressure"),
    "dew_pressure": ("dew point pressure", "p dew"),
}
VOCABULARY = {
    **STATE_COLUMNS,
    **_PROPERTY_NAMES,
    "fluid": ("components", "refrigerant", "substance"),
    "phase": ("state",),
    "source": ("reference", "author", "first author"),
    "doi": (),
    "uncertainty": ("u", *(f"{kind} uncertainty" for kind in ("expanded", "relative", "standard", *_PROPERTY_NAMES))),
    "unit": ("units",),
    **dict.fromkeys(("property", "value", "year", "composition", "mole_fractions", "mass_fractions"), ()),
}
_PHASES = {
    r"sat(urated)?liq(uid)?|bubble(point)?": (0.0, "liquid"),
    r"sat(urated)?(vap(ou?r)?|gas)|dew(point)?": (1.0, "vapor"),
    r"(compressed|subcooled)?liq(uid)?|l": (np.nan, "liquid"),
    r"(superheated)?(vap(ou?r)?|gas)|v|g": (np.nan, "vapor"),
    r"supercritical(fluid)?|fluid|": (np.nan, ""),
}


_Parsed = TypeVar("_Parsed")


def _each_distinct(sheet: Spreadsheet, name: str, texts: list[str], parse: Callable[[str], _Parsed]) -> list[_Parsed]:
    """Parse a column of text, once for each distinct entry."""
    parsed = {}
    for text in dict.fromkeys(texts):
        try:
            parsed[text] = parse(text)
        except (InputError, ValueError) as problem:
            raise sheet.error(texts.index(text), sheet.column(name), str(problem)) from None
    return [parsed[text] for text in texts]


def _phase(text: str) -> tuple[float, str]:
    for pattern, meaning in _PHASES.items():
        if re.fullmatch(pattern, re.sub(r"[\W_]", "", text.lower())):
            return meaning
    raise unknown("phase", text, ["liquid", "vapor", "supercritical", "saturated liquid", "saturated vapor"])


def _property(text: str) -> str:
    heading = parse_heading(text, _PROPERTY_NAMES | {"density": STATE_COLUMNS["density"]})
    if heading is None or heading.unit:
        raise unknown("property", text, PROPERTIES)
    return heading.name


def _refuse_where(sheet: Spreadsheet, bad: ArrayLike, column: int | None, problem: str) -> None:
    if np.any(bad):
        raise sheet.error(int(np.argmax(bad)), column, problem)


def _values(sheet: Spreadsheet) -> Iterator[tuple[str | Array, Array]]:
    """The property of each row (or of all), and the values in SI."""
    if (names := sheet.texts("property")) is not None and (
        column := sheet.column("value", *(each.units for each in PROPERTIES.values()))
    ) is not None:
        properties = _each_distinct(sheet, "property", names, _property)
        units = sheet.texts("unit") or [sheet.unit(column)] * len(names)

        def to_si(text: str) -> Conversion:
            name, _, unit = text.partition(" ")
            if not unit and sheet.column("unit") is not None:
                raise InputError("the unit is missing")
            if (found := conversion(unit or PROPERTIES[name].units, PROPERTIES[name].units)) is None:
                raise InputError(f"{unit!r} is not a unit of {name}")
            return found

        conversions = _each_distinct(sheet, "unit", list(map(" ".join, zip(properties, units))), to_si)
        factors, offsets = np.transpose(conversions)
        yield np.array(properties), sheet.numbers(column) * factors + offsets
        return
    for name in _PROPERTY_NAMES:
        if (values := sheet.in_si(name, PROPERTIES[name].units)) is not None:
            yield name, values


def _uncertainty(sheet: Spreadsheet, properties: str | Array, values: Array) -> Array | float:
    """Relative. Its column is in percent, or in a unit of the measured property."""
    measured = [PROPERTIES[name].units for name in np.unique(properties)]
    if (column := sheet.column("uncertainty", "1", *measured)) is None:
        return np.nan
    unit = sheet.unit(column)
    in_percent = all(cells[column].rstrip().endswith("%") for _, cells in sheet.rows if cells[column].strip())
    if conversion(unit, "1") if unit else in_percent:
        return np.abs(np.asarray(sheet.in_si("uncertainty", "1")))
    if unit and len(measured) == 1 and (to_si := conversion(unit, measured[0], True)):
        return np.abs(to_si(sheet.numbers(column))) / values
    return np.nan  # a column that says neither is reported as unused


def _composition(sheet: Spreadsheet, substance: Substance, rows: Array) -> Array:
    if substance.mole_fractions:
        return np.repeat(np.array(substance.mole_fractions)[:, None], rows.size, axis=1)
    for basis in ("mole", "mass"):
        if (texts := sheet.texts(f"{basis}_fractions")) is not None:
            lists = _each_distinct(
                sheet,
                f"{basis}_fractions",
                texts,
                lambda text: [float(each.replace(",", ".")) for each in (text or "1").split("&")],
            )
            if wrong := [
                row
                for row in rows
                if len(lists[row]) != len(substance.components) or not abs(sum(lists[row]) - 1) < 1e-3
            ]:
                raise sheet.error(
                    wrong[0],
                    sheet.column(f"{basis}_fractions"),
                    "expected one fraction for each component, with a sum of 1",
                )
            given = list(np.array([lists[row] for row in rows]).T / [sum(lists[row]) for row in rows])[:-1]
            break
    else:
        columns = {key: np.asarray(sheet.in_si(key, "1"))[rows] for key in filter(is_fraction, sheet.names())}
        try:
            basis, keys = match_fractions(without_last_fraction(columns, substance.spellings), substance.spellings)
        except InputError as problem:
            raise InputError(f"{sheet.origin}: {problem}") from None
        given = [columns[key] for key in keys]
    fractions = with_rest(given)
    if np.isnan(fractions).any():
        raise sheet.error(
            rows[np.argmax(np.isnan(fractions[0]))], None, "its fractions are missing, negative or exceed 1"
        )
    return converted(fractions, substance.molar_masses, basis, "mole")


def _states(sheet: Spreadsheet, density_unit: str) -> pd.DataFrame:
    count = len(sheet.rows)
    temperature = sheet.in_si("temperature", "K")
    if temperature is None:
        raise InputError(f"{sheet.origin}: there is no column for the temperature.")
    units = {"temperature": "K", "pressure": "Pa", "density": density_unit, "quality": "1"}
    found = {name: sheet.in_si(name, unit) for name, unit in units.items()}
    state = {name: np.full(count, np.nan) if values is None else values for name, values in found.items()}
    saturation, phases = zip(*_each_distinct(sheet, "phase", sheet.texts("phase") or [""] * count, _phase))
    state["quality"] = np.where(np.isnan(state["quality"]), saturation, state["quality"])
    faults = {
        "temperature": (~(temperature > 0), "the temperature is missing, or not above 0 K"),
        "pressure": (state["pressure"] <= 0, "the pressure must be positive. If it is gauge, say so, as in barg"),
        "density": (state["density"] < 0, "the density is negative"),
        "quality": (~np.isin(np.nan_to_num(state["quality"]), [0, 1]), "the quality must be 0 or 1"),
    }
    for name, (bad, problem) in faults.items():
        _refuse_where(sheet, bad, sheet.column(name, units[name]), problem)
    return pd.DataFrame({"row": [number for number, _ in sheet.rows], **state, "phase": phases})


def _checked_points(sheet: Spreadsheet, states: pd.DataFrame, properties: str | Array, values: Array) -> pd.DataFrame:
    points = states.assign(property=properties, value=values)
    with suppress(InputError):  # it only draws error bars, so a column that cannot be read is left unused
        points["uncertainty"] = _uncertainty(sheet, properties, values)
    points["quality"] = points["quality"].mask(points["property"] == "surface_tension", points["quality"].fillna(0))
    for name, quality in SATURATION_PRESSURES.items():
        own = points["property"] == name
        contradicted = own & points["value"].notna() & (points["quality"] == 1 - quality)
        _refuse_where(sheet, contradicted, None, f"a {name.replace('_', ' ')} is not that of the phase it states")
        points["quality"] = points["quality"].mask(own, quality)
    points["density"] = points["density"].mask(points["property"] == "density")
    stateless = points[["pressure", "density", "quality"]].isna().all(axis=1) & points["value"].notna()
    _refuse_where(sheet, stateless, None, "it needs a pressure, a density, or a phase such as 'saturated liquid'")
    _refuse_where(sheet, values <= 0, None, "a measured value is not positive")
    return points


def _substances(
    sheet: Spreadsheet, names: Array, fluid: Substance | None, own: Mapping[str, SimpleFluid]
) -> dict[str, Any]:
    """By name, the substance or the reason why it is skipped."""

    def named(text: str) -> Substance | str:
        if not text and fluid is None:
            raise InputError("the fluid is not named. Add a `fluid` column, or give the fluid as an option")
        try:
            listed = [name.strip() for name in re.split("[&/+]", text)]
            return resolve(listed, own) if text or fluid is None else fluid
        except InputError as reason:
            row = sheet.rows[int(np.argmax(names == text))][0]
            return f"of row {row} and its like in {sheet.origin}: {str(reason).rstrip('.')}"

    return dict(zip(names.tolist(), _each_distinct(sheet, "fluid", names.tolist(), named)))


def measurements_in(
    sheet: Spreadsheet, source: str, fluid: Substance | None, own: Mapping[str, SimpleFluid], skipped: Skipped
) -> list[Measurements]:
    count = len(sheet.rows)
    measured = list(_values(sheet))
    column = sheet.column("density", "kg m-3", "mol m-3")
    molar = column is not None and bool(conversion(sheet.unit(column), "mol m-3"))
    states = _states(sheet, "mol m-3" if molar else "kg m-3")
    # A density gives the state. It is a measured value where the state is saturated, or nothing else is measured.
    densities = states["density"].where(states["quality"].notna() | (states["pressure"].notna() & (not measured)))
    if densities.notna().any() and sheet.column("property") is None:
        measured.append(("density", densities.to_numpy()))
    # Where a saturated state has a pressure and nothing else, that is what was measured.
    pressures = states["pressure"].where(states["quality"].notna())
    if not measured and pressures.notna().any():
        measured.append((np.where(states["quality"] == 1, "dew_pressure", "bubble_pressure"), pressures.to_numpy()))
    if not measured:
        raise InputError(f"{sheet.origin}: there is no column for the measured property ({', '.join(PROPERTIES)}).")
    empty = np.asarray(np.isnan([values for _, values in measured]).all(axis=0))
    undefined = [row for row in np.flatnonzero(empty) if "undefined" in sheet.rows[row][1]]  # as the WebBook has it
    skipped += Skipped({f"{sheet.origin} says that they are undefined": len(undefined)})
    empty[undefined] = False
    _refuse_where(sheet, empty, None, "it has no measured value")
    texts = zip(*(sheet.texts(name) or [""] * count for name in ("source", "year")))
    papers = sheet.texts("doi") or [""] * count
    states["source"] = [" ".join(filter(None, words)) or paper or source for words, paper in zip(texts, papers)]
    tables = [_checked_points(sheet, states, *each) for each in measured]

    found = []
    names = np.array(sheet.texts("fluid") or [""] * count)
    for name, substance in _substances(sheet, names, fluid, own).items():
        rows = np.flatnonzero(names == name)
        if isinstance(substance, str):
            skipped[substance] += sum(table["value"].iloc[rows].count() for table in tables)
            continue
        x = _composition(sheet, substance, rows)
        to_mass = substance.molar_masses @ x if molar else 1
        for table, (properties, _) in zip(tables, measured):
            points = table.iloc[rows].copy()
            points["density"] *= to_mass
            if isinstance(properties, str) and properties == "density":
                points["value"] *= to_mass
            found.append(Measurements(substance, points, x).subset(points["value"].notna()))
    return found
