"""The built-in parameters of each pair of fluids: published, refitted to measurements, or estimated."""

import math
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np

from tabgen._fluids.binary import PARAMETERS, Binary, linear_gammas
from tabgen._fluids.database import Entry, Fluid, read_data
from tabgen._fluids.estimates import estimated_gamma, has_estimate
from tabgen._fluids.evidence import EVERYWHERE, NOWHERE

# Uncertainties, as `Binary` has them. docs/status.md gives the reasons for their sizes.
UNCHECKED, _UNKNOWN = 0.25, 3.0
_OF_A_PUBLISHED_PAIR = (0.15, 0.7), (UNCHECKED, 1.2)  # against `unlikeness`
_OF_A_RULE = (0.0, 0.3, 0.8, 1.2), (0.0, 0.5, 2.0, _UNKNOWN)  # the same, beyond what like molecules have
# The next laboratory differs from those that were checked, and most for a dissolved gas.
_LEAST_OF_A_CHECK, _BEYOND_A_CHECK = 0.1, ((0.15, 0.5), (1.0, 1.7))
DISSOLVED_GAS = 0.4  # the `unlikeness` beyond which one fluid is a gas that dissolves in the other
_NEIGHBOURS = math.log(1.2)  # the greatest `unlikeness` of two alkanes that the linear rule serves
_BEYOND_A_FIT = 50.0  # K; so far from its measurements a fit of tabgen's is trusted
_SAME_AS_THE_RULE = 4e-3  # relative; a paper's critical points differ so much from those of today's equations


def built_in_binaries(fluids: tuple[Fluid, ...]) -> tuple[Binary, ...]:
    return tuple(built_in(first, second) for first, second in combinations(fluids, 2))


@cache
def built_in(first: Fluid, second: Fluid) -> Binary:
    checks = read_data("tabgen._fluids", "pair_checks")
    if f"{second.name}/{first.name}" in checks:
        return built_in(second, first).reversed()
    binary = unchecked(first, second)
    check = checks.get(f"{first.name}/{second.name}")
    return _checked(binary, check, unlikeness(first, second)) if check else binary


def unchecked(first: Fluid, second: Fluid) -> Binary:
    """As if no measurement of the pair were known here."""
    return published(first, second) or estimated(first, second)


def unlikeness(first: Fluid, second: Fluid) -> float:
    """In volatility. The greater it is, the more the pair's parameters weigh."""
    return abs(math.log(first.critical_temperature / second.critical_temperature))


def published(first: Fluid, second: Fluid) -> Binary | None:
    for name in ("eos_cg_pairs", "pairs"):
        listed = read_data("tabgen._fluids", name)
        if row := listed.get(f"{first.name}/{second.name}"):
            return _from_row(first, second, row)
        if row := listed.get(f"{second.name}/{first.name}"):
            return _from_row(second, first, row).reversed()
    return None


def _from_row(first: Fluid, second: Fluid, row: list) -> Binary:
    """Some rows hold a combining rule, where their authors had no measurements to fit."""
    beta_t, gamma_t, beta_v, gamma_v, source, *departure = row
    binary = Binary(beta_t, gamma_t, beta_v, gamma_v, source, UNCHECKED, *departure)
    unlike = unlikeness(first, second)
    is_symmetric = beta_t == beta_v == 1 and not departure
    if is_symmetric and gamma_t == gamma_v == 1:
        source = f"the Lorentz-Berthelot rules, as in {source}"
        return replace(binary, source=source, uncertainty=_UNKNOWN, estimated=True)
    if is_symmetric and _is_linear(first, second, binary) and unlike > _NEIGHBOURS:
        doubt = "they are a combining rule, and were fitted to no measurement"
        return replace(binary, uncertainty=math.hypot(1.0, np.interp(unlike, *_OF_A_RULE)), doubt=doubt)
    binary = replace(binary, uncertainty=float(np.interp(unlike, *_OF_A_PUBLISHED_PAIR)))
    # Of such pairs that could be checked, one point in twelve was over 20 % off. A departure function takes many data.
    is_unearned = unlike > DISSOLVED_GAS and not departure
    return replace(binary, trusted_temperatures=NOWHERE) if is_unearned else binary


def _is_linear(first: Fluid, second: Fluid, binary: Binary) -> bool:
    gammas = zip((binary.gamma_t, binary.gamma_v), linear_gammas(first, second))
    return all(math.isclose(own, linear, rel_tol=_SAME_AS_THE_RULE) for own, linear in gammas)


def estimated(first: Fluid, second: Fluid) -> Binary:
    """Without the pair's own parameters, if it has any."""
    if not (has_estimate(first) and has_estimate(second)):
        source = "the Lorentz-Berthelot rules, for a thin gas or a trace only"
        return Binary(1.0, 1.0, 1.0, 1.0, source, _UNKNOWN, estimated=True, gas_only=True)
    gamma_t, uncertainty = estimated_gamma(first, second)
    source = f"gamma_t = {gamma_t:.4f}, estimated from the published pairs of like molecules"
    uncertainty = math.hypot(uncertainty, np.interp(unlikeness(first, second), *_OF_A_RULE))
    return Binary(1.0, gamma_t, 1.0, 1.0, source, uncertainty, estimated=True)


def _checked(binary: Binary, check: Entry, unlike: float) -> Binary:
    uncertainty = max(check["uncertainty"] * float(np.interp(unlike, *_BEYOND_A_CHECK)), _LEAST_OF_A_CHECK)
    binary = replace(binary, uncertainty=uncertainty, doubt=check.get("doubt", ""))
    if "points" not in check:
        return binary
    low, high = check["temperatures"]
    left_out = check.get("left_out_deviation")
    evidence = f"{check['mean_deviation']} % on average from {check['points']} bubble pressures"
    evidence += f" at {low:.0f}-{high:.0f} K"
    evidence += f", to which it is fitted; {left_out} % on points left out" if "gamma_t" in check else ""
    evidence += f"; measured in {', '.join(f'doi:{each}' for each in check['papers'])}"
    binary = replace(binary, evidence=evidence, temperatures=(low, high), trusted_temperatures=EVERYWHERE)
    if "gamma_t" in check:
        binary = replace(binary, **{name: check[name] for name in PARAMETERS}, source=check["source"])
    if "gamma_t" in check or (binary.estimated and not binary.doubt):  # then these measurements are all its evidence
        trusted = (low - _BEYOND_A_FIT, high + _BEYOND_A_FIT)
        binary = replace(binary, estimated=False, gas_only=False, trusted_temperatures=trusted)
    return binary
