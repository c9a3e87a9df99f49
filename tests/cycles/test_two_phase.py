"""The coexisting phases, and what they give together."""

import numpy as np
import pytest
from CoolProp import CoolProp
from helpers import PREDICTED, TWO_PHASE, VALID, K, close, config, relative, span

import tabgen
from tabgen._fluids.substance import resolve
from tabgen._state.coexistence import two_phase_names

PHASES = ("liquid", "vapor")


def names_of(fluid):
    return [name for name in two_phase_names(resolve(fluid)) if not name.endswith("status")]


@pytest.mark.parametrize("blend", ["R454C", "R407C", "R410A", "R455A", "R449A"])
def test_phases_agree_with_coolprop(blend):
    substance, compared = resolve(blend), 0
    state = CoolProp.AbstractState("HEOS", "&".join(each.coolprop_name for each in substance.fluids))
    state.set_mole_fractions(substance.mole_fractions)
    for pressure, amount in ((2e5, 0.3), (6e5, 0.02), (1e6, 0.5), (2e6, 0.9)):
        try:
            state.update(CoolProp.PQ_INPUTS, pressure, amount)
        except ValueError:
            continue
        compared += 1
        ours = tabgen.properties(blend, temperature=state.T(), density=state.rhomass(), variables=names_of(blend))
        sides = (
            (state.mole_fractions_liquid(), state.saturated_liquid_keyed_output),
            (state.mole_fractions_vapor(), state.saturated_vapor_keyed_output),
        )
        for phase, (fractions, output) in zip(PHASES, sides):
            own = [name for name in ours if name.startswith(f"{phase}_mole")]
            close(ours[own].to_array(), fractions, 1e-6)
            close(ours[f"{phase}_density"], output(CoolProp.iDmass), 1e-6)
            enthalpy = output(CoolProp.iHmass) + shift_of_zero(substance, state.T(), fractions)
            close(ours[f"{phase}_enthalpy"], enthalpy, 1e-6)
    assert compared >= 3


def shift_of_zero(substance, temperature, x):
    """How far tabgen's enthalpy lies from CoolProp's in the ideal gas, where only their reference states differ."""
    gas = CoolProp.AbstractState("HEOS", "&".join(each.coolprop_name for each in substance.fluids))
    gas.set_mole_fractions(x)
    gas.specify_phase(CoolProp.iphase_gas)
    gas.update(CoolProp.DmassT_INPUTS, 1e-6, temperature)
    fractions = {f"mole_fraction_{name}": value for name, value in zip(substance.names[:-1], x)}
    return tabgen.properties(substance.names, temperature=temperature, density=1e-6, **fractions).enthalpy - gas.hmass()


@pytest.mark.parametrize("fluid", ["R134a", "CO2", "R454C", "R455A", "R401A"])
def test_lever_rule_and_speed_of_sound(fluid):
    random = np.random.default_rng(0)
    state = {"temperature": random.uniform(235, 300, 200), "quality": random.uniform(0.01, 0.99, 200)}
    whole, found = tabgen.properties(fluid, **state), tabgen.properties(fluid, variables=names_of(fluid), **state)

    def levered(liquid, vapor):
        return (1 - whole.quality) * liquid + whole.quality * vapor

    for name in ("enthalpy", "entropy"):
        close(levered(found[f"liquid_{name}"], found[f"vapor_{name}"]), whole[name], 1e-9)
    close(levered(1 / found.liquid_density, 1 / found.vapor_density), 1 / whole.density, 1e-9)
    close(found.void_fraction, whole.quality * whole.density / found.vapor_density, 1e-9)
    first = next(name for name in found if name.startswith("liquid_mass"))
    assert np.ptp(levered(found[first], found[first.replace("liquid", "vapor")]).values) < 1e-9
    low, high = (
        tabgen.properties(fluid, pressure=whole.pressure * (1 + step), entropy=whole.entropy) for step in (-1e-4, 1e-4)
    )
    close(found.equilibrium_speed_of_sound**2, (high.pressure - low.pressure) / (high.density - low.density), 1e-5)


def test_each_phase_is_the_saturated_fluid_of_its_own_composition():
    models, pair = {K: "mclinden2000"}, ["R32", "R134a"]
    state = {"pressure": 1e6, "quality": 0.4, "mass_fraction_R32": 0.3}
    found = tabgen.properties(pair, models=models, variables=names_of(pair), **state)
    for phase, quality in zip(PHASES, (0, 1)):
        own = state | {"quality": quality, "mass_fraction_R32": found[f"{phase}_mass_fraction_R32"]}
        saturated = tabgen.properties(pair, models=models, **own)
        for name in ("density", "cp", "speed_of_sound", "viscosity", K):
            close(found[f"{phase}_{name}"], saturated[name], 1e-3 if name == K else 1e-8)


def test_defined_on_and_inside_the_envelope_only(table):
    names, default = names_of("R454B"), table("default R454B")
    for source in (lambda *a, **k: tabgen.properties("R454B", variables=a[0], **k), default.tabgen.lookup):
        assert source(names, pressure=1e6, quality=[0, 0.4, 1]).to_array().notnull().all()
        assert source(names, pressure=[1e6, 1e6, 7e6], enthalpy=[1.8e5, 5e5, 3.5e5]).to_array().isnull().all()
    assert not set(names) & set(tabgen.properties("R454B", pressure=1e6, quality=0.4))


@pytest.mark.parametrize("fluid", ["R134a", "R32", "Ammonia", "Propane", "CO2", "R1234yf", "Water"])
def test_surface_tension_of_pure_fluids_is_coolprops(fluid):
    pure = resolve(fluid).fluids[0]
    temperature = np.linspace(pure.min_temperature + 1, 0.98 * pure.critical_temperature, 9)
    found = tabgen.properties(fluid, temperature=temperature, quality=0.5, variables="surface_tension")
    close(found.surface_tension, CoolProp.PropsSI("I", "T", temperature, "Q", 0, pure.coolprop_name), 1e-12)


@pytest.mark.parametrize("blend", ["R404A", "R407C", "R410A", "R507A"])
def test_surface_tension_of_blends(blend):
    temperature = np.linspace(240, 300, 7)
    found = tabgen.properties(blend, temperature=temperature, quality=0, variables="surface_tension")
    close(found.surface_tension, CoolProp.PropsSI("I", "T", temperature, "Q", 0, blend), 0.03)


def test_surface_tension_without_a_correlation_is_marked():
    names = ["surface_tension", "surface_tension_status"]
    known = tabgen.properties("CO2", temperature=232.35, quality=0, variables=names)
    close(known.surface_tension, 12.860e-3, 1e-4)
    estimated = tabgen.properties("R1132(E)", temperature=260, quality=0, variables=names)
    assert (known[names[1]], estimated[names[1]]) == (VALID, PREDICTED) and 5e-3 < estimated.surface_tension < 0.03


@pytest.mark.slow
def test_table_of_the_readme_gives_every_result_by_every_pair(table):
    main, random, pair = table("R32/R1234yf"), np.random.default_rng(1), ["R32", "R1234yf"]
    fraction = {"mass_fraction_R32": np.repeat(random.random(50), 40)}
    critical = np.interp(fraction["mass_fraction_R32"], main.mass_fraction_R32, main.critical_temperature)
    state = {"temperature": random.uniform(236, 0.98 * critical), "quality": random.random(2000)}
    names = names_of(pair)
    whole, exact = (tabgen.properties(pair, variables=each, **state, **fraction) for each in (None, names))
    assert (whole.phase == TWO_PHASE).all()
    for keys in ("temperature density", "pressure enthalpy", "density internal_energy", "pressure quality"):
        found = main.tabgen.lookup(names, **{key: whole[key] for key in keys.split()}, **fraction)
        for name in names:
            assert np.percentile(relative(found[name], exact[name]), 99) <= 1e-3, (keys, name)
    assert "equilibrium_speed_of_sound" in main.attrs["verification"]


def test_reference_state_of_a_blend_as_its_makers_chart_has_it():
    liquid = {"temperature": 311.15, "quality": 0}
    close(tabgen.properties("R449A", reference_state="IIR", **liquid).enthalpy, 257.5e3, 2e-3)
    close(tabgen.properties("R449A", **liquid).enthalpy, 261.0e3, 5e-4)
    for name, state, expected in (
        ("IIR", {"temperature": 273.15}, [2e5, 1e3]),
        ("ashrae", {"temperature": 233.15}, [0, 0]),
        ("NBP", {"pressure": 101325}, [0, 0]),
    ):
        for fluid in ("R449A", "Ammonia"):
            found = tabgen.properties(fluid, reference_state=name, quality=0, **state)
            close([found.enthalpy, found.entropy], expected, 0, 1e-4)
    with pytest.raises(tabgen.InputError, match="no liquid"):
        tabgen.properties("CO2", reference_state="NBP", **liquid)


@pytest.mark.slow
def test_reference_state_along_a_composition_axis_keeps_the_enthalpy_of_mixing():
    settings = config(["R32", "R134a"], temperature=273.15, density=None, quality=0, mass_fraction_R32=span(0, 1, 5))
    plain, moved = (tabgen.build(settings | more) for more in ({}, {"reference_state": "NBP"}))
    shift = (moved.enthalpy - plain.enthalpy).values.ravel()
    close(shift, np.linspace(shift[0], shift[-1], 5), 1e-9)
    close(
        moved.enthalpy[-1],
        tabgen.properties("R32", temperature=273.15, quality=0, reference_state="NBP").enthalpy,
        2e-6,
    )
    assert "NBP" in moved.attrs["reference_state"] and "NBP" in moved.attrs["config"]
