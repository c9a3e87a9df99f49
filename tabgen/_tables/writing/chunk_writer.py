"""Copy compressed chunks into a netCDF file, which netCDF itself has no call for.

This runs as a script, in a process of its own: h5py and netCDF4 each bring an HDF5, and two in a process can clash.
Each line of input is JSON: the file of a chunk, and where each of its variables starts.
"""

import json
import sys

import numpy as np


def main(path: str) -> None:
    import h5py

    with h5py.File(path, "r+") as file:
        for line in sys.stdin:
            chunk_path, starts = json.loads(line)
            with np.load(chunk_path, allow_pickle=False) as chunk:
                for name, start in starts.items():
                    file[name].id.write_direct_chunk(tuple(start), chunk[name].tobytes())


if __name__ == "__main__":
    main(sys.argv[1])
