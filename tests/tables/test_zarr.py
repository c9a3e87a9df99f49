import json
import os
from pathlib import Path

import pytest
import xarray as xr
from helpers import K, config

import tabgen
from tabgen._tables import table_sweep
from tabgen._tables.writing import zarr_store

pytest.importorskip("zarr", reason="zarr is not installed; it comes with the test extra")
SETTINGS = config(models={K: ["default", "mclinden2000"]}, output={"title": "Kälte"})


def test_a_store_equals_the_file_and_every_command_takes_it(cli):
    store, file = (tabgen.build(SETTINGS, name, chunks=500) for name in ("t.zarr", "t.nc"))
    xr.testing.assert_equal(xr.open_zarr("t.zarr"), file)
    assert store.cp.checksum == file.cp.checksum and set(store.attrs) == set(file.attrs) and store.title == "Kälte"
    assert all(json.loads(path.read_text(), parse_constant=pytest.fail) for path in Path("t.zarr").rglob(".z*"))
    for words in (["info"], ["lookup", "pressure=10bar", "enthalpy=300kJ/kg"], ["verify", "--samples", 100]):
        said = [cli(words[0], name, *words[1:]).splitlines() for name in ("t.zarr", "t.nc")]
        assert len(said[0]) > 10 and said[0][-10:] == said[1][-10:]
    assert "t-map.png" in cli("plot", "t.zarr")
    assert "Wrote" in cli("export", "t.zarr", "--format", "csv", "-o", "t.csv", f"{K}_model=default")
    for words in (["build", "t.zarr", "-o", "t.zarr"], ["upgrade", "t.zarr"], ["upgrade", "t.zarr", "-o", "u.nc"]):
        cli(*words)
        xr.testing.assert_equal(xr.load_dataset(words[-1]), file)
        assert "All checksums match" in cli("verify", words[-1], "--samples", 10)
    assert sorted(os.listdir()) == ["t-map.png", "t.csv", "t.nc", "t.zarr", "u.nc"]
    Path("t.zarr/cp/0.0").unlink()
    assert "cp does not match its checksum" in cli("verify", "t.zarr", status=2)
    Path("t.zarr/cp/0.0").write_bytes(b"x")
    assert "damaged" in cli("lookup", "t.zarr", "temperature=300", "density=10", status=2)


def test_an_unfinished_store_is_no_table_and_resumes(cli, monkeypatch, caplog):
    def fail(*arguments):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(tabgen.TableError, match="No space left"):
        patch.setattr(table_sweep, "lookup_errors", fail)
        tabgen.build(SETTINGS, "t.zarr", chunks=200)
    (unfinished,) = Path().glob(".t.zarr.partial/*/store")
    assert "no such file" in cli("info", "t.zarr", status=2) and "not a tabgen table" in cli(
        "info", unfinished, status=2
    )
    (unfinished / "cp/1.0").write_bytes(b"torn")
    with caplog.at_level("INFO", "tabgen"):
        xr.testing.assert_equal(tabgen.build(SETTINGS, "t.zarr", chunks=200), tabgen.build(SETTINGS))
    assert "Resuming: 6 of 7" in caplog.text


def test_no_other_folder_is_replaced(tmp_path):
    (tmp_path / "mine.zarr").mkdir()
    (tmp_path / "mine.zarr/notes.txt").write_text("mine")
    with pytest.raises(tabgen.InputError, match="not a file or a Zarr store"):
        tabgen.build(SETTINGS, tmp_path / "mine.zarr")


def test_the_old_store_stays_if_the_new_cannot_take_its_place(tmp_path):
    (tmp_path / "old").mkdir()
    with pytest.raises(FileNotFoundError):
        zarr_store.replace(tmp_path / "absent", tmp_path / "old")
    assert os.listdir(tmp_path) == ["old"]
