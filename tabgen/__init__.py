"""Property tables for refrigerants and their blends.

The names in `__all__`, `tabgen.coolprop`, `tabgen.tespy` and the methods of `Dataset.tabgen` are public.
Underscored modules are not.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING, Any

import wrapt

from tabgen._vocabulary.errors import InputError, OutOfRangeError, TabgenError, TabgenWarning, TableError

if TYPE_CHECKING:
    from tabgen import models
    from tabgen._cycles.compositions import compositions
    from tabgen._cycles.cycle import cycle
    from tabgen._datasets.dataset import dataset
    from tabgen._export.report import ExportReport
    from tabgen._lookup.interpolator import Interpolator
    from tabgen._measurements.compare import Comparison, compare
    from tabgen._measurements.fitting.fit import fit
    from tabgen._measurements.fitting.fit_result import FitResult
    from tabgen._measurements.hotwire import HotWireResult, hotwire
    from tabgen._state.catalogue import fluids
    from tabgen._state.properties import properties
    from tabgen._tables.build import build
    from tabgen._tables.default_table import table
    from tabgen._vocabulary.variables import Phase, Status

__version__ = "0.1.0"
__all__ = [
    "Comparison",
    "ExportReport",
    "FitResult",
    "HotWireResult",
    "InputError",
    "Interpolator",
    "OutOfRangeError",
    "Phase",
    "Status",
    "TabgenError",
    "TabgenWarning",
    "TableError",
    "build",
    "compare",
    "compositions",
    "cycle",
    "dataset",
    "fit",
    "fluids",
    "hotwire",
    "models",
    "properties",
    "table",
]

# Functions load on first use, so that the command line starts at once and a look-up imports no model.
_HOMES = {
    "Comparison": "_measurements.compare",
    "ExportReport": "_export.report",
    "FitResult": "_measurements.fitting.fit_result",
    "HotWireResult": "_measurements.hotwire",
    "Interpolator": "_lookup.interpolator",
    "Phase": "_vocabulary.variables",
    "Status": "_vocabulary.variables",
    "build": "_tables.build",
    "compare": "_measurements.compare",
    "compositions": "_cycles.compositions",
    "cycle": "_cycles.cycle",
    "dataset": "_datasets.dataset",
    "fit": "_measurements.fitting.fit",
    "fluids": "_state.catalogue",
    "hotwire": "_measurements.hotwire",
    "properties": "_state.properties",
    "table": "_tables.default_table",
}


def __getattr__(name: str) -> Any:
    if name == "models":
        return importlib.import_module("tabgen.models")
    if name not in _HOMES:
        raise AttributeError(f"module 'tabgen' has no attribute {name!r}")
    return globals().setdefault(name, getattr(importlib.import_module(f"tabgen.{_HOMES[name]}"), name))


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


@wrapt.when_imported("xarray")
def _register_accessor(xarray: ModuleType) -> None:
    from tabgen._accessor import TableAccessor

    xarray.register_dataset_accessor("tabgen")(TableAccessor)
