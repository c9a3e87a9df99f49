"""Fluid properties for TESPy from a table. It needs the optional extra `tespy`."""

import copyreg
import math
from hashlib import sha256
from typing import Any

import numpy as np
import xarray as xr

from tabgen._derived.recipes import without_last_fraction
from tabgen._format.checksum import block_digest
from tabgen._format.layout import layout_of
from tabgen._lookup.composition import AtComposition
from tabgen._lookup.grid import Grid
from tabgen._lookup.interpolator import Interpolator
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.states import TEMPERATURE_DENSITY

try:
    from tespy.tools.fluid_properties.wrappers import FluidPropertyWrapper, wrapper_registry
except ImportError as error:
    raise ImportError("tabgen.tespy needs TESPy: install tabgen with its extra, as in `.[tespy]`.") from error

__all__ = ["engine"]


def engine(table: xr.Dataset, **fractions: float) -> type:
    """Return a class for TESPy's `fluid_engines` that answers from a table.

    Args:
        table: A table over temperature and density, with one model for each transport property.
        **fractions: For a table with composition axes, the blend's `mass_fraction_NAME` or `mole_fraction_NAME`.

    A state outside the table raises OutOfRangeError, which is the ValueError that TESPy expects.

    Returns:
        A subclass of TESPy's `FluidPropertyWrapper`.

    Raises:
        InputError: The table has other axes or several models, or a fraction is missing.

    Examples:
        >>> import tabgen
        >>> grid = {"temperature": {"min": 250, "max": 400, "points": 40}}
        >>> grid["density"] = {"min": 1, "max": 600, "points": 60}
        >>> propane = engine(tabgen.build({"fluid": "Propane", "grid": grid}))
        >>> round(propane("Propane").T_sat(5e5), 1)
        274.9
    """
    if layout_of(table).pair != TEMPERATURE_DENSITY:
        raise InputError("table: TESPy asks by many pairs, which only a table over temperature and density answers.")
    fractions = without_last_fraction(fractions, layout_of(table).spellings)
    own = AtComposition(table, fractions).nearby().compute()
    return _registered(f"TableEngine_{_digest(own, fractions)}", own, fractions)


def _digest(table: xr.Dataset, fractions: dict[str, float]) -> str:
    """The same in every process."""
    parts = [repr(sorted((key, float(value)) for key, value in fractions.items()))]
    for name, variable in sorted(table.data_vars.variables.items(), key=lambda item: str(item[0])):
        parts.append(f"{name} {variable.attrs.get('units')} {block_digest(variable.values).hex()}")
    return sha256(" ".join(parts).encode()).hexdigest()[:16]


def _registered(name: str, table: xr.Dataset, fractions: dict[str, float]) -> "_EngineClass":
    """TESPy tells engines apart by their class, and finds that of an exported network by its name."""
    if name not in wrapper_registry.items:
        wrapper_registry(_EngineClass(name, (_Engine,), {"source": _OneComposition(table.copy(deep=True), fractions)}))
    return wrapper_registry.items[name]


class _EngineClass(type):
    """Its classes are pickled with their table, since no module holds them."""

    source: Any


copyreg.pickle(_EngineClass, lambda own: (_registered, (own.__name__, own.source.table, own.source.fractions)))


class _OneComposition:
    """One composition of a table, shared by all of a network's connections."""

    def __init__(self, table: xr.Dataset, fractions: dict[str, float]) -> None:
        self.table, self.fractions = table, fractions
        self._interpolators: dict[str, Interpolator] = {}
        self.molar_mass = table.tabgen.lookup("molar_mass", **fractions)["molar_mass"].item()
        self.is_blend = bool(layout_of(table).composition_axes) or "," in table.attrs.get("mole_fractions", "")
        self.critical_temperature, self.critical_pressure = AtComposition(table, fractions).critical_point()
        nodes = Grid(table).nodes
        self.temperatures = nodes["temperature"][[0, -1]].tolist()
        (pressures,) = table.tabgen.interpolator("pressure", outside="nan")(
            temperature=nodes["temperature"], density=nodes["density"][:, None], **fractions
        )
        # Between these, the table holds nearly every temperature.
        self.pressures = float(np.nanmax(np.nanmin(pressures, axis=0))), float(np.nanmin(np.nanmax(pressures, axis=0)))

    def __call__(self, name: str, **state: float) -> float:
        if name not in self._interpolators:
            self._interpolators[name] = self.table.tabgen.interpolator(name)
        return self._interpolators[name](**state, **self.fractions)[0]


class _Engine(FluidPropertyWrapper):
    """The names of the methods and attributes are TESPy's."""

    source: _OneComposition

    def __init__(self, fluid: str, back_end: str | None = None, **_: object) -> None:
        super().__init__(fluid, back_end)
        self._T_min, self._T_max = self.source.temperatures
        self._p_min, self._p_max = self.source.pressures
        self._T_crit, self._p_crit = self.source.critical_temperature, self.source.critical_pressure
        self._molar_mass = self.source.molar_mass
        self.mixture_type = "mass" if self.source.is_blend else None

    def _defined(self, name: str, **state: float) -> float:
        value = self.source(name, **state)
        if math.isnan(value):
            raise InputError(f"{name} has no value at {state}. In two phases, look up liquid_{name} or vapor_{name}.")
        return value

    def _is_below_T_critical(self, T: float) -> bool:
        return self._T_crit > T

    def get_T_max(self, p: float) -> float:
        return self._T_max

    def isentropic(self, p_1: float, h_1: float, p_2: float) -> float:
        return self.h_ps(p_2, self.s_ph(p_1, h_1))

    def Q_ph(self, p: float, h: float) -> float:
        if p >= self._p_crit:
            return -1
        quality = self.source("quality", pressure=p, enthalpy=h)
        return {"l": 0, "g": 1}[self._side(p, h)] if math.isnan(quality) else quality

    def _side(self, p: float, h: float) -> str:
        return "l" if h < self.h_pQ(p, 0.5) else "g"

    def phase_ph(self, p: float, h: float) -> str:
        if not math.isnan(self.source("quality", pressure=p, enthalpy=h)):
            return "tp"
        if p >= self._p_crit:
            return "sc" if self.T_ph(p, h) >= self._T_crit else "l"
        return self._side(p, h)

    def T_ph(self, p: float, h: float) -> float:
        return self.source("temperature", pressure=p, enthalpy=h)

    def T_ps(self, p: float, s: float) -> float:
        return self.source("temperature", pressure=p, entropy=s)

    def h_pT(self, p: float, T: float) -> float:
        return self.source("enthalpy", pressure=p, temperature=T)

    def h_ps(self, p: float, s: float) -> float:
        return self.source("enthalpy", pressure=p, entropy=s)

    def h_QT(self, Q: float, T: float) -> float:
        return self.source("enthalpy", quality=Q, temperature=T)

    def h_pQ(self, p: float, Q: float) -> float:
        return self.source("enthalpy", pressure=p, quality=Q)

    def s_ph(self, p: float, h: float) -> float:
        return self.source("entropy", pressure=p, enthalpy=h)

    def s_pT(self, p: float, T: float) -> float:
        return self.source("entropy", pressure=p, temperature=T)

    def s_QT(self, Q: float, T: float) -> float:
        return self.source("entropy", quality=Q, temperature=T)

    def d_ph(self, p: float, h: float) -> float:
        return self.source("density", pressure=p, enthalpy=h)

    def d_pT(self, p: float, T: float) -> float:
        return self.source("density", pressure=p, temperature=T)

    def d_QT(self, Q: float, T: float) -> float:
        return self.source("density", quality=Q, temperature=T)

    def viscosity_ph(self, p: float, h: float) -> float:
        return self._defined("viscosity", pressure=p, enthalpy=h)

    def viscosity_pT(self, p: float, T: float) -> float:
        return self._defined("viscosity", pressure=p, temperature=T)

    def viscosity_pQ(self, p: float, Q: float) -> float:
        return self._defined("viscosity", pressure=p, quality=Q)

    def conductivity_ph(self, p: float, h: float) -> float:
        return self._defined("thermal_conductivity", pressure=p, enthalpy=h)

    def conductivity_pT(self, p: float, T: float) -> float:
        return self._defined("thermal_conductivity", pressure=p, temperature=T)

    def p_sat_TQ(self, T: float, Q: float) -> float:
        return self.source("pressure", temperature=T, quality=Q)

    def T_sat(self, p: float) -> float:
        return self.source("temperature", pressure=p, quality=0.0)

    def T_bubble(self, p: float) -> float:
        return self.source("temperature", pressure=p, quality=0.0)

    def T_dew(self, p: float) -> float:
        return self.source("temperature", pressure=p, quality=1.0)

    def p_sat(self, T: float) -> float:
        return self.p_sat_TQ(T, 0.5)

    def p_bubble(self, T: float) -> float:
        return self.p_sat_TQ(T, 0.0)

    def p_dew(self, T: float) -> float:
        return self.p_sat_TQ(T, 1.0)
