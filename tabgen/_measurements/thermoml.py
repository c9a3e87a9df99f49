"""Measurements from a ThermoML file."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException, ElementTree

from tabgen._fluids.compounds import find_compound
from tabgen._fluids.substance import Substance, resolve
from tabgen._measurements.records import PROPERTIES, SATURATION_PRESSURES, CannotCompute, Measurements, Skipped
from tabgen._reading.units import convert
from tabgen._state.properties import properties
from tabgen._vocabulary.composition import fraction_name
from tabgen._vocabulary.errors import InputError, warn
from tabgen._vocabulary.variables import Array

_STATE = {"temperature": ("temperature", "K"), "pressure": ("pressure", "Pa"), "mass density": ("density", "kg m-3")}
_STATE |= {"amount density": ("molar_density", "mol m-3"), "molar density": ("molar_density", "mol m-3")}
_MEASURED = {name.replace("_", " "): name for name in PROPERTIES if name not in SATURATION_PRESSURES}
_MEASURED |= {"mass density": "density", "amount density": "density", "surface tension liquid-gas": "surface_tension"}
# With liquid and gas at hand, each of these makes a point of temperature, pressure and one phase's composition.
_OF_EQUILIBRIUM = {
    "vapor or sublimation pressure": "pressure",
    "boiling temperature at pressure p": "temperature",
    "mole fraction": "mole fraction",
    "mass fraction": "mass fraction",
}
_PHASES = {"Liquid": "liquid", "Gas": "vapor"}
_OTHER_PHASES = re.compile(r"Crystal|Glass|Liquid mixture|Solution|Ideal gas|Metastable", re.IGNORECASE)
_IDENTIFIERS = ("{*}nCompIndex", "{*}RegNum/{*}nOrgNum", "{*}RegNum/{*}nCASRNum")


class _Meaning(NamedTuple):
    """Of a variable or a constraint."""

    name: str
    unit: str
    compound: Element | None
    phase: str  # "liquid", "vapor", or empty for any other


def _text(element: Element, path: str) -> str:
    return (element.findtext(".//" + "/".join(f"{{*}}{tag}" for tag in path.split("/"))) or "").strip()


def _number(element: Element, tag: str) -> float:
    try:
        value = float(_text(element, tag))
    except ValueError:
        value = np.nan
    if not np.isfinite(value):
        raise InputError(f"{tag} holds {_text(element, tag)!r:.40}, which is not a number")
    return value


def _identifiers(element: Element) -> list[str]:
    """Its own, and not those of a solvent or a phase within it."""
    return [f"{tag.split('}')[-1]} {text.strip()}" for tag in _IDENTIFIERS if (text := element.findtext(tag))]


def _fluid_name(compound: Element) -> str:
    names = [
        (each.text or "").strip() for tag in ("sCommonName", "sIUPACName") for each in compound.findall(f"{{*}}{tag}")
    ]
    identities = [_text(compound, tag) for tag in ("sStandardInChIKey", "nCASRNum")]
    if found := find_compound([*identities, *names], _text(compound, "sFormulaMolec")):
        return found.name
    raise CannotCompute(f"the compound {next(filter(None, [*names, *identities]), 'without a name')!r} is unknown")


def _title(about: Element) -> tuple[str, str]:
    title, _, unit = _text(about, "ePropName").partition(",")
    return title.strip().lower(), unit.strip()


def _is_compared(about: Element) -> bool:
    return _title(about)[0] in _MEASURED | _OF_EQUILIBRIUM and _text(about, "ePresentation").startswith("Direct value")


class _Block:
    """One PureOrMixtureData."""

    def __init__(self, element: Element, compounds: dict[str, Element]) -> None:
        self.compounds = compounds
        self.order = [compounds[(_identifiers(each) or ["a compound"])[0]] for each in element.findall("{*}Component")]
        self.substance = resolve([_fluid_name(each) for each in self.order])
        phases = {_text(each, "ePhase") for each in element.findall("{*}PhaseID")}
        if other := [phase for phase in phases if _OTHER_PHASES.match(phase)]:
            raise CannotCompute(f"{self.substance.name} has the phase {other[0]!r}")
        self.coexisting = phases >= set(_PHASES)
        self.variables = {_text(each, "nVarNumber"): self._meaning(each) for each in element.findall("{*}Variable")}
        self.constraints = [
            (self._meaning(each), _number(each, "nConstraintValue")) for each in element.findall("{*}Constraint")
        ]

    def _meaning(self, element: Element) -> _Meaning:
        kind = element.tag.split("}")[-1]
        name, _, unit = _text(element, f"{kind}Type/*").partition(",")
        own = element.find(f"{{*}}{kind}ID")
        compound = next((self.compounds[key] for key in _identifiers(element if own is None else own)), None)
        phase = _text(element, "eVarPhase") or _text(element, "eConstraintPhase")
        is_shared = name.lower() in ("temperature", "pressure")  # by the phases, whichever the file names
        return _Meaning(name.lower(), unit.strip(), compound, "" if is_shared else _PHASES.get(phase, ""))

    def _mole_fractions(self, given: list[tuple[_Meaning, float]]) -> Array:
        """Each fraction, be it by mass or by mole, is one linear equation in the mole fractions."""
        masses = self.substance.molar_masses / self.substance.molar_masses.mean()
        count = len(self.order)
        rows = [np.ones(count)]
        for meaning, value in given:
            weights = masses if meaning.name == "mass fraction" else np.ones(count)
            rows.append((np.array([each is meaning.compound for each in self.order]) - value) * weights)
        x, _, rank, _ = np.linalg.lstsq(np.array(rows), np.eye(len(rows))[0])
        if rank < count:
            raise CannotCompute(f"the composition of {self.substance.name} is not given as mass or mole fractions")
        if x.min() < -1e-6 or np.abs(np.array(rows[1:]).reshape(-1, count) @ x).max(initial=0) > 2e-3:
            raise InputError(f"the fractions of {self.substance.name} are negative, or do not add up to 1")
        return np.maximum(x, 0) / np.maximum(x, 0).sum()

    def given(self, values: Element) -> list[tuple[_Meaning, float]]:
        return self.constraints + [
            (self.variables[_text(each, "nVarNumber")], _number(each, "nVarValue"))
            for each in values.findall("{*}VariableValue")
        ]

    def measured(self, about: Element) -> _Meaning:
        """A property of the equilibrium, as if it were a variable."""
        title, unit = _title(about)
        own = about.find("{*}Property-MethodID")
        compound = next((self.compounds[key] for key in _identifiers(about if own is None else own)), None)
        return _Meaning(_OF_EQUILIBRIUM[title], unit, compound, _PHASES.get(_text(about, "ePropPhase"), ""))

    def saturation_points(self, given: list[tuple[_Meaning, float]]) -> list[dict[str, Any]]:
        """A bubble point if the liquid's composition is known, and a dew point if the vapour's is."""
        state = {
            meaning.name: convert(number, meaning.unit, _STATE[meaning.name][1], meaning.name)
            for meaning, number in given
            if meaning.name in ("temperature", "pressure")
        }
        if not self.coexisting or len(state) < 2:
            raise CannotCompute(f"a point of {self.substance.name} is no liquid and gas at a temperature and pressure")
        if not min(state.values()) > 0:
            raise InputError("a temperature or pressure is not positive")
        points = []
        for phase, (name, quality) in zip(("liquid", "vapor"), SATURATION_PRESSURES.items()):
            fractions = [each for each in given if each[0].name.endswith("fraction") and each[0].phase == phase]
            if fractions or (len(self.order) == 1 and phase == "liquid"):
                point = {"property": name, "value": state["pressure"], "density": np.nan, "quality": quality}
                points.append(state | point | {"phase": phase, "x": self._mole_fractions(fractions)})
        if not points:
            raise CannotCompute(f"the composition of neither phase of {self.substance.name} is given")
        return points

    def point(self, values: Element, about: Element, value: float) -> dict[str, Any]:
        title, unit = _title(about)
        phase = _PHASES.get(_text(about, "ePropPhase"), "")
        name = _MEASURED[title]
        fractions = defaultdict(list)
        point: dict[str, Any] = dict.fromkeys(("temperature", "pressure", "density", "quality"), np.nan)
        for meaning, number in self.given(values):
            if meaning.name in ("mole fraction", "mass fraction"):
                fractions[meaning.phase if self.coexisting else ""].append((meaning, number))
            elif meaning.name in _STATE and ("density" not in meaning.name or meaning.phase in ("", phase)):
                point[_STATE[meaning.name][0]] = convert(number, meaning.unit, _STATE[meaning.name][1], meaning.name)
        phase = "liquid" if name == "surface_tension" else phase
        if phase and (self.coexisting or name == "surface_tension"):
            point["quality"] = 1.0 if phase == "vapor" else 0.0
        known = next((each for each in (phase, "") if each in fractions), next(iter(fractions), ""))
        x = self._mole_fractions(fractions[known])
        if known not in (phase, ""):
            x = _of_the_other_phase(self.substance, x, point["temperature"], known)
        molar_mass = self.substance.molar_masses @ x
        if "molar_density" in point:
            point["density"] = point.pop("molar_density") * molar_mass
        if title == "amount density":
            value = convert(value, unit, "mol m-3", title) * molar_mass
        else:
            value = convert(value, unit, PROPERTIES[name].units, title)
        if not (
            np.isfinite([point[key] for key in ("pressure", "density", "quality")]).any() and point["temperature"] > 0
        ):
            raise CannotCompute(f"the {title} of {self.substance.name} lacks a temperature, or a pressure or density")
        if not value > 0:
            raise InputError(f"a value of {title} is not positive")
        return point | {"property": name, "value": value, "phase": phase, "x": x}


def _uncertainty(value: Element) -> float:
    """The expanded one, or else twice the standard one. NaN if the file states neither."""
    for name, factor in (("nCombExpand", 1), ("nExpand", 1), ("nCombStd", 2), ("nStd", 2)):
        with suppress(InputError):
            return factor * _number(value, f"{name}UncertValue")
    return np.nan


def _of_the_other_phase(substance: Substance, x: Array, temperature: float, known: str) -> Array:
    """By the equation of state."""
    other, quality = ("vapor", 0) if known == "liquid" else ("liquid", 1)
    names = [fraction_name("mole", name) for name in substance.names]
    wanted = [f"{other}_{name}" for name in names]
    given = dict(zip(names[:-1], x))
    found = properties(substance.names, variables=wanted, temperature=temperature, quality=quality, **given)
    if found.to_array().isnull().any():
        raise CannotCompute(f"the equation of state of {substance.name} has no two phases at {temperature:g} K")
    return found.to_array().values


@contextmanager
def _counting_faults(where: str, skipped: Skipped) -> Iterator[None]:
    try:
        yield
    except CannotCompute as reason:
        skipped[str(reason)] += 1
    except InputError as problem:
        raise InputError(f"{where}: {problem}") from None


class _Equilibrium(NamedTuple):
    block: _Block  # in which it first stands, as does its row
    row: int
    known: list[tuple[_Meaning, float]]


class _Gathered:
    """Those of one file.

    NIST gives an equilibrium's pressure in one block and its vapour's composition in another, at the same temperature
    and liquid. So what is measured at the same given values makes one equilibrium, unless it is measured again.
    """

    def __init__(self, compounds: dict[str, Element], skipped: Skipped) -> None:
        self.compounds = compounds
        self.skipped = skipped
        self.by_block: dict[_Block, list[dict[str, Any]]] = defaultdict(list)
        self.equilibria: dict[Hashable, list[_Equilibrium]] = defaultdict(list)

    def add_block(self, element: Element) -> None:
        abouts = {_text(each, "nPropNumber"): each for each in element.findall("{*}Property")}
        measured = [
            (row, values, abouts[_text(each, "nPropNumber")], each)
            for row, values in enumerate(element.findall("{*}NumValues"), 1)
            for each in values.findall("{*}PropertyValue")
            if _is_compared(abouts[_text(each, "nPropNumber")])
        ]
        if not measured:
            return
        try:
            block = _Block(element, self.compounds)
        except CannotCompute as reason:
            self.skipped[str(reason)] += len(measured)
            return
        for row, values, about, each in measured:
            with _counting_faults(f"point {row} of {_title(about)[0]}", self.skipped):
                if each.find("{*}PropLimit") is not None:
                    raise CannotCompute("a limit is given in the place of a value")
                value = _number(each, "nPropValue")
                if _title(about)[0] in _OF_EQUILIBRIUM:
                    self._add_to_equilibrium(block, row, block.given(values), block.measured(about), value)
                else:
                    point = block.point(values, about, value)
                    self.by_block[block].append(point | {"row": row, "uncertainty": _uncertainty(each) / value})

    def _add_to_equilibrium(
        self, block: _Block, row: int, given: list[tuple[_Meaning, float]], meaning: _Meaning, value: float
    ) -> None:
        meaning = meaning if meaning.compound is not None else meaning._replace(phase="")
        alike = self.equilibria[frozenset(block.order), block.coexisting, frozenset(given)]
        lacking = [each for each in alike if meaning not in dict(each.known)]
        if lacking:
            lacking[0].known.append((meaning, value))
        else:
            alike.append(_Equilibrium(block, row, [*given, (meaning, value)]))

    def measurements(self, source: str) -> list[Measurements]:
        for block, row, known in chain.from_iterable(self.equilibria.values()):
            with _counting_faults(f"point {row}", self.skipped):
                found = block.saturation_points(known)
                self.by_block[block] += [point | {"row": row} for point in found]
        frames = {
            block: pd.DataFrame(points).assign(source=source) for block, points in self.by_block.items() if points
        }
        return [
            Measurements(block.substance, frame.drop(columns="x"), np.array(list(frame["x"])).T.copy())
            for block, frame in frames.items()
        ]


def measurements_in(text: str, path: object, skipped: Skipped) -> list[Measurements]:
    try:
        # Decoding is done, so the declaration, which may name another encoding, goes.
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*\?>", "", text), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(f"{path} declares a DTD or entities, which tabgen does not expand. Remove them.") from None
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is not well-formed XML: {error}.") from None
    author = _text(root, "Citation/sAuthor").split(",")[0]
    source = f"{author} {_text(root, 'Citation/yrPubYr')}".strip() or str(path)
    compounds = {key: each for each in root.findall("{*}Compound") for key in _identifiers(each)}
    blocks = root.findall("{*}PureOrMixtureData")
    abouts = [each for block in blocks for each in block.findall("{*}Property")]
    if not any(map(_is_compared, abouts)):
        raise InputError(f"{path} holds no ThermoML data on {', '.join(PROPERTIES)}.")
    points = _Gathered(compounds, skipped)
    try:
        for block in blocks:
            points.add_block(block)
        found = points.measurements(source)
    except KeyError as number:
        raise InputError(f"{path}: it refers to {number}, which it does not define.") from None
    except InputError as problem:
        raise InputError(f"{path}: {str(problem).rstrip('.')}.") from None
    left_out = sorted({_title(each)[0] for each in abouts if not _is_compared(each)})
    warn(f"{path}: its data on {', '.join(left_out)} are not used." if left_out else "")
    return found
