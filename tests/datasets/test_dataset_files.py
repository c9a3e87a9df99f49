"""The files of data sets, and the rule that a suffix names its format."""

import json
import os
import sys

import numpy as np
import openpyxl
import pandas as pd
import pyarrow.parquet
import pytest
import xarray as xr
from helpers import DATA, ROOT, close, config, same, span

import tabgen

SETTINGS = {
    "dataset": {"fluids": ["R32", "R32/R125"], "samples": 20, "seed": 7},
    "states": {"temperature": [250, 400], "pressure": {"min": "1 bar", "max": "50 bar", "spacing": "log"}},
    "output": {"variables": ["density", "viscosity"], "title": "=1+1"},
}
READERS = {
    ".nc": lambda path: xr.load_dataset(path).density,
    ".zarr": lambda path: xr.load_dataset(path, engine="zarr").density,
    ".parquet": lambda path: pd.read_parquet(path)["density"],
    ".csv": lambda path: pd.read_csv(path, float_precision="round_trip")["density (kg m-3)"],
    ".tsv": lambda path: pd.read_csv(path, sep="\t", float_precision="round_trip")["density (kg m-3)"],
    ".xlsx": lambda path: pd.read_excel(path)["density (kg m-3)"],
}


@pytest.mark.parametrize("suffix", READERS)
def test_each_format_is_read_without_tabgen_and_rebuilds(cli, suffix):
    expected = tabgen.build(SETTINGS).density.values.ravel()
    tabgen.build(SETTINGS, f"data{suffix}")
    close(np.ravel(READERS[suffix](f"data{suffix}")), expected, 1e-15)
    cli("build", f"data{suffix}", "-o", "again.nc")
    close(READERS[".nc"]("again.nc").values.ravel(), expected, 0)
    described = cli("info", f"data{suffix}")
    assert "R32/R125" in described and "seed" in described


def test_parquet_carries_units_version_seed_and_sources(tmp_path):
    tabgen.build(SETTINGS, tmp_path / "data.parquet")
    schema = pyarrow.parquet.read_schema(tmp_path / "data.parquet")
    assert schema.field("viscosity").metadata[b"units"] == b"Pa s"
    assert schema.metadata[b"tabgen_version"].decode() == tabgen.__version__ and schema.metadata[b"seed"] == b"7"
    assert [each["components"] for each in json.loads(schema.metadata[b"fluids"])] == ["R32", "R32, R125"]
    assert list(pd.read_parquet(tmp_path / "data.parquet").fluid) == ["R32"] * 20 + ["R32/R125"] * 20


def test_without_pyarrow_the_message_names_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(tabgen.InputError, match="pyarrow"):
        tabgen.build(SETTINGS, tmp_path / "data.parquet")


def test_a_data_set_has_no_grid(cli):
    data = tabgen.build(SETTINGS, "data.nc")
    with pytest.raises(tabgen.TableError, match="no grid"):
        data.tabgen.lookup(temperature=300, pressure=1e5)
    assert "no grid" in cli("lookup", "data.nc", "temperature=300", "pressure=1e5", status=2)
    assert "All checksums match" in cli("verify", "data.nc")


def test_a_released_data_set_opens_and_rebuilds(cli):
    assert "R32/R125" in cli("info", DATA / "dataset-1.nc")
    old, new = xr.load_dataset(DATA / "dataset-1.nc"), tabgen.build(DATA / "dataset-1.nc")
    for name in ("temperature", "pressure", "mass_fraction_R32"):
        close(new[name], old[name], 1e-12)


def test_a_dry_run_writes_nothing(cli, tmp_path):
    assert "MB" in cli("build", ROOT / "configs" / "training-set.toml", "--dry-run")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", [".nc", ".parquet"])
def test_a_broken_build_resumes(tmp_path, monkeypatch, caplog, suffix):
    path, replace = tmp_path / f"data{suffix}", os.replace

    def fail_at_the_end(old, new):
        if new == path:
            raise OSError(28, "No space left on device")
        replace(old, new)

    with monkeypatch.context() as patch, pytest.raises(tabgen.TabgenError, match="No space left"):
        patch.setattr(os, "replace", fail_at_the_end)
        tabgen.build(SETTINGS, path)
    with caplog.at_level("INFO", "tabgen"):
        tabgen.build(SETTINGS, path)
    assert "Resuming: 2 of 2" in caplog.text
    close(np.ravel(READERS[suffix](path)), tabgen.build(SETTINGS).density.values.ravel(), 0)


@pytest.mark.slow
def test_on_a_cluster(tmp_path):
    from distributed import Client

    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None):
        tabgen.build(SETTINGS, tmp_path / "data.parquet")
    close(READERS[".parquet"](tmp_path / "data.parquet"), tabgen.build(SETTINGS).density.values.ravel(), 0)


@pytest.mark.parametrize("suffix", [".parquet", ".csv", ".xlsx"])
def test_a_table_and_a_look_up_take_the_format_of_their_suffix(cli, suffix):
    settings = config(temperature=span(300, 400, 5), density=None, pressure=span(1e5, 2e5, 4))
    tabgen.build(settings, f"table{suffix}")
    same(READERS[suffix](f"table{suffix}"), tabgen.build(settings).density.values.ravel(), 1e-15)
    cli("lookup", "--fluid", "R134a", "temperature=300:400:5", "pressure=1bar", "-o", f"found{suffix}")
    close(READERS[suffix](f"found{suffix}"), tabgen.build(settings).density[:, 0], 1e-7)


@pytest.mark.parametrize(
    "words",
    [
        ("lookup", "--fluid", "R134a", "temperature=300", "pressure=1bar", "-o", "x.zarr"),
        ("export", "--fluid", "R134a", "--format", "rgp", "-o", "x.parquet"),
        ("init", "R134a", "-o", "x.nc"),
    ],
)
def test_no_file_gets_another_formats_name(cli, tmp_path, words):
    assert words[-1][1:] in cli(*words, status=2)
    assert not list(tmp_path.iterdir())


def test_users_text_stays_text_in_a_workbook(cli, tmp_path):
    (tmp_path / "states.csv").write_text("note,temperature,pressure\n=1+1,300,1e5\n007,310,1e5\n")
    cli("lookup", "--fluid", "R134a", "--states", "states.csv", "-o", "found.xlsx")
    notes = [row[0] for row in openpyxl.load_workbook("found.xlsx").active.iter_rows(min_row=2)]
    assert [(cell.value, cell.data_type) for cell in notes] == [("=1+1", "s"), ("007", "s")]
