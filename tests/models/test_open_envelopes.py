"""Mixtures whose envelope does not close: nitrogen with light hydrocarbons, and CO2 with nitrogen."""

import contextlib

import numpy as np
import pytest
from CoolProp import CoolProp
from helpers import EXTRAPOLATED, PREDICTED, TWO_PHASE, UNDEFINED, UNSTABLE_LIQUID, close, relative, span

import tabgen
from tabgen._vocabulary.states import PAIRS

pytestmark = pytest.mark.slow
CRYOCOOLER = ["Nitrogen", "Methane", "Ethane", "Propane"], [0.3, 0.3, 0.2, 0.2]


def fractions(names, x):
    return {f"mole_fraction_{name}": each for name, each in zip(names[:-1], x)}


def random_mixture(seed):
    """Its names, mole fractions and least temperature."""
    random = np.random.default_rng(seed)
    if seed % 3 == 0:
        nitrogen = random.uniform(0, 0.5)
        return ["CO2", "Nitrogen"], [1 - nitrogen, nitrogen], 220
    others = random.choice(["Methane", "Ethane", "Ethylene", "Propane", "Isobutane"], random.integers(1, 4), False)
    return ["Nitrogen", *map(str, others)], random.dirichlet(np.full(others.size + 1, 1.5)).tolist(), 120


def random_states(seed, count):
    names, x, coldest = random_mixture(seed)
    random = np.random.default_rng(seed)
    return (
        names,
        x,
        {"temperature": random.uniform(coldest, 320, count), "pressure": 10 ** random.uniform(4.5, 7.3, count)},
    )


def coolprop_phase(names, x, temperature, density):
    state = CoolProp.AbstractState("HEOS", "&".join(names))
    state.set_mole_fractions(x)
    state.specify_phase(CoolProp.iphase_gas)
    state.update(CoolProp.DmassT_INPUTS, density, temperature)
    return state


def test_states_that_have_no_closed_envelope():
    found = tabgen.properties(CRYOCOOLER[0], temperature=150, pressure="20 bar", **fractions(*CRYOCOOLER))
    assert found.phase == TWO_PHASE and found.status == PREDICTED  # no measurement checks nitrogen in liquid propane
    close(found.density, 133.283, 1e-5)
    close(
        tabgen.properties(["R23", "Isobutane"], temperature=220, quality=1, mole_fraction_R23=0.95).pressure,
        2.776e5,
        3e-4,
    )
    capture = {"fluid": ["CO2", "Nitrogen"], "mole_fraction_CO2": 0.9, "temperature": 273.15}
    close(tabgen.properties(**capture, quality=[1, 0]).pressure, [40.94e5, 81.91e5], 2e-4)
    close(tabgen.properties(**capture, pressure="120 bar").density, 862.64, 1e-5)


def test_undefined_only_where_there_is_no_state():
    capture = {"fluid": ["CO2", "Nitrogen"], "mole_fraction_CO2": 0.9}
    assert (tabgen.properties(**capture, temperature=320, quality=[0, 0.5, 1]).status == UNDEFINED).all()
    assert tabgen.properties(**capture, pressure=1e6, enthalpy=-5e6).status == UNDEFINED
    assert tabgen.properties(**capture, density=100, internal_energy=-5e6).status == UNDEFINED


@pytest.mark.parametrize("seed", range(18))
def test_every_state_is_answered_with_equal_fugacities(seed):
    names, x, state = random_states(seed, 60)
    of_phases = [
        f"{phase}_{name}" for phase in ("liquid", "vapor") for name in ["density", *fractions([*names, 0], names)]
    ]
    found = tabgen.properties(
        names, variables=["density", "phase", "status", *of_phases], **state, **fractions(names, x)
    )
    assert (found.status < UNDEFINED).all() and (found.density > 0).all()
    for k, temperature in enumerate(state["temperature"]):
        own = found.isel(dim_0=k)
        if own.phase != TWO_PHASE:
            close(coolprop_phase(names, x, temperature, float(own.density)).p(), state["pressure"][k], 1e-6)
            continue
        liquid, vapor = (
            coolprop_phase(
                names,
                [float(own[f"{phase}_mole_fraction_{name}"]) for name in names],
                temperature,
                float(own[f"{phase}_density"]),
            )
            for phase in ("liquid", "vapor")
        )
        close([liquid.fugacity(i) for i in range(len(names))], [vapor.fugacity(i) for i in range(len(names))], 1e-6)
        close([liquid.p(), vapor.p()], [state["pressure"][k]] * 2, 1e-5)


@pytest.mark.parametrize("seed", range(9))
def test_coolprop_finds_the_same_state_or_a_less_stable_one(seed):
    names, x, state = random_states(seed, 12)
    found = tabgen.properties(names, reference_state="native", **state, **fractions(names, x))
    theirs, agreeing = CoolProp.AbstractState("HEOS", "&".join(names)), 0
    theirs.set_mole_fractions(x)
    for k in np.flatnonzero(found.status < UNSTABLE_LIQUID):
        own = found.isel(dim_0=k)
        with contextlib.suppress(ValueError):
            theirs.update(CoolProp.PT_INPUTS, float(own.pressure), float(own.temperature))
            if relative(own.density, theirs.rhomass()) < 1e-5:
                agreeing += 1
            else:
                gibbs_energy = float(own.enthalpy - own.temperature * own.entropy)
                in_a_false_loop = theirs.phase() != CoolProp.iphase_twophase and 0.3 < theirs.delta() < 1.8
                assert in_a_false_loop or gibbs_energy < theirs.hmass() - theirs.T() * theirs.smass()
    assert agreeing >= 6


@pytest.mark.parametrize("seed", range(12))
def test_every_pair_finds_the_state_again(seed):
    names, x, state = random_states(seed, 16)
    found = tabgen.properties(names, **state, **fractions(names, x))
    found = found.isel(dim_0=(found.status < UNSTABLE_LIQUID).values)
    for pair in PAIRS:
        again = tabgen.properties(names, **{key: found[key].values for key in pair}, **fractions(names, x))
        if "quality" in pair:  # of which an isotherm or isobar can have two
            close(again.density.notnull(), found.quality.notnull(), 0)
        else:
            close(again[["temperature", "density"]].to_array(), found[["temperature", "density"]].to_array(), 1e-6)


@pytest.mark.parametrize(
    ("names", "x", "coldest", "densest"), [(["CO2", "Nitrogen"], [0.6, 0.4], 220, 1000), (*CRYOCOOLER, 140, 600)]
)
def test_look_ups_are_right_or_flagged(names, x, coldest, densest):
    grid = {"temperature": span(coldest, 330, 40), "density": span(1, densest, 50)} | fractions(names, x)
    table, random = tabgen.build({"fluid": names, "grid": grid}).compute(), np.random.default_rng(0)
    state = {"temperature": random.uniform(coldest, 330, 300), "density": random.uniform(1, densest, 300)}
    exact = tabgen.properties(names, **state, **fractions(names, x))
    for pair in (("temperature", "density"), ("pressure", "enthalpy")):
        found = table.tabgen.lookup(outside="nan", **{key: exact[key].values for key in pair})
        trusted = (found.status < EXTRAPOLATED).values
        inside = (exact.status < EXTRAPOLATED) & (exact.pressure < 60e6)  # a cell that reaches 70 MPa takes its flag
        assert trusted[inside].mean() > 0.9
        for name in ("temperature", "pressure", "density"):
            close(found[name][trusted], exact[name][trusted], 1e-2)


def test_an_isobar_beside_the_critical_point_has_its_qualities():
    """It enters by a bubble point, and quality leaps to 0.4, falls to 0.11 and rises again."""
    names = ["Nitrogen", "Ethylene", "Propane", "Isobutane"]
    given = {"pressure": 12.626e6} | fractions(names, [0.3402, 0.1943, 0.2233, 0.2422])
    found = tabgen.properties(names, quality=[0.115, 0.17, 0.3], **given)
    close(tabgen.properties(names, temperature=found.temperature, **given).quality, [0.115, 0.17, 0.3], 1e-6)
