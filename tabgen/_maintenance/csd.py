"""Fit the CSD equation of state for the blends of Lin and Pate 1992."""

import numpy as np

from tabgen._fluids.database import Entry, fluid
from tabgen._maintenance import write_coefficients
from tabgen._transport.liquid.csd_fit import fit_fluid, fit_interaction
from tabgen._transport.parameters import coefficients


def main() -> None:
    tables: dict[str, Entry] = {"fluids": {}}
    for pair in coefficients("lin1992")["blends"]:
        fluids = tuple(fluid(name) for name in pair.split("/"))
        found = {pure.name: fit_fluid(pure) for pure in fluids}
        tables["fluids"] |= found
        tables[f'pairs."{pair}"'] = {"f_ij": fit_interaction(fluids, np.array(list(found.values())))}
    write_coefficients("csd", __spec__.name, "Each fluid has a0, a1, a2, b0, b1, b2 in SI units per mole.", tables)


if __name__ == "__main__":
    main()
