"""exp, log and atan as plain arithmetic, good to a few units in the last place.

LLVM vectorises a loop that calls these, and cannot vectorise one that calls the C library.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from tabgen._numerics.jit import IS_COMPILED, inlined

LN2 = math.log(2.0)
LN2_HIGH = math.floor(LN2 * 2.0**32) / 2.0**32  # exact when multiplied by an exponent
LN2_LOW = 1.9082149292705877e-10  # ln 2 - LN2_HIGH, beyond double precision
ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD


def _reinterpret(context: Any, builder: ir.IRBuilder, signature: Any, arguments: list[ir.Value]) -> ir.Value:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@intrinsic
def _bits_of(typing: Any, value: Any) -> Any:
    return types.int64(types.float64), _reinterpret


@intrinsic
def _from_bits(typing: Any, bits: Any) -> Any:
    return types.float64(types.int64), _reinterpret


@intrinsic
def _multiply_add(typing: Any, first: Any, second: Any, third: Any) -> Any:
    """In a sum of two products, this says which is fused. Left to choose, LLVM may fuse one in a loop's vector part
    and the other in its remainder, and a value would then depend on its place in an array."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: list[ir.Value]) -> ir.Value:
        kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * 3)
        return builder.call(builder.module.declare_intrinsic("llvm.fmuladd", [ir.DoubleType()], kind), arguments)

    return types.float64(types.float64, types.float64, types.float64), emit


@intrinsic
def _add_in_any_order(typing: Any, total: Any, term: Any) -> Any:
    """A loop that sums this way can be vectorised."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: list[ir.Value]) -> ir.Value:
        return builder.fadd(*arguments, flags=["reassoc"])

    return types.float64(types.float64, types.float64), emit


bits_of: Any = _bits_of if IS_COMPILED else lambda value: int(np.float64(value).view(np.int64))
from_bits: Any = _from_bits if IS_COMPILED else lambda bits: float(np.uint64(bits % 2**64).view(np.float64))
multiply_add: Any = _multiply_add if IS_COMPILED else lambda first, second, third: first * second + third
add_in_any_order: Any = _add_in_any_order if IS_COMPILED else lambda total, term: total + term


@inlined
def exp(x: float) -> float:
    """The exponential, with its argument limited to ±700."""
    x = -700.0 if x < -700.0 else x
    x = 700.0 if x > 700.0 else x
    rounded = x * (1 / LN2) + ROUNDER
    power = rounded - ROUNDER
    r = x - power * LN2_HIGH - power * LN2_LOW
    r2 = r * r
    even = 1 / 2 + r2 * (1 / 24 + r2 * (1 / 720 + r2 * (1 / 40320 + r2 * (1 / 3628800 + r2 * (1 / 479001600)))))
    odd = 1 / 6 + r2 * (1 / 120 + r2 * (1 / 5040 + r2 * (1 / 362880 + r2 * (1 / 39916800))))
    return (1.0 + (r + r2 * (even + r * odd))) * from_bits((bits_of(rounded) + 1023) << 52)


@inlined
def log(x: float) -> float:
    power = (bits_of(x) - _SQRT_HALF_BITS) >> 52
    mantissa = from_bits(bits_of(x) - (power << 52))
    s = (mantissa - 1.0) / (mantissa + 1.0)
    s2 = s * s
    tail = 1 / 11 + s2 * (1 / 13 + s2 * (1 / 15 + s2 * (1 / 17 + s2 * (1 / 19))))
    series = 1.0 + s2 * (1 / 3 + s2 * (1 / 5 + s2 * (1 / 7 + s2 * (1 / 9 + s2 * tail))))
    result = power * LN2 + 2.0 * s * series
    beyond = -math.inf if x == 0.0 else math.nan
    return result if x > 0.0 else beyond


@inlined
def atan(x: float) -> float:
    for _ in range(3):  # each halves the angle
        x = x / (1.0 + math.sqrt(1.0 + x * x))
    series = 0.0
    square = -x * x
    for power in range(21, 0, -2):
        series = series * square + 1.0 / power
    return 8.0 * x * series
