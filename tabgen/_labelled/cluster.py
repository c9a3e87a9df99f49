"""The user's dask cluster."""

import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from distributed import Client


def active_client() -> "Client | None":
    """Without importing `distributed`, which is slow: if nobody has, there is no client."""
    try:
        return sys.modules["distributed"].default_client() if "distributed" in sys.modules else None
    except ValueError:
        return None
