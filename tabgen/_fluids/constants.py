"""The constants of a mixture that are averages of its components'."""

import math

import numpy as np

from tabgen._fluids.database import Fluid, read_data
from tabgen._fluids.substance import Substance
from tabgen._vocabulary.composition import averaged
from tabgen._vocabulary.variables import AVERAGED


def _of_fluid(pure: Fluid, name: str) -> float:
    if name == "acentric_factor":
        return pure.acentric_factor
    tables = read_data("tabgen._fluids", "gwp")
    found = (tables[each].get(pure.name) for each in (name, "regulation", "coolprop", "transparent"))
    return next((float(value) for value in found if value is not None), math.nan)


def of_components(substance: Substance, name: str) -> list[float]:
    return [_of_fluid(pure, name) for pure in substance.fluids]


def for_a_table(substance: Substance) -> dict[str, list[float | None]]:
    """For each component, or for the whole if its composition is fixed. JSON has no NaN."""
    constants = {}
    for name in AVERAGED:
        values = of_components(substance, name)
        if substance.mole_fractions:
            x = np.array(substance.mole_fractions)[:, None]
            values = averaged(name, values, x, substance.molar_masses).tolist()
        constants[name] = [None if math.isnan(value) else value for value in values]
    return constants
