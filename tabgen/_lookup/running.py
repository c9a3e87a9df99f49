"""Calling the kernel."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tabgen._lookup.kernel.evaluate import evaluate
from tabgen._lookup.kernel.records import DETAIL, GUESS, REQUEST, Prepared
from tabgen._lookup.kernel.sorting import put_back, sort_roughly
from tabgen._vocabulary.states import RHO, P, Pair, S, numbers_of
from tabgen._vocabulary.variables import Array

NO_DETAILS = np.zeros(0, DETAIL)
_WORTH_SORTING, _RUN = 10_000, 2**18  # states, and how many are sorted together
_CACHE_BYTES = 32e6


class Request(NamedTuple):
    record: Array
    guesses: Array = np.zeros(0, GUESS)

    def with_options(self, **options: ArrayLike) -> "Request":
        record = self.record.copy()
        for name, value in options.items():
            record[name] = value
        return self._replace(record=record)


class Found(NamedTuple):
    values: Array  # [output, state]
    details: Array  # empty unless they were asked for
    refused: int


def plain_request(table: Prepared, pair: Pair) -> Request:
    """Without the guesses that a pair needs if it is not the table's own and holds no quality."""
    record, quantities = np.zeros(1, REQUEST), table.outputs["quantity"]
    record["first"], record["second"] = numbers_of(pair)
    record["may_bracket"] = True
    record["needs_entropy"] = S in quantities or "entropy" in pair
    record["seams_pressure"] = P in quantities and table.layout["second"][0] == RHO
    return Request(record)


def run(table: Prepared, request: Request, inputs: Array, details: bool | Array = False) -> Found:
    """`inputs` is [the pair and then the fractions, state]. `details` may be an array that holds given regions."""
    count = inputs.shape[1]
    out = np.empty((table.outputs.size, count))
    if details is False and count > _WORTH_SORTING and table.sheets.nbytes + table.state_sheets.nbytes > _CACHE_BYTES:
        return Found(out, NO_DETAILS, _run_in_order(table, request, inputs, out))
    if not isinstance(details, np.ndarray):
        details = np.empty(count, DETAIL) if details else NO_DETAILS
    return Found(out, details, evaluate(table, *request, inputs, out, details))


def _run_in_order(table: Prepared, request: Request, inputs: Array, out: Array) -> int:
    # The second of another pair is a pressure, an energy or an entropy, which goes with temperature.
    count, key = inputs.shape[1], 0 if request.record["first"][0] == table.layout["first"][0] else 1
    sample = inputs[key, :: count // 500]
    low, high = np.fmin.reduce(sample), np.fmax.reduce(sample)
    size, refused = math.ceil(count / math.ceil(count / _RUN)), 0
    ordered, found, places = np.empty((len(inputs), size)), np.empty((len(out), size)), np.empty(size, np.uint32)
    for start in range(0, count, size):
        start = min(start, count - size)  # the last run overlaps the one before
        sort_roughly(inputs, start, key, low, high, ordered, places)
        refused += evaluate(table, *request, ordered, found, NO_DETAILS)
        put_back(found, places, out, start)
    return refused
