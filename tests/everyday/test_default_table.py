"""`tabgen.table`, and what else the user's cache holds."""

import os
import re
import shutil
import subprocess
import sys
import tomllib

import pytest
from helpers import close, config, run_python, slow

import tabgen
from tabgen._tables import default_table, starter


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty cache, whose tables are small."""
    monkeypatch.setattr(default_table, "cache_folder", lambda: tmp_path)
    text = "fluid = '{}'\n[grid]\ntemperature = [260, 270, 280, 290]\npressure = [1e4, 2e4, 3e4, 4e4]"
    monkeypatch.setattr(starter, "starter_config", lambda fluid: (fluid, text.format(fluid)))
    return tmp_path / "tables"


def files(folder):
    return {path.name.split("-")[0]: path.stat().st_ino for path in folder.glob("*.nc")}


def test_it_is_the_default_table(table):
    assert tabgen.table("r454b").drop_attrs().identical(table("default R454B").load().drop_attrs())


def test_it_is_built_once_and_outlives_its_file(folder):
    first, built = tabgen.table("R134a"), files(folder)
    first["viscosity"] *= 2
    again = tabgen.table("HFC-134a")
    assert files(folder) == built and len(built) == 1
    next(folder.glob("*.nc")).unlink()
    state = {"temperature": 275, "pressure": 2e4}
    close(again.tabgen.lookup("viscosity", **state).viscosity, tabgen.properties("R134a", **state).viscosity, 1e-4)


@pytest.mark.parametrize("fault", ["truncated", "flipped", "empty", "stale"])
def test_a_damaged_or_stale_one_is_rebuilt(folder, fault, monkeypatch):
    expected = tabgen.table("R134a")
    (path,) = folder.glob("*.nc")
    raw = bytearray(path.read_bytes())
    if fault == "stale":
        monkeypatch.setattr("tabgen._tables.sweep.source_digest", lambda: "older")
        tabgen.build(config(), path).close()
        monkeypatch.setattr("tabgen._tables.sweep.source_digest", default_table.source_digest)
    else:
        raw[-40] ^= 1
        path.write_bytes({"truncated": raw[: len(raw) // 2], "flipped": raw, "empty": b""}[fault])
    assert tabgen.table("R134a").equals(expected)


def test_the_longest_unused_go_first(folder, monkeypatch):
    for name in ("R32", "R125", "R32"):
        tabgen.table(name)
    monkeypatch.setenv("TABGEN_TABLE_CACHE", str(int(2.5 * max(path.stat().st_size for path in folder.glob("*.nc")))))
    tabgen.table("R134a")
    assert set(files(folder)) == {"R32", "R134a"}


def test_a_kept_table_warns_as_a_new_one(folder):
    for _ in range(2):
        with pytest.warns(tabgen.TabgenWarning, match="R22/R124"):
            tabgen.table("R401A")


def test_without_a_place_to_keep_it(folder):
    folder.write_text("a file is in the way")
    with pytest.warns(tabgen.TabgenWarning, match="cannot be kept"):
        assert tabgen.table("R134a").viscosity.notnull().all()


@pytest.mark.slow
def test_several_processes_at_once(tmp_path):
    code = f"""
import pathlib, sys, tabgen, tabgen._tables.default_table as own
own.cache_folder = lambda: pathlib.Path({str(tmp_path)!r})
print(tabgen.table("R32").attrs["history"], "numba" in sys.modules)"""
    running = [subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) for _ in range(3)]
    said = [each.communicate()[0].split() for each in running]
    assert len({words[0] for words in said}) == 1 and sorted(words[-1] for words in said) == ["False", "False", "True"]


@pytest.mark.slow
def test_coolprops_records_are_kept_and_are_those_of_its_installation(tmp_path):
    environment = os.environ | {"TABGEN_CACHE_DIR": str(tmp_path)}
    ask = "import sys; from tabgen._fluids.database import fluid; "
    ask += "print(fluid('R32').native_reference[0], 'CoolProp' in sys.modules)"
    changed = "import CoolProp.CoolProp as CP; CP.set_reference_state('R32', 'NBP'); "
    enthalpy, _ = run_python(changed + ask, env=environment).split()
    close(float(enthalpy), 200e3, 1e-6)
    assert run_python(ask, env=environment).split() == [enthalpy, "False"]
    (path,) = (tmp_path / "fluids").iterdir()
    path.write_bytes(path.read_bytes().replace(b"0.052024", b"0.062024"))
    assert run_python(ask, env=environment).split() == [enthalpy, "True"]


def test_a_full_cache_folder_gives_a_warning(folder, monkeypatch):
    usage = shutil.disk_usage
    monkeypatch.setattr(
        shutil, "disk_usage", lambda path: usage(path)._replace(free=0) if "tables" in str(path) else usage(path)
    )
    with pytest.warns(tabgen.TabgenWarning, match="cannot be kept.*TABGEN_CACHE_DIR"):
        assert tabgen.table("R134a").temperature.size == 4
    assert not files(folder)


@pytest.mark.slow
def test_a_blend_of_ones_own_in_each_spelling():
    x = tabgen.properties("R32/R1234yf (70/30)", variables="molar_mass").molar_mass.item() * 0.7 / 0.052024
    state = {"pressure": 8e5, "enthalpy": [2e5, 4e5, 5.5e5]}
    exact = tabgen.properties(["R32", "R1234yf"], mass_fraction_R32=0.7, **state)
    for own in (
        tabgen.table(["R32", "R1234yf"], mass_fraction_R32=0.7),
        tabgen.table("R32/R1234yf", mass_fraction_R32=0.7, mass_fraction_R1234yf=0.3),
        tabgen.table("R32/R1234yf (70/30)"),
        tabgen.table(f"R32[{x}]&R1234yf[{1 - x}]"),
    ):
        close(own.tabgen.lookup("density", **state).density, exact.density, 1e-4)


@pytest.mark.parametrize(
    ("fluid", "state"),
    [
        ("CO2", {"temperature": 573.15, "pressure": 2e7}),
        slow("CO2", {"temperature": 300, "pressure": 3e8}),
        slow("CO2", {"temperature": 300, "pressure": 100}),
        slow("R134a", {"pressure": 1e3, "quality": 0}),
        slow("R32/R1234yf (70/30)", {"pressure": 1e6, "enthalpy": 8e5}),
    ],
)
def test_leaving_the_range_shows_the_call_for_a_wider_table(fluid, state):
    with pytest.raises(tabgen.OutOfRangeError, match="gives a wider table") as caught:
        tabgen.table(fluid).tabgen.lookup("density", **state)
    wider = eval(re.search(r"tabgen\.table\(.*\)(?= gives)", str(caught.value))[0])
    close(wider.tabgen.lookup("density", **state).density, tabgen.properties(fluid, **state).density, 1e-4)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"temprature": (220, 800)}, "Did you mean 'temperature'"),
        ({"pressure": (5, 1)}, "from low to high"),
        ({"mass_fraction_CO2": 0.5}, "is fixed"),
    ],
)
def test_a_wrong_range_is_named(keywords, message):
    with pytest.raises(tabgen.InputError, match=message):
        tabgen.table("CO2", **keywords)


@pytest.mark.slow
def test_every_default_range_holds_the_everyday_states():
    for name, fluid in tabgen.fluids().iterrows():
        grid = tomllib.loads(starter.starter_config(name)[1])["grid"]
        boiling = tabgen.properties(name, variables=["temperature", "density"], pressure=101325, quality=[0, 1])
        room = tabgen.properties(name, variables=["temperature", "density"], pressure=101325, temperature=[293.15])
        for found in (each for each in (boiling, room) if each.temperature.min() > fluid.min_temperature):
            for key in ("temperature", "density"):
                assert (grid[key]["min"] < found[key]).all() and (found[key] < grid[key]["max"]).all(), (name, key)
