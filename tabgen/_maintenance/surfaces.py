"""Fit the surfaces of `tabgen._transport.pure.surface` to every pure-fluid transport model in CoolProp."""

import json
from dataclasses import asdict

import numpy as np
from numpy.polynomial import polynomial

from tabgen._eos.flash.batch import Flash
from tabgen._eos.helmholtz.thermodynamics import equation_of, thermodynamics
from tabgen._fluids.coolprop_records import coolprop
from tabgen._fluids.database import Entry, Fluid, fluid, fluid_names
from tabgen._fluids.evidence import basis_of_equation
from tabgen._fluids.melting import melting_line
from tabgen._maintenance import write_coefficients
from tabgen._transport.critical import Crossover, enhancement
from tabgen._transport.kinetic import dilute_conductivity, dilute_viscosity
from tabgen._transport.parameters import coefficients
from tabgen._transport.pure.coolprop import coolprop_source, coolprop_values
from tabgen._transport.pure.surface import DILUTE_TERMS, LIMIT_TERMS, S_TERMS, U_TERMS, PolynomialFit
from tabgen._vocabulary.states import Region
from tabgen._vocabulary.variables import CONDUCTIVITY, TRANSPORT, VISCOSITY, Array

_HIGHEST_PRESSURE = 70e6
_THICKEST = 0.2  # Pa s; beyond it a correlation is running into its pole, but for that of a glass former
_GLASS_FORMER = "PropyleneGlycol"
_SMOOTH, _WORST_POINT = 0.35, 8.0  # mean and greatest difference in percent, within which no narrower fit is tried
_SMOOTH_WHEN_HOT = 0.06  # a range beyond 700 K must cost next to nothing
_WORST_ACCEPTED = 1.0  # mean difference in percent; a poorer fit is left out
_OVERLAP = 0.75  # the share of its end at which a second surface begins
_WIDEST = 110  # ratio of the temperatures that one surface spans
_TRIALS = 6000  # states at which a surface is held to its source
_WITH_SECOND_VISCOSITY = ("R22", "R124")  # whose first is a generalised model
_CROSSOVER_KEYS = {
    "R0": "r_0",
    "GAMMA": "big_gamma",
    "zeta0": "xi_0",
    "gamma": "gamma",
    "T_ref": "reference_temperature",
}


def coolprop_models(pure: Fluid, key: str) -> list[Entry]:
    """CoolProp's records for a property; it uses the first."""
    record = json.loads(coolprop().get_fluid_param_string(pure.coolprop_name, "JSON"))[0]["TRANSPORT"][key]
    return record if isinstance(record, list) else [record]


def _published_dilute_conductivity(pure: Fluid, temperature: Array) -> Array | None:
    """Corresponding states needs the Lennard-Jones parameters that its f_int was fitted with. For R32, R22 and R124
    CoolProp 8.1 holds them in a viscosity model that it does not load, and takes estimates instead."""
    conductivity = coolprop_models(pure, "conductivity")[0]
    loaded, *others = coolprop_models(pure, "viscosity")
    fitted = next((model for model in others if model.get("type") == "ECS"), None)
    if conductivity.get("type") != "ECS" or "sigma_eta" in loaded or fitted is None:
        return None
    f_int = conductivity["f_int"]
    factor = np.power.outer(temperature / f_int["T_reducing"], f_int["t"]) @ f_int["a"]
    viscosity = dilute_viscosity(temperature, pure.molar_mass, 1e9 * fitted["sigma_eta"], fitted["epsilon_over_k"])
    return dilute_conductivity(equation_of((pure,)), temperature, viscosity, factor)


def _crossover(pure: Fluid) -> Crossover:
    """CoolProp's parameters where it uses this model, else the typical ones."""
    given = coolprop_models(pure, "conductivity")[0].get("critical", {})
    reducing = pure.equation["STATES"]["reducing"]
    values = {"reference_temperature": 1.5 * reducing["T"], "cutoff_length": 1 / given.get("qD", 2e9)}
    values |= {ours: given[theirs] for theirs, ours in _CROSSOVER_KEYS.items() if theirs in given}
    return Crossover(reducing["p"], reducing["rhomolar"], **values)


def _ranges(pure: Fluid) -> list[tuple[float, float]]:
    """Of temperature, to try in turn. Blends have conformal states below CO2's triple point."""
    critical = pure.critical_temperature
    hottest = max(pure.max_temperature, 1.3 * pure.critical_temperature)
    coldest = min(pure.min_temperature, 0.62 * critical)
    lows = [coldest, *(share * critical for share in (0.3, 0.35, 0.4, 0.45) if share * critical > coldest)]
    highs = dict.fromkeys(min(hottest, max(each, 2.5 * critical)) for each in (hottest, 700.0, 0.0))
    return [(coldest, high) for high in highs] + [(low, list(highs)[-1]) for low in lows[1:]]


def widest_surface(pure: Fluid, transport_property: str, name: str) -> Entry:
    """Over the equation's temperatures, unless the source has a pole or fails. `name` is the fluid's in CoolProp."""
    records: list[Entry] = []
    ranges = _ranges(pure)
    last_resort = 0.6 * pure.critical_temperature, ranges[-1][1]
    for low, high in [*ranges, last_resort]:
        if records and (low, high) == last_resort and min(each["mean_percent"] for each in records) <= _WORST_ACCEPTED:
            break
        records.append(record := _fit_surface(pure, transport_property, name, low, high))
        if (
            record["mean_percent"] < (_SMOOTH if high <= max(ranges[-1][1], 700) else _SMOOTH_WHEN_HOT)
            and record["worst_percent"] < _WORST_POINT
        ):
            return record
    return min(records, key=lambda each: each["mean_percent"])


def hot_surface(pure: Fluid, transport_property: str, cold: Entry) -> Entry | None:
    """A second one, where the first ends before the equation of state does."""
    if cold["temperatures"][1] >= pure.max_temperature:
        return None
    low = _OVERLAP * cold["temperatures"][1]
    high = min(pure.max_temperature, _WIDEST * low)
    return _fit_surface(pure, transport_property, pure.coolprop_name, low, high)


def _robust_fit(design: Array, target: Array, weight: Array, stiffness: Array) -> Array:
    """Least squares that gives way to outliers, which CoolProp's own iterations leave in the gas."""
    trust = np.ones_like(weight)
    for _ in range(8):
        rows = np.vstack([design * (weight * trust)[:, None], stiffness])
        solution = np.linalg.lstsq(rows, np.append(target * weight * trust, np.zeros(len(stiffness))), rcond=None)[0]
        trust = 1 / np.sqrt(np.maximum(1, np.abs(design @ solution - target) * weight / 0.01))
    return solution


def _with_second_viscosity(pure: Fluid) -> str:
    """The name of a copy of the fluid in CoolProp that uses its second model."""
    (record,) = json.loads(coolprop().get_fluid_param_string(pure.coolprop_name, "JSON"))
    name = f"{pure.name}_second"
    record["INFO"] |= {"NAME": name, "CAS": name, "ALIASES": [], "REFPROP_NAME": name}
    record["TRANSPORT"]["viscosity"] = record["TRANSPORT"]["viscosity"][1]
    coolprop().add_fluids_as_JSON("HEOS", json.dumps([record]))
    return name


def _fit_surface(pure: Fluid, transport_property: str, name: str, low: float, high: float) -> Entry:
    equation = equation_of((pure,))
    s_axis = -np.cos(np.linspace(0, np.pi, 60)) / 2 + np.linspace(-1, 1, 60) / 2
    isotherms = np.sqrt(low * high) * (high / low) ** (s_axis / 2)
    max_pressure = min(max(pure.max_pressure, 30e6), _HIGHEST_PRESSURE)
    densest = Flash(equation)(
        ("temperature", "pressure"), isotherms, np.full(60, max_pressure), np.ones((1, 60))
    ).density
    s_known, ln_densest = s_axis[densest > 0], np.log(densest[densest > 0])
    ln_limit = polynomial.polyfit(s_known, ln_densest, LIMIT_TERMS - 1)
    ln_limit[0] += np.max(ln_densest - polynomial.polyval(s_known, ln_limit))  # so that it encloses that isobar

    # The cold vapour and the cold liquid are thin strips, so each gets samples of its own.
    limit = np.exp(polynomial.polyval(s_axis, ln_limit))
    liquid, vapor = (
        Flash(equation)(("temperature", "quality"), isotherms, np.full(60, q), np.ones((1, 60))).density
        for q in (0.0, 1.0)
    )
    liquid, vapor = (np.where(each > 0, each, pure.critical_density) for each in (liquid, vapor))
    limit = np.fmin(limit, 1.02 * np.where(densest > 0, densest, np.nan))
    shares = np.linspace(0, 1, 30)[:, None]
    density = np.concatenate([vapor * (0.002 + 0.998 * shares**1.5), liquid + (limit - liquid) * shares**1.3]).ravel()
    temperature, s = np.tile(isotherms, 60), np.tile(s_axis, 60)
    x = np.ones((1, density.size))
    single_phase = Flash(equation)(("temperature", "density"), temperature, density, x).region == Region.ONE_PHASE

    at_zero = coolprop_values(name, transport_property, isotherms, np.full(60, 1e-6))
    if not (at_zero > 0).sum() > 50:  # corresponding states fails at such densities
        at_zero = coolprop_values(name, transport_property, isotherms, np.minimum(0.01 * vapor, 0.5))
    ln_dilute = polynomial.polyfit(s_axis[at_zero > 0], np.log(at_zero[at_zero > 0]), DILUTE_TERMS - 1)
    dilute = np.exp(polynomial.polyval(s, ln_dilute))
    values = coolprop_values(name, transport_property, temperature, density)
    record: Entry = {}
    with np.errstate(invalid="ignore", divide="ignore"):
        if transport_property == VISCOSITY:
            target = np.log(values / dilute)
            weight = np.ones_like(values)
            size = 1.0
        else:
            crossover = _crossover(pure)
            state = thermodynamics(equation, temperature, density, x)
            viscosity = coolprop_values(name, VISCOSITY, temperature, density)
            critical = enhancement(np.array([crossover.reduced(pure)]), equation, temperature, x, state, viscosity)
            target = values - dilute - critical
            weight = 1 / values
            size = float(np.nanmedian(values))
            record["crossover"] = asdict(crossover)
    used = single_phase & ~_is_near_critical(pure, temperature, density) & np.isfinite(target) & (values > 0)
    if transport_property == VISCOSITY and pure.name != _GLASS_FORMER:
        used &= values < _THICKEST
    u = density / np.exp(polynomial.polyval(s, ln_limit))
    design = u[:, None] * polynomial.polyvander2d(u, s, [U_TERMS - 1, S_TERMS - 1])
    # A light penalty on curvature keeps the surface tame inside the two-phase region, where there are no samples.
    grid_u, grid_s = (each.ravel() for each in np.meshgrid(np.linspace(0, 1, 20), np.linspace(-1, 1, 20)))
    bent = [
        (grid_u + du)[:, None] * polynomial.polyvander2d(grid_u + du, grid_s, [U_TERMS - 1, S_TERMS - 1])
        for du in (-0.03, 0, 0.03)
    ]
    solution = _robust_fit(design[used], target[used], weight[used], 0.02 * (bent[0] - 2 * bent[1] + bent[2]) / size)
    record = {
        "temperatures": [low, high],
        "max_pressure": max_pressure,
        "ln_dilute": ln_dilute,
        "ln_density_limit": ln_limit,
        "residual": solution.reshape(U_TERMS, S_TERMS),
    } | record
    difference = 100 * np.abs(errors(pure, transport_property, name, record, seed=0))
    source = f"{coolprop_source(name, transport_property)} as in CoolProp"
    if (
        transport_property == CONDUCTIVITY
        and (published := _published_dilute_conductivity(pure, isotherms)) is not None
    ):
        record["ln_dilute"] = polynomial.polyfit(s_axis, np.log(published), DILUTE_TERMS - 1)
        source += ", but with its published Lennard-Jones parameters"
    return {
        "source": source,
        "predicted": source.startswith("Chung"),  # a general estimation method
        "mean_percent": round(difference.mean(), 3),
        "worst_percent": np.ceil(10 * difference.max()) / 10,
    } | record


def _is_near_critical(pure: Fluid, temperature: Array, density: Array) -> Array:
    return (np.abs(temperature / pure.critical_temperature - 1) < 0.02) & (
        np.abs(density / pure.critical_density - 1) < 0.5
    )


def _trial_states(pure: Fluid, record: Entry, seed: int) -> tuple[Array, Array]:
    """Temperatures and densities over all that is called valid. Many lie on its edges, where a fit is at its worst."""
    random = np.random.default_rng(seed)
    low, high = record["temperatures"]
    low, high = max(low, pure.min_temperature), min(high, pure.max_temperature)
    temperature = low * (high / low) ** np.clip(random.uniform(-0.03, 1.03, _TRIALS), 0, 1)
    thin, dense, saturated = np.split(np.arange(_TRIALS), 3)
    pressure = np.full(_TRIALS, min(record["max_pressure"], pure.max_pressure), float)
    pressure[thin] *= 10 ** random.uniform(-4, 0, thin.size)
    pressure[dense] *= np.minimum(random.uniform(0, 1.3, dense.size), 1)
    flash = Flash(equation_of((pure,)))
    x = np.ones((1, _TRIALS))
    density = flash(("temperature", "pressure"), temperature, pressure, x).density
    on_line = flash(("temperature", "quality"), temperature, np.arange(_TRIALS) % 2.0, x)
    density[saturated], pressure[saturated] = on_line.density[saturated], on_line.pressure[saturated]
    is_fluid = temperature >= np.interp(pressure, *melting_line(pure)) - 0.02
    kept = (density > 0) & is_fluid & ~_is_near_critical(pure, temperature, density)
    return temperature[kept], density[kept]


def errors(pure: Fluid, transport_property: str, name: str, record: Entry, seed: int) -> Array:
    """Relative to CoolProp's fluid of that name, at states that were not fitted and that it has a value for."""
    temperature, density = _trial_states(pure, record, seed)
    surface = PolynomialFit(record, transport_property == VISCOSITY, basis_of_equation(pure, ""))
    ours = surface.dilute(temperature) + surface.residual(temperature, density)
    with np.errstate(invalid="ignore", divide="ignore"):
        if transport_property == CONDUCTIVITY:
            equation, x = equation_of((pure,)), np.ones((1, density.size))
            parameters = np.array([Crossover(**record["crossover"]).reduced(pure)])
            state = thermodynamics(equation, temperature, density, x)
            viscosity = coolprop_values(name, VISCOSITY, temperature, density)
            ours += enhancement(parameters, equation, temperature, x, state, viscosity)
    theirs = coolprop_values(name, transport_property, temperature, density)
    known = (theirs > 0) & np.isfinite(ours)  # its corresponding states can give a negative conductivity
    return ours[known] / theirs[known] - 1


def main() -> None:
    covered_otherwise = {("R134a", CONDUCTIVITY), ("R134a", VISCOSITY), ("R143a", VISCOSITY)}
    covered_otherwise |= {(name, CONDUCTIVITY) for name in coefficients("perkins2011")["fluids"]}
    covered_otherwise |= {(name, key) for name in ("Water", "Argon", "Oxygen") for key in TRANSPORT}
    tables = {}
    for name in fluid_names():
        for transport_property in TRANSPORT:
            if (name, transport_property) in covered_otherwise or not coolprop_source(
                fluid(name).coolprop_name, transport_property
            ):
                continue
            record = widest_surface(fluid(name), transport_property, fluid(name).coolprop_name)
            print(f"{name} {transport_property}: mean {record['mean_percent']} %, worst {record['worst_percent']} %")
            if record["mean_percent"] <= _WORST_ACCEPTED:
                tables[f'"{name}".{transport_property}'] = record
            hot = hot_surface(fluid(name), transport_property, record)
            if hot and hot["worst_percent"] < _WORST_POINT:
                tables[f'"{name}".hot_{transport_property}'] = hot
    for name in _WITH_SECOND_VISCOSITY:
        tables[f'"{name}".second_{VISCOSITY}'] = widest_surface(
            fluid(name), VISCOSITY, _with_second_viscosity(fluid(name))
        )
    about = f"Fits to CoolProp {coolprop().get_global_param_string('version')}; the form is in surface.py."
    write_coefficients("surfaces", __spec__.name, about, tables)


if __name__ == "__main__":
    main()
