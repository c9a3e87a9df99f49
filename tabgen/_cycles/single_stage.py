"""The single-stage vapour-compression cycle, from the models or from a table."""

from collections.abc import Callable
from functools import partial

import numpy as np

from tabgen._derived.source import Arrays, ValueSource
from tabgen._derived.states import at_given_states
from tabgen._vocabulary.composition import split_keys
from tabgen._vocabulary.variables import CYCLE_RESULTS, Array, Status

_MOST_STEPS, _SETTLED = 20, 1e-7  # the second is in K
_TOLERATED = 1e-3  # K; a table's small kinks can keep the iteration from settling further


class _CycleStates:
    """Of one call's compositions. It gathers the worst status of the states that it is told to count."""

    def __init__(self, source: ValueSource, fractions: Arrays, count: int) -> None:
        self.source, self.fractions, self.count = source, fractions, count
        self.status = np.zeros(count, np.int8)

    def __call__(self, *names: str, counts: bool = False, **given: Array | float) -> list[Array]:
        """Only the states that are given as numbers are computed."""
        state = {key: np.full(self.count, value) for key, value in given.items()} | self.fractions
        is_given = np.isfinite(list(state.values())).all(axis=0)
        answer = partial(self.source.values, [*names, "status"] if counts else names)
        found = at_given_states(self.source, answer, {key: values[is_given] for key, values in state.items()})
        if counts:
            worst = found["status"].max(axis=tuple(range(found["status"].ndim - 1)))  # over a table's models
            self.status[is_given] = np.maximum(self.status[is_given], worst)
        results = np.full((len(names), self.count), np.nan)
        results[:, is_given] = [self.source.in_si(name, found[name]) for name in names]
        return list(results)


def _pressure_of_mean(mean: Array, pressure_at: Callable[[Array], Array], other_end: Callable[[Array], Array]) -> Array:
    """At which a two-phase range has this mean temperature, by the secant method on the temperature of one end."""
    end = mean
    last_end = last_excess = np.full(mean.size, np.nan)
    found = np.full(mean.size, np.nan)
    for _ in range(_MOST_STEPS):
        pressure = pressure_at(end)
        excess = (end + other_end(pressure)) / 2 - mean
        found = np.where(np.abs(excess) <= _TOLERATED, pressure, found)
        is_open = np.abs(excess) > _SETTLED
        has_overshot = np.isnan(excess) & (np.abs(end - last_end) > _TOLERATED)  # as beyond the critical point
        if not (is_open | has_overshot).any():
            break
        slope = np.clip(np.nan_to_num((excess - last_excess) / (end - last_end), nan=1.0), 0.3, 3)
        following = np.select([is_open, has_overshot], [end - excess / slope, (end + last_end) / 2], np.nan)
        last_end, last_excess = np.where(is_open, end, last_end), np.where(is_open, excess, last_excess)
        end = following
    return found


def single_stage(source: ValueSource, by_mean: bool, inputs: Arrays) -> Arrays:
    """The states are suction (1), discharge (2), the condenser's outlet (3) and the evaporator's inlet (4)."""
    given, fractions = split_keys(inputs)
    states = _CycleStates(source, fractions, given["evaporating"].size)

    def line_pressure(quality: float, temperature: Array) -> Array:
        return states("pressure", temperature=np.where(temperature > 0, temperature, np.nan), quality=quality)[0]

    def line_temperature(quality: float, pressure: Array) -> Array:
        return states("temperature", pressure=pressure, quality=quality)[0]

    def start_of_boiling(pressure: Array) -> Array:
        """A liquid that is subcooled far enough enters the evaporator below its bubble point."""
        return np.maximum(states("temperature", pressure=pressure, enthalpy=h3)[0], line_temperature(0, pressure))

    with np.errstate(all="ignore"):
        if by_mean:
            high = _pressure_of_mean(given["condensing"], partial(line_pressure, 1), partial(line_temperature, 0))
        else:
            high = line_pressure(1, given["condensing"])
        (h3,) = states("enthalpy", counts=True, pressure=high, subcooling=given["subcooling"])
        if by_mean:
            low = _pressure_of_mean(given["evaporating"], partial(line_pressure, 1), start_of_boiling)
        else:
            low = line_pressure(1, given["evaporating"])
        h1, s1, rho1 = states("enthalpy", "entropy", "density", counts=True, pressure=low, superheat=given["superheat"])
        h2 = h1 + (states("enthalpy", pressure=high, entropy=s1)[0] - h1) / given["efficiency"]
        (discharge,) = states("temperature", counts=True, pressure=high, enthalpy=h2)
        states("temperature", counts=True, pressure=low, enthalpy=h3)
        results = {
            "cop_heating": (h2 - h3) / (h2 - h1),
            "cop_cooling": (h1 - h3) / (h2 - h1),
            "volumetric_heating_capacity": rho1 * (h2 - h3),
            "volumetric_cooling_capacity": rho1 * (h1 - h3),
            "discharge_temperature": discharge,
            "pressure_ratio": high / low,
            "evaporating_pressure": low,
            "condensing_pressure": high,
            "evaporator_glide": line_temperature(1, low) - start_of_boiling(low),
            "condenser_glide": line_temperature(1, high) - line_temperature(0, high),
        }
    exists = (high > low) & (h1 > h3) & np.isfinite([results[name] for name in CYCLE_RESULTS]).all(axis=0)
    status = np.where(exists, states.status, np.maximum(states.status, Status.UNDEFINED.value))
    return {name: np.where(exists, values, np.nan) for name, values in results.items()} | {"status": status}
