"""Holding a table's flags to the models, both ways."""

import numpy as np
import pandas as pd
import xarray as xr
from helpers import EXTRAPOLATED, TWO_PHASE, K

import tabgen
from tabgen._vocabulary.states import STATE_NAMES

SCALES = {"enthalpy": 1e5, "internal_energy": 1e5, "entropy": 1e3, "quality": 1.0}  # they pass through zero
PER_COMPOSITION = 60  # states, since each composition costs an envelope


def error(found, exact, name):
    """Infinite where only one has a value. A part of conductivity is judged against the whole."""
    ours, theirs = np.asarray(found[name], float), np.asarray(exact[name], float)
    scale = np.asarray(exact[K]) if name.startswith(f"{K}_") else np.maximum(np.abs(theirs), SCALES.get(name, 0))
    errors = np.nan_to_num(np.abs(ours - theirs) / scale, nan=np.inf)
    return np.where(np.isnan(ours) & np.isnan(theirs), 0, errors)


def _in_random_cells(nodes, count, random):
    return np.interp(random.uniform(0, nodes.size - 1, count), np.arange(nodes.size), nodes)


def exact_states(fluid, table, compositions, seed=0):
    """Three fifths lie in random cells, a fifth inside the envelope and a fifth on it. Also returns their fractions."""
    random = np.random.default_rng(seed)
    first, second = table.attrs["state_axes"].split()
    axes = table.attrs["composition_axes"].split()
    fractions = np.array([_in_random_cells(table[name].values, compositions, random) for name in axes])
    fractions = fractions[:, fractions.sum(axis=0) <= 1] if axes else np.empty((0, compositions))

    def drawn(count, **state):
        given = dict(zip(axes, np.repeat(fractions, count, axis=1)))
        size = fractions.shape[1] * count
        state = {name: draw(size) for name, draw in state.items()}
        found = tabgen.properties(
            fluid, **{first: _in_random_cells(table[first].values, size, random)}, **state, **given
        )
        return found.drop_vars(list(found.coords)).assign({name: ("dim_0", each) for name, each in given.items()})

    fifth = PER_COMPOSITION // 5
    parts = [
        drawn(3 * fifth, **{second: lambda size: _in_random_cells(table[second].values, size, random)}),
        drawn(fifth, quality=random.random),
        drawn(fifth, quality=lambda size: random.integers(2, size=size)),
    ]
    exact = xr.concat(parts, "dim_0")
    inside = (exact[second] >= table[second].min()) & (exact[second] <= table[second].max())
    return exact.isel(dim_0=(inside & (exact.status < EXTRAPOLATED)).values), axes


def judged(table, exact, axes, pair):
    """For each state that the pair fixes: the look-up's worst error, that variable, and whether it is flagged."""
    fixes = exact.quality.notnull() if "quality" in pair else ~exact.quality.isin([0, 1])
    if pair == ("temperature", "pressure") and not axes and "," not in table.attrs["mole_fractions"]:
        fixes &= exact.phase != TWO_PHASE
    exact = exact.isel(dim_0=fixes.values)
    found = table.tabgen.lookup(outside="nan", **{name: exact[name].values for name in (*pair, *axes)})
    names = [name for name in found.data_vars if name in exact and found[name].dtype.kind == "f"]
    errors = pd.DataFrame({name: error(found, exact, name) for name in names})
    # A state just inside the envelope may be taken for a saturated phase, and the reverse.
    quality = np.where(exact.phase == TWO_PHASE, exact.quality, found.quality)
    at_the_line = ((found.phase == TWO_PHASE) != (exact.phase == TWO_PHASE)).values & (abs(quality - 0.5) >= 0.4999)
    errors.loc[at_the_line, [name for name in names if name not in STATE_NAMES or name == "quality"]] = 0
    return pd.DataFrame(
        {
            "error": errors.max(axis=1),
            "worst": errors.idxmax(axis=1),
            "flagged": (found.status >= EXTRAPOLATED).values,
            **{name: exact[name].values for name in ("phase", "temperature", "pressure", "density", "quality", *axes)},
        }
    )
