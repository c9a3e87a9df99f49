"""What any file that a build wrote says of itself."""

import os
from collections.abc import Hashable
from typing import Any

from tabgen._format.access import is_netcdf, is_store
from tabgen._format.layout import DATASET_ATTRIBUTE, layout_of, open_file
from tabgen._format.rows import read_attributes
from tabgen._format.suffixes import OF_ROWS, suffix_of


def holds_rows(path: str | os.PathLike[str]) -> bool:
    """An earlier release wrote netCDF under any name."""
    return suffix_of(path) in OF_ROWS and not is_netcdf(path)


def is_built(path: str | os.PathLike[str]) -> bool:
    """Whether it is a table or a data set, and no config."""
    return is_store(path) or is_netcdf(path) or holds_rows(path)


def stored_attributes(path: str | os.PathLike[str]) -> dict[Hashable, Any]:
    if holds_rows(path):
        return dict(read_attributes(path).items())
    with open_file(path) as opened:
        if DATASET_ATTRIBUTE not in opened.attrs:
            layout_of(opened)
        return opened.attrs
