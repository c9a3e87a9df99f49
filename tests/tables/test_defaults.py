"""The tables of `--fluid` and `init`."""

import tomllib

import numpy as np
import pytest
import xarray as xr
from helpers import UNSTABLE_LIQUID, VALID, close, config, span

import tabgen
from tabgen._tables.config import load_config
from tabgen._tables.starter import starter_config

BINARIES = (
    "R32,Propane R134a,Isobutane R125,Propane R134a,Propane R152a,Isobutane R32,Isobutane R134a,Butane R32,R125 "
    "R32,R134a R125,R134a R125,R143a R134a,R152a R32,R1234ze(E) R134a,R1234yf R1234yf,R1234ze(E) Propane,Isobutane "
    "CO2,Propane CO2,R32 R22,R152a R245fa,R134a"
)


def default(fluid, **ranges):
    return tomllib.loads(starter_config(fluid.split(","), ranges)[1])


@pytest.mark.slow
@pytest.mark.parametrize("fluids", BINARIES.split())
def test_default_tables_of_binaries_build(tmp_path, fluids):
    settings = default(fluids) | {"output": {"variables": ["pressure", "enthalpy"]}}
    with tabgen.build(settings, tmp_path / "table.nc") as table:
        counts = {name: int(count) for name, count in map(str.split, table.attrs["status_counts"].split(","))}
        assert len(table.saturation.packed) <= (365_000 if fluids == "R32,Isobutane" else 330_000)
        assert counts["failed"] < 1e-3 * table.phase.size
        assert fluids != "R32,Propane" or (table.status == UNSTABLE_LIQUID).any()
        state = {"pressure": 1.2e6, "enthalpy": np.linspace(2.2e5, 5e5, 15), table.phase.dims[0]: 0.37}
        exact = tabgen.properties(fluids.split(","), **state)
        inside = ((exact.temperature > table.temperature[0]) & (exact.temperature < table.temperature[-1])).values
        close(table.tabgen.lookup("density", outside="nan", **state).density[inside], exact.density[inside], 1e-3)
    (tmp_path / "table.nc").unlink()


@pytest.mark.slow
def test_ordinary_cycles_lie_inside(table):
    carbon_dioxide = table("default CO2")
    suction = carbon_dioxide.tabgen.lookup("entropy", pressure=26e5, temperature=273.15)
    close(carbon_dioxide.tabgen.lookup("temperature", pressure=100e5, entropy=suction.entropy).temperature, 379.8, 2e-4)
    assert carbon_dioxide.tabgen.lookup(temperature=216.6, quality=0.5).status == VALID
    assert (table("default Ammonia").tabgen.lookup(temperature="-33 degC", quality=[0, 1]).status == VALID).all()


@pytest.mark.parametrize("fluid", ["Ammonia", "Propane", "R134a", "R1233zd(E)", "R454B", "R123", "Water", "R32,R125"])
def test_ranges_hold_saturation_from_minus_50_and_discharge_to_200_celsius(fluid):
    checked = load_config(default(fluid))
    temperature, density = checked.axes[-2:]
    pure = checked.substance.fluids
    coldest = max(223.15, *(each.min_temperature for each in pure))
    assert temperature.low <= coldest + 1e-9 and temperature.high >= min(
        473.15, *(each.max_temperature for each in pure)
    )
    fraction = {checked.axes[0].name: [[0], [1]]} if "," in fluid else {}
    saturated = tabgen.properties(fluid.split(","), temperature=coldest, quality=[0, 1], **fraction).density
    assert density.low < saturated.min() and saturated.max() < density.high


def test_ranges_on_the_command_line(cli, tmp_path):
    cli("build", "--fluid", "R134a", "temperature=-20:100degC:40", "density=1:1400:50", "-o", "a.nc")
    built = xr.load_dataset("a.nc")
    close(built.temperature[[0, -1]], [253.15, 373.15], 1e-12)
    assert built.cp.shape == (40, 50)
    cli("build", "a.nc", "temperature=260:300", "-o", "b.nc")
    assert xr.load_dataset("b.nc").temperature.values[[0, -1]].tolist() == [260, 300]
    cli("init", "R32,R125", "pressure=1:30bar", "enthalpy=150:500kJ/kg", "mole_fraction_R32=0.7", "-o", "c.toml")
    assert [axis.name for axis in load_config("c.toml").axes] == ["mole_fraction_R32", "pressure", "enthalpy"]
    assert "Did you mean 'temperature'" in cli("build", "--fluid", "CO2", "temprature=1:2", status=2)


def test_critical_spacing_is_asked_for_by_name():
    even = tabgen.build(config("CO2", temperature=span(220, 400, 100))).temperature.values
    crowded = tabgen.build(config("CO2", temperature=span(220, 400, 100) | {"spacing": "critical"})).temperature.values
    close(even, np.linspace(220, 400, 100), 1e-15)
    assert crowded[[0, -1]].tolist() == [220, 400] and np.diff(crowded).min() > 0
    assert np.sum(np.abs(crowded - 304.13) < 1) > 5 * np.sum(np.abs(even - 304.13) < 1)
