"""Which two variables give a state, and which values they may take."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.states import OFF_SATURATION, STATE_NAMES
from tabgen._vocabulary.synonyms import unknown_variable
from tabgen._vocabulary.variables import FRACTION_NAME, Array, describe


def state_pair(keys: Iterable[str], supported: Sequence[tuple[str, str]], where: str = "") -> tuple[str, str]:
    keys = list(keys)
    for key in keys:
        if key not in STATE_NAMES:
            others = [*(() if where else OFF_SATURATION), "mole_fraction_NAME", "mass_fraction_NAME"]
            raise unknown_variable(f"{where or 'state'} key", key, [*STATE_NAMES, *others])
    for pair in supported:
        if sorted(pair) == sorted(keys):
            return pair
    choices = "; ".join(" and ".join(pair) for pair in supported)
    raise InputError(
        f"{where and f'{where}: '}the state is given by {' and '.join(keys) or 'nothing'}. Give one of: {choices}."
    )


def check_physical(values: Mapping[str, Array], where: str = "") -> None:
    """Refuse what no state can have. NaN passes."""
    for key, array in values.items():
        bad: Array = np.isinf(array)
        need = "finite"
        if key in ("temperature", "pressure"):
            bad = bad | (array <= 0)
            need = "positive and finite"
        elif key == "density" or key in OFF_SATURATION:
            bad = bad | (array < 0)
            need = "finite and not negative"
        elif key == "quality" or FRACTION_NAME.fullmatch(key):
            bad = (array < 0) | (array > 1)
            need = "between 0 and 1"
        if bad.any():
            units = describe(key).units.removeprefix("1")
            raise InputError(f"{where}{key} must be {need}, got {f'{array[bad].flat[0]:g} {units}'.strip()}.")


def listed_variables(variables: object) -> list[str]:
    names = [variables] if isinstance(variables, str) else variables
    if not isinstance(names, Sequence) or not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"variables: expected a name or a list of names, got {variables!r:.80}.")
    return list(names)
