"""What several test modules share."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
REFERENCE_DATA = ROOT.parent / "shared" / "data"
K = "thermal_conductivity"
PHASES = LIQUID, VAPOR, SUPERCRITICAL, TWO_PHASE = range(4)
VALID, PREDICTED, EXTRAPOLATED, UNSTABLE_LIQUID, UNDEFINED, FAILED = range(6)

needs_reference_data = pytest.mark.skipif(
    not REFERENCE_DATA.is_dir(), reason="the published data sets are not part of the project, and are not beside it"
)


def close(actual, desired, rtol, atol=0.0):
    """Unlike NumPy's default, a NaN fails."""
    actual, desired = np.asarray(actual, float), np.asarray(desired, float)
    assert actual.size
    np.testing.assert_allclose(actual, desired, rtol, atol, equal_nan=False)


def same(actual, desired, rtol, atol=0.0):
    """For arrays with gaps: a NaN passes only where the other has one, and not everywhere."""
    actual, desired = np.asarray(actual, float), np.asarray(desired, float)
    assert np.isfinite(desired).any()
    np.testing.assert_allclose(actual, desired, rtol, atol, equal_nan=True)


def same_results(actual, desired, rtol):
    """For Datasets. xarray's own comparison would pass two that hold no value at all."""
    assert any(each.dtype.kind == "f" and each.notnull().any() for each in desired.data_vars.values())
    xr.testing.assert_allclose(actual, desired, rtol=rtol)


def slow(*values):
    """Parameters of a test for the slow tier."""
    return pytest.param(*values, marks=pytest.mark.slow)


def quick_only(values, *quick):
    """Parameters of a test, of which all but the named ones are for the slow tier."""
    assert all(each in values for each in quick)
    return [each if each in quick else slow(*each if isinstance(each, tuple) else [each]) for each in values]


def relative(actual, desired):
    return np.abs(np.asarray(actual) / np.asarray(desired) - 1)


def span(low, high, points):
    return {"min": low, "max": high, "points": points}


def config(fluid="R134a", **changes):
    """A small config; a keyword replaces a table of it, or an axis of its grid."""
    tables = {key: changes.pop(key) for key in ("models", "output", "fluids") if key in changes}
    grid = {"temperature": span(250, 400, 31), "density": span(1, 1450, 40)} | changes
    return {"fluid": fluid, "grid": {key: value for key, value in grid.items() if value is not None}, **tables}


def critical_point(fluid, **fractions):
    """Temperature, pressure and density."""
    from tabgen._tables.config import load_config
    from tabgen._tables.saturation import lines

    found = lines(load_config(config(fluid, temperature=300, density=None, quality=0, **fractions)))
    return tuple(found[f"critical_{name}"].item() for name in ("temperature", "pressure", "density"))


def command(*words):
    return [sys.executable, "-m", "tabgen", *map(str, words)]


def run_python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True, **options).stdout


def write_csv(path, columns):
    rows = zip(*np.broadcast_arrays(*map(np.atleast_1d, columns.values())))
    path.write_text("\n".join(",".join(map(str, row)) for row in [columns, *rows]) + "\n", encoding="utf-8")
    return path


def random_states(table, count):
    """A fifth lie within a thousandth of the bubble or dew line, on either side."""
    random, (first, second) = np.random.default_rng(8), table.attrs["state_axes"].split()
    axes = [first, second, *table.attrs["composition_axes"].split()]
    state = {
        name: np.interp(random.uniform(0, table[name].size - 1, count), np.arange(table[name].size), table[name])
        for name in axes
    }
    line = table.tabgen.lookup(
        second,
        outside="nan",
        quality=random.integers(2, size=count),
        **{key: values for key, values in state.items() if key != second},
    )[second].values
    near = (np.arange(count) % 5 == 0) & np.isfinite(line)
    return state | {second: np.where(near, line * (1 + random.uniform(-1e-3, 1e-3, count)), state[second])}
