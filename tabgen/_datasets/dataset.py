"""`tabgen.dataset`."""

import os
from collections.abc import Mapping, Sequence

import xarray as xr

from tabgen._derived.states import with_molar_keys
from tabgen._tables.build import build
from tabgen._vocabulary.input_pairs import listed_variables


def dataset(
    fluids: str | Sequence[str | Sequence[str]],
    *,
    samples: int = 1024,
    seed: int = 0,
    method: str = "sobol",
    variables: str | Sequence[str] | None = None,
    models: Mapping[str, object] | None = None,
    reference_state: str | None = None,
    dtype: str = "float64",
    output: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    chunks: int | Mapping[str, int] | None = None,
    progress: bool = False,
    **state: object,
) -> xr.Dataset:
    """Compute many fluids at sampled states, over the dimensions `fluid` and `sample`.

    Args:
        fluids: Each entry is one fluid. A mixture without fractions, such as "R32/R1234yf", has its mass fractions
            sampled evenly over all compositions.
        samples: The number of states for each fluid.
        seed: One seed gives one data set, whatever the chunks, the workers or the other fluids.
        method: "sobol", "latin_hypercube" or "random".
        variables: The results to store. The sampled state, the mass fractions, `phase` and the statuses always are.
        models: As for `properties`. Several models give their model dimension.
        reference_state: As for `properties`.
        dtype: "float64" or "float32".
        output: A name that ends in .nc, .zarr, .parquet, .csv, .tsv or .xlsx. Without it the result is lazy.
        workers: As for `build`, as are `scheduler`, `chunks` and `progress`.
        **state: A pair of state variables as for `properties`, each one value or a range (low, high).
            `reduced_temperature`, `reduced_pressure` and `reduced_density` count from each composition's own critical
            point. `mass_fraction_NAME` or `mole_fraction_NAME` narrows the compositions.

    Returns:
        The data set, in SI units per kilogram. Each sampled state is kept, with its `phase` and its `status`.

    Raises:
        InputError: Before any work, for a bad range, an unknown fluid or a model that does not cover one.

    Examples:
        >>> data = dataset(["R32", "R454B"], samples=16, reduced_temperature=(0.6, 1.1), reduced_pressure=(0.1, 2))
        >>> data.density.shape
        (2, 16)
    """
    settings = {
        "dataset": {"fluids": fluids, "samples": samples, "seed": seed, "method": method},
        "states": with_molar_keys(state),
        "models": models,
        "reference_state": reference_state,
        "output": {"variables": None if variables is None else listed_variables(variables), "dtype": dtype},
    }
    return build(settings, output, workers=workers, scheduler=scheduler, chunks=chunks, progress=progress)
