"""A damaged or edited file is refused, or gives right values.

`TABGEN_FUZZ_CASES=5000 pytest -m slow -k fuzz` runs the fuzzing for longer.
"""

import contextlib
import os
import shutil
import subprocess
import warnings

import filelock
import netCDF4
import numpy as np
import pytest
import xarray as xr
from helpers import DATA, K, close, config, same, span
from native import (
    BAD_FILE,
    BAD_VARIABLE,
    NEEDS_UPGRADE,
    compile_core,
    compile_standalone,
    link,
    needs_compilers,
    run_reader,
    run_solver,
)

import tabgen
from tabgen._export.writers import flat_file
from tabgen._format import surface, surface_writing
from tabgen._tables import saturation, upgrade

pytestmark = needs_compilers
STATE = {"pressure": 1e6, "enthalpy": np.linspace(1.8e5, 4.6e5, 20)}
FUZZ_CASES = int(os.environ.get("TABGEN_FUZZ_CASES", 30))
FUZZ_STATE = STATE | {"mole_fraction_R32": 0.45}
FUZZ_NAMES = ["density", "phase", "status:default", f"{K}:mclinden2000", "liquid_viscosity", "drho_dp_h"]
FUZZ_NAMES += ["liquid_mass_fraction_R32", "prandtl:default"]
SANITIZERS = ["-O1", "-g", "-fno-inline", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
SANITIZER_EXIT = 99


@pytest.fixture
def copy(tmp_path):
    return shutil.copy(DATA / "format-2.nc", tmp_path / "copy.nc")


def test_one_flipped_bit_in_the_saturation_surface(readers, copy):
    with netCDF4.Dataset(copy, "r+") as file:
        values = file["saturation"].liquid_viscosity
        values.view(np.uint32)[2000] ^= 1 << 23
        file["saturation"].liquid_viscosity = values
    assert run_reader(readers / "c", copy, STATE, ["liquid_viscosity"])[0].returncode == BAD_FILE
    with pytest.raises(tabgen.TableError, match="do not match their checksum"):
        xr.open_dataset(copy).tabgen.lookup("liquid_viscosity", **STATE)


def test_the_indices_that_format_2_holds_for_the_reader_are_not_used(readers, copy):
    names = ["density", "viscosity", "liquid_viscosity"]
    with netCDF4.Dataset(copy, "r+") as file:
        for variable in file["reader"].variables.values():
            variable[:] = 99 if variable.dtype.itemsize == 1 else 10**9
    expected = xr.open_dataset(DATA / "format-2.nc").tabgen.lookup(names, **STATE)
    same(run_reader(readers / "c", copy, STATE, names)[2], expected.to_array(), 1e-10)


def test_an_edit_is_refused_until_it_is_owned_and_then_followed(readers, copy):
    names = ["viscosity", "liquid_viscosity", "prandtl:default"]
    before = run_reader(readers / "c", copy, STATE, names[:2])[2]
    with netCDF4.Dataset(copy, "r+") as file:
        file["viscosity"][:] = 0.86 * file["viscosity"][:]
    done = run_solver(readers / "c-solver", copy, STATE, names[:2]).process
    assert done.returncode == NEEDS_UPGRADE and "viscosity does not match its checksum" in done.stdout
    with pytest.warns(tabgen.TabgenWarning, match="viscosity did not match"):
        upgrade.upgrade(copy)
    same(run_reader(readers / "c", copy, STATE, names[:2])[2], 0.86 * before, 1e-5)  # the surface is packed
    assert "prandtl derives from viscosity" in run_solver(readers / "c-solver", copy, STATE, names).process.stdout


def test_an_edit_in_a_cut_that_no_checksum_fits(readers, table, tmp_path):
    cut = table("R454B").isel(temperature=slice(5, None)).load()
    cut.assign(enthalpy=cut.enthalpy + 100).to_netcdf(tmp_path / "state.nc")
    assert run_reader(readers / "c", tmp_path / "state.nc", STATE, ["cp"])[0].returncode == NEEDS_UPGRADE
    cut.assign(viscosity=(cut.viscosity * 1e6).assign_attrs(units="uPa s")).to_netcdf(tmp_path / "unit.nc")
    for name in ("viscosity", "liquid_viscosity", "prandtl"):
        done = run_solver(readers / "c-solver", tmp_path / "unit.nc", STATE, [name]).process
        assert done.returncode == BAD_VARIABLE and "viscosity is in 'uPa s'" in done.stdout
    cut.to_netcdf(tmp_path / "packed.nc", encoding={"cp": {"dtype": "int32", "scale_factor": 0.1, "_FillValue": -1}})
    assert run_reader(readers / "c", tmp_path / "packed.nc", STATE, ["cp"])[0].returncode == BAD_VARIABLE
    cut.to_netcdf(tmp_path / "filled.nc", encoding={"cp": {"_FillValue": -999.0}})
    close(
        run_reader(readers / "c", tmp_path / "filled.nc", STATE, ["cp"])[2][0, 0],
        cut.tabgen.lookup(**STATE).cp[0],
        1e-10,
    )


@pytest.fixture(scope="module")
def sanitized(shared_folder):
    """The solver under the sanitizers, and a table so small that most of its bytes matter."""
    if not shutil.which("clang"):
        pytest.skip("clang is not installed")
    folder = shared_folder / "sanitized"
    with filelock.FileLock(f"{folder}.lock"), pytest.MonkeyPatch.context() as patch:
        if not (folder / "tiny.nc").exists():
            assert compile_core(folder, "clang", SANITIZERS).stderr == ""
            link(folder, "solver.c", "solver", "clang", SANITIZERS)
            patch.setitem(saturation._SURFACE_NODES, 1, (4, 12, 4))
            grid = {"temperature": span(250, 380, 9), "density": span(1, 1400, 24), "mole_fraction_R32": [0.4, 0.5]}
            tabgen.build(config(["R32", "R125"], **grid, models={K: ["default", "mclinden2000"]}), folder / "tiny.nc")
    return folder


def solve(folder, path, at):
    """None if netCDF or HDF5 itself crashed or hung, which no reader of theirs can prevent."""
    options = f"exitcode={SANITIZER_EXIT}:allocator_may_return_null=1:max_allocation_size_mb=1000:detect_leaks=0"
    environment = os.environ | {"ASAN_OPTIONS": options, "UBSAN_OPTIONS": options}
    try:
        state = STATE if at else FUZZ_STATE
        found = run_solver(folder / "solver", path, state, FUZZ_NAMES, at, env=environment, timeout=60)
    except subprocess.TimeoutExpired:
        assert hangs_netcdf(path), f"the reader hangs on {path}"
        return None
    report = found.process.stderr
    if found.process.returncode in range(NEEDS_UPGRADE + 1) and "runtime error" not in report:
        return found
    frames = [line for line in report.split("\n\n")[0].splitlines() if line.lstrip().startswith("#")][:3]
    assert any(name in "".join(frames) for name in ("libhdf5", "libnetcdf")), f"{path}\n{report}"
    warnings.warn(f"netCDF or HDF5 crashed on {path.name}: {frames}", stacklevel=1)
    return None


def hangs_netcdf(path):
    try:
        subprocess.run(["ncdump", path], capture_output=True, timeout=30)
    except subprocess.TimeoutExpired:
        return True
    return False


@pytest.mark.slow
@pytest.mark.parametrize("file_format", ["as built", "NETCDF3_64BIT"])
def test_fuzz_of_the_bytes(sanitized, tmp_path, file_format):
    """The classic format has no checksums of its own, so there more of the damage reaches the reader."""
    path, random = sanitized / "tiny.nc", np.random.default_rng(0)
    if file_format != "as built":
        xr.load_dataset(path).to_netcdf(path := tmp_path / "classic.nc", format=file_format)
    whole, expected, refused = np.fromfile(path, np.uint8), solve(sanitized, path, ()).values, 0
    assert np.isfinite(expected[0]).all()
    for case in range(FUZZ_CASES):
        damaged = whole.copy()
        places = random.choice(np.flatnonzero(whole), random.choice([1, 4]))
        damaged[places] ^= np.left_shift(1, random.integers(8, size=places.size)).astype(np.uint8)
        damaged.tofile(tmp_path / f"{case}.nc")
        found = solve(sanitized, tmp_path / f"{case}.nc", ())
        if found and found.process.returncode:
            refused += 1
        elif found and file_format == "as built":
            same(found.values, expected, 0)
        (tmp_path / f"{case}.nc").unlink()
    assert refused > FUZZ_CASES / 5


def spoiled(value, random):
    if isinstance(value, str):
        cut = random.integers(len(value) + 1)
        return random.choice(["", value[:cut], value[cut:], value * 2, value[:cut] + '"\\u[(, 0' + value[cut:]])
    numbers = np.array(value, float).ravel()
    odd = random.choice([np.nan, np.inf, -np.inf, 0, -1, 1e-320, 1e300, 2.0**31, 2.0**63, 0.5])
    one = np.where(np.arange(numbers.size) == random.integers(numbers.size), odd, numbers)
    changes = [
        one,
        np.full(numbers.size, odd),
        numbers[::-1],
        numbers[1:],
        np.tile(numbers, 2),
        random.permutation(numbers),
    ]
    return changes[random.integers(len(changes))]


@pytest.mark.slow
def test_fuzz_of_the_contents_behind_fresh_checksums(sanitized, tmp_path):
    """A checksum is no signature, so the reader must be safe without them. So must Python, on the same core."""
    whole, random, opened = xr.load_dataset(sanitized / "tiny.nc").drop_encoding(), np.random.default_rng(1), 0
    for variable in whole.data_vars.values():
        del variable.attrs["checksum"]
    of_table = ["state_axes", "composition_axes", "molar_masses", "component_names", "tabgen_format_version"]
    variables = ["temperature", "density", "mole_fraction_R32", "phase", "pressure", "cp", "critical_temperature"]
    stored = surface.Surface(whole, None)
    arrays = {line.split()[0]: stored.numbers(line.split()[0]) for line in stored.contents["arrays"].splitlines()}
    texts = {
        name: stored.contents[name]
        for name in ("varied_axes", "fixed_fractions", "component_names", "models", "results")
    }
    in_use = [name for name in arrays | texts if not name.startswith(("vapor_", "liquid_", "sample_"))]
    in_use += ["liquid_viscosity", "liquid_mole_fractions", "sample_nodes", "sample_phase", "sample_cp"]
    for case in range(FUZZ_CASES):
        table, kind = whole.copy(deep=True), random.choice(["table", "variable", "surface", "surface", "packing"])
        contents = arrays | texts
        if kind == "table":
            name = random.choice(of_table)
            table.attrs[name] = spoiled(table.attrs[name], random)
        elif kind == "variable":
            name = random.choice(variables)
            table[name] = table[name].dims, np.resize(spoiled(table[name].values, random), table[name].shape)
            del contents["sample_nodes"]
        elif kind == "surface":
            name = random.choice(in_use)
            contents[name] = spoiled(contents[name], random)
        coordinate = surface_writing.as_coordinate(
            {name: each for name, each in contents.items() if np.size(each)}, True
        )
        if kind == "packing":
            name = random.choice(["arrays", "packed"])
            letters = np.array(list(whole.saturation.attrs[name]))
            letters[random.integers(letters.size, size=5)] = random.choice(list("0123456789A/ -"), 5)
            coordinate.attrs = whole.saturation.attrs | {name: "".join(letters)}
            coordinate.attrs["checksum"] = surface.digest(coordinate.attrs)
        table = table.assign_coords(saturation=coordinate)
        table.to_netcdf(tmp_path / f"{case}.nc")
        found = solve(sanitized, tmp_path / f"{case}.nc", [0.45] if case % 3 == 0 else ())
        opened += found.process.returncode == 0
        with contextlib.suppress(tabgen.TabgenError), np.errstate(all="ignore"):
            table.tabgen.lookup(outside="nearest", **FUZZ_STATE)
        (tmp_path / f"{case}.nc").unlink()
    assert opened > FUZZ_CASES / 5


@pytest.mark.slow
def test_fuzz_of_the_flat_file_behind_fresh_checksums(sanitized, tmp_path):
    table = xr.load_dataset(sanitized / "tiny.nc").sel({f"{K}_model": "default"})
    table.tabgen.export(tmp_path, "c-standalone")
    compile_standalone(tmp_path, "clang", SANITIZERS)
    link(tmp_path, "solver.c", "solver", "clang", SANITIZERS, has_netcdf=False)
    names = [name.partition(":")[0] for name in FUZZ_NAMES]
    whole, random, statuses = flat_file.records_of(table), np.random.default_rng(2), []
    header = len(flat_file.sealed(b"", 0))
    for case in range(FUZZ_CASES):
        name = random.choice(list(whole))
        contents = flat_file.packed(whole | {name: spoiled(whole[name], random)})
        if case % 4 == 0:  # the list of records itself
            body = np.frombuffer(contents[header:], np.uint8).copy()
            body[random.choice(np.flatnonzero(body[: 128 * len(whole)]), 3)] = random.integers(256, size=3)
            contents = flat_file.sealed(body.tobytes(), len(whole) + random.choice([0, 0, 1, 2**60]).item())
        (tmp_path / "table.bin").write_bytes(contents)
        at = [0.45] if case % 3 == 0 else ()
        done = run_solver(
            tmp_path / "solver", tmp_path / "table.bin", STATE if at else FUZZ_STATE, names, at, timeout=60
        ).process
        assert not done.stderr, f"{name}\n{done.stderr}"
        statuses.append(done.returncode)
    assert {0, BAD_FILE} <= set(statuses) <= set(range(NEEDS_UPGRADE + 1))
