import re
from collections import Counter

import numpy as np
import pandas as pd
import parsers
import pytest
from helpers import K, close, quick_only
from solvers import Isobar, entries

import tabgen

LIQUID = {"temperature": (250, 290, 21), "pressure": (2e6, 4e6, 6)}
VAPOR = {"temperature": (320, 392, 17), "pressure": (3e5, 2e6, 9)}
KEYS = {"rho": "density", "Hs": "enthalpy", "Cp": "cp", "Cv": "cv", "mu": "viscosity", "kappa": K}


def exported(table, tmp_path, format, **options):
    errors = table.tabgen.export(tmp_path / "out", format, **options)
    text = (tmp_path / "out").read_text()
    assert not re.search(r"\b(nan|inf)\b", text, re.IGNORECASE)
    return text, errors


@pytest.mark.parametrize(
    ("source", "fractions"), [("R454B", {}), ("R454B p-h", {}), ("R32/R1234yf", {"mass_fraction_R32": 0.689})]
)
@pytest.mark.parametrize("ranges", [LIQUID, VAPOR], ids=["liquid", "vapor"])
def test_openfoam_foundation(table, tmp_path, source, fractions, ranges):
    text, errors = exported(table(source), tmp_path, "openfoam", **ranges, **fractions)
    found, (temperature, pressure) = entries(text), (np.linspace(*ranges[name]) for name in ("temperature", "pressure"))
    exact = tabgen.properties("R454B", temperature=temperature, pressure=pressure[:, None])
    close(found["molWeight"], 62.6136, 1e-5)
    for key, name in KEYS.items():
        assert found[key]["low"] == [[pressure[0], temperature[0]]] and found[key]["high"] == [
            [pressure[-1], temperature[-1]]
        ]
        assert found[key]["values"][:2] == [pressure.size, temperature.size]
        close(found[key]["values"][2], exact[name], 3e-4)
    enthalpy, cp, density = (np.array(found[key]["values"][2]) for key in ("Hs", "Cp", "rho"))
    close(np.diff(enthalpy) / np.diff(temperature), (cp[:, 1:] + cp[:, :-1]) / 2, 5e-3)
    centres = tabgen.properties(
        "R454B",
        temperature=temperature[1:] - np.diff(temperature) / 2,
        pressure=(pressure[1:] - np.diff(pressure) / 2)[:, None],
    )
    bilinear = (density[1:, 1:] + density[1:, :-1] + density[:-1, 1:] + density[:-1, :-1]) / 4
    at_centres = np.abs(bilinear / centres.density - 1).max()
    assert at_centres - 5e-6 < errors["density"] < 2 * at_centres + 5e-6  # it is sampled on the cells' edges too


def test_openfoam_isobars(table, tmp_path):
    state = {"temperature": (250, 290, 21), "pressure": "30 bar"}
    tables, polynomials = (
        entries(exported(table("R454B"), tmp_path, name, **state)[0])
        for name in ("openfoam-com", "openfoam-polynomial")
    )
    exact = tabgen.properties("R454B", temperature=np.linspace(250, 290, 21), pressure=3e6)
    for key in ("rho", "Cp", "mu", "kappa"):
        if key in ("rho", "mu"):
            close(tables[key][0], np.column_stack([exact.temperature, exact[KEYS[key]]]), 1e-4)
        (coefficients,) = polynomials[f"{key}Coeffs<8>"]
        assert len(coefficients) == 8
        close(np.polyval(coefficients[::-1], exact.temperature), exact[KEYS[key]], 1e-4)
    assert tables["Cp"][0][-1][0] > 298.15
    solver = Isobar(exported(table("R454B"), tmp_path, "openfoam-com", **state)[0], 3e6)  # which adds p/rho
    close(
        [solver.enthalpy(exact.temperature.values), solver.conductivity(exact.temperature.values)],
        exact[["enthalpy", K]].to_array(),
        1e-4,
    )


def test_rgp_across_saturation_and_the_critical_pressure(table, tmp_path):
    parameters, tables = parsers.rgp(
        exported(table("R134a"), tmp_path, "rgp", temperature=(280, 420, 15), pressure=(2e5, 9e6, 9), phase="vapor")[0]
    )
    assert len(parameters) == 27
    close(
        [parameters[key] for key in ("T_CRITICAL", "P_CRITICAL", "T_TRIPLE", "GAS_CONSTANT")],
        [374.21, 4.0593e6, 169.85, 81.489],
        1e-4,
    )
    first = tables["TABLE_1"]
    dew, below_critical = tabgen.properties("R134a", pressure=first["p"], quality=1), first["p"] < 4.0593e6
    close(first["Tsat"], np.where(below_critical, dew.temperature, 374.212), 1e-5)
    exact = tabgen.properties("R134a", temperature=first["T"], pressure=first["p"][:, None])
    clipped = (first["T"] < first["Tsat"][:, None]) & below_critical[:, None]

    def columns(state):
        return [
            state.enthalpy,
            state.speed_of_sound,
            1 / state.density,
            state.cv,
            state.cp,
            -(state.density**2) / state.drho_dp,
            state.entropy,
            state.viscosity,
            state[K],
        ]

    for k, (values, saturated) in enumerate(zip(columns(exact), columns(dew)), 1):
        close(tables[f"TABLE_{k}"]["phi"], np.where(clipped, saturated.values[:, None], values), 2e-3)
        close(tables[f"TABLE_{k}"]["phi_sat"][below_critical], saturated[below_critical], 2e-3)
    saturation = tables["SAT_TABLE"]
    names = ["enthalpy", "cp", "density", "drho_dp", "entropy", "cv", "speed_of_sound", "viscosity", K]
    for quality, rows in enumerate((saturation[4:13], saturation[13:])):
        close(
            rows[:, :-1],
            tabgen.properties("R134a", pressure=saturation[0, :-1], quality=quality)[names].to_array(),
            1e-2,
        )


def test_rgp_of_a_liquid_with_glide(table, tmp_path):
    parameters, tables = parsers.rgp(exported(table("R454B"), tmp_path, "rgp", **LIQUID)[0])
    assert len(parameters) == 26 and "SAT_TABLE" not in tables
    assert (1 / tables["TABLE_3"]["phi"] > 1000).all()


@pytest.mark.parametrize("ranges", [LIQUID, VAPOR], ids=["liquid", "vapor"])
def test_drg_lets_su2_rebuild_the_state(table, tmp_path, ranges):
    columns, triangles, hull = parsers.drg(exported(table("R454B"), tmp_path, "drg", **ranges)[0])
    rho, s_e, s_rho = columns["Density"], columns["dsde_rho"], columns["dsdrho_e"]
    temperature, pressure = 1 / s_e, -(rho**2) * s_rho / s_e
    inside = np.ones(rho.size, bool)  # the mesh's rectangle reaches beyond the range
    for values, (low, high, _) in zip((temperature, pressure), ranges.values()):
        inside &= (values > low) & (values < high)
    columns = {name: values[inside] for name, values in columns.items()}
    rho, temperature, pressure = rho[inside], temperature[inside], pressure[inside]
    exact = tabgen.properties("R454B", temperature=temperature, pressure=pressure)
    by_rho = (
        2 * pressure / rho - rho**2 * temperature * columns["d2sdrho2"] - pressure * temperature * columns["d2sdedrho"]
    )
    by_energy = -(rho**2) * temperature * columns["d2sdedrho"] - pressure * temperature * columns["d2sde2"]
    sound = np.sqrt(by_rho + pressure / rho**2 * by_energy)
    close(
        [rho, columns["Energy"], columns["s"], sound],
        exact[["density", "internal_energy", "entropy", "speed_of_sound"]].to_array(),
        1e-4,
    )
    edges = Counter(frozenset(edge) for triangle in triangles for edge in zip(triangle, np.roll(triangle, 1)))
    assert set(hull) == {point for edge, count in edges.items() if count == 1 for point in edge}


def test_drg_follows_a_thin_vapour_from_a_table_over_pressure(table, tmp_path):
    errors = exported(table("R134a T-p"), tmp_path, "drg", temperature=(330, 400), pressure=(1e4, 1e6))[1]
    assert errors["dsdrho_e"] < 0.01
    assert errors["pressure"] < 0.01
    assert {"s", "dsde_rho", "d2sde2"} <= set(errors)  # programs written for the first release read these


def test_csv(table, tmp_path):
    exported(table("R454B"), tmp_path, "csv", **VAPOR)
    rows = pd.read_csv(tmp_path / "out")
    assert (rows["Temperature (K)"].nunique(), rows["Pressure (Pa)"].nunique(), len(rows)) == (17, 9, 153)
    exact = tabgen.properties(
        "R454B",
        temperature=rows["Temperature (K)"].values,
        pressure=rows["Pressure (Pa)"].values + np.array([[0], [10]]),
    )
    close(rows["Dynamic Viscosity (Pa-s)"], exact.viscosity[0], 1e-4)
    close(rows["Enthalpy Pressure Derivative (m^3/kg)"], np.diff(exact.enthalpy, axis=0)[0] / 10, 5e-3)


@pytest.mark.parametrize("format", quick_only(["openfoam", "drg", "csv", "rgp", "openfoam-com"], "openfoam-com"))
@pytest.mark.parametrize(
    ("temperature", "fault"),
    [("250:350", "crosses saturation"), ("330:500", "leaves the table"), ("500:600", "leaves the table")],
)
def test_refusal_names_a_range_that_works(cli, table_path, tmp_path, format, temperature, fault):
    words = "export", table_path("R454B"), "--format", format, "-o", "out"
    if (format, fault) == ("rgp", "crosses saturation"):  # as released, it takes the range for vapour
        assert "Wrote out: vapor" in cli(*words, f"temperature={temperature}", "pressure=10bar:20bar")
        return
    message = cli(
        *words,
        f"temperature={temperature}",
        "pressure=15bar" if "-" in format else "pressure=10bar:20bar",
        status=2,
    )
    assert fault in message and not (tmp_path / "out").exists()
    assert "error that the format adds" in cli(*words, *message.partition("This would work: ")[2].split())


@pytest.mark.parametrize("format", quick_only(["openfoam", "drg", "csv", "rgp"], "rgp"))
def test_default_range_and_hostile_text(table, tmp_path, format):
    hostile = '=cmd|"x"\n$$$$DATA\r<Header>*/ #codeStream \\'
    text, _ = exported(table("R454B").assign_attrs(fluid=hostile), tmp_path, format, name=hostile, description=hostile)
    plain, _ = exported(table("R454B"), tmp_path, format)
    assert len(text.splitlines()) == len(plain.splitlines()) and not re.search(
        r"^=|\*/|#code|\\|.\$\$\$\$|.<Header>", text, re.MULTILINE
    )


@pytest.mark.slow
def test_model_must_be_chosen(table, tmp_path):
    with pytest.raises(tabgen.InputError, match=f"{K}_model=default"):
        exported(table("small"), tmp_path, "csv", mole_fraction_R32=0.5, **VAPOR)
    assert exported(
        table("small"), tmp_path, "csv", mole_fraction_R32=0.5, thermal_conductivity_model="mclinden2000", **VAPOR
    )[1]
    with pytest.raises(tabgen.OutOfRangeError, match="mass_fraction_R32 is outside"):
        exported(table("R32/R1234yf"), tmp_path, "csv", mass_fraction_R32=1.5, **VAPOR)
