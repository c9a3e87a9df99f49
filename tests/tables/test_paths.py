"""Paths in any alphabet, files that are still open, and installing. `.ci/windows` runs these on Windows too."""

import shutil
import sysconfig

import pytest
from helpers import DATA, close, config
from packaging import tags

import tabgen
from tabgen._core import compiling
from tabgen._format import windows_paths

STATE = {"temperature": 300, "pressure": 1e5}
DENSITY = 4.1731  # kg/m3, CoolProp's


@pytest.fixture(params=["as the system allows", "without short names"])
def short_names(request, monkeypatch):
    if request.param == "without short names":
        monkeypatch.setattr(windows_paths, "IS_NEEDED", True)
        monkeypatch.setattr(windows_paths, "_short_path", lambda path: path)


@pytest.mark.parametrize("name", ["Müller", "冷媒 Ж"])
def test_a_table_is_built_read_and_exported_under_any_name(cli, tmp_path, short_names, name):
    path = tmp_path / name / f"{name}.nc"
    with tabgen.build(config(), path) as table:
        close(table.tabgen.lookup("density", **STATE).density, DENSITY, 1e-3)
    assert "4.17" in cli("lookup", path, "temperature=300", "pressure=1bar")
    assert "R134a" in cli("info", path)
    cli("export", path, "--format=c-standalone", "-o", name)
    assert (path.parent / "table.bin").exists()


def test_an_old_table_is_upgraded_under_any_name(cli, tmp_path, short_names):
    path = shutil.copy(DATA / "format-1.nc", tmp_path / "Ж.nc")
    cli("upgrade", path)
    cli("export", path, "--format=c", "-o", "reader")


def test_a_cell_may_run_twice(tmp_path):
    first = tabgen.build(config(), tmp_path / "b.nc")
    close(first.tabgen.lookup("density", **STATE).density, DENSITY, 1e-3)
    second = tabgen.build(config("R32"), tmp_path / "b.nc")
    assert second.attrs["fluid"] == "R32" and second.tabgen.lookup("density", **STATE).density < 3


def test_a_compiler_keeps_its_backslashes_on_windows():
    command = r'"C:\Program Files\gcc.exe" -m64 -IC:\include'
    assert compiling.command_words(command, is_windows=True) == [r"C:\Program Files\gcc.exe", "-m64", r"-IC:\include"]


def test_a_compiler_whose_library_does_not_load_is_passed_over(monkeypatch):
    monkeypatch.setenv("CC", "cc -c")  # it succeeds, and leaves no library for this Python
    assert compiling.system_compiler() != ["cc", "-c"]


def test_an_emulated_python_gets_the_core_of_its_own_processor(monkeypatch):
    monkeypatch.setattr("platform.machine", lambda: "ARM64")
    monkeypatch.setattr(sysconfig, "get_platform", lambda: "win-amd64")
    assert (compiling.architecture(), compiling.wheel_platform()) == ("x86_64", "win_amd64")


@pytest.mark.parametrize("system", ["macosx-14.6-arm64", "macosx-10.13-universal2", "macosx-10.15-x86_64"])
def test_a_macos_wheel_has_a_tag_that_pip_accepts(monkeypatch, system):
    monkeypatch.setattr("platform.machine", lambda: "arm64")
    monkeypatch.setattr(sysconfig, "get_platform", lambda: system)
    assert compiling.wheel_platform() in tags.mac_platforms((14, 6), compiling.architecture())
