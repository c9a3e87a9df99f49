"""The coefficients of a fluid or mixture, packed into the arrays that the kernels read."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tabgen._fluids.binary import Binary, combined_reducing_state, reducing_state
from tabgen._fluids.database import Entry, Fluid, read_data
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import GAS_CONSTANT, Array

# A residual term is n delta^d tau^t exp(u), where u is
POWER = 0  # -c delta^l
GAUSSIAN = 1  # -eta (delta - epsilon)^2 - slope (delta - offset) - beta (tau - gamma)^2
GENERAL = 2  # -c delta^l - eta (delta - epsilon)^2 - omega tau^m + bell / (b + beta (tau - gamma)^2)
NON_ANALYTIC = 3  # the critical terms of Span and Wagner 1996, with their own letters
MAX_EXPONENT = 8  # of delta in u

_LETTERS = ["n", "d", "t", "c", "eta", "epsilon", "slope", "offset", "beta", "gamma", "omega", "m", "bell", "b"]
TERM = np.dtype([("kind", "i8"), ("l", "i8")] + [(letter, "f8") for letter in [*_LETTERS, "a", "A", "B", "C", "D"]])

# Power terms and Gaussian ones stand again in bundles of one kind, letter by letter, for vector instructions to take.
# A bundle is filled up with terms of zero, and `order` is l as a real number.
BUNDLE_SIZE = 8
_BUNDLED = ("n", "d", "t", "c", "l", "eta", "epsilon", "slope", "offset", "beta", "gamma")
BUNDLE = np.dtype(
    [("kind", "i8"), ("order", "f8", BUNDLE_SIZE)] + [(letter, TERM[letter], BUNDLE_SIZE) for letter in _BUNDLED]
)

# A component's terms, weighted by x_i, where i == j; otherwise those of a departure function, weighted by x_i x_j.
PART = np.dtype(
    [(name, "i8") for name in ("i", "j", "first", "first_unbundled", "last", "first_bundle", "last_bundle")]
)

# A term of component i's ideal-gas cv/R: n T^t where theta is zero, else that of n ln(1 + sign exp(-theta/T)).
IDEAL_TERM = np.dtype([("i", "i8"), ("n", "f8"), ("t", "f8"), ("theta", "f8"), ("sign", "f8")])

COMPONENT = np.dtype(
    [
        (name, "f8")
        for name in (
            *("molar_mass", "critical_temperature", "critical_pressure", "critical_density", "acentric_factor"),
            *("min_temperature", "max_pressure", "energy_offset", "entropy_offset"),
        )
    ]
)


TEMPERATURE, VOLUME = range(2)  # the two reducing functions


class Equation(NamedTuple):
    terms: Array
    bundles: Array
    parts: Array
    ideal_terms: Array
    components: Array
    reducing: Array  # [TEMPERATURE or VOLUME, i, j]: Y_i on the diagonal, 2 beta gamma Y_ij above it, beta^2 below it
    gas_constant: float


def pack(fluids: tuple[Fluid, ...], binaries: tuple[Binary, ...]) -> Equation:
    """Its energy and entropy offsets are still zero. `binaries` are in the order of `combinations`."""
    gas_constant = fluids[0].equation["gas_constant"] if len(fluids) == 1 else GAS_CONSTANT
    groups = {(i, i): _residual_terms(pure) for i, pure in enumerate(fluids)}
    reducing = np.zeros((2, len(fluids), len(fluids)))
    components = np.zeros(len(fluids), COMPONENT)
    for i, pure in enumerate(fluids):
        reducing[:, i, i] = reducing_state(pure)
        for name in COMPONENT.names or ():
            components[name][i] = getattr(pure, name, 0.0)
    for binary, ((i, first), (j, second)) in zip(binaries, combinations(enumerate(fluids), 2), strict=True):
        beta, gamma = np.array([binary.beta_t, binary.beta_v]), np.array([binary.gamma_t, binary.gamma_v])
        reducing[:, i, j] = 2 * beta * gamma * combined_reducing_state(first, second)
        reducing[:, j, i] = beta**2
        if binary.departure:
            function = read_data("tabgen._fluids", "departure_functions")[binary.departure]
            groups[i, j] = _departure_terms(function, binary.departure_weight)
    ideal_terms = [
        (i, n * pure.equation["gas_constant"] / gas_constant, *rest)
        for i, pure in enumerate(fluids)
        for n, *rest in _ideal_terms(pure, in_mixture=len(fluids) > 1)
    ]
    return Equation(*_in_parts(groups), np.array(ideal_terms, IDEAL_TERM), components, reducing, gas_constant)


def _in_parts(groups: dict[tuple[int, int], Array]) -> tuple[Array, Array, Array]:
    """All terms, all bundles, and the ranges of both that belong to each (i, j)."""
    terms, bundles, parts = np.zeros(0, TERM), np.zeros(0, BUNDLE), np.zeros(len(groups), PART)
    for part, (pair_of_components, own) in zip(parts, groups.items()):
        common = np.isin(own["kind"], [POWER, GAUSSIAN])
        part["i"], part["j"] = pair_of_components
        part["first"] = terms.size
        part["first_unbundled"] = terms.size + common.sum()
        part["first_bundle"] = bundles.size
        terms = np.concatenate([terms, own[common], own[~common]])
        bundles = np.append(bundles, _bundled(own[common]))
        part["last"], part["last_bundle"] = terms.size, bundles.size
    return terms, bundles, parts


def _bundled(terms: Array) -> Array:
    bundles = []
    for kind in (POWER, GAUSSIAN):
        alike = terms[terms["kind"] == kind]
        for start in range(0, alike.size, BUNDLE_SIZE):
            own = alike[start : start + BUNDLE_SIZE]
            bundle = np.zeros((), BUNDLE)
            bundle["kind"] = kind
            for letter in _BUNDLED:
                bundle[letter][: own.size] = own[letter]
            bundle["order"] = bundle["l"]
            bundles.append(bundle)
    return np.array(bundles, BUNDLE)


def _terms(kind: ArrayLike, source: Entry, **letters: ArrayLike) -> Array:
    terms = np.zeros(len(source["n"]), TERM)
    terms["kind"] = kind
    for letter, values in ({key: source[key] for key in source.keys() & set(TERM.names or ())} | letters).items():
        terms[letter] = values
    return terms


def _residual_terms(pure: Fluid) -> Array:
    found = []
    for group in pure.equation["alphar"]:
        decays = np.where(np.array(group.get("l", 0)) > 0, 1.0, 0.0)
        match group["type"].removeprefix("ResidualHelmholtz"):
            case "Power":
                found.append(_terms(POWER, group, c=decays))
            case "Exponential":
                found.append(_terms(POWER, group, c=decays * np.array(group["g"])))
            case "Gaussian":
                found.append(_terms(GAUSSIAN, group))
            case "Lemmon2005":
                damped = np.array(group["m"]) > 0
                found.append(
                    _terms(np.where(damped, GENERAL, POWER), group, c=decays, omega=np.where(damped, 1.0, 0.0), b=1.0)
                )
            case "DoubleExponential":
                found.append(
                    _terms(GENERAL, group, c=group["gd"], l=group["ld"], omega=group["gt"], m=group["lt"], b=1)
                )
            case "GaoB":
                found.append(_terms(GENERAL, group, eta=-np.array(group["eta"]), bell=1.0))
            case "NonAnalytic":
                found.append(_terms(NON_ANALYTIC, group))
            case other:
                raise InputError(f"fluid: the equation of state of {pure.name} has {other} terms, which tabgen lacks.")
    terms = np.concatenate(found)
    if terms["l"].max() > MAX_EXPONENT:
        raise InputError(
            f"fluid: the equation of state of {pure.name} has an exponent that tabgen does not provide for."
        )
    return terms


def _departure_terms(function: Entry, weight: float) -> Array:
    n = weight * np.array(function["n"])
    if "l" not in function:
        return _terms(GAUSSIAN, function, n=n, slope=function["beta"], offset=function["gamma"], beta=0, gamma=0)
    is_bell = np.maximum(function.get("eta", 0), function.get("beta", 0)) > 0
    kind = np.where(is_bell, GAUSSIAN, POWER)
    return _terms(kind, function, n=n, c=np.where(np.array(function["l"]) > 0, 1.0, 0.0))


def _ideal_terms(pure: Fluid, in_mixture: bool) -> list[tuple[float, float, float, float]]:
    """Terms (n, t, theta, sign) of cv/R. Those that only set the zero of energy and entropy are dropped."""
    # In a mixture, tau of the ideal part is formed with the critical temperature (Kunz and Wagner 2012, Table B5).
    scale = pure.equation["published_critical_temperature"] if in_mixture else reducing_state(pure)[0]
    powers: list[tuple[float, float]] = []  # n tau^t
    modes: list[tuple[float, float, float]] = []  # n ln(1 + sign exp(-t tau))
    for group in pure.equation["alpha0"]:
        match group["type"].removeprefix("IdealGasHelmholtz"):
            case "Lead" | "EnthalpyEntropyOffset":
                pass
            case "LogTau":
                powers.append((group["a"], 0))
            case "CP0Constant":
                powers.append((group["cp_over_R"], 0))
            case "Power":
                powers += [(-n * t * (t - 1), t) for n, t in zip(group["n"], group["t"])]
            case "CP0PolyT":
                powers += [(c * group["Tc"] ** t, -t) for c, t in zip(group["c"], group["t"])]
            case "PlanckEinstein":
                modes += [(n, t, -1) for n, t in zip(group["n"], group["t"])]
            case "PlanckEinsteinFunctionT":
                modes += [(n, v / group["Tcrit"], -1) for n, v in zip(group["n"], group["v"])]
            case "PlanckEinsteinGeneralized":
                for n, t, c, d in zip(group["n"], group["t"], group["c"], group["d"]):
                    modes.append((n, t, c / d) if t > 0 else (n, -t, d / c))
            case "CP0AlyLee":
                a, b, c, d, e = group["c"]
                powers.append((a, 0))
                modes += [(b, 2 * c / group["Tc"], -1), (-d, 2 * e / group["Tc"], 1)]
            case other:
                raise InputError(f"fluid: the ideal-gas part of {pure.name} has {other} terms, which tabgen lacks.")
    return [(n * scale**t, -t, 0.0, 0.0) for n, t in powers if n] + [(n, 0.0, t * scale, s) for n, t, s in modes if n]
