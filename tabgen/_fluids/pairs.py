"""The built-in parameters of each pair of fluids: published, refitted to measurements, or estimated."""

from dataclasses import replace
from functools import cache
from itertools import combinations

from tabgen._fluids.binary import PARAMETERS, Binary
from tabgen._fluids.database import Entry, Fluid, read_data
from tabgen._fluids.estimates import estimated_gamma, has_estimate

# Uncertainties, as `Binary` has them. docs/models.md gives the reasons for their sizes.
UNCHECKED, _UNKNOWN = 0.25, 3.0


def built_in_binaries(fluids: tuple[Fluid, ...]) -> tuple[Binary, ...]:
    return tuple(built_in(first, second) for first, second in combinations(fluids, 2))


@cache
def built_in(first: Fluid, second: Fluid) -> Binary:
    checks = read_data("tabgen._fluids", "pair_checks")
    if f"{second.name}/{first.name}" in checks:
        return built_in(second, first).reversed()
    binary = published(first, second) or estimated(first, second)
    check = checks.get(f"{first.name}/{second.name}")
    return _checked(binary, check) if check else binary


def published(first: Fluid, second: Fluid) -> Binary | None:
    listed = read_data("tabgen._fluids", "pairs")
    forward, backward = (listed.get(f"{one.name}/{other.name}") for one, other in ((first, second), (second, first)))
    if not (row := forward or backward):
        return None
    beta_t, gamma_t, beta_v, gamma_v, source, *departure = row
    binary = Binary(beta_t, gamma_t, beta_v, gamma_v, source, UNCHECKED, *departure)
    return binary if forward else binary.reversed()


def estimated(first: Fluid, second: Fluid) -> Binary:
    """Without the pair's own parameters, if it has any."""
    if not (has_estimate(first) and has_estimate(second)):
        source = "the Lorentz-Berthelot rules, for a thin gas only"
        return Binary(1.0, 1.0, 1.0, 1.0, source, _UNKNOWN, estimated=True, gas_only=True)
    gamma_t, uncertainty = estimated_gamma(first, second)
    source = f"gamma_t = {gamma_t:.4f}, estimated from the published pairs of like molecules"
    return Binary(1.0, gamma_t, 1.0, 1.0, source, uncertainty, estimated=True)


def _checked(binary: Binary, check: Entry) -> Binary:
    if "gamma_t" in check:
        parameters = {name: check[name] for name in PARAMETERS}
        binary = replace(binary, **parameters, source=check["source"], estimated=False)
    if "points" in check:
        low, high = check["temperatures"]
        left_out = check.get("left_out_deviation")
        evidence = (
            f"{check['mean_deviation']} % on average from {check['points']} bubble pressures at {low:.0f}-{high:.0f} K"
        )
        evidence += f", to which it is fitted; {left_out} % on points left out" if left_out else ""
        evidence += f"; measured in {', '.join(f'doi:{each}' for each in check['papers'])}"
        binary = replace(binary, evidence=evidence, temperatures=(low, high))
    return replace(binary, uncertainty=check["uncertainty"], doubt=check.get("doubt", ""))
