"""The systems of units in which results are shown."""

from typing import Any

from tabgen._reading.spellings import Conversion, conversion
from tabgen._vocabulary.errors import choose

# By SI unit. One that is not listed is shown as it is.
_SYSTEMS = {
    "si": {},
    "engineering": {
        "K": "°C",
        "Pa": "bar",
        "Pa-1": "bar-1",
        "J m-3": "kJ m-3",
        "J kg-1": "kJ kg-1",
        "J kg-1 K-1": "kJ kg-1 K-1",
        "K Pa-1": "K bar-1",
    },
    "ip": {
        "K": "°F",
        "Pa": "psia",
        "K-1": "1/°F",
        "Pa-1": "1/psi",
        "kg m-3": "lb/ft3",
        "m3 kg-1": "ft3/lb",
        "mol m-3": "lbmol/ft3",
        "kg mol-1": "lb/lbmol",
        "J kg-1": "Btu/lb",
        "J kg-1 K-1": "Btu/(lb °F)",
        "J m-3": "Btu/ft3",
        "m s-1": "ft/s",
        "m2 s-1": "ft2/hr",
        "Pa s": "lb/(ft hr)",
        "W m-1 K-1": "Btu/(hr ft °F)",
        "N m-1": "lbf/ft",
        "K Pa-1": "°F/psi",
        "kg m-3 Pa-1": "lb/(ft3 psi)",
        "kg m-3 K-1": "lb/(ft3 °F)",
        "kg2 m-3 J-1": "lb2/(ft3 Btu)",
    },
}
_GAUGE = {"bar": "barg", "psia": "psig"}


class Unit:
    """What an SI unit is shown as. A difference of temperature has no zero of its own."""

    def __init__(self, si: str, system: str, is_difference: bool = False, is_gauge: bool = False) -> None:
        name = _SYSTEMS[choose("units", system, _SYSTEMS)].get(si, si)
        if is_difference and name == "°C":
            name = si
        self.name = _GAUGE.get(name, name) if is_gauge else name
        found = conversion(self.name, si, is_difference) if self.name != si else Conversion(1.0)
        assert found, f"{self.name} is no unit of {si}"
        self.in_si = found

    def shown(self, values: Any) -> Any:
        return (values - self.in_si.offset) / self.in_si.factor
