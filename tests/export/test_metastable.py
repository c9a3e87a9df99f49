"""Exports that follow the equation of state beyond saturation, against CoolProp's metastable states."""

import warnings

import numpy as np
import pandas as pd
import parsers
import pytest
from CoolProp.CoolProp import PropsSI
from helpers import close

import tabgen


def columns(path):
    return {name.split(" (")[0].lower(): values.values for name, values in pd.read_csv(path).items()}


@pytest.mark.slow
def test_steam_30_kelvins_below_saturation_follows_iapws_95(cli):
    cli(
        "export",
        "--fluid=Water",
        "--format=csv",
        "-o=steam.csv",
        "temperature=320:420",
        "pressure=0.5:2bar:4",
        "phase=vapor",
        "metastable=30K",
    )
    found = columns("steam.csv")
    within = found["temperature"] > PropsSI("T", "P", found["pressure"], "Q", 1, "Water") - 30
    state = "T", found["temperature"][within], "P|gas", found["pressure"][within], "Water"
    close(found["density"][within], PropsSI("D", *state), 1e-3)
    close(found["specific heat"][within], PropsSI("C", *state), 1e-3)
    assert not within.all() and (found["density"] > 0).all()


def test_a_superheated_liquid_and_the_spinodal(table, tmp_path):
    options = {"temperature": (270, 380), "pressure": (3e5, 5e5, 3), "phase": "liquid"}
    with warnings.catch_warnings(record=True, action="always") as caught:
        table("R134a").tabgen.export(tmp_path / "x.csv", "csv", metastable="40 K", **options)
    assert not any("spinodal" in str(each.message) for each in caught)
    found = columns(tmp_path / "x.csv")
    within = found["temperature"] < PropsSI("T", "P", found["pressure"], "Q", 0, "R134a") + 40
    state = "T", found["temperature"][within], "P|liquid", found["pressure"][within], "R134a"
    close(found["density"][within], PropsSI("D", *state), 1e-4)
    with pytest.warns(tabgen.TabgenWarning, match="near or beyond the spinodal"):
        table("R134a").tabgen.export(tmp_path / "x.csv", "csv", metastable=100, **options)
    with pytest.raises(tabgen.InputError, match="metastable: expected"):
        table("R134a").tabgen.export(tmp_path / "x.csv", "csv", metastable=-5, **options)


@pytest.mark.parametrize(
    ("phase", "quality", "temperature", "options", "shift"),
    [
        ("liquid", 0, (250, 300), {}, 0),
        ("liquid", 0, (250, 350), {"metastable": 5}, 5),
        ("vapor", 1, (290, 400), {"metastable": 5}, -5),
    ],
)
def test_the_curves_of_an_rgp_are_saturation_or_the_last_metastable_state(
    table, tmp_path, phase, quality, temperature, options, shift
):
    path = tmp_path / "x.rgp"
    table("R134a").tabgen.export(path, "rgp", temperature=temperature, pressure=(8e5, 15e5, 8), phase=phase, **options)
    parameters, tables = parsers.rgp(path.read_text())
    pressure, volumes = np.linspace(8e5, 15e5, 8), tables["TABLE_3"]
    limit = PropsSI("T", "P", pressure, "Q", quality, "R134a") + shift
    close(volumes["Tsat"], limit, 1e-6)
    close(1 / volumes["phi_sat"], PropsSI("D", "T", limit, "P|gas" if quality else "P|liquid", pressure, "R134a"), 1e-4)
    assert float(parameters["SUPERCOOLING"]) == max(-shift, 0)
