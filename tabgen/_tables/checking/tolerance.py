"""Whether a table meets its tolerance."""

import numpy as np

from tabgen._tables.checking.verify import DENSITY_BY_PRESSURE, Errors
from tabgen._vocabulary.variables import CONDUCTIVITY_PARTS


def judged_variables(errors: Errors) -> list[str]:
    """A liquid's pressure magnifies an error in density a thousandfold, so it is judged by density from (T, p)."""
    excused = {*CONDUCTIVITY_PARTS, *(["pressure"] if DENSITY_BY_PRESSURE in errors.by_variable else [])}
    return [name for name in errors.by_variable if name not in excused]


def statement(tolerance: float, errors: Errors) -> tuple[bool, str]:
    """Whether the tolerance is met at 99 % of the states, and words that say where it is not."""
    met = True
    lines = []
    for name in judged_variables(errors):
        own = errors.by_variable[name]
        counted = ~errors.critical & ~np.isnan(own)
        if (over := counted & (own > tolerance)).any():
            share = over.sum() / counted.sum()
            met &= bool(share <= 0.01)
            where = ", ".join(
                f"{key} {values[over].min():.5g} to {values[over].max():.5g}" for key, values in errors.states.items()
            )
            lines.append(f"{name} exceeds it at {share:.2%} of them, by up to {own[over].max():.1e}, within {where}.")
    verdict = "is met at 99 % or more" if met else "is NOT met at 99 %"
    head = f"The tolerance of {tolerance:g} {verdict} of the sampled states outside the critical region."
    return met, "\n".join([head, *lines])
