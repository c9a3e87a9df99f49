"""What a unit's text means. Every unit passes through `conversion`, wherever it arrives."""

import re
import unicodedata
from functools import cache
from typing import Any, NamedTuple, TypeVar

from tabgen._vocabulary.variables import Array

_ATMOSPHERE = 101325.0  # Pa; the zero of gauge pressures
_FACTOR = re.compile(r"(°?[A-Za-zμ_]+|[°%‰])(?:\^?\(?([-+]?\d)\)?)?")
_DEGREES = re.compile(r"(?:°|deg(?:rees?)?)[ _.]*(c|f|k|r|celsius|centigrade|fahrenheit|kelvin|rankine)\b", re.I)
_GAUGE = re.compile(r"(.*?(?:bar|pa|psi|atm))[ _-]*[(\[]?(a|abs\.?|absolute|g|gauge|gage|ü)[)\]]?", re.IGNORECASE)
_VACUUM = re.compile(r"(in|inch(?:es)?|\"|mm|cm)[ .]*(?:of )?hg[ _-]*[(\[]?(?:v|vac\.?|vacuum)[)\]]?", re.IGNORECASE)
_GLUED = re.compile(r"(kg|g|lbm?|k?mol|c?m|ft)([kcfr])", re.IGNORECASE)  # as in kJ/kgK
_BASES = {"mass": r"wt\.?|weight|mass|w/w|m/m|gew\.?|kg/kg|g/g|kg kg-1", "mole": r"mole?|molar|mol/mol|mol mol-1"}
# By scale: pint's name of its degree, and the kelvins at its zero.
_SCALES = {"c": ("kelvin", 273.15), "k": ("kelvin", 0.0), "f": ("degR", 459.67 * 5 / 9), "r": ("degR", 0.0)}
_SCALE_WORDS = re.compile(r"°[cfkr]|o?c|f|r|celsius|centigrade|fahrenheit", re.IGNORECASE)
_TRADE = {"btu": "Btu_it", "lbm": "lb", "lbmol": "lbmol"}
_ANY_CASE = {
    unit.lower(): unit
    for unit in ["K", "mK", "Pa", "hPa", "kPa", "MPa", "GPa", "uPa", "bar", "mbar", "atm", "psi", "W", "mW", "J", "kJ"]
    + ["kg", "g", "m", "dm", "cm", "mm", "um", "L", "mol", "kmol", "s", "ms", "cP", "cSt", "kelvin", "N", "mN"]
    + ["mL", "lb", "ft", "hr", "h", "torr"]
}
# More likely a slip of the shift key than what they say, and so refused.
_IMPLAUSIBLE = {"": ("MK", "Mbar", "Ms", "Mm", "MW", "MN"), "Pa": ("mPa",), "Pa s": ("MPa",)}
_NUMBERS = {"%": 0.01, "percent": 0.01, "‰": 1e-3, "permille": 1e-3, "ppm": 1e-6, "dimensionless": 1.0}
Numbers = TypeVar("Numbers", float, Array)
Factors = list[tuple[str, int]]


class Conversion(NamedTuple):
    factor: float
    offset: float = 0.0

    def __call__(self, values: Numbers) -> Numbers:
        return values * self.factor + self.offset


@cache
def registry() -> Any:
    import pint  # slow to import, and needless while all values are plain numbers

    units: Any = pint.UnitRegistry()
    units.define("lbmol = 453.59237 * mole")
    return units


def factors_of(unit: str) -> Factors | None:
    """Read `mW/(m·K)`, `mW/m K` and `mW m-1 K-1` alike. All that follows a slash divides."""
    factors = []
    for position, part in enumerate(re.sub(r"\s*(\*\*|\^)\s*", "^", unit).split("/")):
        if re.search(r"[^\s().*·⋅•×1-]", _FACTOR.sub("", part)):
            return None
        if re.search(r"[A-Za-z]\^?[-+]?\d[\d.]*\d|(^|[\s(])1\d", part):
            return None
        factors += [(name, int(power or 1) * (-1 if position else 1)) for name, power in _FACTOR.findall(part)]
    return factors if len(factors) <= 8 else None


def _in_any_case(factors: Factors, target: str) -> Factors:
    """The units that words in the wrong case, or run together, can only mean for this quantity."""
    special = {"mpa": "mPa", "pas": "Pa s", "mpas": "mPa s", "upas": "uPa s"} if target == "Pa s" else {}
    found = []
    for name, power in factors:
        word = name.lower().replace("μ", "u")
        glued = _GLUED.fullmatch(word) if power < 0 else None
        words = [_ANY_CASE.get(each, each) for each in glued.groups()] if glued else None
        found += [(each, power) for each in words or (special.get(word) or _ANY_CASE.get(word, name)).split()]
    return found


def _scale_of(name: str) -> tuple[str, float] | None:
    return _SCALES[name.lower().lstrip("°o")[0]] if _SCALE_WORDS.fullmatch(name) else None


def _by_pint(factors: Factors, target: Factors) -> float | None:
    """None unless each word is a unit with a dimension: an angle would pass for a mere number."""

    def product(parts: Factors) -> Any:
        total = registry().Quantity(1.0)
        for name, power in parts:
            unit = registry().Quantity(1.0, (_scale_of(name) or [_TRADE.get(name.lower(), name)])[0])
            if unit.dimensionless:
                raise ValueError(name)
            total = total * unit**power
        return total

    try:
        return float(f"{(product(factors) / product(target)).m_as('dimensionless'):.15g}")
    except Exception:  # pint raises errors of many types for text that is no unit
        return None


def _of_a_number(text: str, basis: str | None) -> Conversion | None:
    """A fraction's unit may name its basis, which must then be the fraction's own."""
    for named, words in _BASES.items():
        if match := re.fullmatch(rf"(%?)[ -]*(?:by )?\(?(?:{words})\)?[ -]*(%?)", text, re.IGNORECASE):
            percent = match[1] + match[2]
            return Conversion(_NUMBERS.get(percent, 1.0)) if basis in (named, None) and percent != "%%" else None
    if text.lower() in _NUMBERS or not text.strip("1- "):
        return Conversion(_NUMBERS.get(text.lower(), 1.0))
    factors = factors_of(text) or []
    other = {"mass": r"mol", "mole": r"(g|gram|lbm?|pound)$"}.get(basis or "")
    if len(factors) != 2 or (other and any(re.search(other, name) for name, _ in factors)):
        return None
    if basis and any(_by_pint([(name, 1)], [("kg" if basis == "mass" else "mol", 1)]) is None for name, _ in factors):
        return None
    return None if (ratio := _by_pint(factors, [])) is None else Conversion(ratio)


@cache
def conversion(unit: str, target: str, difference: bool = False, basis: str | None = None) -> Conversion | None:
    """From `unit` to `target`, or None if they are not of one kind.

    A `difference` has no zero of its own: 2 degC is then 2 K. `basis` is "mass" or "mole" for a fraction.
    """
    text = (
        unicodedata.normalize("NFKC", unit.replace("º", "°").replace("˚", "°"))
        .replace("−", "-")
        .replace("Μ", "μ")
        .replace("・", "·")
    )
    text = re.sub(r"(?i)\blb[ -]mole?\b", "lbmol", text.strip())
    if target == "1":
        return _of_a_number(text, basis)
    if "delta_" in text.lower() and target == "K" and not difference:
        return None
    text = _DEGREES.sub(lambda degrees: f"°{degrees[1][0]}", re.sub(r"(?i)delta_(?=deg)", "", text))
    if target == "Pa" and (vacuum := _VACUUM.fullmatch(text)):  # which counts down from the atmosphere
        column = {"mm": "mmHg", "cm": "cmHg"}.get(vacuum[1].lower(), "inHg")
        return Conversion(-float(registry().Quantity(1.0, column).m_as("Pa")), _ATMOSPHERE)
    gauge = _GAUGE.fullmatch(text) if target == "Pa" else None
    factors = factors_of(gauge[1] if gauge else text)
    wanted = factors_of(target) or []
    if not factors:
        return None
    factor = _by_pint(factors, wanted)
    if factor and any(name in (*_IMPLAUSIBLE[""], *_IMPLAUSIBLE.get(target, ())) for name, _ in factors):
        return None
    if (factor := factor or _by_pint(_in_any_case(factors, target), wanted)) is None:
        return None
    if gauge and gauge[2][0].lower() != "a" and not difference:
        return Conversion(factor, _ATMOSPHERE)
    scales = [scale for name, _ in factors if (scale := _scale_of(name))]
    if target == "K" and scales and not difference:
        return Conversion(factor, scales[0][1]) if len(factors) == 1 else None
    return Conversion(factor)


def basis_of(name: str) -> str | None:
    """Of the fraction that a key names."""
    found = re.search(r"(mole|mass)_fraction|quality", name, re.IGNORECASE)
    return (found[1] or "mass").lower() if found else None
