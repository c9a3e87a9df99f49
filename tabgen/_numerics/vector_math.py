"""exp, log and atan as plain arithmetic, good to a few units in the last place.

LLVM vectorises a loop that calls these, and cannot vectorise one that calls the C library.
"""

import math
from collections.abc import Sequence

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typing import Signature

from tabgen._numerics.jit import implemented_by, inlined

_Values = Sequence[ir.Value]
LN2 = math.log(2.0)
LN2_HIGH = math.floor(LN2 * 2.0**32) / 2.0**32  # exact when multiplied by an exponent
LN2_LOW = 1.9082149292705877e-10  # ln 2 - LN2_HIGH, beyond double precision
ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD


def _reinterpret(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: _Values) -> ir.Value:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@implemented_by(_reinterpret, types.int64)
def bits_of(value: float) -> int:
    return int(np.float64(value).view(np.int64))


@implemented_by(_reinterpret, types.float64)
def _from_bits(bits: int) -> float:
    return float(np.uint64(bits % 2**64).view(np.float64))


def _emit_multiply_add(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: _Values
) -> ir.Value:
    double = arguments[0].type
    return builder.call(
        builder.module.declare_intrinsic("llvm.fmuladd", [double], ir.FunctionType(double, [double] * 3)), arguments
    )


@implemented_by(_emit_multiply_add, types.float64)
def multiply_add(first: float, second: float, third: float) -> float:
    """In a sum of two products, this says which is fused. Left to choose, LLVM may fuse one in a loop's vector part
    and the other in its remainder, and a value would then depend on its place in an array."""
    return first * second + third


def _emit_loose_sum(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: _Values) -> ir.Value:
    return builder.fadd(*arguments, flags=["reassoc"])


@implemented_by(_emit_loose_sum, types.float64)
def add_in_any_order(total: float, term: float) -> float:
    """A loop that sums this way can be vectorised."""
    return total + term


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
    return (1.0 + (r + r2 * (even + r * odd))) * _from_bits((bits_of(rounded) + 1023) << 52)


@inlined
def log(x: float) -> float:
    power = (bits_of(x) - _SQRT_HALF_BITS) >> 52
    mantissa = _from_bits(bits_of(x) - (power << 52))
    s = (mantissa - 1.0) / (mantissa + 1.0)
    s2 = s * s
    tail = 1 / 11 + s2 * (1 / 13 + s2 * (1 / 15 + s2 * (1 / 17 + s2 * (1 / 19))))
    series = 1.0 + s2 * (1 / 3 + s2 * (1 / 5 + s2 * (1 / 7 + s2 * (1 / 9 + s2 * tail))))
    result = power * LN2 + 2.0 * s * series
    return result if x > 0.0 else (-math.inf if x == 0.0 else math.nan)


@inlined
def atan(x: float) -> float:
    for _ in range(3):  # each halves the angle
        x = x / (1.0 + math.sqrt(1.0 + x * x))
    series, square = 0.0, -x * x
    for power in range(21, 0, -2):
        series = series * square + 1.0 / power
    return 8.0 * x * series
