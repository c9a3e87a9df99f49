"""Choosing the number of points from a tolerance."""

import logging
import math
from dataclasses import replace

import numpy as np

from tabgen._tables.checking.tolerance import judged_variables
from tabgen._tables.checking.verify import Errors, lookup_errors
from tabgen._tables.config import Config
from tabgen._tables.table_sweep import TableSweep

MOST_NODES = 1_500_000
_ROUNDS, _STATES = 6, 6000
_AIM = 0.4  # of the tolerance, at the 99th percentile; the rest is room for sampling


def _level(errors: Errors) -> float:
    """The highest 99th percentile among the single-phase states, which are those that the grid decides."""
    counted = [errors.by_variable[name][~errors.critical & ~errors.two_phase] for name in judged_variables(errors)]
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
        table = TableSweep(replace(trial, further=())).dataset().compute()
        if _level(lookup_errors(table, config.calculator, _STATES)) <= aim:
            break
        own = {name: _level(lookup_errors(table, config.calculator, _STATES // 2, name)) for name in counts}
        growth = {name: np.clip((1.2 * len(counts) * level / aim) ** (1 / 3), 1.05, 3) for name, level in own.items()}
        room = min((MOST_NODES / given / math.prod(counts[n] * growth[n] for n in counts)) ** (1 / len(counts)), 1)
        counts = {name: max(int(count * growth[name] * room), 4) for name, count in counts.items()}
    return trial
