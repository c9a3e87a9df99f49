"""The coordinate that holds a saturation surface."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tabgen._format.packing import EXACT, index_and_text, pack
from tabgen._format.precision import packed_surface
from tabgen._format.surface import INDEX, TEXT, digest


def as_coordinate(contents: Mapping[str, ArrayLike], exact: bool = False) -> xr.Variable:
    """From texts and arrays by name."""
    texts = {name: value for name, value in contents.items() if isinstance(value, str)}
    arrays = {name: np.ravel(value).astype(float) for name, value in contents.items() if name not in texts}
    if exact:
        packed = pack(arrays, dict.fromkeys(arrays, EXACT))
    else:
        packed = packed_surface(arrays, texts.get("results", "").split())
    attributes = {
        "long_name": "holder of the phase boundary and the two-phase states",
        "units": "1",
        "comment": "for tabgen's look-ups; to read the header without them: ncdump -h FILE | cut -c -200",
        **texts,
        **dict(zip((INDEX, TEXT), index_and_text(packed))),
    }
    return xr.Variable((), np.int32(0), attributes | {"checksum": digest(attributes)})
