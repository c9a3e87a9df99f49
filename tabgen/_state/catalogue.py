"""The list of fluids and named blends, with their constants."""

from functools import cache

import numpy as np
import pandas as pd

from tabgen._fluids.blends import blend_names
from tabgen._fluids.database import fluid_names, refrigerant_number
from tabgen._fluids.substance import Substance, resolve
from tabgen._state.calculator import Calculator
from tabgen._state.choices.selection import select
from tabgen._state.model_source import ModelSource
from tabgen._vocabulary.composition import converted
from tabgen._vocabulary.variables import ATMOSPHERE, OF_COMPOSITION, TRANSPORT


def _row(substance: Substance) -> dict[str, object]:
    components = substance.fluids
    x = np.array(substance.mole_fractions)
    is_pure = x.size == 1
    calculator = Calculator(substance, select(None, substance))
    source = ModelSource(calculator, "mole", [], warns=False)
    bubble, dew = (source.on_line("temperature", np.array([ATMOSPHERE]), each, {}, False).item() for each in (0, 1))
    limits = {
        name: float(x @ [getattr(pure, name) for pure in components])
        for name in ("triple_temperature", "min_temperature", "max_temperature", "max_pressure")
    }
    boils = bubble >= limits["triple_temperature"]
    evidence = [calculator.selection.models[name]["default"].evidence for name in TRANSPORT]  # type: ignore[attr-defined]
    return {
        "kind": "pure" if is_pure else "blend",
        "refrigerant_number": refrigerant_number(components[0]) if is_pure else substance.name.replace("Air", "R729"),
        "cas": components[0].cas if is_pure else None,
        "components": tuple(substance.names),
        "mass_fractions": tuple(converted(x, substance.molar_masses, "mole", "mass").round(12).tolist()),
        **{name: source.of_composition(name, {}, 1).item() for name in OF_COMPOSITION},
        "normal_boiling_temperature": bubble if boils else np.nan,
        "normal_glide": dew - bubble if boils else np.nan,
        **limits,
        "has_predicted_transport": not all(each.is_whole for each in evidence),
        "has_estimated_pairs": bool(substance.predicted_pairs),
    }


@cache
def _catalogue() -> pd.DataFrame:
    names = [*fluid_names(), *blend_names()]
    return pd.DataFrame([_row(resolve(name)) for name in names], pd.Index(names, name="name"))


def fluids() -> pd.DataFrame:
    """List every pure fluid and named blend that has an equation of state, with its constants.

    Returns:
        One row for each, under its name. The columns are `kind` ("pure" or "blend"), `refrigerant_number`, `cas`,
        `components`, `mass_fractions`, `molar_mass` (kg/mol), the critical point (K, Pa, kg/m3), `acentric_factor`,
        `gwp_ar4` and `gwp_ar6`, `normal_boiling_temperature` and `normal_glide` (K, at 101325 Pa; a blend boils at its
        bubble point), `triple_temperature` and the limits of the equation (K, Pa; for a blend they are averages by
        mole), `has_predicted_transport` and `has_estimated_pairs`. What is not known is NaN.

    Examples:
        >>> import tabgen
        >>> listed = tabgen.fluids()
        >>> chosen = listed.query("gwp_ar4 < 5 and 228 < normal_boiling_temperature < 241 and kind == 'pure'")
        >>> {"Ammonia", "Propane"} <= set(chosen.index)
        True
    """
    return _catalogue().copy()
