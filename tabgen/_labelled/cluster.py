"""The user's dask cluster."""

import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from distributed import Client


def active_client() -> "Client | None":
    """Without importing `distributed`, which is slow: if nobody has, there is no client."""
    if "distributed" not in sys.modules:
        return None
    from distributed import default_client  # which waits, should another thread be importing it

    try:
        return default_client()
    except ValueError:
        return None
