"""What the export of OpenFOAM's thermo library writes and refuses. No solver is needed."""

import pytest
import xarray as xr
from helpers import DATA, close, config

import tabgen
from tabgen._format.checksum import check_integrity


def test_the_folder_holds_all_that_a_case_needs(cli, table_path, tmp_path):
    choice = ["mass_fraction_R32=0.5", "thermal_conductivity_model=default", "energy=internal_energy"]
    assert "libtabgenThermo.so" in cli("export", table_path("small"), "--format=openfoam-library", "-o=x", *choice)
    folder = tmp_path / "x"
    sources = [name for name in (folder / "Make/files").read_text().split() if name.lower().endswith(".c")]
    assert all((folder / name).is_file() for name in [*sources, "tabgen.h", "Make/options", "build.sh"])
    lines = (folder / "thermophysicalProperties").read_text()
    assert "fractions   (0.6976" in lines and "energy      sensibleInternalEnergy;" in lines  # by mole, as the table is
    written = xr.load_dataset(folder / "R32-R125.nc")
    check_integrity(written)
    assert written.sizes["mole_fraction_R32"] == 6 and "thermal_conductivity_model" not in written.dims


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("R134a T-p", {}, "over temperature and density"),
        ("small", {"mole_fraction_R32": 0.5}, "several models"),
        ("small", {"thermal_conductivity_model": "default"}, "mole_fraction_R32"),
        ("R134a", {"temperature": (300, 500), "pressure": (1e5, 1e6)}, "leaves the table"),
        ("R134a", {"temperature": (300, 500)}, "leaves the table"),
        ("R134a", {"phase": "vapor"}, "phase"),
    ],
)
def test_a_refusal_leaves_nothing(table, tmp_path, name, options, message):
    with pytest.raises(tabgen.TabgenError, match=message):
        table(name).tabgen.export(tmp_path / "x", "openfoam-library", **options)
    assert not (tmp_path / "x").exists()


def test_a_table_must_hold_what_the_solver_needs(tmp_path):
    with pytest.raises(tabgen.InputError, match="viscosity"):
        tabgen.build(config(output={"variables": ["cp"]})).tabgen.export(tmp_path, "openfoam-library")
    old = xr.open_dataset(DATA / "format-1.nc")
    choice = {name: old[name].values[0] for name in old.dims if "fraction" in name or "model" in name}
    with pytest.raises(tabgen.TabgenError, match="void_fraction"):
        old.tabgen.export(tmp_path, "openfoam-library", **choice)


def test_of_a_table_over_the_budget_only_the_nearby_compositions_are_kept(table, tmp_path, monkeypatch):
    monkeypatch.setenv("TABGEN_LOOKUP_MEMORY", "1MB")
    choice = {"mole_fraction_R32": 0.5, "thermal_conductivity_model": "default"}
    table("small").tabgen.export(tmp_path, "openfoam-library", **choice)
    written = xr.load_dataset(tmp_path / "R32-R125.nc")
    state = {"pressure": 1e6, "enthalpy": [2e5, 3e5, 4.5e5], "mole_fraction_R32": 0.5}
    assert written.sizes["mole_fraction_R32"] == 4
    close(
        written.tabgen.lookup("density", **state).density,
        table("small").tabgen.lookup("density", **state).density,
        1e-9,
    )
