import numpy as np
import pytest
from CoolProp import CoolProp
from helpers import (
    FAILED,
    LIQUID,
    TWO_PHASE,
    UNDEFINED,
    UNSTABLE_LIQUID,
    VAPOR,
    K,
    close,
    config,
    critical_point,
    quick_only,
    span,
)

import tabgen
from tabgen._fluids.blends import blend_names, find_blend


@pytest.mark.parametrize("name", ["R134a", "R32", "R1234yf", "CO2", "Ammonia", "Propane", "R125", "R114", "Water"])
def test_pure_saturation_agrees_with_coolprop(name):
    low, critical = (CoolProp.PropsSI(key, name) for key in ("Tmin", "Tcrit"))
    temperature = np.linspace(max(low, 0.4 * critical), critical - 0.05, 40)
    close(critical_point(name)[0], critical, 1e-5)
    for quality in (0, 0.3, 1):
        found = tabgen.properties(name, temperature=temperature, quality=quality)
        close(
            [found.pressure, found.density],
            [CoolProp.PropsSI(key, "T", temperature, "Q", quality, name) for key in "PD"],
            1e-7,
        )


@pytest.mark.parametrize("name", ["R410A", "R407C", "R454B", "R448A", "R455A", "R513A"])
@pytest.mark.parametrize("quality", [0, 1])
def test_blend_lines_converge_up_to_the_critical_point(name, quality):
    critical = critical_point(name)[0]
    temperature = np.append(np.linspace(220, critical - 3, 150), critical - np.geomspace(2.9, 0.002, 60))
    found = tabgen.properties(name, temperature=temperature, quality=quality)
    below = temperature <= critical - (0.3 if name == "R455A" else 0.2)  # its highest pressure is 0.25 K below
    assert (found.pressure > 0).all() and (np.diff(found.pressure[below]) > 0).all()
    assert (np.diff(found.density) * (1 if quality else -1) > 0).all()
    close(
        tabgen.properties(name, pressure=found.pressure[below], quality=quality).temperature, temperature[below], 1e-9
    )

    _, components, x = find_blend(name)
    state = CoolProp.AbstractState("HEOS", "&".join(each.coolprop_name for each in components))
    state.set_mole_fractions(x)
    names = [each.name for each in components]
    if {"R1234yf", "R1234ze(E)"} <= set(names):  # CoolProp has a misprint here; see test_mixtures.py
        state.set_binary_interaction_double(names.index("R1234yf"), names.index("R1234ze(E)"), "gammaT", 0.993309)
    compared = 0
    for k in np.flatnonzero(temperature < critical - 15)[::5]:
        try:
            state.update(CoolProp.QT_INPUTS, quality, temperature[k])
        except ValueError:
            continue
        close([found.pressure[k], found.density[k]], [state.p(), state.rhomass()], 1e-6)
        compared += 1
    assert compared > 15


def test_glide_agrees_with_coolprop():
    state = CoolProp.AbstractState("HEOS", "R407C.mix")
    state.update(CoolProp.PQ_INPUTS, 1e6, 0.4)  # a molar quality, so the states are matched by density
    found = tabgen.properties("R407C", temperature=state.T(), density=state.rhomass())
    close(found.pressure, 1e6, 1e-5)
    vapor = np.dot(state.mole_fractions_vapor(), [CoolProp.PropsSI("M", each) for each in state.fluid_names()])
    close(found.quality, 0.4 * vapor / state.molar_mass(), 1e-4)
    glide = tabgen.properties("R407C", pressure=1e6, quality=np.linspace(0, 1, 11)).temperature
    assert (np.diff(glide) > 0.3).all()


def test_critical_point_agrees_with_coolprop():
    state = CoolProp.AbstractState("HEOS", "R410A.mix")
    (expected,) = [each for each in state.all_critical_points() if each.stable and each.T > 300]
    close(critical_point("R410A"), [expected.T, expected.p, expected.rhomolar * state.molar_mass()], 1e-4)


def test_two_phase_state_holds_no_single_phase_value():
    found = tabgen.properties("R134a", pressure=1101e3, quality=0.4)
    assert found.phase == TWO_PHASE
    assert found[["cp", "cv", "speed_of_sound", K, "viscosity", "prandtl", "drho_dp"]].to_array().isnull().all()
    close(tabgen.properties("R134a", temperature=found.temperature, density=500).pressure, 1101e3, 1e-9)


def test_envelope_with_a_supercritical_component():
    blend = {"fluid": ["CO2", "R1234yf"], "mole_fraction_CO2": 0.5}
    state = CoolProp.AbstractState("HEOS", "CO2&R1234yf")
    state.set_mole_fractions([0.5, 0.5])
    state.build_phase_envelope("")
    for quality in (0, 1):
        state.update(CoolProp.QT_INPUTS, quality, 320)
        close(tabgen.properties(**blend, temperature=320, quality=quality).pressure, state.p(), 1e-6)
    critical = critical_point(**blend)[0]
    assert tabgen.properties(**blend, temperature=critical + 1, quality=0).status == UNDEFINED
    # Above the critical temperature, liquid condenses and then evaporates again as density rises.
    isotherm = tabgen.properties(**blend, temperature=critical + 0.5, density=np.linspace(50, 700, 400))
    quality = isotherm.quality.values[isotherm.phase == TWO_PHASE]
    assert 0 < np.argmin(quality) < quality.size - 1
    assert (np.diff(isotherm.pressure) > 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("names", [("R32", "R125", "R1234yf"), ("CO2", "R32", "R1234ze(E)"), ("R134a", "Propane")])
def test_envelope_is_found_at_any_composition(names):
    x = np.random.default_rng(0).dirichlet(np.ones(len(names)), 1000).T
    fractions = {f"mole_fraction_{name}": values for name, values in zip(names[:-1], x)}
    assert (tabgen.properties(names, temperature=280, quality=0.5, **fractions).pressure > 0).all()


def test_liquid_that_may_split_is_flagged():
    with pytest.warns(tabgen.TabgenWarning, match="two liquids"):
        found = tabgen.properties(["R32", "Propane"], mole_fraction_R32=0.55, temperature=[200, 300], quality=0)
    assert (found.status == UNSTABLE_LIQUID).values.tolist() == [True, False]


@pytest.mark.parametrize("name", quick_only(blend_names(), "R410A", "R454B", "R455A"))
def test_every_blend_has_ordered_transport_and_a_whole_table(name):
    critical = critical_point(name)[0]
    coldest = 70 if name == "Air" else 230
    temperature = np.linspace(coldest, 0.95 * critical, 12)
    liquid, vapor = (tabgen.properties(name, temperature=temperature, quality=quality) for quality in (0, 1))
    for key in (K, "viscosity"):
        assert (liquid[key] > vapor[key]).all() and (vapor[key] > 0).all()
        assert (np.diff(liquid[key]) < 0).all()
    grid = {
        "temperature": span(coldest, 1.15 * critical, 25),
        "density": span(0.1, 1.03 * float(liquid.density[0]), 40),
    }
    table = (
        tabgen.build(config(name, **grid))[["phase", "status", "pressure", K, "viscosity"]]
        .reset_coords(drop=True)
        .compute()
    )
    assert not table.status.isin([UNDEFINED, FAILED]).any()
    assert ((table[K] > 0) & (table.viscosity > 0) | (table.phase == TWO_PHASE)).all()
    assert (table.pressure.diff("density") > -1e-7 * table.pressure).all()
    assert {LIQUID, VAPOR, TWO_PHASE} <= set(np.unique(table.phase))
