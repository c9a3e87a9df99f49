"""Binary parameters, and single phases that need no envelope of their own."""

import numpy as np
import pytest
from CoolProp import CoolProp
from helpers import PREDICTED, UNDEFINED, close, config, run_python, same_results

import tabgen
from tabgen._eos.flash import batch
from tabgen._eos.helmholtz.thermodynamics import equation_of, thermodynamics
from tabgen._fluids.database import atoms_of, fluid, read_data


@pytest.mark.parametrize(
    ("first", "second", "temperature", "density", "energy"),
    [  # Bell 2022, Table XI, and Bell 2023, Table XIII, as CoolProp's tests quote them
        ("R1234yf", "R1234ze(E)", 469, 3399, -0.46059464176252),
        ("R1234yf", "R134a", 462, 3698, -0.46550859128831),
        ("R134a", "R1234ze(E)", 472, 3639, -0.46245130334193),
        ("R32", "R1234yf", 445, 4149, -0.47311064743911),
        ("R32", "R1234ze(E)", 451, 4242, -0.48576186760231),
        ("R125", "R1234yf", 445, 3513, -0.46576307479447),
        ("R1234yf", "R152a", 469, 3930, -0.48967548916638),
        ("R1234ze(E)", "R227ea", 470, 3023, -0.45378834770736),
    ],
)
def test_check_values_of_the_pairs(first, second, temperature, density, energy):
    for names, x in (((first, second), [[0.4], [0.6]]), ((second, first), [[0.6], [0.4]])):
        state = np.array([temperature], float), np.array([density], float), np.array(x)
        close(thermodynamics(equation_of(tuple(map(fluid, names))), *state).residual_energy, energy, 2e-8)


@pytest.mark.parametrize(
    "pair",
    [
        ("CO2", "Water"),
        ("CO2", "Argon"),
        ("Nitrogen", "Water"),
        ("Ethanol", "Water"),
        ("Helium", "Neon"),
        ("Helium", "Argon"),
        ("Neon", "Argon"),
        *((other, "Hydrogen") for other in ("CO2", "Methane", "Nitrogen", "CarbonMonoxide")),
    ],
)
@pytest.mark.slow
def test_departure_functions_agree_with_coolprop(pair):
    state = CoolProp.AbstractState("HEOS", "&".join(pair))
    state.set_mole_fractions([0.7, 0.3])
    if pair == ("Methane", "Hydrogen"):  # tabgen takes GERG-2008's, which meets the measured bubble pressures
        for name, value in {"betaT": 1, "gammaT": 1.352643115, "betaV": 1, "gammaV": 1.018702573}.items():
            state.set_binary_interaction_double(0, 1, name, value)
        state.set_binary_interaction_string(0, 1, "function", "Methane-Hydrogen")
    state.specify_phase(CoolProp.iphase_gas)
    state.update(CoolProp.DmassT_INPUTS, 200, 650)
    found = tabgen.properties(pair, temperature=650, density=200, **{f"mole_fraction_{pair[0]}": 0.7})
    close([found.pressure, found.cp], [state.p(), state.cpmass()], 1e-6)


def test_every_published_pair_has_its_departure_function():
    named = {row[5] for row in read_data("tabgen._fluids", "pairs").values() if len(row) > 5}
    assert named and named <= set(read_data("tabgen._fluids", "departure_functions"))


def test_formulas_in_any_notation():
    assert atoms_of(fluid("R1336mzz(Z)")) == {"C": 4, "H": 2, "F": 6}
    assert atoms_of(fluid("R1132a")) == {"C": 2, "H": 2, "F": 2}
    assert atoms_of(fluid("R1233zd(E)")) == {"C": 3, "H": 2, "Cl": 1, "F": 3}
    masses = {"C": 12.011, "H": 1.008, "F": 18.998, "Cl": 35.453}
    for pure in map(fluid, ["R1123", "R1130(E)", "R1132(E)", "R1224yd(Z)", "R134a", "VinylChloride", "Chlorine"]):
        close(sum(masses[atom] * count for atom, count in atoms_of(pure).items()), 1e3 * pure.molar_mass, 1e-3)


@pytest.mark.slow
def test_another_programs_changes_to_coolprop_do_not_reach_tabgen():
    code = """
import CoolProp.CoolProp as CP, tabgen
CP.apply_simple_mixing_rule("75-45-6", "2837-89-0", "linear")
CP.set_mixture_binary_pair_data("354-33-6", "75-10-5", "F", 0.0)
print(int(tabgen.properties("R401A", temperature=280, quality=0).status))
print(float(tabgen.properties("R410A", temperature=280, quality=0).pressure))"""
    status, pressure = run_python(code).split()
    assert int(status) == PREDICTED
    close(float(pressure), tabgen.properties("R410A", temperature=280, quality=0).pressure, 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("pair", [("CO2", "Nitrogen"), ("R134a", "Nitrogen"), ("R32", "Helium"), ("CO2", "Water")])
def test_plain_gases_always_answer(pair):
    fraction = {f"mole_fraction_{pair[0]}": np.linspace(0.005, 0.995, 100)}
    for temperature, pressure in ((300, 1e3), (400, 101325)):
        gas = tabgen.properties(pair, temperature=temperature, pressure=pressure, **fraction)
        assert (gas.status < UNDEFINED).all() and (gas.phase == 1).all() and (gas.viscosity > 0).all()
        for keys in (("temperature", "density"), ("pressure", "enthalpy")):
            again = tabgen.properties(pair, **{key: gas[key] for key in keys}, **fraction)
            close(again[["temperature", "density"]].to_array(), gas[["temperature", "density"]].to_array(), 1e-7)


@pytest.mark.slow
def test_a_gas_is_not_returned_where_it_would_condense():
    close(
        tabgen.properties(["CO2", "Nitrogen"], temperature=300, pressure=101325, mole_fraction_CO2=0.335).density,
        1.358,
        5e-4,
    )
    wet = tabgen.properties(["CO2", "Water"], temperature=300, pressure=1e5, mole_fraction_CO2=[0.3, 0.6, 0.9])
    assert (wet.phase == 3).all()


def test_no_estimate_for_molecules_unlike_any_that_estimates_draw_on():
    pair, fraction = ["R134a", "Water"], {"mass_fraction_R134a": 0.2548}
    with pytest.raises(tabgen.InputError, match="R134a/Water.*unlike any"):
        tabgen.properties(pair, pressure=101325, quality=0, **fraction)
    with pytest.raises(tabgen.InputError, match="R134a/Water.*unlike any"):
        tabgen.build(config(pair, **fraction))
    with pytest.warns(tabgen.TabgenWarning, match="only a thin gas"):
        found = tabgen.properties(pair, temperature=[230, 300, 450], pressure=101325, **fraction)
    assert found.density.notnull().values.tolist() == [False, False, True] and found.status[2] >= PREDICTED


@pytest.mark.slow
@pytest.mark.parametrize("names", [["R32", "R1234yf"], ["CO2", "R134a"], ["R32", "Propane"], ["R32", "R125", "R134a"]])
def test_single_phases_without_their_envelopes_are_the_same(names):
    random, count = np.random.default_rng(0), 3000
    shares = random.dirichlet(np.ones(len(names)), count).T
    fractions = {f"mole_fraction_{name}": each for name, each in zip(names[:-1], shares)}
    temperature = random.uniform(225, 400, count)
    line = tabgen.properties(names, temperature=temperature, quality=random.integers(2, size=count), **fractions)
    near = line.pressure.values * (1 + random.choice([-1, 1], count) * 10 ** random.uniform(-3, -0.3, count))
    state = {"temperature": temperature, "pressure": np.where(near > 0, near, random.uniform(1e6, 9e6, count))}
    found = tabgen.properties(names, **state, **fractions)
    by_density = {"temperature": temperature, "density": found.density.fillna(1).values}
    by_enthalpy = {"pressure": state["pressure"], "enthalpy": found.enthalpy.values}
    for given in (state, by_density, by_enthalpy):
        many_times = {key: values[:, None].repeat(batch._LONG_RUN, 1) for key, values in (given | fractions).items()}
        by_envelopes = tabgen.properties(names, **many_times).isel(dim_1=-1)
        same_results(tabgen.properties(names, **given, **fractions), by_envelopes, rtol=1e-8)
