"""The formats that an output's suffix names. No file gets another format than its name says."""

import os
from collections.abc import Collection
from pathlib import Path

from tabgen._vocabulary.errors import InputError

OF_ARRAYS = {".nc": "netCDF", ".zarr": "Zarr"}
OF_ROWS = {".csv": "CSV", ".tsv": "TSV", ".xlsx": "an Excel workbook", ".parquet": "Parquet"}


def suffix_of(path: str | os.PathLike[str]) -> str:
    return Path(path).suffix.lower()


def check_suffix(path: str | os.PathLike[str], possible: Collection[str] = ()) -> None:
    """`possible` holds the suffixes of the formats that this output can have. One that names no format passes."""
    suffix = suffix_of(path)
    if suffix in OF_ARRAYS | OF_ROWS and suffix not in possible:
        advice = f"End its name in {', '.join(possible)}." if possible else "Choose another suffix."
        raise InputError(f"output: {path} names {(OF_ARRAYS | OF_ROWS)[suffix]}, which this output cannot be. {advice}")
