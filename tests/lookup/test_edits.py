"""What derives from an edited variable follows the edit or is refused, and a changed unit is honoured."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import DATA, K, close, same

import tabgen

STATE = {"pressure": 1e6, "enthalpy": [1.9e5, 3e5, 4.6e5]}
OF_CONDUCTIVITY = {K: 1, f"{K}_dilute": 1, f"liquid_{K}": 1, f"vapor_{K}": 1, "thermal_diffusivity": 1, "prandtl": -1}
ACROSS_SATURATION = {"temperature": (300, 330, 301), "pressure": (10e5, 11e5, 2), "phase": "liquid"}


@pytest.fixture
def pure(table):
    return table("R134a").load()


@pytest.mark.parametrize(("name", "fraction"), [("R454B", {}), ("small", {"mole_fraction_R32": 0.5})])
@pytest.mark.parametrize(
    ("edited", "powers"),
    [
        (K, OF_CONDUCTIVITY | {"viscosity": 0}),
        ("viscosity", {"liquid_viscosity": 1, "prandtl": 1, "thermal_diffusivity": 0}),
        ("cp", {"vapor_cp": 1, "prandtl": 1, "thermal_diffusivity": -1}),
    ],
)
def test_one_factor_is_followed(table, name, fraction, edited, powers):
    changed = table(name).load()
    before = changed.tabgen.lookup(list(powers), **STATE, **fraction)
    changed[edited] *= 0.86
    after = changed.tabgen.lookup(list(powers), **STATE, **fraction)
    for each, power in powers.items():
        same(after[each], before[each] * 0.86**power, 1e-7)


def test_a_derived_variable_that_was_edited_too_is_not_changed_twice(pure):
    before = pure.tabgen.lookup("prandtl", **STATE).prandtl
    changed = pure.assign({K: pure[K] * 0.86, "prandtl": pure.prandtl / 0.86})
    same(changed.tabgen.lookup("prandtl", **STATE).prandtl, before / 0.86, 1e-12)


@pytest.mark.parametrize("derived", list(OF_CONDUCTIVITY)[1:])
def test_any_other_edit_is_refused_for_what_derives_from_it(pure, derived):
    before = pure.tabgen.lookup(K, **STATE)[K]
    pure[K] += 0.01
    same(pure.tabgen.lookup(K, **STATE)[K], before + 0.01, 1e-5)
    with pytest.raises(tabgen.TableError, match=f"{derived} derives from {K}, which was edited"):
        pure.tabgen.lookup(derived, **STATE)


def test_where_the_sample_lacks_a_variable_the_dome_is_its_witness():
    """Format 2 has no sample of a variable with several models."""
    old = xr.load_dataset(DATA / "format-2.nc")
    assert old.tabgen.lookup(f"liquid_{K}", **STATE)[f"liquid_{K}"][:, 1].notnull().all()
    old[K] *= 0.97
    with pytest.raises(tabgen.TableError, match=f"derives from {K}"):
        old.tabgen.lookup(f"liquid_{K}", **STATE)


def test_an_export_does_not_jump_at_saturation(pure, tmp_path):
    def conductivity(table):
        table.tabgen.export(tmp_path / "out.csv", "csv", **ACROSS_SATURATION)
        return pd.read_csv(tmp_path / "out.csv")["Thermal Conductivity (W/m-K)"]

    close(conductivity(pure.assign({K: 0.86 * pure[K]})), 0.86 * conductivity(pure), 1e-7)
    with pytest.raises(tabgen.TableError, match=f"{K} was edited"):
        conductivity(pure.assign({K: pure[K] + 0.01}))


@pytest.fixture
def relabelled(pure):
    return pure.assign(
        viscosity=(pure.viscosity * 1e6).assign_attrs(units="uPa s"),
        pressure=(pure.pressure / 1e5).assign_attrs(units="bar"),
    ).assign_coords(temperature=(pure.temperature - 273.15).assign_attrs(units="degC"))


def test_a_look_up_answers_in_the_unit_that_the_table_states(pure, relabelled):
    found, plain = (each.tabgen.lookup(temperature=300, pressure=1e5) for each in (relabelled, pure))
    close([found.viscosity, found.pressure, found.temperature], [1e6 * plain.viscosity, 1, 26.85], 1e-9)
    close(found.prandtl, plain.prandtl, 1e-9)
    assert [found[name].units for name in ("viscosity", "pressure", "temperature")] == ["uPa s", "bar", "degC"]
    pure.viscosity.attrs["units"] = "m2 s-1"
    with pytest.raises(tabgen.TableError, match="viscosity has the units 'm2 s-1'"):
        pure.tabgen.lookup("viscosity", temperature=300, pressure=1e5)


def test_what_promises_si_gives_si(pure, relabelled, tmp_path):
    close(relabelled.tabgen.interpolator("viscosity")(temperature=300.0, pressure=1e5), 1.1857e-5, 1e-3)
    for name, table in (("plain", pure), ("relabelled", relabelled)):
        table.tabgen.export(tmp_path / name, "csv", **ACROSS_SATURATION)
    close(pd.read_csv(tmp_path / "relabelled"), pd.read_csv(tmp_path / "plain"), 1e-7)
    pytest.importorskip("tespy", reason="TESPy is not installed; it comes with the test extra")
    from tabgen.tespy import engine

    ours, plain = (engine(table)("R134a") for table in (relabelled, pure))
    close(ours.viscosity_pT(1e5, 300), 1.1857e-5, 1e-3)
    close([ours._T_min, ours._p_max], [plain._T_min, plain._p_max], 1e-9)


def test_an_edit_in_place_of_one_node_is_seen(pure):
    node = {name: float(pure[name][20]) for name in ("temperature", "density")}
    states = {name: np.full(2000, value) for name, value in node.items()}
    for state in (node, states):
        before = pure.tabgen.lookup("cv", **state).cv
        pure.cv.values[20, 20] *= 2
        close(pure.tabgen.lookup("cv", **state).cv, 2 * before, 1e-12)
