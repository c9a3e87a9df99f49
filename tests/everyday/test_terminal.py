"""The questions that are put at a terminal, and the hints that wrong names get."""

import io

import numpy as np
import pandas as pd
import pytest
from helpers import close

import tabgen
from tabgen._reading.systems import Unit
from tabgen._reading.units import number_in_si
from tabgen._vocabulary.variables import DENSITY_SLOPES, DERIVED, TWO_PHASE_VARIABLES, VARIABLES

PSI, POUND, FOOT, BTU_PER_POUND = 6894.757293, 0.45359237, 0.3048, 2326.0  # NIST SP 811


def shown(text):
    return {line.split()[0]: line.split(maxsplit=2)[1:] for line in text.splitlines()}


def test_a_fluid_needs_no_file(cli):
    found = shown(cli("lookup", "--fluid", "R448A", "pressure=45psig", "superheat=10K", "--units", "ip"))
    exact = tabgen.properties("R448A", pressure=101325 + 45 * PSI, superheat=10)
    expected = {
        "pressure": (45, "psig"),
        "temperature": (exact.temperature * 1.8 - 459.67, "°F"),
        "density": (exact.density * FOOT**3 / POUND, "lb/ft3"),
        "enthalpy": (exact.enthalpy / BTU_PER_POUND, "Btu/lb"),
        "cp": (exact.cp / BTU_PER_POUND / 1.8, "Btu/(lb °F)"),
        "viscosity": (exact.viscosity * FOOT * 3600 / POUND, "lb/(ft hr)"),
        "thermal_conductivity": (exact.thermal_conductivity / 1.730735, "Btu/(hr ft °F)"),
    }
    for name, (value, unit) in expected.items():
        close(float(found[name][0]), value, 1e-6)
        assert found[name][1] == unit
    assert found["phase"] == ["vapor"]
    assert shown(cli("lookup", "--fluid", "R410A", "--variables", "critical_temperature", "--units", "engineering"))[
        "critical_temperature"
    ][0].startswith("71.3")


@pytest.mark.parametrize("system", ["engineering", "ip"])
def test_every_shown_unit_is_read_again(system):
    for name, about in (VARIABLES | DERIVED | DENSITY_SLOPES | TWO_PHASE_VARIABLES).items():
        unit = Unit(about.units, system, about.is_difference)
        assert system != "ip" or about.units == "1" or unit.name != about.units, name
        close(number_in_si(f"{unit.shown(300.0)!r} {unit.name}", about.units, name, about.is_difference), 300, 1e-12)
    close(Unit("K", system, is_difference=True).shown(10), {"engineering": 10, "ip": 18}[system], 1e-12)


def test_a_technicians_chart(cli, table_path, tmp_path):
    header, first, *_, last = cli(
        "lookup", "--fluid", "R448A", "pressure=10inHg vac:272.9psig:12", "--units", "ip"
    ).splitlines()
    assert header.split("  ") == ["pressure (psig)", "bubble_temperature (°F)", "dew_temperature (°F)"]
    close([float(each) for each in last.split()[:2]], [272.9, 108.0], 0, 0.15)  # a maker's chart
    close(float(first.split()[0]), -10 * 3386.389 / PSI, 0, 0.01)
    cli("lookup", table_path("R454B"), "temperature=-20:40degC:7", "--units", "engineering", "-o", "chart.csv")
    chart = pd.read_csv(tmp_path / "chart.csv")
    assert list(chart) == ["temperature (°C)", "bubble_pressure (barg)", "dew_pressure (barg)"]
    exact = tabgen.properties("R454B", temperature=np.linspace(253.15, 313.15, 7), quality=[[0], [1]]).pressure
    close(chart.to_numpy().T[1:], (exact - 101325) / 1e5, 1e-5)


def test_ranges_combine_and_a_file_takes_superheat_and_molar_units(cli, tmp_path):
    lines = cli(
        "lookup",
        "--fluid",
        "R32",
        "pressure=5:10bar:3",
        "superheat=0:18degF:2",
        "--variables",
        "density",
        "--units",
        "ip",
    ).splitlines()
    assert len(lines) == 7 and [float(line.split()[1]) for line in lines[1:3]] == [0, 18]
    for column, key in (
        ("superheat (°F)\n5,18", {"superheat": 10}),
        ("h (kJ/mol)\n5,18", {"enthalpy": 18e3 / 0.052024}),
    ):
        (tmp_path / "states.csv").write_text(f"p (bar),{column}", encoding="utf-8")
        found = pd.read_csv(
            io.StringIO(cli("lookup", "--fluid", "R32", "--states", "states.csv", "--units", "engineering"))
        )
        close(found["temperature (°C)"] + 273.15, tabgen.properties("R32", pressure=5e5, **key).temperature, 1e-9)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["pressure=1bar"], "either a table or --fluid"),
        (["--fluid", "R32", "pressure=1bar", "--units", "us"], "Choose from: si, engineering, ip"),
        (["--fluid", "R32", "pressure=1:2bar:2000", "temperature=300:400:2000"], "over 1,000,000 states"),
        (["--fluid", "R32", "T=300", "pressure=1bar"], "Did you mean 'temperature'"),
        (["--fluid", "R1233zd", "pressure=1bar"], "name its isomer. tabgen has R1233zd(E)."),
        (["--fluid", "R1224yd", "pressure=1bar"], "R1224yd(Z)"),
        (["--fluid", "R1336mzz", "pressure=1bar"], "R1336mzz(E) and R1336mzz(Z)"),
    ],
)
def test_refusals(cli, words, message):
    assert message in cli("lookup", *words, status=2)


@pytest.mark.parametrize(
    ("word", "meant"),
    [
        ("Z", "compressibility_factor"),
        ("conductivity", "thermal_conductivity"),
        ("specific_heat", "cp"),
        ("viscocity", "viscosity"),
        ("vapour_rho", "vapor_density"),
        ("Tcrit", "critical_temperature"),
        ("exergy", None),
        ("fugacity", None),
        ("helmholtz_energy", None),
        ("velocity", None),
    ],
)
def test_a_name_near_in_meaning_or_none(table, word, meant):
    for ask in (
        table("R134a").tabgen.lookup,
        lambda name, **state: tabgen.properties("R134a", variables=name, **state),
    ):
        with pytest.raises(tabgen.InputError) as refusal:
            ask(word, temperature=300, pressure=1e5)
        assert f"Did you mean {meant!r}" in str(refusal.value) if meant else "Did you mean" not in str(refusal.value)


@pytest.mark.parametrize("degrees", ["°C", "℃"])
@pytest.mark.parametrize(
    ("encoding", "note", "script"),
    [
        ("gbk", "蒸发器出口", "Simplified"),
        ("cp932", "蒸発器の出口", "Japanese"),
        ("cp949", "증발기 출구", "Korean"),
        ("cp950", "蒸發器出口", "Traditional"),
    ],
)
def test_files_of_east_asian_windows(tmp_path, encoding, note, script, degrees):
    text = f"T ({degrees}),p (bar),viscosity (μPa s),source\r\n25,10,195,{note}\r\n"
    (tmp_path / "data.csv").write_bytes(text.encode(encoding))
    with pytest.warns(tabgen.TabgenWarning, match=script):
        (point,) = tabgen.compare(tmp_path / "data.csv", fluid="R134a").points.itertuples()
    assert (point.temperature, point.source) == (298.15, note)
    close(point.measured, 195e-6, 1e-12)


def test_a_western_file_stays_western(tmp_path):
    for text in (
        "T (°C),p (bar),viscosity (cP),source\n25,10,0.2,Müller",
        "T (K),p (bar),viscosity (cP),source\n298.15,10,0.2,Größe é",
    ):
        (tmp_path / "data.csv").write_bytes(text.encode("cp1252"))
        assert tabgen.compare(tmp_path / "data.csv", fluid="R134a").points.source[0] == text.rpartition(",")[2]
