"""Least squares and orthogonal distance regression, each returning parameters and their standard uncertainties."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.polynomial import polyvander
from scipy.optimize import least_squares

from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import Array

# Assumed standard uncertainties of conductivity, temperature and density, relative. Only their ratios matter.
_UNCERTAINTIES = 5e-3, 5e-5, 1e-3


def _check_rank(jacobian: Array) -> None:
    scaled = jacobian / np.maximum(np.linalg.norm(jacobian, axis=0), 1e-300)
    if not np.isfinite(scaled).all() or np.linalg.matrix_rank(scaled, tol=1e-8) < scaled.shape[1]:
        raise InputError(
            "the points are too alike to determine all parameters. Add other states, or ask for fewer terms."
        )


def ordinary(
    deviations: Callable[[Array], Array], start: Array, scales: Array, precision: float = 1e-12
) -> tuple[Array, Array]:
    """Minimise relative deviations. With no more points than parameters the uncertainties are NaN."""
    found = least_squares(
        lambda scaled: deviations(scaled * scales),
        start / scales,
        jac="3-point",
        x_scale="jac",
        xtol=precision,
        ftol=precision,
        gtol=precision,
    )
    _check_rank(found.jac)
    freedom = found.fun.size - start.size
    variance = 2 * found.cost / freedom if freedom else np.nan
    return found.x * scales, np.sqrt(variance * (np.linalg.pinv(found.jac) ** 2).sum(axis=1)) * scales


def orthogonal(
    reduced_temperature: Array, reduced_density: Array, values: Array, critical: Array, terms: int
) -> tuple[Array, Array]:
    """A_k, B_i1 and B_i2 of Perkins and Huber 2011, eqs. 5-6. The critical part is held fixed at each state."""

    def design(state: Array) -> Array:
        powers = polyvander(state[1], terms)[:, 1:]
        return np.hstack([polyvander(state[0], 2), powers, powers * state[0][:, None]])

    state = np.array([reduced_temperature, reduced_density])
    background = values - critical
    relative = design(state) / values[:, None]
    _check_rank(relative)
    start = np.linalg.lstsq(relative, background / values, rcond=None)[0]
    doubts = np.array(_UNCERTAINTIES[1:])[:, None] * np.maximum(state, 1e-6)
    # What each term changes by over the uncertainty of temperature, and of density.
    changes = [
        (design(state + doubts * unit[:, None]) - design(state - doubts * unit[:, None])) / 2 for unit in np.eye(2)
    ]

    def distances(beta: Array) -> Array:
        """From the surface's tangent plane, which is the surface over such small uncertainties."""
        variance = (_UNCERTAINTIES[0] * values) ** 2 + sum((each @ beta) ** 2 for each in changes)
        return (design(state) @ beta - background) / np.sqrt(variance)

    return ordinary(distances, start, np.full(start.size, values.mean()))
