"""Sums of terms in reduced density and temperature, of which many correlations are made."""

import numpy as np

from tabgen._fluids.database import Entry
from tabgen._numerics.jit import kernel
from tabgen._numerics.vector_math import exp, log
from tabgen._vocabulary.variables import Array


def as_rows(terms: Entry) -> Array:
    """The letters of `sum_of_terms`. A decay is in delta, unless it has an exponent p of its own."""
    zeros, ones = np.zeros(len(terms["n"])), np.ones(len(terms["n"]))
    return np.column_stack([*(terms.get(letter, zeros) for letter in "ndtc"), terms.get("p", ones)])


@kernel
def sum_of_terms(rows: Array, delta: Array, tau: Array) -> Array:
    """Of n delta^d tau^t exp(-c delta^p)."""
    total = np.zeros(delta.size)
    ln_delta, ln_tau = np.empty(delta.size), np.empty(delta.size)
    for k in range(total.size):
        ln_delta[k] = log(delta[k] + 1e-100)
        ln_tau[k] = log(tau[k])
    for row in range(len(rows)):
        n, d, t, c, p = rows[row]
        for k in range(total.size):
            total[k] += n * exp(d * ln_delta[k] + t * ln_tau[k] - c * exp(p * ln_delta[k]))
    return total
