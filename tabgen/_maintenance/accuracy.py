"""Write docs/accuracy.md. The argument is a folder with the data sets that the page names."""

import argparse
import contextlib
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import tabgen
from tabgen._fluids.coolprop_records import coolprop
from tabgen._fluids.database import fluid, fluid_names, refrigerant_number
from tabgen._maintenance import accuracy_of_pairs, markdown_table
from tabgen._maintenance.surfaces import coolprop_models
from tabgen._measurements.predict import divisor, evaluate
from tabgen._measurements.read import read_measurements
from tabgen._state.calculator import Calculator
from tabgen._state.choices.selection import select
from tabgen._transport.parameters import coefficients
from tabgen._transport.pure.choice import choice_for
from tabgen._vocabulary.variables import CONDUCTIVITY, TRANSPORT, UNCERTAINTIES, VISCOSITY, Array, Status

# The series of pure-fluids.csv that are more than 10 % off, with the reason.
EXPLAINED = {
    ("R113", CONDUCTIVITY, "vapor"): "NIST's later check values are as far below this series, and are followed",
    ("R1336mzz(Z)", CONDUCTIVITY, "liquid"): "the correlation of 2020 rests on measurements that this value predates",
    ("R21", VISCOSITY, "sat_liquid"): "entropy scaling is fitted to measurements of R21, and they outrank this series",
}
_OWN_DILUTE_GAS = {("R22", CONDUCTIVITY), ("R124", CONDUCTIVITY)}  # docs/models.md says why
_NEWER = {("R1336mzz(Z)", CONDUCTIVITY), *((name, VISCOSITY) for name in coefficients("reference_viscosities"))}
_PSEUDO_PURE = ("R404A", "R407C", "R410A", "R507A")
_LIQUID: dict[str, Any] = {"temperature": np.linspace(240, 320, 9), "pressure": 4e6}
_MODELS = ["default", "entropy_scaling", "mclinden2000", "huber1992"]


def follows_coolprop(name: str, key: str) -> bool:
    choice = choice_for(fluid(name), key)
    return {choice["gas"], choice["dense"]} <= {"coolprop", "reference"} and (name, key) not in _OWN_DILUTE_GAS | _NEWER


def pure_series(folder: Path) -> pd.DataFrame:
    """The default's mean deviation by fluid, property and phase, and whether its source was fitted to such values."""
    points = tabgen.compare(folder / "pure-fluids.csv").points
    phases = pd.read_csv(folder / "pure-fluids.csv")["phase"].to_numpy()[points["row"] - 2]
    series = points.assign(phase=phases, aad=points["deviation"].abs()).groupby(["fluid", "property", "phase"])["aad"]
    found = series.mean().reset_index()
    found["source"] = [
        choice_for(fluid(name), key)["gas" if phase == "vapor" else "dense"] for name, key, phase, _ in found.to_numpy()
    ]
    return found


def coverage(folder: Path) -> pd.DataFrame:
    """Each measured point within the models' ranges, with its stated uncertainty and whether that holds it."""
    frames = []
    for data in read_measurements(folder / "measured.csv", None, None, None):
        for key, part in ((key, part) for key in TRANSPORT if len((part := data.informing(key)).points)):
            found = evaluate(part, Calculator(part.substance, select(None, part.substance), None, UNCERTAINTIES))
            error = np.abs(part.points["value"] * divisor(part, found) / found[key] - 1)
            points = part.points.assign(
                uncertainty=found[f"{key}_uncertainty"], held=error <= found[f"{key}_uncertainty"]
            )
            frames.append(points[found[f"{key}_status"] < Status.EXTRAPOLATED])
    return pd.concat(frames)


def has_own_correlation(name: str, key: str) -> bool:
    model = coolprop_models(fluid(name), "conductivity" if key == CONDUCTIVITY else key)[0]
    return model.get("type") not in ("ECS", "Chung", "rhosr-CS")


def against_coolprop(name: str, key: str) -> Array:
    pure = fluid(name)
    random = np.random.default_rng(0)
    low = max(0.6 * pure.critical_temperature, pure.min_temperature)
    temperature = random.uniform(low, 1.2 * pure.critical_temperature, 800)
    pressure = np.append(np.geomspace(1e4, 2e7, 400), np.linspace(1e5, 2e7, 400))
    found = tabgen.properties(name, temperature=temperature, pressure=pressure, models={key: ["default", "coolprop"]})
    reduced_density = found["density"].values / (pure.critical_density * pure.molar_mass)
    far = (np.abs(temperature / pure.critical_temperature - 1) > 0.02) | (np.abs(reduced_density - 1) > 0.5)
    ours, theirs = found[key].values
    return 100 * (ours / theirs - 1)[far & np.isfinite(theirs)]


def _coolprop_value(names: Iterable[str], x: Array, kind: str, point: dict[str, float]) -> float:
    """What a user of CoolProp gets, blends included."""
    library = coolprop()
    with contextlib.suppress(ValueError, RuntimeError):
        state = library.AbstractState("HEOS", "&".join(fluid(name).coolprop_name for name in names))
        state.set_mole_fractions(x)
        inputs = {"quality": library.QT_INPUTS, "density": library.DmassT_INPUTS, "pressure": library.PT_INPUTS}
        given = next(name for name in inputs if np.isfinite(point.get(name, np.nan)))
        state.update(inputs[given], point[given], point["temperature"])
        if "viscosity" in kind:
            return state.viscosity() / (1 if kind == VISCOSITY else state.rhomass())
        return state.conductivity() / (1 if kind == CONDUCTIVITY else state.rhomass() * state.cpmass())
    return np.nan


def against_pseudo_pure(name: str, key: str, model: str) -> Array:
    reference = coolprop().PropsSI("L" if key == CONDUCTIVITY else "V", "T", _LIQUID["temperature"], "P", 4e6, name)
    if model == "coolprop":
        state = coolprop().AbstractState("HEOS", f"{name}.mix")
        points = [{"temperature": each, "pressure": 4e6} for each in _LIQUID["temperature"]]
        values = np.array(
            [_coolprop_value(state.fluid_names(), state.get_mole_fractions(), key, each) for each in points]
        )
    else:
        values = tabgen.properties(name, models={key: model}, **_LIQUID)[key].values
    return 100 * (values / reference - 1)


def lin_against_filippov(other: str) -> Array:
    state: Any = {"temperature": np.linspace(233.15, 333.15, 11)[:, None], "mass_fraction_R22": np.linspace(0, 1, 11)}
    found = tabgen.properties(["R22", other], quality=0, models={CONDUCTIVITY: ["lin1992", "filippov"]}, **state)
    return 100 * (found[CONDUCTIVITY].values[0] / found[CONDUCTIVITY].values[1] - 1).ravel()


def _cell(deviations: ArrayLike) -> str:
    every = np.asarray(deviations, dtype=float)
    found = every[np.isfinite(every)]
    if not found.size:
        return "no value" if every.size else ""
    missing = f"; {every.size - found.size} without a value" if found.size < every.size else ""
    return f"{np.abs(found).mean():.2f} ({found[np.argmax(np.abs(found))]:+.1f}){missing}"


def _data_sets(path: Path) -> str:
    ours = tabgen.compare(path, _MODELS).points
    rows = []
    for data in read_measurements(path, None, None, None):
        for (kind, source), points in data.points.groupby(["property", "source"], sort=False):
            name = data.substance.name
            own = ours[(ours["fluid"] == name) & (ours["property"] == kind) & (ours["source"] == source)]
            theirs = [
                _coolprop_value(data.substance.names, data.x[:, k], str(kind), point)
                for k, point in zip(points.index, points.to_dict("records"))
            ]
            is_fitted = "/" not in name and source == "NIST" and "fitted" in choice_for(fluid(name), str(kind)).values()
            fitted = " (fitted to)" if is_fitted else ""
            cells = [_cell(own["deviation"][own["model"] == model]) for model in _MODELS]
            rows.append(
                [name, kind, f"{source}{fitted}", len(points), *cells, _cell(100 * (theirs / points["value"] - 1))]
            )
    return markdown_table(["Fluid", "Property", "Source", "Points", *_MODELS, "CoolProp"], rows)


def _refits() -> Array:
    """The mean deviation from CoolProp of each refrigerant's property that follows CoolProp."""
    names = [name for name in fluid_names() if refrigerant_number(fluid(name))]
    followed = [(name, key) for name in names for key in TRANSPORT if follows_coolprop(name, key)]
    return np.array([np.abs(against_coolprop(*each)).mean() for each in followed])


def _series_off(series: pd.DataFrame) -> str:
    rows = [
        [each.fluid, each.property, each.phase, f"{each.aad:.1f}", each.source, EXPLAINED.get(each[1:4], "")]
        for each in series[series["aad"] > 3].itertuples()
    ]
    return markdown_table(["Fluid", "Property", "Phase", "Mean deviation", "Source", "Note"], rows)


def _surface_tension(folder: Path) -> str:
    points = tabgen.compare(folder / "thermoml" / "s10765-012-1172-6.xml").points.query("property == 'surface_tension'")
    blend = np.cumsum(np.diff(points["temperature"], prepend=0) < 0)  # the temperatures start anew with the second
    rows = [
        [name, "measured by Heller et al. 2012", span, _cell(own["deviation"])]
        for name, of_blend in zip(("R417A", "R417B"), (points[blend == k] for k in (0, 1)))
        for span, own in (
            ("up to 325 K", of_blend.query("temperature <= 325")),
            ("above", of_blend.query("temperature > 325")),
        )
    ]
    temperature = np.linspace(240, 300, 7)
    for name in _PSEUDO_PURE:
        ours = tabgen.properties(name, temperature=temperature, quality=0, variables="surface_tension")[
            "surface_tension"
        ]
        theirs = coolprop().PropsSI("I", "T", temperature, "Q", 0, name)
        rows.append([name, "CoolProp's correlation", "240 to 300 K", _cell(100 * (ours / theirs - 1))])
    return markdown_table(["Blend", "Against", "Temperatures", "Deviation"], rows)


def page(folder: Path) -> str:
    pseudo_pure = [
        [
            name,
            key,
            *(
                _cell(against_pseudo_pure(name, key, model))
                if key == CONDUCTIVITY or model in ("default", "entropy_scaling", "coolprop")
                else ""
                for model in [*_MODELS, "coolprop"]
            ),
        ]
        for key in TRANSPORT
        for name in _PSEUDO_PURE
    ]
    series = pure_series(folder)
    held = coverage(folder)
    refits = _refits()
    lin = [[f"R22/{other}", _cell(lin_against_filippov(other))] for other in ("R12", "R114", "R152a")]
    return (Path(__file__).with_name("accuracy.md.in").read_text(encoding="utf-8")).format(
        version=coolprop().get_global_param_string("version"),
        measured=_data_sets(folder / "measured.csv"),
        pseudo_pure=markdown_table(["Blend", "Property", *_MODELS, "CoolProp as a mixture"], pseudo_pure),
        computed=_data_sets(folder / "computed.csv"),
        hfo=_data_sets(folder / "hfo-blends.csv"),
        surface_tension=_surface_tension(folder),
        series=len(series),
        off=_series_off(series),
        off_3=(series["aad"] > 3).sum(),
        off_10=(series["aad"] > 10).sum(),
        fitted=markdown_table(
            ["Fluid", "Property", "Phase", "Mean deviation"],
            series.query("source == 'fitted'").round(1).to_numpy()[:, :4],
        ),
        refits=refits.size,
        refit_mean=refits.mean(),
        refit_worst=refits.max(),
        points=len(held),
        held=held["held"].mean(),
        median=held["uncertainty"].median(),
        coverage=markdown_table(
            ["Property", "Points", "Held", "Median uncertainty"],
            [
                [name, len(each), f"{each['held'].mean():.0%}", f"{each['uncertainty'].median():.1%}"]
                for name, each in held.groupby("property")
            ],
        ),
        lin=markdown_table(["Blend", "lin1992 against filippov"], lin),
        **accuracy_of_pairs.figures(folder),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    with warnings.catch_warnings(action="ignore", category=tabgen.TabgenWarning):
        text = page(parser.parse_args().folder)
    (Path(__file__).parents[2] / "docs" / "accuracy.md").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
