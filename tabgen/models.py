"""Transport models of your own. Once registered, a model's name works wherever that of a built-in one does.

>>> import numpy as np, tabgen
>>> @tabgen.models.register("straight_line")
... class StraightLine(tabgen.models.Model):
...     property = "thermal_conductivity"
...     citation = "a made-up line for liquid R134a"
...     temperatures = (250, 320)
...     parameters = {"a": 0.21, "b": -4.3e-4}
...
...     def evaluate(self, states, a, b):
...         return np.where(states.liquid, a + b * states.temperature, np.nan)
>>> found = tabgen.properties("R134a", temperature=300, quality=0, models={"thermal_conductivity": "straight_line"})
>>> round(float(found.thermal_conductivity), 3)
0.081
>>> tabgen.models.unregister("straight_line")
"""

import re
from collections.abc import Callable

import numpy as np

from tabgen._transport import registry
from tabgen._transport.own.user_interface import Model, States
from tabgen._vocabulary.errors import InputError, choose
from tabgen._vocabulary.variables import TRANSPORT

__all__ = ["Model", "States", "register", "unregister"]


def register(name: str) -> Callable[[type[Model]], type[Model]]:
    """Return a class decorator that makes a model known in this process, in place of your earlier one of that name.

    Args:
        name: Lower-case letters, digits and underscores, and not the name of a built-in model.

    Returns:
        The decorator, which leaves the class as it is.

    Raises:
        InputError: The name is not allowed, or the class is not a complete model.

    Examples:
        >>> import tabgen
        >>> @tabgen.models.register("constant")
        ... class Constant(tabgen.models.Model):
        ...     property = "viscosity"
        ...     def evaluate(self, states):
        ...         return 1e-5 + 0 * states.temperature
        >>> float(tabgen.properties("R32", temperature=300, pressure=1e5, models={"viscosity": "constant"}).viscosity)
        1e-05
        >>> tabgen.models.unregister("constant")
    """
    if not isinstance(name, str) or not re.fullmatch(r"[a-z][a-z0-9_]*", name):
        raise InputError(f"a model's name takes lower-case letters, digits and underscores, unlike {name!r}.")

    def decorate(model: type[Model]) -> type[Model]:
        if not (isinstance(model, type) and issubclass(model, Model)) or model.evaluate is Model.evaluate:
            raise InputError(f"{name}: expected a class that derives from tabgen.models.Model and has `evaluate`.")
        for key, value in model.parameters.items():
            numbers = np.asarray(value)
            if numbers.dtype.kind not in "if" or numbers.ndim > 1 or not (numbers.size and np.isfinite(numbers).all()):
                raise InputError(f"{name}: the parameter {key} must be a finite number, or a list of them.")
        registry.add_own_model(name, choose(f"property of {name}", getattr(model, "property", None), TRANSPORT), model)
        return model

    return decorate


def unregister(name: str) -> None:
    """Forget the model that you registered as `name`.

    Args:
        name: The name that you gave to `register`.

    Examples:
        >>> import tabgen
        >>> body = {"property": "viscosity", "evaluate": lambda self, states: states.temperature}
        >>> _ = tabgen.models.register("trial")(type("Trial", (tabgen.models.Model,), body))
        >>> tabgen.models.unregister("trial")
    """
    registry.remove_own_model(choose("model of your own", name, registry.OWN_MODELS))
