"""The critical point between a table's compositions."""

import numpy as np

from tabgen._format.layout import read
from tabgen._format.surface import fractions_at, share_name
from tabgen._lookup.grid import Grid
from tabgen._vocabulary.errors import InputError, OutOfRangeError
from tabgen._vocabulary.variables import Array

_ROUNDING = 1e-9


def _within(grid: Grid, fractions: Array, outside: str) -> Array:
    kept = fractions.copy()
    for axis, values in zip(grid.layout.composition_axes, kept):
        low, high = grid.nodes[axis][[0, -1]]
        beyond = (values < low - _ROUNDING) | (values > high + _ROUNDING)
        if beyond.any() and outside == "error":
            raise OutOfRangeError(
                f"{axis}={values[beyond][0]:.8g} is outside the table's range of {low:.8g} to {high:.8g}."
            )
        values[:] = np.where(beyond & (outside == "nan"), np.nan, np.clip(values, low, high))
    return kept


def _on_the_surface(grid: Grid, name: str) -> tuple[Array, Array] | None:
    """The fractions [axis, node] and values of the saturation surface, which is finer in composition than the table."""
    surface, axes = grid.surface, grid.layout.composition_axes
    if not surface or not (density := surface.numbers("critical_density")).size:
        return None
    varied = [axes.index(axis) for axis in surface.contents["varied_axes"].split()]
    shares = [surface.numbers(share_name(k)) for k in range(len(varied))]
    fixed = {axes.index(axis): value for axis, value in surface.fixed.items()}
    fractions = fractions_at(shares, varied, fixed, len(axes) + 1)[:-1].reshape(len(axes), -1)
    return fractions, np.where(np.isnan(density), np.nan, surface.numbers(name))


def _at_the_nodes(grid: Grid, name: str) -> tuple[Array, Array]:
    if name not in grid.table.variables:
        raise InputError(f"this table lacks the coordinate {name}.")
    variable = grid.table.variables[name]
    axes = grid.layout.composition_axes
    values = grid.in_si(name, read(variable).ravel())
    every = [
        grid.in_si(axis, grid.table.variables[axis].set_dims(dict(variable.sizes)).values.ravel()) for axis in axes
    ]
    return np.reshape(every, (len(axes), values.size)), values


def critical_values(grid: Grid, name: str, fractions: Array, outside: str) -> Array:
    """`fractions` are [axis, state], in the table's basis. NaN beside a node that has no critical point."""
    fractions = _within(grid, fractions, outside)
    nodes, values = _on_the_surface(grid, name) or _at_the_nodes(grid, name)
    known = np.isfinite(fractions).all(axis=0)
    varied = np.ptp(nodes, axis=1) > 0
    if not varied.any():
        return np.where(known, values[0], np.nan)
    from scipy.interpolate import RBFInterpolator  # slow to import
    from scipy.spatial import KDTree

    possible = nodes.sum(axis=0) < 1 + _ROUNDING
    nodes, first = np.unique(nodes[varied][:, possible].T.round(12), axis=0, return_index=True)
    values = values[possible][first]
    places = np.nan_to_num(fractions[varied].T)
    exists = np.isfinite(values)
    dimensions = nodes.shape[1]
    if exists.sum() <= dimensions:
        return np.full(known.size, np.nan)
    known &= exists[KDTree(nodes).query(places, dimensions + 1)[1]].all(axis=1)
    # The nodes fill a simplex and no box, so a spline over the axes would not do.
    kernel = "quintic" if min(np.unique(each).size for each in nodes[exists].T) > 3 else "cubic"
    return np.where(known, RBFInterpolator(nodes[exists], values[exists], kernel=kernel)(places), np.nan)
