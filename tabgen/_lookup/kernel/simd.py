"""The innermost steps of a look-up as vector instructions, which numba does not find by itself.

Arrays are indexed as flat memory, without bounds checks. Each step stands in plain Python first, which says what it
does and serves when compiling is switched off.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Signature

from tabgen._lookup.kernel.records import CHANNELS, WIDTH
from tabgen._numerics.jit import Function, implemented_by
from tabgen._numerics.vector_math import LN2_HIGH, LN2_LOW, ROUNDER
from tabgen._vocabulary.variables import Array

Channels = tuple[float, float, float, float]
_CHANNELS = types.UniTuple(types.float64, CHANNELS)
_ROW = WIDTH * CHANNELS


class _Emitter:
    def __init__(
        self, context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> None:
        self.context, self.builder, self.signature = context, builder, signature
        self.arguments = [
            context.make_array(kind)(context, builder, each).data
            if isinstance(kind, types.Array)
            else context.cast(builder, each, kind, types.int64 if isinstance(kind, types.Integer) else kind)
            for kind, each in zip(signature.args, arguments)
        ]

    def at(self, pointer: ir.Value, index: ir.Value | int) -> ir.Value:
        return self.builder.gep(pointer, [ir.IntType(64)(index) if isinstance(index, int) else index])

    def load(self, pointer: ir.Value, index: ir.Value | int, lanes: int) -> ir.Value:
        kind = ir.VectorType(ir.DoubleType(), lanes).as_pointer()
        return self.builder.load(self.builder.bitcast(self.at(pointer, index), kind), align=8)

    def store(self, vector: ir.Value, pointer: ir.Value, index: ir.Value | int) -> None:
        self.builder.store(vector, self.builder.bitcast(self.at(pointer, index), vector.type.as_pointer()), align=8)

    def pick(self, vector: ir.Value, lanes: Sequence[int]) -> ir.Value:
        return self.builder.shuffle_vector(vector, vector, ir.VectorType(cgutils.int32_t, len(lanes))(list(lanes)))

    def repeat(self, number: ir.Value, lanes: int) -> ir.Value:
        alone = self.builder.insert_element(ir.VectorType(number.type, 1)(ir.Undefined), number, cgutils.int32_t(0))
        return self.pick(alone, [0] * lanes)

    def multiply_add(self, first: ir.Value, second: ir.Value, third: ir.Value | None = None) -> ir.Value:
        product = self.builder.fmul(first, second, flags=["contract"])
        return product if third is None else self.builder.fadd(product, third, flags=["contract"])

    def over_compositions(
        self,
        data: ir.Value,
        starts: list[ir.Value],
        slab: ir.Value,
        pattern: ir.Value,
        products: ir.Value,
        count: ir.Value,
    ) -> ir.Value:
        """For each start, the weighted sum of the rows that begin there."""
        builder = self.builder

        def rows(composition: ir.Value) -> tuple[ir.Value, list[ir.Value]]:
            offset = builder.mul(builder.load(self.at(pattern, composition)), slab)
            weight = self.repeat(builder.load(self.at(products, composition)), _ROW)
            return weight, [self.load(data, builder.add(start, offset), _ROW) for start in starts]

        weight, first = rows(0)
        totals = [cgutils.alloca_once_value(builder, self.multiply_add(weight, row)) for row in first]
        with cgutils.for_range(builder, count, start=count.type(1)) as loop:
            weight, later = rows(loop.index)
            for total, row in zip(totals, later):
                builder.store(self.multiply_add(weight, row, builder.load(total)), total)
        return [builder.load(total) for total in totals]

    def across(self, rows: list[ir.Value], weights: ir.Value, first: int) -> ir.Value:
        total = None
        for node, row in enumerate(rows):
            total = self.multiply_add(self.repeat(self.builder.load(self.at(weights, first + node)), _ROW), row, total)
        return total

    def along(self, row: ir.Value, weights: ir.Value, first: int) -> ir.Value:
        total = None
        for node in range(WIDTH):
            weight = self.repeat(self.builder.load(self.at(weights, first + node)), CHANNELS)
            total = self.multiply_add(weight, self.pick(row, range(node * CHANNELS, (node + 1) * CHANNELS)), total)
        return self.as_tuple(total)

    def as_tuple(self, vector: ir.Value) -> ir.Value:
        channels = [self.builder.extract_element(vector, cgutils.int32_t(k)) for k in range(CHANNELS)]
        return self.context.make_tuple(self.builder, _CHANNELS, channels)

    def as_vector(self, channels: ir.Value) -> ir.Value:
        vector = ir.VectorType(ir.DoubleType(), CHANNELS)(ir.Undefined)
        for k, each in enumerate(cgutils.unpack_tuple(self.builder, channels)):
            vector = self.builder.insert_element(vector, each, cgutils.int32_t(k))
        return vector

    def result(self, *members: ir.Value) -> ir.Value:
        return self.context.make_tuple(self.builder, self.signature.return_type, members)


def _vectorised(emit: Callable[[_Emitter], ir.Value | None], returned: types.Type) -> Callable[[Function], Function]:
    return implemented_by(lambda *given: emit(_Emitter(*given)), returned)


def _emit_weights(emit: _Emitter) -> None:
    coefficients, t, scale, out, start = emit.arguments
    t = emit.repeat(t, WIDTH)
    value = slope = emit.load(coefficients, 3 * WIDTH, WIDTH)
    for power in (2, 1, 0):
        slope = slope if power == 2 else emit.multiply_add(slope, t, value)
        value = emit.multiply_add(value, t, emit.load(coefficients, power * WIDTH, WIDTH))
    emit.store(value, out, start)
    emit.store(emit.multiply_add(slope, emit.repeat(scale, WIDTH)), emit.at(out, WIDTH), start)


@_vectorised(_emit_weights, types.void)
def store_weights(coefficients: Array, t: float, scale: float, out: Array, start: int) -> None:
    """Each node's cubic in t, and then its slope times `scale`."""
    out.flat[start : start + WIDTH] = np.polynomial.polynomial.polyval(t, coefficients)
    out.flat[start + WIDTH : start + 2 * WIDTH] = scale * np.array([0, 1, 2 * t, 3 * t * t]) @ coefficients


def _emit_line(emit: _Emitter) -> ir.Value:
    data, start, slab, pattern, products, count, weights = emit.arguments
    (row,) = emit.over_compositions(data, [start], slab, pattern, products, count)
    return emit.result(emit.along(row, weights, 0), emit.along(row, weights, WIDTH))


@_vectorised(_emit_line, types.UniTuple(_CHANNELS, 2))
def sum_line(
    data: Array, start: int, slab: int, pattern: Array, products: Array, count: int, weights: Array
) -> tuple[Channels, Channels]:
    """Values and slopes over the first coordinate of `weights` and `count` compositions."""
    row = sum(products[r] * data[start + pattern[r] * slab :][:_ROW] for r in range(count))
    values, slopes = weights[0] @ np.reshape(row, (WIDTH, CHANNELS))
    return tuple(values), tuple(slopes)


def _emit_patch(emit: _Emitter) -> ir.Value:
    data, start, row, slab, pattern, products, count, weights = emit.arguments
    starts = [emit.builder.add(start, emit.builder.mul(row, row.type(node))) for node in range(WIDTH)]
    rows = emit.over_compositions(data, starts, slab, pattern, products, count)
    level, rise = emit.across(rows, weights, 0), emit.across(rows, weights, WIDTH)
    inner, inner_slope = 2 * WIDTH, 3 * WIDTH
    return emit.result(
        emit.along(level, weights, inner), emit.along(rise, weights, inner), emit.along(level, weights, inner_slope)
    )


@_vectorised(_emit_patch, types.UniTuple(_CHANNELS, 3))
def sum_patch(
    data: Array, start: int, row: int, slab: int, pattern: Array, products: Array, count: int, weights: Array
) -> tuple[Channels, Channels, Channels]:
    """Values, and their slopes by the first and by the second coordinate."""
    lines = np.array(
        [sum_line(data, start + node * row, slab, pattern, products, count, weights[1:]) for node in range(WIDTH)]
    )
    (values, by_second), (by_first, _) = np.tensordot(weights[0], lines, 1)
    return tuple(values), tuple(by_first), tuple(by_second)


def _emit_store(emit: _Emitter) -> None:
    channels, out, start = emit.arguments
    emit.store(emit.as_vector(channels), out, start)


@_vectorised(_emit_store, types.void)
def store_channels(channels: Channels, out: Array, start: int) -> None:
    out.flat[start : start + CHANNELS] = channels


def _emit_exp(emit: _Emitter) -> ir.Value:
    builder, x = emit.builder, emit.as_vector(emit.arguments[0])
    whole = ir.VectorType(ir.IntType(64), CHANNELS)

    def constant(value: float) -> ir.Value:
        return x.type([value] * CHANNELS)

    rounded = emit.multiply_add(x, constant(1 / math.log(2)), constant(ROUNDER))
    power = builder.fsub(rounded, constant(ROUNDER))
    r = emit.multiply_add(power, constant(-LN2_LOW), emit.multiply_add(power, constant(-LN2_HIGH), x))
    square, series = builder.fmul(r, r), None
    for order in range(12, -1, -2):
        pair = emit.multiply_add(r, constant(1 / math.factorial(order + 1)), constant(1 / math.factorial(order)))
        series = pair if series is None else emit.multiply_add(series, square, pair)
    exponent = builder.add(builder.bitcast(rounded, whole), whole([1023] * CHANNELS))
    return emit.as_tuple(builder.fmul(series, builder.bitcast(builder.shl(exponent, whole([52] * CHANNELS)), x.type)))


@_vectorised(_emit_exp, _CHANNELS)
def exp_of_each(logarithms: Channels) -> Channels:
    """For arguments within ±700."""
    return tuple(np.exp(logarithms))


def _emit_either(emit: _Emitter) -> ir.Value:
    chosen = emit.builder.select(*emit.arguments)
    chosen.set_metadata("unpredictable", emit.builder.module.add_metadata([]))
    return chosen


@_vectorised(_emit_either, types.int64)
def either(condition: bool, if_true: int, if_false: int) -> int:
    """Without a branch, for a condition that the processor cannot foresee."""
    return if_true if condition else if_false


def _emit_prefetch(emit: _Emitter) -> None:
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] + [cgutils.int32_t] * 3)
    function = cgutils.get_or_insert_function(emit.builder.module, kind, "llvm.prefetch.p0")
    for offset in (0, _ROW // 2, _ROW - CHANNELS):  # a row can touch three cache lines
        address = emit.builder.bitcast(emit.at(emit.at(*emit.arguments), offset), cgutils.voidptr_t)
        emit.builder.call(function, [address, *(cgutils.int32_t(flag) for flag in (0, 3, 1))])  # read, keep, data


@_vectorised(_emit_prefetch, types.void)
def prefetch_row(data: Array, start: int) -> None:
    """Start to fetch a row of a stencil into the cache."""
