"""Packing arrays into text. docs/file-format.md describes the coding, and _core/c/base/packing.c undoes it.

A smooth array is stored as what each node adds to a prediction from coarser nodes, along every axis. That is zero at
most nodes, so the size follows the array's detail and not its nodes, and no node is off by more than one step.
"""

import ctypes
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from tabgen._core import library
from tabgen._vocabulary.errors import TableError
from tabgen._vocabulary.variables import Array

_PREDICTORS = 4
_BASE64 = np.frombuffer(b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/", np.uint8)
_BITS_IN_A_CHARACTER = 6


class Coding(NamedTuple):
    """A step is 2 ** exponent: of the value, of its logarithm, or of its bits taken as an integer."""

    kind: Literal["plain", "logarithm", "bits"]
    exponent: int


EXACT = Coding("bits", 0)


class Packed(NamedTuple):
    coding: Coding
    shape: tuple[int, ...]
    text: str


class _Round(NamedTuple):
    nodes: Array
    members: Array  # [node, predictor]
    weights: Array


@cache
def _rounds(size: int) -> list[_Round]:
    """The first node, the last, and then the middle of every gap until none is left."""
    rounds = [_Round(np.zeros(1, int), np.zeros((1, 0), int), np.zeros((1, 0)))]
    known = [0]
    new = [size - 1] if size > 1 else []
    while new:
        nodes = np.array(new)
        count = min(len(known), _PREDICTORS)
        first = np.clip(np.searchsorted(known, nodes) - _PREDICTORS // 2, 0, len(known) - count)
        members = np.array(known)[first[:, None] + np.arange(count)]
        weights = np.ones(members.shape)
        for j in range(count):  # Lagrange's
            for k in set(range(count)) - {j}:
                weights[:, j] *= (nodes - members[:, k]) / (members[:, j] - members[:, k])
        rounds.append(_Round(nodes, members, weights))
        known = sorted(known + new)
        new = [(low + high) // 2 for low, high in pairwise(known) if high - low > 1]
    return rounds


def _additions(steps: Array, axis: int) -> tuple[Array, Array]:
    """In whole steps, along the axes from this one on; and the values that they give. A NaN adds nothing.

    Predictions are made from those values, as the reader's will be, so errors do not add up.
    """
    if axis == steps.ndim:
        whole = np.where(np.abs(steps) > 1, np.rint(steps), 0)
        return whole, whole
    steps = np.moveaxis(steps, axis, -1)
    additions, values = np.zeros(steps.shape), np.zeros(steps.shape)
    for nodes, members, weights in _rounds(steps.shape[-1]):
        predicted = np.einsum("...nk,nk->...n", values[..., members], weights)
        left = np.moveaxis(steps[..., nodes] - predicted, -1, axis)
        added, given = _additions(left, axis + 1)
        additions[..., nodes] = np.moveaxis(added, axis, -1)
        values[..., nodes] = predicted + np.moveaxis(given, axis, -1)
    return np.moveaxis(additions, -1, axis), np.moveaxis(values, -1, axis)


def _bit_lengths(numbers: Array) -> Array:
    return np.searchsorted(np.left_shift(np.uint64(1), np.arange(64, dtype=np.uint64)), numbers, side="right")


def _bits_of(integers: Array) -> Array:
    """Runs of zeros, each followed by a number: its sign, its length, and its bits after the leading one."""
    places = np.flatnonzero(integers)
    runs = np.diff(places, prepend=-1, append=integers.size).astype(np.uint64)  # each one more than its zeros
    sizes = np.abs(integers[places]).view(np.uint64)
    lengths = _bit_lengths(sizes)
    signs = np.where(integers[places] < 0, 1, 0).astype(np.uint64)
    # A number in a field of twice its length less one is Elias's gamma code.
    fields = np.column_stack([runs[:-1], signs, lengths.astype(np.uint64), sizes])
    gamma_widths = [2 * _bit_lengths(each) - 1 for each in (runs, lengths.astype(np.uint64))]
    widths = np.column_stack([gamma_widths[0][:-1], np.ones_like(lengths), gamma_widths[1], lengths - 1])
    fields, widths = np.append(fields, runs[-1]), np.append(widths, gamma_widths[0][-1])
    shifts = np.repeat(np.cumsum(widths), widths) - np.arange(widths.sum()) - 1
    return (np.repeat(fields, widths) >> shifts.astype(np.uint64)).astype(np.uint8) & 1


def _as_text(*sequences: Array) -> str:
    bits = np.concatenate([_bits_of(np.ravel(each)) for each in sequences])
    bits = np.pad(bits, (0, -bits.size % _BITS_IN_A_CHARACTER)).reshape(-1, _BITS_IN_A_CHARACTER)
    return _BASE64[bits @ (1 << np.arange(_BITS_IN_A_CHARACTER)[::-1])].tobytes().decode()


def _pack_bits(values: Array, exponent: int) -> str:
    bits = np.where(np.isnan(values), np.nan, values).astype(float).ravel().view(np.uint64)
    rounded = (bits + np.uint64(2**exponent // 2)) >> np.uint64(exponent)
    return _as_text(np.diff(rounded, prepend=np.uint64(0)).view(np.int64))


def pack(arrays: Mapping[str, Array], codings: Mapping[str, Coding]) -> dict[str, Packed]:
    """In a smooth array, whatever is not finite becomes NaN."""
    texts = {name: _pack_bits(arrays[name], each.exponent) for name, each in codings.items() if each.kind == "bits"}
    smooth = [name for name in codings if name not in texts]
    for shape in {arrays[name].shape for name in smooth}:  # together, since the rounds are many and small
        names = [name for name in smooth if arrays[name].shape == shape]
        steps = np.array([_in_steps(arrays[name], codings[name]) for name in names])
        for name, own, additions in zip(names, steps, _additions(steps, 1)[0]):
            missing = np.isnan(own).astype(np.int64).ravel()
            texts[name] = _as_text(additions.astype(np.int64), np.diff(missing, prepend=0))
    return {name: Packed(coding, arrays[name].shape or (1,), texts[name]) for name, coding in codings.items()}


def _in_steps(values: Array, coding: Coding) -> Array:
    finite = np.where(np.isfinite(values), values, np.nan).astype(float)
    return (np.log(finite) if coding.kind == "logarithm" else finite) / 2.0**coding.exponent


def index_and_text(packed: Mapping[str, Packed]) -> tuple[str, str]:
    def line(name: str, each: Packed) -> Sequence[object]:
        return name, each.coding.kind, each.coding.exponent, len(each.text), *each.shape

    index = "\n".join(" ".join(map(str, line(name, each))) for name, each in packed.items())
    return index, "".join(each.text for each in packed.values())


def unpack(index: str, text: str, name: str) -> Array:
    """Flat; empty if there is no such array."""
    found = [np.zeros(0)]

    def receive(values: "ctypes._Pointer[ctypes.c_double]", size: int) -> None:
        found.append(np.ctypeslib.as_array(values, (size,)).copy())

    failure = library.Failure()
    texts = (each.encode(errors="replace") for each in (index, text, name))
    if not library.core().tabgen_core_unpack(*texts, library.Receive(receive), failure):
        raise TableError(failure.message.decode(errors="replace"))
    return found[-1]
