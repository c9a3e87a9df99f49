"""The jobs that people run, as their solvers would see them."""

import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import parsers
import pytest
import solvers
from CoolProp import CoolProp
from helpers import LIQUID, VAPOR, K, close, quick_only
from scipy.interpolate import RegularGridInterpolator

import tabgen
from tabgen._export.for_fluid import table_for

JOBS = {
    "compressor": ("R454B", (250, 400), (2e5, 35e5), "vapor"),
    "turbine": ("R1233zd(E)", (310, 450), (1e5, 25e5), "vapor"),
    "gas cooler": ("CO2", (290, 420), (75e5, 120e5), None),
    "liquid": ("Propane", (250, 315), (15e5, 30e5), None),
    "condenser's liquid": ("R410A", (300, 330), (24e5, 28e5), "liquid"),
    "condenser's vapour": ("R410A", (300, 330), (24e5, 28e5), "vapor"),
}
SOME_JOBS = quick_only(JOBS, "liquid")


@cache
def table_of(fluid, temperature, pressure):
    return table_for([fluid], {"temperature": temperature, "pressure": pressure})[0]


def export(job, tmp_path, format, **changes):
    fluid, temperature, pressure, phase = JOBS[job]
    options = {"temperature": temperature, "pressure": pressure} | ({"phase": phase} if phase else {}) | changes
    report = table_of(fluid, temperature, pressure).tabgen.export(tmp_path / "out", format, **options)
    text = report.files[0].read_text()
    assert not re.search(r"\b(nan|inf)\b", text, re.IGNORECASE)
    return text, report


def stable_states(job, pressure=None, count=2000):
    (fluid, temperatures, pressures, phase), random = JOBS[job], np.random.default_rng(0)
    state = {
        "temperature": random.uniform(*temperatures, count),
        "pressure": pressure or random.uniform(*pressures, count),
    }
    exact = tabgen.properties(fluid, **state)
    exact = exact.isel(dim_0=(exact.phase == {"vapor": VAPOR, "liquid": LIQUID}[phase]).values) if phase else exact
    return {name: each.values for name, each in exact.items()}


def assert_enthalpy(found, exact):
    """Within 0.2 % of its change over the job, and on the table's own scale."""
    close(found, exact["enthalpy"], 0, 2e-3 * np.ptp(exact["enthalpy"]))


def points_for(job):
    """The peak of cp at 75 bar is a third of a kelvin wide."""
    return {"temperature": (290, 420, 1301), "pressure": (75e5, 120e5, 181)} if job == "gas cooler" else {}


@pytest.mark.parametrize("energy", ["enthalpy", "internal_energy"])
@pytest.mark.parametrize("job", SOME_JOBS)
def test_foundation_tables(tmp_path, job, energy):
    text, report = export(job, tmp_path, "openfoam", energy=energy, **points_for(job))
    solver, exact = solvers.FoundationTables(text), stable_states(job)
    state = exact["pressure"], exact["temperature"]
    assert_enthalpy(solver.enthalpy(*state), exact)
    for key, name in (("rho", "density"), ("mu", "viscosity"), ("kappa", K)):
        assert np.abs(solver(key, *state) / exact[name] - 1).max() <= report[name] + 1e-4
        assert report[name] < 3e-3 or job == "gas cooler"
    tables = {key: np.array(entry["values"][2]) for key, entry in solver.found.items() if isinstance(entry, dict)}
    assert all((values > 0).all() for key, values in tables.items() if key != solver.energy)
    assert (np.diff(tables[solver.energy]) > 0).all() and (np.diff(tables["rho"], axis=0) > 0).all()
    inner = np.clip(state[1], JOBS[job][1][0] + 1, JOBS[job][1][1] - 1)
    found = solver.temperature(solver(solver.energy, state[0], inner), state[0], inner + 0.3)
    close(found, inner, 2e-4)


@pytest.mark.slow
@pytest.mark.parametrize("points", [{}, {"temperature": (290, 420, 700)}])
@pytest.mark.parametrize("step", [0.1, 1])
def test_iteration_crosses_the_pseudo_critical_line_or_says_from_where(tmp_path, points, step):
    with pytest.warns(tabgen.TabgenWarning) as said:
        solver = solvers.FoundationTables(export("gas cooler", tmp_path, "openfoam", **points)[0])
    named = re.search(rf"by {step} K in one step.*? from (\S+) Pa", " ".join(str(each.message) for each in said))
    assert step == 1 or not named
    pressure, start = np.meshgrid(
        np.linspace(float(named[1]) if named else 75.01e5, 100e5, 60), np.arange(295, 330, 0.05)
    )
    for goal in (start + step, start - step):
        close(solver.temperature(solver("Hs", pressure, goal), pressure, start), goal, 2e-4)


@pytest.mark.parametrize("energy", ["enthalpy", "internal_energy"])
@pytest.mark.parametrize("format", ["openfoam-com", "openfoam-polynomial", "openfoam-foundation-polynomial"])
@pytest.mark.parametrize("job", SOME_JOBS)
def test_isobars(tmp_path, job, format, energy):
    pressure, options = np.mean(JOBS[job][2]), {"tolerance": 1e-3}
    exact = stable_states(job, pressure)
    if "polynomial" in format:  # which follow neither a peak nor a long continuation
        low, high = exact["temperature"].min(), exact["temperature"].max()
        options = {"temperature": (340 if job == "gas cooler" else low, high)}
        exact = {name: each[exact["temperature"] >= options["temperature"][0]] for name, each in exact.items()}
    text, report = export(job, tmp_path, format, pressure=pressure, energy=energy, **options)
    solver = solvers.Isobar(text, pressure, "foundation" in format)
    assert_enthalpy(solver.enthalpy(exact["temperature"]), exact)
    close(solver.conductivity(exact["temperature"]), exact[K], min(report[K] + 1e-3, 0.02))


@pytest.mark.parametrize("job", SOME_JOBS)
def test_su2_converges_from_its_own_first_guesses(tmp_path, job):
    text, report = export(job, tmp_path, "drg")
    solver, exact = solvers.SU2(text), stable_states(job)
    assert "MU_CONSTANT=" in report.summary and "THERMAL_CONDUCTIVITY_CONSTANT=" in text
    for by_density in (False, True):
        for nearest in (False, True):
            other = exact["density" if by_density else "temperature"]
            density, energy = solver.solve(exact["pressure"], other, by_density, nearest)
            solved = np.isfinite(density)
            assert solved.mean() > 0.995
            enthalpy = (energy + exact["pressure"] / density)[solved]
            if job != "gas cooler" or by_density:  # at the peak of cp, temperature hardly tells the state
                assert_enthalpy(enthalpy, {"enthalpy": exact["enthalpy"][solved]})
            assert np.percentile(abs(enthalpy - exact["enthalpy"][solved]), 99) < 2e-3 * np.ptp(exact["enthalpy"])


@pytest.mark.parametrize("job", SOME_JOBS)
def test_rgp_and_csv(tmp_path, job):
    exact = stable_states(job)
    table = parsers.rgp(export(job, tmp_path, "rgp", **points_for(job))[0])[1]["TABLE_1"]
    clear = exact["temperature"] > np.interp(exact["pressure"], table["p"], table["Tsat"]) + 8
    clear |= JOBS[job][3] != "vapor"  # beside clipped nodes the solver takes the saturated values
    found = RegularGridInterpolator((table["p"], table["T"]), table["phi"])((exact["pressure"], exact["temperature"]))
    assert_enthalpy(found[clear], {"enthalpy": exact["enthalpy"][clear]})
    export(job, tmp_path, "csv", **points_for(job))
    rows = pd.read_csv(tmp_path / "out").pivot(
        index="Pressure (Pa)", columns="Temperature (K)", values="Enthalpy (J/kg)"
    )
    linear = RegularGridInterpolator((rows.index, rows.columns), rows.values)
    assert_enthalpy(linear((exact["pressure"], exact["temperature"])), exact)


@pytest.mark.parametrize(
    ("fluid", "pressure"), quick_only([("R134a", 1e6), ("Propane", 1e6), ("CO2", 3e6), ("R454B", 2e6)], ("R134a", 1e6))
)
@pytest.mark.parametrize(("phase", "quality", "beyond"), [("liquid", 0, 3), ("vapor", 1, -3)])
def test_continued_states_are_the_metastable_ones(table, tmp_path, fluid, pressure, phase, quality, beyond):
    line = tabgen.properties(fluid, pressure=pressure, quality=quality)
    middle = float(line.temperature) + beyond
    ranges = {"temperature": (middle - 30, middle + 30, 601), "pressure": (pressure, 1.1 * pressure, 2)}
    source = table(fluid if fluid == "R134a" else f"default {fluid}")
    report = source.tabgen.export(tmp_path / "out", "csv", phase=phase, **ranges)
    rows = pd.read_csv(tmp_path / "out")[:601]
    state = CoolProp.AbstractState("HEOS", "R454B.mix" if fluid == "R454B" else fluid)
    state.specify_phase(CoolProp.iphase_gas if quality else CoolProp.iphase_liquid)
    state.update(CoolProp.PT_INPUTS, pressure, middle)
    close(rows["Density (kg/m^3)"][300], state.rhomass(), 1e-3)
    close(rows["Specific Heat (J/kg-K)"][300], state.cpmass(), 1e-2)
    close(np.gradient(rows["Enthalpy (J/kg)"], 0.1), rows["Specific Heat (J/kg-K)"], 5e-3)
    for heading in ("Density (kg/m^3)", "Specific Heat (J/kg-K)", "Dynamic Viscosity (Pa-s)"):
        assert np.abs(np.diff(np.log(rows[heading]), 2)).max() < 1e-3
    assert re.search(r"of 1,202 nodes \(\d\d%\) continued", report.summary)


@pytest.mark.parametrize("format", quick_only(["openfoam", "openfoam-com"], "openfoam-com"))
def test_both_phases_are_on_one_scale(cli, format):
    pressure = "pressure=24:28bar" if format == "openfoam" else "pressure=26bar"
    words = "--format", format, "-o", "properties", "phase=both", "temperature=300:330", pressure
    said = cli("export", "--fluid", "R410A", *words)
    assert said.count("continued beyond saturation") == 2 and "vapor; T 300 to 330 K" in said
    bubble, dew = (tabgen.properties("R410A", pressure=26e5, quality=each) for each in (0, 1))
    ends = []
    for name, line in (("liquid", bubble), ("vapor", dew)):
        text, temperature = Path(f"properties.{name}").read_text(), float(line.temperature)
        by_table = format == "openfoam" and solvers.FoundationTables(text).enthalpy(26e5, temperature)
        ends.append(by_table or solvers.Isobar(text, 26e5).enthalpy(temperature))
    lines = pd.read_csv("properties.saturation.csv").iloc[50]
    close([ends[1] - ends[0], lines["Latent Heat (J/kg)"]], [dew.enthalpy - bubble.enthalpy] * 2, 1e-4)
    tension = tabgen.properties("R410A", pressure=26e5, quality=0, variables="surface_tension").surface_tension
    headings = [
        "Dew Temperature (K)",
        "Surface Tension (N/m)",
        "Liquid Density (kg/m^3)",
        "Vapor Dynamic Viscosity (Pa-s)",
    ]
    close(lines[headings], [dew.temperature, tension, bubble.density, dew.viscosity], 1e-4)


@pytest.mark.slow
def test_equilibrium_states_for_an_ejector(cli, table_path):
    words = "export", table_path("default CO2"), "--format", "csv-ph", "-o", "out.csv", "pressure=20:100bar:17"
    assert "of the nodes are two-phase" in cli(*words, "enthalpy=180:480kJ/kg:31")
    rows = pd.read_csv("out.csv")
    state = {"pressure": rows["Pressure (Pa)"].values, "enthalpy": rows["Enthalpy (J/kg)"].values}
    exact = tabgen.properties("CO2", variables=["density", "quality", "equilibrium_speed_of_sound"], **state)
    split = exact.quality.notnull().values
    assert rows.notnull().all(axis=None) and 0.2 < split.mean() < 0.8
    close(rows["Density (kg/m^3)"], exact.density, 1e-4)
    close(rows[["Vapor Mass Fraction", "Speed of Sound (m/s)"]][split].T, exact.to_array()[1:, split], 1e-3)
    advice = cli(*words, "enthalpy=0:900kJ/kg", status=2).partition("This would work: ")[2].split()
    assert "Wrote" in cli(*words[:-1], *advice)


@pytest.mark.parametrize("format", quick_only(["openfoam", "rgp", "drg", "csv"], "rgp"))
def test_tolerance_chooses_the_points(tmp_path, format):
    loose, tight = (export("turbine", tmp_path, format, tolerance=each)[1] for each in (1e-2, 1e-3))
    assert max(tight.values()) <= 1e-3 < max(loose.values()) <= 1e-2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "ranges"),
    [
        ("R134a", {"temperature": (280, 420, 15), "pressure": (2e5, 9e6, 9)}),
        ("default Propane", {"temperature": (250, 330), "pressure": (15e5, 30e5)}),
    ],
)
def test_rgp_warns_where_it_takes_liquid_for_vapour(table, tmp_path, name, ranges):
    with pytest.warns(tabgen.TabgenWarning, match="crosses saturation.*saturated vapour's values.*phase=liquid"):
        table(name).tabgen.export(tmp_path / "assumed", "rgp", **ranges)
    table(name).tabgen.export(tmp_path / "named", "rgp", phase="vapor", **ranges)
    assert (tmp_path / "assumed").read_text() == (tmp_path / "named").read_text()


@pytest.mark.parametrize(
    ("form", "scaled", "unscaled"),
    [
        ("openfoam-foundation-polynomial", "enthalpy", "internal_energy"),
        ("openfoam-com", "enthalpy", "internal_energy"),
        ("openfoam-polynomial", "internal_energy", "enthalpy"),
    ],
)
def test_a_scaled_conductivity_warns_of_walls(table, tmp_path, recwarn, form, scaled, unscaled):
    ranges = {"temperature": (325, 385), "pressure": 24e5}
    table("R454B").tabgen.export(tmp_path / "out", form, energy=unscaled, **ranges)
    assert not any("kappa" in str(each.message) for each in recwarn)
    with pytest.warns(tabgen.TabgenWarning, match=rf"kappa is scaled by \d\.\d\d to .*energy={unscaled}"):
        table("R454B").tabgen.export(tmp_path / "out", form, energy=scaled, **ranges)


def test_large_steps_across_the_pseudo_critical_line_are_warned_of(table, tmp_path):
    with pytest.warns(tabgen.TabgenWarning, match="changes by 5 K in one step"):
        table("default CO2").tabgen.export(tmp_path / "out", "openfoam", temperature=(280, 420), pressure=(75e5, 120e5))


def test_rgp_from_a_table_that_is_all_superheated(tmp_path):
    grid = {"temperature": {"min": 340, "max": 400, "points": 20}, "pressure": {"min": 1e5, "max": 1e6, "points": 20}}
    tabgen.build({"fluid": "R1234ze(E)", "grid": grid}).tabgen.export(tmp_path / "out", "rgp")
    table = parsers.rgp((tmp_path / "out").read_text())[1]["TABLE_1"]
    close(table["Tsat"], tabgen.properties("R1234ze(E)", pressure=table["p"], quality=1).temperature, 1e-6)


def test_internal_energy_of_a_liquid_needs_the_foundations_fourier_model(tmp_path):
    with pytest.warns(tabgen.TabgenWarning, match=r"up to \d\d% off with internal energy.*Fourier"):
        assert "Fourier" in export("liquid", tmp_path, "openfoam", energy="internal_energy")[0]


@pytest.mark.slow
def test_a_tolerance_out_of_reach_spends_its_points_on_the_steep_axis(tmp_path):
    with pytest.warns(tabgen.TabgenWarning, match="no grid within the limits"):
        assert export("gas cooler", tmp_path, "openfoam", tolerance=2e-3)[1]["enthalpy"] < 5e-3
