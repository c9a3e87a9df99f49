"""`tabgen.table`, and what else the user's cache holds."""

import os
import subprocess
import sys

import pytest
from helpers import close, config, run_python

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
