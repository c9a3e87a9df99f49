"""States across and around an envelope, taken round all pairs. Only the public interface is used."""

import warnings
from collections import Counter
from itertools import combinations

import numpy as np

import tabgen

REFRIGERANTS = (
    *("R32", "R125", "R134a", "R143a", "R152a", "R1234yf", "R1234ze(E)", "R1233zd(E)", "R227ea", "R245fa"),
    *("R22", "R23", "R116", "R218", "CO2", "Propane", "Propylene", "Butane", "Isobutane", "DimethylEther"),
)
BINARIES = list(combinations(REFRIGERANTS, 2))
QUANTITIES = ("temperature", "pressure", "density", "enthalpy", "entropy", "internal_energy")
PAIRS = [pair for pair in combinations(QUANTITIES, 2) if pair != ("enthalpy", "internal_energy")]
PAIRS += [(name, "quality") for name in ("temperature", "pressure", "density")]
RESULTS = [*QUANTITIES, "quality", "phase", "status"]
LEAST_SCALE = {"pressure": 1e4, "enthalpy": 1e5, "internal_energy": 1e5, "entropy": 1e3, "quality": 1.0}
PREDICTED, UNSTABLE_LIQUID, UNDEFINED, FAILED = 1, 3, 4, 5
LIQUID = 0
SAME = 1e-6

# The pairs with two solutions, and how the one that the manual names differs from the other.
LESS_DENSE, WARMER, COLDER = ("density", -1), ("temperature", 1), ("temperature", -1)
OF_TWO = {
    ("temperature", "enthalpy"): LESS_DENSE,
    ("temperature", "internal_energy"): LESS_DENSE,
    ("temperature", "entropy"): LESS_DENSE,
    ("temperature", "quality"): LESS_DENSE,
    ("pressure", "quality"): WARMER,
    ("pressure", "density"): WARMER,
    ("density", "quality"): COLDER,
}


def states_of(fluid, fractions, **state):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tabgen.TabgenWarning)
        found = tabgen.properties(fluid, variables=RESULTS, **state, **fractions)
    return {name: found[name].values for name in RESULTS}


def select(states, kept):
    return {name: values[kept] for name, values in states.items()}


def draw(fluid, fractions, count, seed):
    """The inputs of `count` states of each kind: on and in the envelope, beside it, and anywhere."""
    random = np.random.default_rng([seed, *str(fluid).encode()])
    scan = states_of(fluid, fractions, temperature=np.geomspace(2.2, 900, 1500), quality=1)
    known = scan["status"] <= PREDICTED
    coldest, top = scan["temperature"][known][[0, -1]]
    coldest, densest = max(coldest, 0.5 * top), 3.2 * scan["density"][known][-1] / 0.8

    def temperatures():
        """A fifth lie within 2 % of the top."""
        near_top = top * (1.005 - 0.025 * random.random(count))
        return np.where(random.random(count) < 0.2, near_top, random.uniform(coldest, top, count))

    temperature = temperatures()
    line = states_of(fluid, fractions, temperature=temperature, quality=random.integers(2, size=count))["pressure"]
    beside = line * np.exp(random.choice([-1, 1], count) * 10 ** random.uniform(-5, 0, count))
    return [
        {"temperature": temperatures(), "quality": np.clip(random.uniform(-0.15, 1.15, count), 0, 1)},
        {"temperature": temperature[line > 0], "pressure": beside[line > 0]},
        {"temperature": random.uniform(coldest, 1.2 * top, count), "density": densest * random.random(count) ** 1.5},
    ]


def distance(one, other, names):
    """The greatest relative difference; infinite where a value is lacking."""
    differences = [
        abs(one[name] - other[name]) / np.maximum(abs(other[name]), LEAST_SCALE.get(name, 0)) for name in names
    ]
    return np.nan_to_num(np.max(differences, axis=0), nan=np.inf)


def has_second_liquid(fluid, fractions, temperature):
    qualities = np.linspace(0, 1, 21)[:, None]
    found = states_of(fluid, fractions, temperature=temperature, quality=qualities)
    return (found["status"] == UNSTABLE_LIQUID).any(axis=0)


def _is_other_solution(fluid, fractions, pair, first, again):
    """Whether the pair cannot tell the state from the one that came back, and that is the one to expect."""
    if pair == ("temperature", "pressure"):  # at an azeotrope, or within a billionth of a line
        lines = (states_of(fluid, fractions, temperature=first["temperature"], quality=end) for end in (0, 1))
        apart = np.array([distance(line, first, ["pressure"]) for line in lines])
        is_expected = (apart.max(axis=0) < 1e-4) | (apart.min(axis=0) < 1e-9)
    elif pair in (("enthalpy", "entropy"), ("entropy", "internal_energy")):  # which hardly show a low pressure
        is_liquid = (first["phase"] == LIQUID) | (first["quality"] < 1e-3)
        is_expected = is_liquid & (distance(again, first, ["temperature"]) < SAME)
    elif pair in OF_TWO:
        name, sign = OF_TWO[pair]
        is_expected = sign * (again[name] - first[name]) > 0
        if pair == ("density", "quality"):  # of two bubble points the warmer, and with a second liquid any
            is_expected = is_expected != (first["quality"] == 0)
            is_expected |= has_second_liquid(fluid, fractions, first["temperature"])
        if pair == ("pressure", "quality"):  # an open bubble line meets an isobar up to three times
            is_expected |= first["quality"] == 0
    else:
        return np.zeros(first["status"].size, bool)
    itself = states_of(fluid, fractions, temperature=again["temperature"], density=again["density"])
    is_flagged = again["status"] == UNSTABLE_LIQUID
    return is_expected & (is_flagged | (distance(itself, first, pair) < SAME))


def round_trips(fluid, fractions, inputs, pairs=PAIRS):
    """Counts of the states, and a description of each that was trusted and came back otherwise."""
    found = [states_of(fluid, fractions, **each) for each in inputs]
    states = {name: np.concatenate([each[name] for each in found]) for name in RESULTS}
    status = states["status"]
    counts = Counter(drawn=status.size, trusted=np.sum(status <= PREDICTED), flagged=np.sum(status == UNSTABLE_LIQUID))
    counts.update(undefined=np.sum(status == UNDEFINED), failed=np.sum(status == FAILED))
    states = select(states, status <= PREDICTED)
    faults = []
    for pair in pairs:
        first = select(states, np.isfinite(states[pair[1]]))
        again = states_of(fluid, fractions, **{name: first[name] for name in pair})
        differs = distance(again, first, QUANTITIES) > SAME
        differs |= (again["phase"] != first["phase"]) | (again["status"] != first["status"])
        counts["trips"] += differs.size
        first, again = select(first, differs), select(again, differs)
        if differs.any():
            for k in np.flatnonzero(~_is_other_solution(fluid, fractions, pair, first, again)):
                shown = [{name: each[name][k].item() for name in RESULTS} for each in (first, again)]
                faults.append((fluid, fractions, pair, *shown))
    return counts, faults


def binary_fractions(names, seed):
    fraction = np.random.default_rng([seed, *"/".join(names).encode()]).uniform(0.02, 0.98)
    return {f"mole_fraction_{names[0]}": fraction}
