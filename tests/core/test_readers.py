"""Programs written for the released tabgen.h. driver.c and driver.f90 are such programs: never edit them."""

import shutil
import subprocess

import netCDF4
import numpy as np
import pytest
import xarray as xr
from helpers import DATA, K, close, quick_only, random_states, same
from native import BAD_ARGUMENT, BAD_FILE, BAD_VARIABLE, NEEDS_UPGRADE, OUT_OF_RANGE, PAIRS, needs_compilers, run_reader

pytestmark = needs_compilers
NAMES = ["temperature", "density", "pressure", "enthalpy", "entropy", "cp", "viscosity", K]


def assert_same(program, path, table, state, names=NAMES):
    done, codes, found = run_reader(program, path, state, names)
    expected = table.tabgen.lookup(names, outside="nan", **state).to_array().values
    assert done.returncode == 0 and np.isfinite(found[0]).mean() > 0.4
    assert ((codes != 0) == np.isnan(expected[0])).all()
    for name, ours, theirs in zip(names, found, expected):
        same(ours, theirs, 1e-10, 1e-12 if name in ("quality", "void_fraction") else 0)  # they reach zero


@pytest.mark.slow
@pytest.mark.parametrize("language", ["c", "fortran"])
def test_agrees_with_python(readers, table_path, table, language):
    main = table("R32/R1234yf")
    assert_same(
        readers / language,
        table_path("R32/R1234yf"),
        main,
        random_states(main, 100_000),
        [*NAMES, "drho_dT", "thermal_diffusivity", "quality"],
    )


@pytest.mark.parametrize("language", ["c", "fortran"])
def test_a_small_table_over_composition(readers, table_path, table, language):
    names = [*NAMES[:-1], "liquid_viscosity", "drho_dh_p"]
    assert_same(readers / language, table_path("small"), table("small"), random_states(table("small"), 2000), names)


@pytest.mark.parametrize("name", ["R134a T-p", "R454B p-h", "ternary", "CO2"])
def test_other_tables(readers, table_path, table, name):
    assert_same(readers / "c", table_path(name), table(name), random_states(table(name), 10_000))


@pytest.mark.slow
@pytest.mark.parametrize("pair", PAIRS[1:])
def test_other_pairs(readers, table_path, table, pair):
    main = table("R32/R1234yf")
    state = random_states(main, 3000)
    state["temperature"] = np.minimum(state["temperature"], 340) if "quality" in pair else state["temperature"]
    found = main.tabgen.lookup(outside="nan", **state)
    found["quality"] = found.quality.fillna(found.density < 400)
    kept = (found.pressure < 4e6).values if "quality" in pair else np.ones(3000, bool)
    kept &= (found.phase != 3).values if pair == "temperature pressure" else True  # ill-conditioned at an azeotrope
    state = {key: found[key].values[kept] for key in pair.split()} | {
        "mass_fraction_R32": state["mass_fraction_R32"][kept]
    }
    assert_same(readers / "c", table_path("R32/R1234yf"), main, state)


def test_models_and_errors(readers, table_path, table, tmp_path):
    program, path = readers / "c", table_path("small")
    state = {"temperature": [300, 500, np.nan], "density": 20, "mole_fraction_R32": 0.5}
    _, codes, found = run_reader(program, path, state, [f"{K}:mclinden2000"])
    assert codes.tolist() == [0, OUT_OF_RANGE, BAD_ARGUMENT] and np.isnan(found[0, 1:]).all()
    close(found[0, 0], table("small").tabgen.lookup(K, **state | {"temperature": 300})[K][1], 1e-10)
    for name in (K, f"{K}:other", "viscocity"):
        assert run_reader(program, path, state, [name])[0].returncode == BAD_VARIABLE
    (tmp_path / "cut.nc").write_bytes(path.read_bytes()[:100_000])
    xr.Dataset({"a": ("x", [1])}).to_netcdf(tmp_path / "foreign.nc")
    table("small").assign_attrs(tabgen_format_version=99).to_netcdf(tmp_path / "newer.nc")
    for name in ("cut", "foreign", "newer", "absent"):
        assert run_reader(program, tmp_path / f"{name}.nc", state, ["cp"])[0].returncode == BAD_FILE
    assert "missing, damaged" in run_reader(readers / "fortran", tmp_path / "absent.nc", state, ["cp"])[0].stdout


def test_lookup_allocates_nothing_and_shares_nothing(readers):
    source = (readers / "tabgen.c").read_text()
    lookup = source[source.index("/* ---- What is known of a state") : source.index("/* ---- Where a table comes from")]
    lookup += source[source.index("static int refuse_all(") :]
    assert "look_up_many" in lookup and "tabgen_lookup" in lookup and "alloc" not in lookup
    symbols = subprocess.check_output(["nm", readers / "tabgen.o"], text=True)
    assert " T tabgen_lookup" in symbols and " b " not in symbols.lower()  # no variable outside the stack


def test_format_1_opens_after_the_command_that_is_named(readers, cli, tmp_path):
    path = shutil.copy(DATA / "format-1.nc", tmp_path / "old.nc")
    state = {"pressure": 8e5, "enthalpy": np.linspace(1.8e5, 4.6e5, 50), "mass_fraction_R32": 0.5}
    done = run_reader(readers / "c", path, state, ["cp"])[0]
    assert done.returncode == NEEDS_UPGRADE and "tabgen upgrade FILE" in done.stdout
    before = xr.load_dataset(path)
    cli("upgrade", path)
    assert_same(readers / "c", path, before, state, ["temperature", "density", "viscosity"])


def test_format_2_opens(readers):
    state = {"pressure": 8e5, "enthalpy": np.linspace(1.8e5, 4.6e5, 50)}
    path = DATA / "format-2.nc"
    assert_same(readers / "c", path, xr.open_dataset(path), state, ["temperature", "viscosity", "liquid_density"])


RESAVED = {
    "turned": lambda table: table.isel(temperature=slice(None, 3, -1)).transpose(*reversed(list(table.dims))),
    "reversed": lambda table: table.isel(density=slice(None, None, -1)),
    "selected": lambda table: table.sel({f"{K}_model": "mclinden2000", "mole_fraction_R32": 0.4}),
    "joined": lambda table: table.isel({"temperature": [*range(15, 31), *range(17)], f"{K}_model": [1]}),
    "single": lambda table: table.isel(temperature=slice(1, None)).astype("float32"),
}


@pytest.mark.parametrize(
    ("change", "options"),
    [
        *((change, {}) for change in RESAVED),
        ("selected", {"engine": "h5netcdf"}),
        ("joined", {"format": "NETCDF3_64BIT"}),
    ],
)
def test_a_table_that_xarray_has_cut_and_saved_opens_as_it_is(readers, table, cli, tmp_path, change, options):
    part, path = RESAVED[change](table("small").drop_encoding()), tmp_path / "part.nc"
    part.to_netcdf(path, **options)
    state = {"pressure": 8e5, "enthalpy": np.linspace(1.8e5, 4.6e5, 50), "mole_fraction_R32": 0.4}
    more = [K, f"liquid_{K}"] if change in ("selected", "joined") else []
    for _ in range(2):
        expected = part.squeeze(f"{K}_model") if change == "joined" else part
        assert_same(readers / "c", path, expected, state, ["temperature", "density", "viscosity", *more])
        cli("upgrade", path)


def test_a_state_variable_changed_in_the_file_is_refused(readers, table_path, tmp_path):
    path = shutil.copy(table_path("R454B"), tmp_path / "edited.nc")
    with netCDF4.Dataset(path, "r+") as file:
        file["enthalpy"][:] = file["enthalpy"][:] + 5e4
    assert run_reader(readers / "c", path, {"pressure": 1e6, "enthalpy": [3e5]}, ["cp"])[0].returncode == NEEDS_UPGRADE


@pytest.mark.parametrize("pair", quick_only(PAIRS, "pressure enthalpy"))
def test_no_state_raises_a_floating_point_exception(readers, table_path, table, pair, monkeypatch):
    """The driver traps them in every other test. Here it also looks for their flags."""
    values = np.array([np.nan, np.inf, -np.inf, 1e308, -1.0, 0.0, 1e-310, 0.5, 1.0, 300.0, 1500.0, 3e5, 73.773e5])
    state = dict(zip(pair.split(), (each.ravel() for each in np.meshgrid(values, values))))
    expected = table("CO2").tabgen.interpolator(NAMES, outside="nan")(**state)
    for _ in range(2):
        done, codes, found = run_reader(readers / "c", table_path("CO2"), state, NAMES)
        assert done.returncode == 0 and ((codes != 0) == np.isnan(expected[0])).all()
        monkeypatch.setenv("UNTRAPPED", "1")


@pytest.mark.slow
@pytest.mark.parametrize("language", ["c", "fortran"])
def test_coexisting_phases(readers, table_path, table, language):
    main, random = table("R32/R1234yf"), np.random.default_rng(1)
    state = {"pressure": random.uniform(3e5, 3e6, 2000), "quality": random.integers(5, size=2000) / 4}
    names = ["temperature", "cp", "liquid_viscosity", "vapor_cp", "surface_tension", "void_fraction"]
    names += ["equilibrium_speed_of_sound", "vapor_mass_fraction_R32"]
    assert_same(
        readers / language, table_path("R32/R1234yf"), main, state | {"mass_fraction_R32": random.random(2000)}, names
    )
    state = {"temperature": 280.0, "quality": [0.3], "mole_fraction_R32": 0.5}
    found = run_reader(readers / language, table_path("small"), state, [f"liquid_{K}:mclinden2000"])[2]
    close(found[0], table("small").tabgen.lookup(f"liquid_{K}", **state)[f"liquid_{K}"][1], 1e-10)
