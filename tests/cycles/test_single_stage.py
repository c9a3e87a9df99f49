"""`tabgen.cycle` against CoolProp and TESPy, and the screening of blends."""

import CoolProp.CoolProp as CP
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import UNDEFINED, VALID, close, same

import tabgen

BLEND = ["R32", "R1234yf", "CO2"]
HEAT_PUMP = {"evaporating": 273.15, "condensing": 323.15, "superheat": 5, "subcooling": 3, "efficiency": 0.7}


def by_coolprop(fluid):
    """With dew points for the two temperatures."""
    low, high = (CP.PropsSI("P", "T", HEAT_PUMP[key], "Q", 1, fluid) for key in ("evaporating", "condensing"))
    h1, s1, rho1 = (CP.PropsSI(key, "P", low, "T", HEAT_PUMP["evaporating"] + 5, fluid) for key in "HSD")
    h2 = h1 + (CP.PropsSI("H", "P", high, "S", s1, fluid) - h1) / 0.7
    bubble = CP.PropsSI("T", "P", high, "Q", 0, fluid)
    h3 = CP.PropsSI("H", "P", high, "T", bubble - 3, fluid)
    return {
        "cop_heating": (h2 - h3) / (h2 - h1),
        "cop_cooling": (h1 - h3) / (h2 - h1),
        "volumetric_heating_capacity": rho1 * (h2 - h3),
        "volumetric_cooling_capacity": rho1 * (h1 - h3),
        "discharge_temperature": CP.PropsSI("T", "P", high, "H", h2, fluid),
        "pressure_ratio": high / low,
        "condenser_glide": HEAT_PUMP["condensing"] - bubble,
    }


@pytest.mark.parametrize(("ours", "theirs"), [("R134a", "R134a"), ("Ammonia", "Ammonia"), ("R407C", "R407C.mix")])
def test_against_coolprop(ours, theirs):
    found = tabgen.cycle(ours, saturation="dew", **HEAT_PUMP)
    for name, value in by_coolprop(theirs).items():
        close(found[name], value, 1e-4, 1e-5)
    assert found.status == VALID


def test_against_tespy():
    from tespy.components import Compressor, CycleCloser, SimpleHeatExchanger, Valve
    from tespy.connections import Connection
    from tespy.networks import Network

    evaporator, compressor, condenser = SimpleHeatExchanger("in"), Compressor("up"), SimpleHeatExchanger("out")
    parts = [CycleCloser("closer"), evaporator, compressor, condenser, Valve("down")]
    lines = [Connection(one, "out1", other, "in1") for one, other in zip(parts, [*parts[1:], parts[0]])]
    network = Network(iterinfo=False)
    network.add_conns(*lines)
    evaporator.set_attr(pr=1)
    condenser.set_attr(pr=1, Q=-1e4)
    compressor.set_attr(eta_s=0.7)
    lines[1].set_attr(fluid={"Propane": 1}, T=273.15, x=1)
    lines[3].set_attr(T=323.15, x=0)
    network.solve("design")
    found = tabgen.cycle("Propane", evaporating=273.15, condensing=323.15, efficiency=0.7)
    close(found.cop_heating, 1e4 / compressor.P.val, 1e-5)
    close(found.discharge_temperature, lines[2].T.val_SI, 1e-6)


def test_the_temperatures_are_the_means_of_the_two_phase_ranges():
    found = tabgen.cycle("R454C", **HEAT_PUMP)
    low, high = (
        tabgen.properties("R454C", variables=["bubble_temperature", "dew_temperature"], pressure=found[name])
        for name in ("evaporating_pressure", "condensing_pressure")
    )
    close((high.bubble_temperature + high.dew_temperature) / 2, 323.15, 1e-8)
    outlet = tabgen.properties("R454C", pressure=found.condensing_pressure, subcooling=3)
    inlet = tabgen.properties("R454C", pressure=found.evaporating_pressure, enthalpy=outlet.enthalpy)
    close((inlet.temperature + low.dew_temperature) / 2, 273.15, 1e-8)
    close(found.evaporator_glide, low.dew_temperature - inlet.temperature, 1e-6)


def test_inputs_broadcast_and_impossible_cycles_are_flagged():
    condensing = xr.DataArray([10, 25, 40, -20, np.nan], dims="condensing", attrs={"units": "degC"})
    found = tabgen.cycle("CO2", evaporating=xr.DataArray([260.0, 270.0], dims="cold"), condensing=condensing)
    assert found.status.transpose("cold", ...).values.tolist() == [[VALID, VALID, UNDEFINED, UNDEFINED, UNDEFINED]] * 2
    assert (found.cop_heating.isnull() == (found.status == UNDEFINED)).all()


@pytest.mark.parametrize(("change", "message"), [({"efficiency": 70}, "at most 1"), ({"superheat": -1}, "superheat")])
def test_bad_input(change, message):
    with pytest.raises(tabgen.InputError, match=message):
        tabgen.cycle("R134a", **HEAT_PUMP | change)


def test_a_table_gives_the_same_cycle(table):
    found, exact = (tabgen.cycle(each, **HEAT_PUMP) for each in (table("R454B"), "R454B"))
    close(found.drop_vars("status").to_array(), exact.drop_vars("status").to_array(), 1e-3)


def test_a_triangle_of_blends_and_its_map():
    triangle = tabgen.compositions(BLEND, step=0.25)
    assert [each.dims for each in triangle.values()] == [("composition",)] * 3
    close(sum(triangle.values()), np.ones(15), 1e-12)
    found = tabgen.cycle(BLEND, **HEAT_PUMP, **triangle)
    for name in ("R32", "R1234yf", "CO2"):
        corner = found.isel(composition=int(triangle[f"mass_fraction_{name}"].argmax("composition")))
        pure = tabgen.cycle(name, **HEAT_PUMP)
        same([corner.cop_heating, corner.gwp_ar6], [pure.cop_heating, pure.gwp_ar6], 1e-6)
    ax = found.tabgen.plot("cop_heating", kind="ternary", figsize=(3.5, 3), cmap="magma")
    assert [ax.get_tlabel(), ax.get_llabel(), ax.get_rlabel()].count("R1234yf") == 1
    plt.close("all")


def test_from_the_command_line(cli, tmp_path):
    assert "5.49" in cli("cycle", "--fluid", "R134a", "evaporating=0degC", "condensing=40degC")
    words = ["--fluid", ",".join(BLEND), "--step", 0.5, "evaporating=0degC", "condensing=20degC"]
    cli("cycle", *words, "-o", "all.csv", "--plot", "all.png")
    assert pd.read_csv("all.csv").cop_heating.notnull().sum() == 6 and (tmp_path / "all.png").exists()
    assert "condensing must be given" in cli("cycle", "--fluid", "R134a", "evaporating=0degC", status=2)
