"""A table is an ordinary Dataset. After what xarray does to it, a look-up is right or is refused with the reason."""

import shutil

import netCDF4
import numpy as np
import pytest
import xarray as xr
from helpers import DATA, LIQUID, TWO_PHASE, K, close, config, span

import tabgen

STATE = {"temperature": 280.0, "pressure": 1e6}


@pytest.fixture
def blend(table):
    return table("R454B")


@pytest.mark.slow
def test_one_row_for_each_node(table):
    saturation = tabgen.build(config(temperature=span(250, 350, 11), density=None, quality=[0, 1]))
    assert len(saturation.to_dataframe()) == 22
    main = table("R32/R1234yf")
    assert dict(main.sizes) == {"mass_fraction_R32": 21, "temperature": 200, "density": 300}
    assert len(main[["cp"]].to_dataframe()) == main.cp.size
    assert all(f"{name}: {size}" in repr(main) for name, size in main.sizes.items())
    assert len(main._repr_html_()) < 400_000


def test_auxiliary_coordinates_are_named_by_each_variable(table_path):
    with netCDF4.Dataset(table_path("small")) as file:
        assert {"critical_temperature", "saturation"} <= set(file["cp"].coordinates.split())
        assert "coordinates" not in file.ncattrs()


@pytest.mark.parametrize("store", ["netcdf4", "h5netcdf", "zarr"])
def test_a_selection_can_be_saved_and_read_again(table, tmp_path, store):
    part = table("small").sel(mole_fraction_R32=0.6, temperature=slice(270, 340)).drop_encoding()
    if store == "zarr":
        pytest.importorskip("zarr", reason="zarr is not installed; it comes with the dev extra")
        part.to_zarr(tmp_path / "part", consolidated=False, zarr_format=2)
    else:
        part.to_netcdf(tmp_path / "part", engine=store)
    again = xr.open_dataset(tmp_path / "part", engine=store, **({"consolidated": False} if store == "zarr" else {}))
    state = {"variables": ["density", "liquid_viscosity"], "pressure": 1.5e6, "enthalpy": 3e5}
    close(again.tabgen.lookup(**state).to_array(), part.tabgen.lookup(**state).to_array(), 1e-14)


def test_what_keeps_the_nodes_keeps_the_answers(blend):
    expected = blend.tabgen.lookup("density", **STATE).density
    halves = [blend.isel(temperature=slice(start, start + 60)) for start in (0, 60)]
    for changed in (
        xr.concat(halves[::-1], "temperature", data_vars="minimal", coords="different", compat="equals"),
        blend.where(blend.temperature < 400),
        blend.astype("float32"),
        blend[["pressure", "phase"]],
        blend.copy(deep=True).assign(own=blend.cp * 2),
    ):
        close(changed.tabgen.lookup("density", **STATE).density, expected, 1e-6)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda table: table.interp(temperature=np.linspace(240, 400, 77)), "nodes of temperature are not those"),
        (lambda table: table.coarsen(density=2).mean(), "nodes of density are not those"),
        (lambda table: table.coarsen(temperature=3).mean(), "phase flags are not those|no longer agrees"),
        (lambda table: table.roll(temperature=5), "phase flags are not those"),
        (lambda table: table.assign_coords(temperature=table.temperature - 273.15), "nodes of temperature"),
        (lambda table: table.assign(pressure=table.pressure / 1e5), "pressure no longer agrees"),
        (lambda table: table.drop_vars("saturation"), "lost its coordinate saturation"),
    ],
)
def test_what_changes_them_is_refused(blend, change, reason):
    with pytest.raises(tabgen.TableError, match=reason):
        change(blend).tabgen.lookup("density", **STATE)


def test_edited_state_variables(table, blend):
    blend["internal_energy"] += 5e4
    for state in ({"temperature": 280, "density": 300}, {"density": 300, "internal_energy": 3e5}):
        with pytest.raises(tabgen.TableError, match="internal_energy no longer agrees"):
            blend.tabgen.lookup("internal_energy", **state)
    fast = blend.tabgen.interpolator("viscosity")
    close(fast(**STATE), table("R454B").tabgen.lookup("viscosity", **STATE).viscosity, 1e-12)
    with pytest.raises(tabgen.TableError, match="internal_energy no longer agrees"):
        fast(density=300.0, internal_energy=3e5)
    shifted = table("R454B p-h")
    with pytest.raises(tabgen.TableError, match="nodes of enthalpy"):
        shifted.assign_coords(enthalpy=shifted.enthalpy - 148_140).tabgen.lookup(pressure=1e6, enthalpy=3.5e5)
    without_split_nodes = table("R134a T-p")
    without_split_nodes["enthalpy"] += 100
    with pytest.raises(tabgen.TableError, match="enthalpy no longer agrees"):
        without_split_nodes.tabgen.lookup("enthalpy", temperature=280, quality=0.5)


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    """Of two builds over different compositions."""
    found = [tmp_path_factory.mktemp("builds") / f"{name}.nc" for name in ("low", "high")]
    for path, fractions in zip(found, (span(0, 0.25, 4), span(0.5, 1, 5))):
        tabgen.build(config(["R32", "R1234yf"], mass_fraction_R32=fractions), path).close()
    return found


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{"coords": "different", "compat": "equals"}, {"coords": "minimal", "compat": "override"}]
)
def test_tables_of_two_builds_are_not_joined_unseen(paths, options):
    joined = xr.open_mfdataset(paths, combine="nested", concat_dim="mass_fraction_R32", data_vars="minimal", **options)
    with pytest.raises(tabgen.TableError, match="joined from several builds|nodes of mass_fraction_R32"):
        joined.tabgen.lookup(mass_fraction_R32=0.689, **STATE)
    found = xr.open_dataset(paths[1]).tabgen.lookup(mass_fraction_R32=0.689, **STATE)
    close(found.density, 1057.9, 1e-4)
    assert found.phase == LIQUID


@pytest.mark.parametrize("points", [31, 20])
def test_a_replaced_file_is_refused(tmp_path, points):
    old = tabgen.build(config("R134a"), tmp_path / "table.nc")
    old.phase.load()
    old.close()
    tabgen.build(config("R1234yf", temperature=span(250, 400, points)), tmp_path / "table.nc").close()
    with pytest.raises(tabgen.TableError, match="replaced"):
        old.tabgen.lookup("viscosity", temperature=300, density=10)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_no_selection_from_an_unedited_table_is_refused(table, seed):
    random = np.random.default_rng(seed)
    for whole in (table("small"), table("ternary"), xr.open_dataset(DATA / "format-1.nc")):
        axes = whole.phase.dims
        starts = {name: random.integers(max(whole.sizes[name] - 4, 1)) for name in axes}
        part = whole.isel({name: slice(start, None, random.integers(1, 3)) for name, start in starts.items()})
        node = {name: float(part[name][0]) for name in axes}
        found, stored = part.tabgen.lookup("enthalpy", outside="nan", **node), whole.sel(node)
        assert stored.phase < 0 or abs(found.enthalpy - stored.enthalpy) < 300


def test_format_1_is_checked_by_its_physics():
    old, state = xr.load_dataset(DATA / "format-1.nc"), {"temperature": 280, "density": 300, "mass_fraction_R32": 0.5}
    assert old.tabgen.lookup("phase", **state).phase == TWO_PHASE
    with pytest.raises(tabgen.TableError, match="internal_energy no longer agrees"):
        old.assign(internal_energy=old.internal_energy + 5e4).tabgen.lookup("internal_energy", **state)
    with pytest.raises(tabgen.TableError, match="do not agree"):
        old.assign_coords(temperature=old.temperature + 40).tabgen.lookup("cp", **state | {"temperature": 330})
    with pytest.raises(tabgen.InputError, match="Rebuild it"):
        old.tabgen.lookup("surface_tension", **state)


def test_upgrade_keeps_every_value_and_answer(cli):
    old = xr.load_dataset(DATA / "format-1.nc")
    shutil.copy(DATA / "format-1.nc", "table.nc")
    cli("upgrade", "table.nc")
    new = xr.load_dataset("table.nc")
    assert new.attrs["tabgen_format_version"] == 3 and "All checksums match" in cli(
        "verify", "table.nc", "--samples", 50
    )
    assert len(new.to_dataframe()) == new[K].size
    for name in new.data_vars:
        xr.testing.assert_equal(new[name].variable, old[name].variable)
    state = {"pressure": 8e5, "enthalpy": [1.9e5, 3e5, 4e5], "mass_fraction_R32": 0.5}
    xr.testing.assert_equal(new.tabgen.lookup(**state), old.tabgen.lookup(**state))
