"""SU2's data-driven fluid: entropy and its derivatives on a triangle mesh in density and internal energy.

The mesh is the rectangle that holds the range, since SU2 takes its first guesses from anywhere in that. Its corners
reach far beyond the range, so the nodes come from the equation of state.
"""

from typing import NamedTuple

import numpy as np

from tabgen._eos.flash.system import DENSE_END, LIGHT_END
from tabgen._export.accuracy import relative_error
from tabgen._export.continuation import metastable_depth
from tabgen._export.equation import Models, ValuesByName
from tabgen._export.job import Job, Written, share_beyond_saturation
from tabgen._export.writers.su2_settings import su2_settings
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import Array

VARIABLES = ["density", "internal_energy", "entropy", "speed_of_sound"]
_MARGIN = 0.02  # of the rectangle's sides
_RARER, _DENSER, _COLDER, _MARGIN_NODES = 0.07, 0.2, 0.3, 10  # a dense fluid's further margins
_STEP_BACK = 0.25  # of the highest density
_STIFFENING = 100
# SU2 8.5 has dropped what is held from these names, which 8.0 asks for.
_NEWER_NAMES = {"dsde": "dsde_rho", "dsdrho": "dsdrho_e"}


class _State(NamedTuple):
    temperature: Array
    pressure: Array
    energy: Array
    entropy: Array
    cv: Array
    dp_drho: Array
    dp_dT: Array


def _state(models: Models, temperature: Array, density: Array) -> _State:
    found = models.homogeneous(temperature, density)
    slopes = 1 / found.drho_dp, -found.drho_dT / found.drho_dp
    return _State(temperature, found.pressure, found.internal_energy, found.entropy, found.cv, *slopes)


def _saturation_temperature(models: Models, density: Array) -> Array:
    """Beyond the ends of the envelope, the temperature of its end."""
    top, bottom = models.extent.hottest[0], models.extent.coldest[0]
    temperature = top - (top - bottom) * np.linspace(0.01, 0.9999, 200) ** 3
    light, dense = (
        models.flash(("temperature", "quality"), temperature, end).density for end in (LIGHT_END, DENSE_END)
    )
    line, temperature = np.concatenate([light[::-1], dense]), np.concatenate([temperature[::-1], temperature])
    known = np.isfinite(line)
    return np.interp(np.log(density / models.molar_mass), np.log(line[known]), temperature[known])


def _nodes(models: Models, density: Array, energy: Array, metastable: float | None) -> tuple[_State, Array]:
    """Also which are beyond saturation. Colder than the metastable states, cv and the slopes of pressure are held."""
    saturation = _saturation_temperature(models, density)
    stiffness, warmer = (_state(models, saturation + step, density).dp_drho for step in (0.0, 1e-3))
    coldest = saturation - metastable_depth(1e-3 * np.abs(stiffness / (warmer - stiffness)), metastable)
    temperature = coldest
    for _ in range(20):
        state = _state(models, temperature, density)
        temperature = np.maximum(temperature + (energy - state.energy) / state.cv, coldest)
    state = _state(models, temperature, density)
    ln_ratio = np.minimum(energy - state.energy, 0) / (state.cv * temperature)
    ratio = np.exp(ln_ratio)
    # A gas's pressure falls as a power of temperature, and stays positive. A liquid's falls linearly.
    power = temperature * state.dp_dT / state.pressure
    gas = (state.pressure > 0) & (power < 10)
    fall = np.exp(np.where(gas, power, 0) * ln_ratio)
    continued = state._replace(
        temperature=temperature * ratio,
        pressure=np.where(gas, state.pressure * fall, state.pressure + state.dp_dT * temperature * (ratio - 1)),
        entropy=state.entropy + (1 - 1 / ratio) * state.cv,
        cv=state.cv / ratio,
        # Made stiffer, since SU2's steps would be huge where an isotherm is flat.
        dp_drho=state.dp_drho + np.where(gas, state.pressure / density * -np.expm1(_STIFFENING * ln_ratio), 0),
        dp_dT=np.where(gas, state.dp_dT * fall / ratio, state.dp_dT),
    )
    return continued, continued.temperature < saturation


def _columns(density: Array, energy: Array, state: _State) -> ValuesByName:
    t, p, rho, cv = state.temperature, state.pressure, density, state.cv
    heating = (t * state.dp_dT - p) / (rho**2 * cv)  # dT/drho at constant energy
    return {
        "Density": rho,
        "Energy": energy,
        "s": state.entropy,
        "dsde_rho": 1 / t,
        "dsdrho_e": -p / (rho**2 * t),
        "d2sde2": -1 / (t**2 * cv),
        "d2sdedrho": -heating / t**2,
        "d2sdrho2": (2 * p / rho - state.dp_drho - state.dp_dT * heating + p * heating / t) / (rho**2 * t),
    }


def _errors(job: Job, densities: Array, energies: Array, columns: ValuesByName) -> dict[str, float]:
    """Of what SU2 forms from its linear interpolation in each triangle, and of the file's own columns."""
    counted = np.isfinite(job.probes["density"])
    rho, energy = job.probes["density"][counted], job.probes["internal_energy"][counted]
    (across, row), (up, column) = (
        np.modf(np.interp(values, nodes, np.arange(nodes.size)))
        for values, nodes in ((rho, densities), (energy, energies))
    )
    first = (row * energies.size + column).astype(int)
    middle = first + np.where(up > across, 1, energies.size)
    last = first + energies.size + 1
    more = np.maximum(across, up)
    less = np.minimum(across, up)
    at = {
        name: (1 - more) * values[first] + (more - less) * values[middle] + less * values[last]
        for name, values in columns.items()
    }
    t = 1 / at["dsde_rho"]
    p = -(rho**2) * t * at["dsdrho_e"]
    by_density = 2 * p / rho - rho**2 * t * at["d2sdrho2"] - p * t * at["d2sdedrho"]
    by_energy = -(rho**2) * t * at["d2sdedrho"] - p * t * at["d2sde2"]
    seen = {"temperature": t, "pressure": p, "entropy": at["s"]}
    seen["speed_of_sound"] = np.sqrt(np.maximum(by_density + p / rho**2 * by_energy, 0))
    errors = {name: relative_error(name, values, job.probes[name][counted]) for name, values in seen.items()}
    exact = _columns(rho, energy, _state(job.source.models, job.probes["temperature"][counted], rho))
    of_columns = {name: relative_error(name, at[name], exact[name]) for name in ("dsde_rho", "dsdrho_e", "d2sde2")}
    return errors | {"s": errors["entropy"]} | of_columns


def _widened(values: Array, points: int) -> Array:
    low = np.nanmin(values)
    high = np.nanmax(values)
    return np.linspace(low - _MARGIN * (high - low), high + _MARGIN * (high - low), points)


def _axes(job: Job) -> tuple[Array, Array]:
    """SU2's ideal gas is a poor first guess for a dense fluid. From wide margins its steps come back in time."""
    densities = np.exp(_widened(np.log(job.probes["density"]), job.pressure.points))
    energies = _widened(job.probes["internal_energy"], job.temperature.points)
    if densities[-1] < 1.5 * job.source.models.critical_density:
        return densities, energies
    outward = np.linspace(0, 1, _MARGIN_NODES + 1)[1:]
    rarer = densities[0] * (1 - max(_RARER, 0.6 * (1 - densities[0] / densities[-1])) * outward)
    denser = densities[-1] * (1 + _DENSER * outward)
    colder = energies[0] - _COLDER * np.ptp(energies) * outward
    return np.concatenate([rarer[::-1], densities, denser]), np.concatenate([colder[::-1], energies])


def write(job: Job) -> Written:
    densities, energies = _axes(job)
    density, energy = (each.ravel() for each in np.meshgrid(densities, energies, indexing="ij"))
    state, beyond = _nodes(job.source.models, density, energy, job.source.metastable)
    if densities.size > job.pressure.points:  # softer outermost rows lengthen SU2's steps back from beyond them
        softer = np.abs(state.pressure - np.nanmedian(job.probes["pressure"])) / (_STEP_BACK * densities[-1])
        outermost = np.isin(density, densities[[0, -1]])
        state = state._replace(dp_drho=np.where(outermost, np.minimum(state.dp_drho, softer), state.dp_drho))
    columns = _columns(density, energy, state)
    columns |= {newer: columns[older] for newer, older in _NEWER_NAMES.items()}
    settings = su2_settings(job)
    if not np.isfinite(list(columns.values())).all():
        raise InputError("the equation of state has no value at a corner of SU2's mesh. Choose a narrower range.")

    def text() -> str:
        index = np.arange(density.size).reshape(densities.size, energies.size) + 1
        a, b, c, d = (corner.ravel() for corner in (index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]))
        triangles = np.concatenate([np.column_stack([a, b, c]), np.column_stack([a, c, d])]).tolist()
        hull = np.concatenate([index[0, :-1], index[:-1, -1], index[-1, :0:-1], index[:0:-1, 0]])
        counts = {
            "points": index.size,
            "triangles": len(triangles),
            "hull points": hull.size,
            "variables": len(columns),
        }
        lines = ["Dragon library", "", *(f"% {line}" for line in job.header()), "", *settings, ""]
        lines += ["<Header>", "[Version]", "1.0.1"]
        lines += [line for name, count in counts.items() for line in (f"[Number of {name}]", str(count))]
        lines += ["[Variable names]", *(f"{k}:{name}" for k, name in enumerate(columns, 1)), "</Header>", "", "<Data>"]
        lines += [" ".join(f"{value:.16e}" for value in row) for row in np.transpose([*columns.values()]).tolist()]
        lines += ["</Data>", "", "<Connectivity>", *(" ".join(map(str, row)) for row in triangles), "</Connectivity>"]
        return "\n".join([*lines, "", "<Hull>", *map(str, hull), "</Hull>"]) + "\n"

    return Written(
        text, _errors(job, densities, energies, columns), settings=settings, beyond=share_beyond_saturation(beyond)
    )
