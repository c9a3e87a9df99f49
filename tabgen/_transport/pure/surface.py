"""Polynomial surfaces fitted to CoolProp's pure-fluid transport models by `tabgen._maintenance.surfaces`.

One form stands in for some twenty published ones, and unlike them has no pole and no inner iteration. With s the
logarithm of temperature scaled to [-1, 1], and u the density over the fit's highest at that temperature,

    ln(dilute) = D(s),    residual conductivity = u P(u, s),    ln(viscosity / dilute) = u P(u, s).

Beyond the fit each polynomial continues along its tangent.
"""

import math
from typing import NamedTuple

import numpy as np

from tabgen._fluids.database import Entry
from tabgen._fluids.evidence import Basis
from tabgen._numerics.jit import inlined, kernel
from tabgen._numerics.vector_math import exp, log
from tabgen._vocabulary.variables import Array

# Terms of the polynomials. They are constants so that the loop over states vectorises.
DILUTE_TERMS, LIMIT_TERMS, U_TERMS, S_TERMS = 8, 3, 10, 7


Terms = tuple[float, ...]


class Scale(NamedTuple):
    """From ln T to s."""

    middle: float
    factor: float


class PolynomialFit:
    def __init__(self, record: Entry, logarithmic: bool, basis: Basis) -> None:
        self.basis, self.logarithmic = basis, logarithmic
        low, high = np.log(record["temperatures"])
        self.scale = Scale(0.5 * float(low + high), 2 / float(high - low))
        self.ln_dilute = tuple(record["ln_dilute"])
        self.ln_limit = tuple(record["ln_density_limit"])
        self.terms = tuple(tuple(row) for row in record["residual"])

    def dilute(self, temperature: Array) -> Array:
        return _dilute(self.scale, self.ln_dilute, temperature)

    def residual(self, temperature: Array, density: Array) -> Array:
        value = _residual(self.scale, self.ln_limit, self.terms, temperature, density)
        return self.dilute(temperature) * np.expm1(np.minimum(value, 50)) if self.logarithmic else value


@inlined
def _continued(terms: Terms, s: float) -> float:
    inside = min(max(s, -1.0), 1.0)
    value = slope = 0.0
    for power in range(len(terms) - 1, -1, -1):
        value, slope = value * inside + terms[power], slope * inside + value
    return value + slope * (s - inside)


@kernel
def _dilute(scale: Scale, terms: Terms, temperature: Array) -> Array:
    out = np.empty(temperature.size)
    for k in range(out.size):
        out[k] = exp(_continued(terms, (log(temperature[k]) - scale.middle) * scale.factor))
    return out


@kernel
def _residual(scale: Scale, ln_limit: Terms, terms: tuple[Terms, ...], temperature: Array, density: Array) -> Array:
    s, u = np.empty(density.size), np.empty(density.size)
    value, slope = np.zeros(density.size), np.zeros(density.size)
    for k in range(density.size):
        s[k] = (log(temperature[k]) - scale.middle) * scale.factor
        u[k] = density[k] * exp(-_continued(ln_limit, s[k])) if math.isfinite(s[k]) else math.nan
    for power in range(len(terms) - 1, -1, -1):
        row = terms[power]
        for k in range(density.size):
            inside = min(u[k], 1.0)
            inner = value[k] + _continued(row, s[k])
            value[k] = inner * inside
            slope[k] = slope[k] * inside + inner
    for k in range(density.size):
        value[k] += slope[k] * (u[k] - min(u[k], 1.0))
    return value
