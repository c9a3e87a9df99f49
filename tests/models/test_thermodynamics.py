import numpy as np
import pytest
from CoolProp import CoolProp
from helpers import EXTRAPOLATED, SUPERCRITICAL, TWO_PHASE, VALID, VAPOR, close
from hypothesis import given
from hypothesis import strategies as st

import tabgen
from tabgen._fluids.blends import blend_names, find_blend
from tabgen._fluids.database import fluid, fluid_names


def compare_with_coolprop(name, state, critical_temperature, critical_density, tolerance):
    random = np.random.default_rng(1)
    temperature = critical_temperature * random.uniform(0.75, 1.2, 60)
    found = tabgen.properties(name, temperature=temperature, density=critical_density * random.uniform(0, 1.6, 60) ** 2)
    found = found.isel(dim_0=(found.phase.values < TWO_PHASE) & (found.phase.values >= 0))
    state.specify_phase(CoolProp.iphase_gas)
    expected = []
    for t, rho in zip(found.temperature.values, found.density.values):
        state.update(CoolProp.DmassT_INPUTS, rho, t)
        by_temperature = state.first_partial_deriv(CoolProp.iDmass, CoolProp.iT, CoolProp.iP)
        by_pressure = state.first_partial_deriv(CoolProp.iDmass, CoolProp.iP, CoolProp.iT)
        values = state.p(), state.cpmass(), state.cvmass(), state.speed_sound(), by_temperature, by_pressure
        expected.append([*values, state.hmass(), state.smass()])
    *values, enthalpy, entropy = np.transpose(expected)
    close(found[["pressure", "cp", "cv", "speed_of_sound", "drho_dT", "drho_dp"]].to_array(), values, tolerance)
    close(np.diff(found.enthalpy), np.diff(enthalpy), tolerance, 1e-4)
    # CoolProp's blends take each component's own gas constant for ln(density) in entropy, but not in pressure.
    own = [CoolProp.PropsSI("gas_constant", each) for each in state.fluid_names()]
    excess = (np.dot(own, state.get_mole_fractions()) - state.gas_constant()) / state.molar_mass()
    close(np.diff(found.entropy), np.diff(entropy + excess * np.log(found.density.values)), tolerance, 1e-6)


@pytest.mark.parametrize("name", fluid_names())
def test_pure_fluid_agrees_with_coolprop(name):
    state = CoolProp.AbstractState("HEOS", fluid(name).coolprop_name)
    compare_with_coolprop(name, state, state.T_critical(), state.rhomass_critical(), 1e-8)


def test_blends_agree_with_coolprop():
    compared = 0
    for name in blend_names():
        _, components, x = find_blend(name)
        try:
            state = CoolProp.AbstractState("HEOS", "&".join(each.coolprop_name for each in components))
        except ValueError:  # CoolProp lacks one of its pairs
            continue
        state.set_mole_fractions(x)
        names = [each.name for each in components]
        if {"R1234yf", "R1234ze(E)"} <= set(names):  # CoolProp has a misprint here; see test_mixtures.py
            state.set_binary_interaction_double(names.index("R1234yf"), names.index("R1234ze(E)"), "gammaT", 0.993309)
        compare_with_coolprop(name, state, state.T_reducing(), state.rhomass_reducing(), 1e-6)
        compared += 1
    assert compared >= 107


@pytest.mark.parametrize("name", ["R134a", "CO2", "ammonia", "propane"])
def test_iir_reference_state(name):
    liquid = tabgen.properties(name, temperature=273.15, quality=0)
    close([liquid.enthalpy, liquid.entropy], [200e3, 1e3], 1e-9)
    assert liquid.attrs["reference_state"].startswith("IIR")


def test_reference_state_is_one_across_a_composition_axis():
    ends = tabgen.properties(["R32", "R134a"], temperature=273.15, quality=0, mass_fraction_R32=[0, 1])
    close(ends.enthalpy, 200e3, 1e-6)
    gas = tabgen.properties(["R32", "R134a"], temperature=300, density=0, mass_fraction_R32=[0, 0.3, 1]).enthalpy.values
    close(gas[1], 0.7 * gas[0] + 0.3 * gas[2], 1e-12)  # ideal gases mix without heat


def test_fluid_with_no_liquid_at_zero_celsius_says_so():
    boiling = tabgen.properties("R14", pressure=101325, quality=0)
    close(boiling.enthalpy, 0, 0, 1e-3)
    assert boiling.attrs["reference_state"].startswith("NBP")


@given(st.sampled_from(["R32", "CO2", "R454B", "R407C", "R455A"]), st.floats(235, 420), st.floats(1, 1150))
def test_state_pairs_lead_to_the_same_state(name, temperature, density):
    state = tabgen.properties(name, temperature=temperature, density=density)
    for pair in (("pressure", "enthalpy"), ("pressure", "entropy")):
        again = tabgen.properties(name, **{key: state[key] for key in pair})
        close([again.temperature, again.density], [temperature, density], 1e-6)
    if state.phase != TWO_PHASE or name[1] == "4":
        close(tabgen.properties(name, temperature=temperature, pressure=state.pressure).density, density, 1e-6)


def test_phases_and_ranges_are_flagged():
    found = tabgen.properties("R134a", temperature=[300, 400, 400, 500, 300], pressure=[1e5, 1e5, 5e6, 1e5, 1e8])
    assert found.phase.values.tolist()[:3] == [VAPOR, VAPOR, SUPERCRITICAL]
    assert found.status.values.tolist() == [VALID] * 3 + [EXTRAPOLATED] * 2
    assert found.phase.attrs["flag_meanings"] == "liquid vapor supercritical two_phase"


@pytest.mark.parametrize("name", ["Water", "R134a", "Nitrogen", "CO2", "R454B"])
def test_the_native_reference_state_is_coolprops(name):
    found = tabgen.properties(name, temperature=350, pressure=1e5, reference_state="native")
    theirs = CoolProp.PropsSI(["H", "S"], "T", 350, "P", 1e5, "R454B.mix" if name == "R454B" else name)
    close([found.enthalpy, found.entropy], theirs, 1e-5 if name == "R454B" else 1e-9)


def test_water_says_that_its_zero_is_not_that_of_the_steam_tables(recwarn):
    close(tabgen.properties("Water", pressure=3e6, enthalpy=157e3, reference_state="native").temperature, 309.99, 2e-5)
    assert not [each for each in recwarn if each.category is tabgen.TabgenWarning]
    with pytest.warns(tabgen.TabgenWarning, match="steam tables"):
        close(tabgen.properties("Water", pressure=3e6, enthalpy=157e3).temperature, 409.68, 2e-5)
