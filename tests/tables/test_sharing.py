"""A table is light to look into and to cut, and its packed data can be read by their description alone."""

import base64
import json
import pickle
import shutil
import subprocess

import numpy as np
import pytest
import xarray as xr
from helpers import DATA, close, config, run_python, same, slow, span
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import tabgen
from tabgen._format import packing
from tabgen._format.surface import Surface
from tabgen._tables import saturation
from tabgen._tables.config import load_config

LIMITS = [("small", 400e3), ("default CO2", 100e3), ("default R454B", 100e3), slow("R32/R1234yf", 400e3)]


def isotherm(table):
    return table[["viscosity"]].isel(temperature=table.sizes["temperature"] // 4)


@pytest.mark.skipif(not shutil.which("ncdump"), reason="ncdump is not installed")
@pytest.mark.parametrize(("name", "limit"), LIMITS)
def test_the_header_is_light_and_has_one_long_line_of_no_interest(table_path, name, limit):
    header = subprocess.check_output(["ncdump", "-h", table_path(name)], text=True)
    *others, longest = sorted(header.splitlines(), key=len)
    assert len(header) < limit and "saturation:packed" in longest and sum(map(len, others)) < 40e3


@pytest.mark.parametrize(("name", "limit"), LIMITS)
def test_an_isotherm_is_light(table, tmp_path, name, limit):
    isotherm(table(name)).to_netcdf(tmp_path / "isotherm.nc")
    assert (tmp_path / "isotherm.nc").stat().st_size < limit and len(pickle.dumps(isotherm(table(name)).load())) < limit


@pytest.mark.slow
@pytest.mark.parametrize("fluid", [["CO2", "Propane"], ["R32", "Isobutane"], "R455A", "R470A", "Water"])
def test_so_are_those_of_harder_fluids(cli, tmp_path, fluid):
    is_binary = isinstance(fluid, list)
    points = ["temperature=250:400:24", "density=1:1100:100", f"mass_fraction_{fluid[0]}=0:1:5"] if is_binary else []
    cli("build", "--fluid", ",".join(fluid) if is_binary else fluid, *points, "-o", "table.nc")
    isotherm(xr.open_dataset("table.nc")).to_netcdf("isotherm.nc")
    assert (tmp_path / "isotherm.nc").stat().st_size < (400e3 if is_binary else 105e3 if fluid == "R470A" else 100e3)
    assert not is_binary or (tmp_path / "table.nc").stat().st_size < 2.5e6  # with 12,000 nodes
    if shutil.which("ncdump"):
        assert len(subprocess.check_output(["ncdump", "-h", "table.nc"])) < (400e3 if is_binary else 100e3)


def test_results_do_not_carry_the_surface(table):
    blend = table("R454B")
    state = {"temperature": blend.temperature[:3], "density": blend.density[:2]}
    for found in (blend.tabgen.lookup("cp", **state), tabgen.properties("R454B", variables="cp", **state)):
        assert "saturation" not in found.variables and found.cp.dims == ("temperature", "density")


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_zarrs_metadata_are_strict_json(table, tmp_path, zarr_format):
    pytest.importorskip("zarr", reason="zarr is not installed; it comes with the test extra")
    table("R454B").drop_encoding().to_zarr(tmp_path / "t.zarr", zarr_format=zarr_format, consolidated=False)
    texts = [path.read_text() for pattern in (".z*", "zarr.json") for path in (tmp_path / "t.zarr").rglob(pattern)]
    assert all(json.loads(text, parse_constant=pytest.fail) is not None for text in texts)
    assert 50e3 < sum(map(len, texts)) < 150e3


def read_as_the_manual_says(index, text, wanted):
    """docs/file-format.md, step by step."""
    for line in index.splitlines():
        name, coding, exponent, length, *shape = line.split()
        if name == wanted:
            break
        text = text[int(length) :]
    own, shape, step = text[: int(length)], [int(size) for size in shape], 2 ** int(exponent)
    bits = iter(np.unpackbits(np.frombuffer(base64.b64decode(own + "A" * (-len(own) % 4)), np.uint8)).tolist())

    def after_a_one(count):
        return int("1" + "".join(str(next(bits)) for _ in range(count)), 2)

    def gamma():
        zeros = 0
        while not next(bits):
            zeros += 1
        return after_a_one(zeros)

    def integers():
        found = [0] * (gamma() - 1)
        while len(found) < np.prod(shape):
            found += [(-1 if next(bits) else 1) * after_a_one(gamma() - 1)] + [0] * (gamma() - 1)
        return np.array(found, object)

    if coding == "bits":
        return (np.cumsum(integers()) * step % 2**64).astype(np.uint64).view(float)
    values = (integers() * step).astype(float).reshape(shape)
    for axis, size in enumerate(shape):
        lines, known = np.moveaxis(values, axis, 0), [0]
        new = [size - 1] if size > 1 else []
        while new:
            for node in new:
                first = max(min(sum(each < node for each in known) - 2, len(known) - 4), 0)
                nearest = known[first : first + 4]
                for j in nearest:
                    lines[node] += np.prod([(node - k) / (j - k) for k in nearest if k != j]) * lines[j]
            known = sorted(known + new)
            new = [(low + high) // 2 for low, high in zip(known, known[1:]) if high - low > 1]
    values = np.exp(values) if coding == "logarithm" else values
    return np.where(np.cumsum(integers()).astype(bool), np.nan, values.ravel())


@pytest.mark.parametrize("name", ["depth", "pressure", "enthalpy", "liquid_thermal_conductivity", "sample_cp"])
def test_another_program_can_read_the_packed_data(name):
    table = xr.open_dataset(DATA / "format-3.nc")
    same(
        read_as_the_manual_says(table.saturation.arrays, table.saturation.packed, name),
        Surface(table, None).numbers(name),
        1e-12,
    )


def test_every_node_of_a_surface_comes_back_within_its_step():
    settings = config("R407C")
    exact, table = saturation.surface_contents(load_config(settings)), tabgen.build(settings)
    for name, tolerance in [
        ("pressure", 1e-7),
        ("dense_density", 1e-8),
        ("liquid_viscosity", 1.3e-4),
        ("depth", 1e-12),
    ]:
        close(Surface(table, None).numbers(name), np.ravel(exact[name]), tolerance)


@given(
    arrays.arrays(float, arrays.array_shapes(max_side=11), elements=st.floats(-1e3, 1e3) | st.just(np.nan)),
    st.integers(-30, 3),
    arrays.arrays(float, st.integers(1, 30)),
)
def test_packing_keeps_any_array(smooth, exponent, anything):
    codings = {"smooth": packing.Coding("plain", exponent), "anything": packing.EXACT}
    texts = packing.index_and_text(packing.pack({"smooth": smooth, "anything": anything}, codings))
    np.testing.assert_allclose(packing.unpack(*texts, "smooth"), smooth.ravel(), 0, 1.01 * 2.0**exponent)
    np.testing.assert_array_equal(packing.unpack(*texts, "anything"), anything)


@pytest.mark.slow
def test_what_build_returns_can_be_saved_by_dasks_threads(tmp_path):
    code = f"""
import dask, tabgen, xarray as xr
table = tabgen.build({config(temperature=span(250, 400, 120))!r}, "a.nc")
with dask.config.set(num_workers=4):
    for _ in range(5):
        table.chunk(temperature=4).to_netcdf("b.nc")
print(xr.load_dataset("b.nc").equals(table))
"""
    assert run_python(code, cwd=tmp_path) == "True\n"
