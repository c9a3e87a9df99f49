"""`tabgen.compositions`."""

import math
from collections.abc import Sequence

import xarray as xr

from tabgen._fluids.substance import resolve
from tabgen._reading.units import number_in_si
from tabgen._vocabulary.composition import at_even_steps, fraction_name
from tabgen._vocabulary.errors import InputError, choose
from tabgen._vocabulary.variables import describe

_MOST = 2_000_000


def compositions(
    fluid: str | Sequence[str], step: float | str = 0.05, *, basis: str = "mass"
) -> dict[str, xr.DataArray]:
    """Return all compositions of a mixture at even steps, as keywords for `properties`, `cycle` or a look-up.

    Args:
        fluid: The components, as a list or joined by slashes.
        step: The step in each fraction, which must divide 1.
        basis: "mass" or "mole".

    Returns:
        For each component `mass_fraction_NAME` or `mole_fraction_NAME`, over the dimension `composition`. Each has all
        fractions as coordinates, and so has any result that is computed from them.

    Raises:
        InputError: The fluid is no mixture of free composition, or the step does not divide 1.

    Examples:
        >>> compositions(["R32", "R1234yf", "CO2"], step=0.05)["mass_fraction_CO2"].size
        231
    """
    substance = resolve(fluid)
    if substance.mole_fractions:
        raise InputError(f"fluid: the composition of {substance.name} is fixed. List two or more components instead.")
    size = number_in_si(step, "1", "step")
    steps = round(1 / size) if 1e-9 < size <= 1 else 0
    if not steps or abs(steps * size - 1) > 1e-6:
        raise InputError(f"step: expected a fraction that divides 1, such as 0.05, got {step!r}.")
    dividers = len(substance.components) - 1
    if (count := math.comb(steps + dividers, dividers)) > _MOST:
        raise InputError(f"step: that makes {count:,} compositions, and the most is {_MOST:,}. Take a wider step.")
    fractions = at_even_steps(len(substance.components), steps)
    names = [fraction_name(choose("basis", basis, ["mass", "mole"]), name) for name in substance.names]
    found = xr.Dataset(
        coords={name: ("composition", each, describe(name).attributes()) for name, each in zip(names, fractions)}
    )
    return {name: found[name] for name in names}
