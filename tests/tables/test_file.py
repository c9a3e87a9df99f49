import re
import shutil
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from helpers import DATA, K, close, config, run_python, same

import tabgen


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["netcdf4", "h5netcdf"])
def test_opens_without_tabgen(table_path, engine):
    code = (
        f"import xarray as xr; t = xr.load_dataset({str(table_path('small'))!r}, engine={engine!r}); "
        f"print(t.cp.units, t.{K}_model.values[1], t.cp.encoding['zlib'])"
    )
    assert run_python(code) == "J kg-1 K-1 mclinden2000 True\n"


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("ncdump"), reason="ncdump is not installed")
def test_opens_in_ncdump(table_path):
    assert (
        "viscosity:units"
        in subprocess.run(["ncdump", table_path("models")], capture_output=True, text=True, check=True).stdout
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["small", "R454B p-h", "models", "ternary"])
def test_follows_the_cf_conventions(table_path, name):
    checker = Path(sys.executable).with_name("compliance-checker")
    if not checker.exists():
        pytest.skip("compliance-checker is not installed; it comes with the dev extra")
    report = subprocess.run([checker, "--test=cf:1.11", table_path(name)], capture_output=True, text=True)
    findings = [line for line in report.stdout.splitlines() if line.startswith("* ")]
    if name == "R454B p-h":  # the checker takes pressure for the height in an atmosphere, which it wants last
        assert findings and all("are pressure (Z), enthalpy (U)" in line for line in findings), report.stdout
    else:
        assert report.returncode == 0 and "All tests passed" in report.stdout, report.stdout + report.stderr


def test_rebuilds_from_its_own_config_and_keeps_text_as_text(cli):
    texts = {"title": '=1+1 "Kälte"\n[grid]', "author": "__import__('os').abort()", "licence": "CC0"}
    first = tabgen.build(config(output=texts), "first.nc")
    cli("build", "first.nc", "-o", "second.nc")
    second = xr.open_dataset("second.nc")
    xr.testing.assert_equal(first, second)
    assert [second.attrs[key] for key in ("title", "author", "license")] == list(texts.values())


def test_stored_config_cannot_name_a_file_to_read(cli, table_path):
    shutil.copy(table_path("R454B"), "table.nc")
    Path("other.toml").write_text("fit = []")
    with netCDF4.Dataset("table.nc", "r+") as file:
        file.config = file.config.replace('viscosity = "default"', 'viscosity = "other.toml"')
    assert "parameters: other.toml is missing" in cli("build", "table.nc", "-o", "again.nc", status=2)


def test_verify_tells_whole_from_damaged(cli, table_path):
    whole = table_path("R454B").read_bytes()
    report = cli("verify", table_path("R454B"), "--samples", 500)
    assert "All checksums match" in report and "density from (T, p)" in report and "worst at" in report
    Path("cut.nc").write_bytes(whole[: len(whole) // 2])
    assert "truncated" in cli("verify", "cut.nc", status=2)
    for number, place in enumerate(range(len(whole) // 5, len(whole) * 9 // 10, len(whole) // 7)):
        start = re.compile(b"[^\0]{64}").search(whole, place).start()  # HDF5 leaves unused gaps of zeros
        Path(f"flipped{number}.nc").write_bytes(
            whole[:start] + bytes(byte ^ 255 for byte in whole[start : start + 64]) + whole[start + 64 :]
        )
        assert "damaged" in cli("verify", f"flipped{number}.nc", status=2)
    assert whole.count(b'{"states":4000') == 1
    Path("text.nc").write_bytes(whole.replace(b'{"states":4000', b'{"states":9000'))
    assert "attribute verification does not match" in cli("verify", "text.nc", status=2)
    Path("edited.nc").write_bytes(whole)
    with netCDF4.Dataset("edited.nc", "r+") as file:
        file["viscosity"][3, 3] = np.nextafter(file["viscosity"][3, 3], 1)
    assert "viscosity does not match its checksum" in cli("verify", "edited.nc", status=2)
    Path("negated.nc").write_bytes(whole)
    with netCDF4.Dataset("negated.nc", "r+") as file:
        file["enthalpy"][:] = -file["enthalpy"][:]
    assert "enthalpy does not match its checksum" in cli("verify", "negated.nc", status=2)
    Path("dome.nc").write_bytes(whole)
    with netCDF4.Dataset("dome.nc", "r+") as file:
        file["saturation"].packed = file["saturation"].packed.replace("A", "B", 1)
    assert "saturation data do not match their checksum" in cli("verify", "dome.nc", status=2)


def test_foreign_and_newer_files(cli, table):
    xr.Dataset({"a": ("x", [1])}).to_netcdf("foreign.nc")
    table("R134a").assign_attrs(tabgen_format_version=99).to_netcdf("newer.nc")
    Path("text.nc").write_text("hello")
    for name, message in [
        ("foreign", "not a tabgen table"),
        ("newer", "Install a newer tabgen"),
        ("text", "not a netCDF file"),
        ("absent", "no such file"),
    ]:
        for words in (["info"], ["verify"], ["lookup"], ["plot"], ["export", "--format", "csv", "-o", "x"]):
            assert message in cli(words[0], f"{name}.nc", *words[1:], status=2)


def test_format_version_1_still_opens_whole(cli):
    """The file is a record of the released format: never regenerate it."""
    assert "All checksums match" in cli("verify", DATA / "format-1.nc", "--samples", 100)
    table = xr.open_dataset(DATA / "format-1.nc")
    found = table.tabgen.lookup(temperature=273.15, quality=0, mass_fraction_R32=0.5).sel({f"{K}_model": "default"})
    close([found.pressure, found.density, found[K]], [800.7e3, 1170, 0.103], 0.015)
    assert tabgen.build(DATA / "format-1.nc").sizes["temperature"] == table.sizes["temperature"]


def test_format_2_opens_whole(cli):
    assert "All checksums match" in cli("verify", DATA / "format-2.nc", "--samples", 100)
    table = xr.open_dataset(DATA / "format-2.nc")
    names = ["density", "viscosity", "liquid_density", "surface_tension"]
    state = {"pressure": 1e6, "enthalpy": [2e5, 3e5, 4.4e5]}
    found, exact = (
        table.tabgen.lookup(names, **state),
        tabgen.properties("R134a", variables=names, **state),
    )
    for name in names:
        same(found[name], exact[name], 0.03)
    assert found.liquid_density[1] > 1000
    assert tabgen.build(DATA / "format-2.nc").sizes["pressure"] == table.sizes["pressure"]


def test_format_3_opens_whole(cli):
    assert "All checksums match" in cli("verify", DATA / "format-3.nc", "--samples", 100)
    names = ["density", "viscosity", "liquid_density", "surface_tension", "vapor_mass_fraction_R125", "drho_dh_p"]
    state = {"pressure": 1e6, "enthalpy": [1.9e5, 3e5], "mass_fraction_R32": 0.47}
    found = xr.open_dataset(DATA / "format-3.nc").tabgen.lookup(names, **state)
    same(found.to_array(), tabgen.properties(["R32", "R125"], variables=names, **state).to_array(), 0.01)


def test_upgrade_makes_format_2_light_and_keeps_its_answers(cli):
    cli("upgrade", DATA / "format-2.nc", "-o", "new.nc")
    old, new = xr.load_dataset(DATA / "format-2.nc"), xr.load_dataset("new.nc")
    assert new.attrs["tabgen_format_version"] == 3 and Path("new.nc").stat().st_size < 300e3
    xr.testing.assert_equal(old.drop_vars("saturation"), new.drop_vars("saturation"))
    names = [name for name in old.saturation.results.split() if not name.startswith("coexisting")]
    state = {
        "pressure": 1e6,
        "enthalpy": np.linspace(1.8e5, 4.7e5, 60),
        "variables": [*old.tabgen.lookup(pressure=1e6, quality=0), *names],
    }
    for name, values in old.tabgen.lookup(**state).items():
        same(
            new.tabgen.lookup(**state | {"variables": name})[name], values, 1e-5, 1e-5 if name == "void_fraction" else 0
        )


@pytest.mark.slow
def test_a_table_left_open_ends_the_process_quietly(tmp_path):
    code = (
        f"import tabgen\ndef keep(): pass\ntable = tabgen.build({config()!r}, 'out.nc')\ntable.tabgen, table.cp.values"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, check=True).stderr == b""
