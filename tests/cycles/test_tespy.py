"""TESPy, solving heat pumps from tables."""

import pickle

import pytest
from helpers import close, run_python, slow

import tabgen

pytest.importorskip("tespy", reason="TESPy is not installed; it comes with the test extra")
from tespy.components import Compressor, CycleCloser, SimpleHeatExchanger, Sink, Source, Valve  # noqa: E402
from tespy.connections import Connection  # noqa: E402
from tespy.networks import Network  # noqa: E402

from tabgen.tespy import engine  # noqa: E402


def heat_pump(fluid, suction, liquid, **engines):
    """Return the coefficient of performance and the four states, from the compressor's inlet on."""
    closer, valve, compressor = CycleCloser("closer"), Valve("valve"), Compressor("compressor", eta_s=0.75)
    evaporator, cooler = SimpleHeatExchanger("evaporator", pr=0.98), SimpleHeatExchanger("cooler", pr=0.98, Q=-1e4)
    ring = [evaporator, compressor, cooler, valve, closer, evaporator]
    states = [Connection(source, "out1", target, "in1") for source, target in zip(ring, ring[1:])]
    network = Network(iterinfo=False)
    network.add_conns(*states)
    states[0].set_attr(fluid={fluid: 1}, **engines, **suction)
    states[2].set_attr(**liquid)
    network.solve("design")
    assert network.converged
    return 1e4 / compressor.P.val_SI, states


@pytest.mark.parametrize(
    ("fluid", "suction", "liquid"),
    [
        slow("Propane", {"T": 273.15, "td_dew": 5}, {"T": 323.15, "x": 0}),
        ("CO2", {"T": 268.15, "x": 1}, {"T": 308.15, "p": 100e5}),
        slow("Ammonia", {"T": 240.15, "x": 1}, {"T": 298.15, "td_bubble": 3}),
    ],
)
def test_same_performance_as_from_coolprop(table, fluid, suction, liquid):
    ours, _ = heat_pump(fluid, suction, liquid, fluid_engines={fluid: engine(table(f"default {fluid}"))})
    close(ours, heat_pump(fluid, suction, liquid)[0], 1e-4)


@pytest.mark.parametrize(("name", "fractions"), [("default R454B", {}), ("R32/R1234yf", {"mass_fraction_R32": 0.689})])
def test_a_blend_with_glide(table, name, fractions):
    engines = {"R454B": engine(table(name), **fractions)}
    performance, states = heat_pump("R454B", {"p": 7e5, "x": 1}, {"p": 25e5, "x": 0}, fluid_engines=engines)
    dew, bubble = (tabgen.properties("R454B", pressure=p, quality=q) for p, q in ((7e5, 1), (25e5, 0)))
    rise = (tabgen.properties("R454B", pressure=25e5 / 0.98, entropy=dew.entropy).enthalpy - dew.enthalpy) / 0.75
    close(performance, (dew.enthalpy + rise - bubble.enthalpy) / rise, 1e-4)
    wrapper = engines["R454B"]("R454B")
    assert 1 < wrapper.T_dew(7e5) - wrapper.T_bubble(7e5) < 2 and 0 < states[3].x.val < 1
    close([wrapper._molar_mass, wrapper.viscosity_pQ(25e5, 0)], [0.06261, bubble.viscosity], 1e-3)
    assert [wrapper.phase_ph(7e5, h) for h in (1.8e5, 3e5, 5e5)] == ["l", "tp", "g"]
    with pytest.raises(ValueError, match="liquid_viscosity"):
        wrapper.viscosity_ph(7e5, 3e5)


@pytest.mark.slow
def test_a_table_that_cannot_serve_is_refused(table):
    with pytest.raises(tabgen.InputError, match="temperature and density"):
        engine(table("R454B p-h"))
    with pytest.raises(tabgen.InputError, match="mass_fraction_R32"):
        engine(table("R32/R1234yf"))


def test_one_engine_for_one_table(table):
    first, edited = engine(table("R454B")), table("R454B").load()
    assert engine(edited) is first
    edited["viscosity"] *= 0.5
    close(engine(edited)("R454B").viscosity_pT(1e5, 300), 0.5 * first("R454B").viscosity_pT(1e5, 300), 1e-9)


@pytest.mark.slow
def test_an_engine_reaches_another_process(table, tmp_path):
    own = engine(table("R454B"))
    (tmp_path / "engine").write_bytes(pickle.dumps([own, own("R454B")]))
    code = f"import pickle; kind, one = pickle.load(open({str(tmp_path / 'engine')!r}, 'rb')); "
    close(float(run_python(code + "assert type(one) is kind; print(one.T_dew(7e5))")), own("R454B").T_dew(7e5), 1e-14)


def test_a_network_is_exported_and_read_again(table, tmp_path):
    source, valve, sink = Source("source"), Valve("valve"), Sink("sink")
    inlet, outlet = Connection(source, "out1", valve, "in1"), Connection(valve, "out1", sink, "in1", label="outlet")
    network = Network(iterinfo=False)
    network.add_conns(inlet, outlet)
    inlet.set_attr(fluid={"R454B": 1}, fluid_engines={"R454B": engine(table("R454B"))}, p=25e5, x=0, m=1)
    outlet.set_attr(fluid_engines={"R454B": engine(table("R454B"))}, p=7e5)
    network.solve("design")
    network.export(str(tmp_path / "network.json"))
    again = Network.from_json(str(tmp_path / "network.json"))
    again.solve("design")
    throttled = tabgen.properties("R454B", pressure=7e5, enthalpy=inlet.h.val_SI).temperature
    close([outlet.T.val_SI, again.get_conn("outlet").T.val_SI], [throttled] * 2, 1e-6)
