"""Choosing the number of points from a tolerance."""

import logging
import math
from dataclasses import replace

import numpy as np

from tabgen._tables.config import Config
from tabgen._tables.sweep import Sweep
from tabgen._tables.verify import DENSITY_BY_PRESSURE, Errors, lookup_errors
from tabgen._vocabulary.variables import CONDUCTIVITY_PARTS

MOST_NODES = 1_500_000
_ROUNDS, _STATES = 6, 6000
_AIM = 0.4  # of the tolerance, at the 99th percentile; the rest is room for sampling


def _judged(errors: Errors) -> list[str]:
    """A liquid's pressure magnifies an error in density a thousandfold, so it is judged by density from (T, p)."""
    excused = {*CONDUCTIVITY_PARTS, *(["pressure"] if DENSITY_BY_PRESSURE in errors.by_variable else [])}
    return [name for name in errors.by_variable if name not in excused]


def _level(errors: Errors) -> float:
    """The highest 99th percentile among the single-phase states, which are those that the grid decides."""
    counted = [errors.by_variable[name][~errors.critical & ~errors.two_phase] for name in _judged(errors)]
    known = [np.minimum(each[~np.isnan(each)], 1) for each in counted]
    return max((float(np.percentile(each, 99)) for each in known if each.size), default=0.0)


def refined(config: Config) -> Config:
    """Refine the axes that have no count, each by its own error, until the tolerance or the node limit is reached."""
    counts = {
        axis.name: 7 if i < len(config.axes) - 2 else 40 for i, axis in enumerate(config.axes) if axis.points is None
    }
    if config.tolerance is None or not counts:
        return config
    aim = _AIM * config.tolerance
    given = math.prod(config.shape)
    for _ in range(_ROUNDS):
        trial = replace(
            config, axes=tuple(replace(axis, points=counts.get(axis.name, axis.points)) for axis in config.axes)
        )
        logging.getLogger("tabgen").info("Trying a grid of %s nodes.", " x ".join(map(str, trial.shape)))
        if math.prod(trial.shape) > 0.8 * MOST_NODES:
            break
        table = Sweep(trial).dataset().compute()
        if _level(lookup_errors(table, config.calculator, _STATES)) <= aim:
            break
        own = {name: _level(lookup_errors(table, config.calculator, _STATES // 2, name)) for name in counts}
        growth = {name: np.clip((1.2 * len(counts) * level / aim) ** (1 / 3), 1.05, 3) for name, level in own.items()}
        room = min((MOST_NODES / given / math.prod(counts[n] * growth[n] for n in counts)) ** (1 / len(counts)), 1)
        counts = {name: max(int(count * growth[name] * room), 4) for name, count in counts.items()}
    return trial


def statement(tolerance: float, errors: Errors) -> tuple[bool, str]:
    """Whether the tolerance is met at 99 % of the states, and words that say where it is not."""
    met = True
    lines = []
    for name in _judged(errors):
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
