"""A phase beyond its saturation line, along isobars.

For the first kelvins, or as far as the user asks, it is the equation's metastable state. From there each property
levels off with a continuous slope, so that it stays positive however far the range reaches, and enthalpy and entropy
are the integrals of cp.
"""

import numpy as np

from tabgen._export.equation import Models, ValuesByName
from tabgen._vocabulary.variables import TRANSPORT, Array, Phase

_FARTHEST, _LONGEST_TAIL = 5.0, 30.0  # K
_NEAR_SPINODAL = 0.9  # of the way there. At the spinodal itself cp is infinite
_BISECTIONS = 20
_MOST_EXPANSIVITY = 0.03  # 1/K
_LEVELLED = ("density", "cv", "speed_of_sound", "drho_dp", *TRANSPORT)
_STEP = 1e-3  # of a length in temperature, for slopes


def metastable_depth(to_spinodal: Array, asked: float | None) -> Array:
    """How many kelvins beyond saturation the equation is followed. Unasked, at most half way to the spinodal."""
    if asked is None:
        return 1 / np.hypot(1 / _FARTHEST, 2 / to_spinodal)
    return np.minimum(asked, _NEAR_SPINODAL * to_spinodal)


def _found_spinodal(models: Models, line: ValuesByName, phase: Phase, asked: float) -> Array:
    """In kelvins from saturation, by bisection. One that is too far away to matter is not sought."""
    way = 1.0 if phase == Phase.LIQUID else -1.0
    near = np.zeros(line["pressure"].size)
    far = np.full(near.size, asked / _NEAR_SPINODAL + 2 * _LONGEST_TAIL)
    for _ in range(_BISECTIONS):
        middle = (near + far) / 2
        exists = models.has_phase(line["temperature"] + way * middle, line["pressure"], phase)
        near, far = np.where(exists, middle, near), np.where(exists, far, middle)
    return np.maximum(near, 1e-3)


def _depths(models: Models, line: ValuesByName, phase: Phase, asked: float | None) -> tuple[Array, Array]:
    """How far the equation is followed on each isobar, and over how many kelvins the properties then level off."""
    if asked is None:
        to_spinodal = _to_spinodal(models, line, 1.0 if phase == Phase.LIQUID else -1.0)
        return metastable_depth(to_spinodal, None), np.minimum(0.5 * to_spinodal, _LONGEST_TAIL)
    to_spinodal = _found_spinodal(models, line, phase, asked)
    reach = metastable_depth(to_spinodal, asked)
    return reach, np.minimum(0.5 * (to_spinodal - reach), _LONGEST_TAIL)


def metastable_limit(models: Models, pressure: Array, phase: Phase, asked: float) -> ValuesByName:
    """The last state of each isobar that is the equation's own."""
    liquid = phase == Phase.LIQUID
    line = models.saturated(pressure, 0.0 if liquid else 1.0)
    reach, _ = _depths(models, line, phase, asked)
    limit = models.metastable(line["temperature"] + (reach if liquid else -reach), pressure, line["density"], liquid)
    return limit | {"pressure": pressure}


def _to_spinodal(models: Models, line: ValuesByName, beyond: float) -> Array:
    """The square of dp/drho falls to zero nearly linearly."""
    warmer = 1e-5 * beyond
    stiffer = models.homogeneous(line["temperature"] + warmer, line["density"] + line["drho_dT"] * warmer).drho_dp
    return 0.5 * np.abs(warmer) / np.maximum(stiffer / line["drho_dp"] - 1, 1e-12)


def _levelled_off(
    anchor: ValuesByName, slope: ValuesByName, length: Array, distance: Array, beyond: float
) -> ValuesByName:
    """Slopes are by the distance from the anchor. `beyond` is 1 where that means warmer, and -1 where colder."""
    decay = np.exp(-distance / length)
    change = {name: np.clip(slope[name] * length, -0.5 * anchor[name], anchor[name]) for name in (*_LEVELLED, "cp")}
    values = {name: anchor[name] + change[name] * (1 - decay) for name in _LEVELLED}
    values["drho_dT"] = beyond * change["density"] / length * decay

    # Near the critical point cp is huge at the anchor, and must not stay so.
    far = np.minimum(anchor["cp"] + change["cp"], 2 * anchor["cv"])
    excess = anchor["cp"] - far
    rise = change["cp"] + excess
    values["cp"] = far + (excess + rise * distance / length) * decay
    of_excess = (excess + rise) * length * (1 - decay) - rise * distance * decay
    values["enthalpy"] = anchor["enthalpy"] + beyond * (far * distance + of_excess)
    reduced = beyond / anchor["temperature"]
    values["entropy"] = anchor["entropy"] + far * np.log1p(reduced * distance) + reduced * of_excess
    return values


def _expanding_liquid(anchor: ValuesByName, slope: Array, length: Array, distance: Array) -> ValuesByName:
    """A liquid's density cannot level off, or it would fall as pressure rises. All isobars tend to one expansivity."""
    own = -slope / anchor["density"]
    decay = np.exp(-distance / length)
    common = min(1.5 * np.max(own[np.isfinite(own)], initial=0), _MOST_EXPANSIVITY)
    density = anchor["density"] * np.exp((common - own) * length * (1 - decay) - common * distance)
    return {"density": density, "drho_dT": density * ((common - own) * decay - common)}


def continued(models: Models, temperature: Array, pressure: Array, phase: Phase, asked: float | None) -> ValuesByName:
    """Of flat arrays. NaN where a state is not beyond the phase's saturation line."""
    liquid = phase == Phase.LIQUID
    beyond = 1.0 if liquid else -1.0
    isobars, own = np.unique(pressure, return_inverse=True)
    line = models.saturated(isobars, 0.0 if liquid else 1.0)
    reach, length = _depths(models, line, phase, asked)
    anchor, before = (
        models.metastable(line["temperature"] + beyond * each, isobars, line["density"], liquid)
        for each in (reach, (1 - _STEP) * reach)
    )
    slope = {name: ((anchor[name] - before[name]) / (_STEP * reach))[own] for name in (*_LEVELLED, "cp")}
    depth = beyond * (temperature - line["temperature"][own])
    depth = np.where(depth > -1e-3, depth, np.nan)  # the table's line is not exactly the equation's
    anchor = {name: each[own] for name, each in anchor.items()}
    distance = np.maximum(depth - reach[own], 0)
    values = _levelled_off(anchor, slope, length[own], distance, beyond)
    if liquid:
        values |= _expanding_liquid(anchor, slope["density"], length[own], distance)
    near = depth <= reach[own]
    exact = models.metastable(temperature[near], pressure[near], line["density"][own][near], liquid)
    for name, each in values.items():
        each[near] = exact[name]
    internal_energy = values["enthalpy"] - pressure / values["density"]
    values["falls_short"] = ~near & (depth < (asked or 0))
    return values | {"internal_energy": internal_energy, "temperature": temperature, "pressure": pressure}
