"""Checksums of a table's variables.

A variable's is the SHA-256 of the SHA-256 digests of its blocks, so that workers can hash their own chunks.
"""

import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product

import numpy as np
import xarray as xr

from tabgen._format.layout import DATASET_ATTRIBUTE, layout_of, read
from tabgen._format.surface import COORDINATE, surface_of
from tabgen._vocabulary.errors import TableError
from tabgen._vocabulary.variables import Array

ATTRIBUTE, TEXTS_ATTRIBUTE = "checksum", "text_checksums"
_LONG_TEXT = 1000  # characters; HDF5 itself guards an attribute of up to 4 kB


def _with_one_nan(values: Array) -> Array:
    return np.where(np.isnan(values), values.dtype.type(np.nan), values) if values.dtype.kind == "f" else values


def block_digest(values: Array) -> bytes:
    """Of the values in C order, little-endian."""
    little = _with_one_nan(values).astype(values.dtype.newbyteorder("<"), order="C", copy=False)
    return hashlib.sha256(little.reshape(-1).view(np.uint8).data).digest()


def _over(dims: Sequence[object], shape: Sequence[int]) -> str:
    return "over (" + ", ".join(f"{name}={size}" for name, size in zip(dims, shape)) + ")"


def as_text(digests: Iterable[bytes], dims: Sequence[object], shape: Sequence[int], block: Sequence[int]) -> str:
    """`digests` come in the C order of their blocks."""
    total = hashlib.sha256(b"".join(digests)).hexdigest()
    return f"sha256:{total} in blocks of ({', '.join(map(str, block))}) {_over(dims, shape)}"


def _blocks(variable: xr.Variable, steps: Sequence[int]) -> Iterator[tuple[tuple[int, ...], Array]]:
    for start in product(*(range(0, size, step) for size, step in zip(variable.shape, steps))):
        yield start, read(variable[tuple(slice(first, first + step) for first, step in zip(start, steps))])


def _stored_blocks(variable: xr.Variable) -> Sequence[int]:
    chunks = variable.encoding.get("chunksizes") or variable.encoding.get("chunks") or ()
    return chunks if len(chunks) == variable.ndim else [max(size, 1) for size in variable.shape]


def checksum_of(variable: xr.Variable, block: Sequence[int] | None = None) -> str:
    block = _stored_blocks(variable) if block is None else block
    return as_text(
        (block_digest(values) for _, values in _blocks(variable, block)), variable.dims, variable.shape, block
    )


def _format_1_checksum(variable: xr.Variable) -> str:
    """The sum, modulo 2^64, of each value's bits times 2 i + 1, where i is its position in the whole variable."""
    total = 0
    for start, values in _blocks(variable, _stored_blocks(variable)):
        position = np.zeros((), np.uint64)
        for first, count, size in zip(start, values.shape, variable.shape):
            position = position[..., None] * np.uint64(size) + np.arange(first, first + count, dtype=np.uint64)
        bits = _with_one_nan(values).view(f"u{values.itemsize}").astype(np.uint64).ravel()
        total += int((bits * (2 * position.ravel() + 1)).sum(dtype=np.uint64))
    return f"{total % 2**64:016x} {_over(variable.dims, variable.shape)}"


def _text_digest(text: object) -> str:
    return f"sha256:{hashlib.sha256(str(text).encode(errors='replace')).hexdigest()}"


def text_checksums(attributes: Mapping[str, object]) -> str:
    long = {name: text for name, text in attributes.items() if isinstance(text, str) and len(text) > _LONG_TEXT}
    return "\n".join(f"{name} {_text_digest(text)}" for name, text in long.items())


def _mismatch(what: str) -> TableError:
    return TableError(f"{what} does not match its checksum: the file is damaged, or was changed after it was built.")


def check_integrity(table: xr.Dataset) -> list[str]:
    """Raise TableError for what is damaged or changed. Return the variables that carry no checksum for their shape."""
    for attribute, digest in re.findall(r"(\w+) (sha256:\w+)", str(table.attrs.get(TEXTS_ATTRIBUTE, ""))):
        if attribute in table.attrs and digest != _text_digest(table.attrs[attribute]):
            raise _mismatch(f"the attribute {attribute}")
    if DATASET_ATTRIBUTE not in table.attrs and (surface := surface_of(table, layout_of(table))):
        surface.check()
    if changed := changed_variables(table):
        raise _mismatch(changed[0])
    return [name for name, variable in _numeric_variables(table).items() if not _has_checksum(variable)]


def _numeric_variables(table: xr.Dataset) -> dict[str, xr.Variable]:
    variables = table.variables.items()
    return {str(name): each for name, each in variables if each.dtype.kind not in "OUT" and name != COORDINATE}


def _has_checksum(variable: xr.Variable) -> bool:
    """One that was cut or turned since has none that fits."""
    return str(variable.attrs.get(ATTRIBUTE, "")).endswith(_over(variable.dims, variable.shape))


def changed_variables(table: xr.Dataset) -> list[str]:
    changed = []
    for name, variable in _numeric_variables(table).items():
        if not _has_checksum(variable):
            checksum_of(variable)  # reading it may still show damage
            continue
        stated = str(variable.attrs[ATTRIBUTE])
        block = re.match(r"sha256:\w+ in blocks of \(([\d, ]*)\)", stated)
        steps = [max(int(size), 1) for size in re.findall(r"\d+", block[1])] if block else []
        if stated != (checksum_of(variable, steps) if block else _format_1_checksum(variable)):
            changed.append(name)
    return changed
