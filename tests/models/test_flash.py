"""The flash returns the stable state, and the same one by every pair and in every batch."""

import numpy as np
import pytest
from convex_hull import BinaryIsotherm
from CoolProp import CoolProp
from helpers import (
    EXTRAPOLATED,
    LIQUID,
    PREDICTED,
    TWO_PHASE,
    UNDEFINED,
    UNSTABLE_LIQUID,
    VALID,
    VAPOR,
    close,
    quick_only,
    same,
    span,
)
from round_trips import BINARIES, PAIRS, QUANTITIES, binary_fractions, draw, round_trips, states_of

import tabgen
from tabgen._fluids.blends import blend_names
from tabgen._fluids.database import fluid, fluid_names

NAMED_BINARIES = ["/".join(names) for names in BINARIES]
HARD_BINARIES = "R32/Isobutane", "R116/Butane", "R32/CO2", "R134a/R1234yf"
CRITICAL = ["critical_temperature", "critical_pressure"]


def audit(names, fractions, count):
    counts, faults = round_trips(names, fractions, draw(names, fractions, count, seed=1))
    assert faults == []
    assert counts["failed"] == 0 and counts["trusted"] > 0.5 * counts["drawn"]


@pytest.mark.parametrize("binary", quick_only(NAMED_BINARIES, *HARD_BINARIES))
def test_a_binarys_states_come_back_by_every_pair(binary):
    names = binary.split("/")
    audit(names, binary_fractions(names, seed=1), 25)


@pytest.mark.parametrize("name", quick_only(blend_names(), "R410A", "R454B", "R448A"))
def test_a_blends_states_come_back_by_every_pair(name):
    audit(name, {}, 25)


@pytest.mark.parametrize("name", quick_only(fluid_names(), "Water", "CO2", "MM"))
def test_a_pure_fluids_states_come_back_by_every_pair(name):
    audit(name, {}, 40)


@pytest.mark.parametrize("binary", quick_only(NAMED_BINARIES, *HARD_BINARIES[:2]))
def test_answers_lie_on_the_convex_hull_of_the_gibbs_energy(binary):
    """So no unstable state is trusted, and no stable one is flagged."""
    names = binary.split("/")
    fractions = binary_fractions(names, seed=2)
    (fraction,), random = fractions.values(), np.random.default_rng(2)
    molar_mass = np.dot([fraction, 1 - fraction], [fluid(name).molar_mass for name in names])
    for temperature in draw(names, fractions, 4, seed=2)[0]["temperature"] * 0.99:
        isotherm = BinaryIsotherm(names, temperature, fraction)
        dew, bubble = states_of(names, fractions, temperature=temperature, quality=[1, 0])["pressure"]
        pressures = np.exp(random.uniform(np.log(0.97 * dew), np.log(1.05 * np.fmax(bubble, dew)), 5))
        found = states_of(names, fractions, temperature=temperature, pressure=pressures)
        for pressure, density, phase, status in zip(pressures, found["density"], found["phase"], found["status"]):
            truth = isotherm.truth(pressure)
            if status == UNSTABLE_LIQUID:
                assert truth.lighter_delta > 1.3
            elif phase != TWO_PHASE:
                assert status < UNSTABLE_LIQUID and truth.split_by < 1e-7
            elif truth.split_by > 1e-3:  # nearer the envelope, the hull's steps in composition are too coarse
                close(density, truth.density * molar_mass, 0.15)


@pytest.mark.parametrize("binary", quick_only([*NAMED_BINARIES[::5], "CO2/Nitrogen"], "CO2/Nitrogen"))
def test_a_state_is_the_same_in_every_batch(binary):
    """Alone among other compositions it takes the tangent-plane test, and among its like the envelope."""
    names, count, random = binary.split("/"), 40, np.random.default_rng(3)
    key = f"mole_fraction_{names[0]}"
    critical = np.mean([fluid(name).critical_temperature for name in names])
    given = {
        key: random.uniform(0.02, 0.98, count),
        "temperature": critical * random.uniform(0.62, 1.3, count),
        "pressure": 10 ** random.uniform(5, 7.3, count),
    }
    alone = states_of(names, {}, **given)
    for pair in (("temperature", "pressure"), ("temperature", "density"), ("pressure", "enthalpy")):
        state = {name: alone[name] for name in pair} | {key: given[key]}
        mixed = states_of(names, {}, **state)
        among_its_like = states_of(names, {}, **{name: each[:, None].repeat(70, 1) for name, each in state.items()})
        same([each[:, -1] for each in among_its_like.values()], list(mixed.values()), 1e-8)


@pytest.mark.parametrize("binary", quick_only([*NAMED_BINARIES[::4], "R22/R152a"], "R22/R152a"))
def test_no_false_loop_is_taken_for_one_phase_without_an_envelope(binary):
    """R152a's equation has no liquid at the pressures of its loops."""
    names, random = binary.split("/"), np.random.default_rng(4)
    fraction = random.uniform(0, 1, 60)
    mean = {
        name: np.array([fraction, 1 - fraction]).T @ [getattr(fluid(each), name) for each in names]
        for name in ("critical_temperature", "critical_density", "molar_mass")
    }
    found = states_of(
        names,
        {f"mole_fraction_{names[0]}": fraction},
        temperature=random.uniform(0.72, 0.8, 60) * mean["critical_temperature"],
        density=random.uniform(0.6, 1.7, 60) * mean["critical_density"] * mean["molar_mass"],
    )
    assert (found["phase"] == TWO_PHASE).all()


def test_the_name_of_a_phase_does_not_depend_on_the_batch():
    fractions = np.linspace(0.1, 0.9, 161)
    phases = [
        tabgen.properties(["CO2", "Nitrogen"], temperature=320, pressure=110e5, mole_fraction_CO2=each).phase.values
        for each in (fractions, fractions[::2], fractions[::16])
    ]
    assert len(set(phases[0])) == 2
    assert (phases[0][::2] == phases[1]).all() and (phases[0][::16] == phases[2]).all()


def test_no_false_root_is_returned():
    given = {"mass_fraction_R23": 0.7008, "temperature": 261.536, "pressure": [14.2e5, 14.4e5, 14.55e5]}
    found = tabgen.properties(["R23", "Isobutane"], variables=["density", "liquid_density", "status"], **given)
    close(found.density, [179, 253, 390], 3e-3)
    close(found.liquid_density[1], 840, 3e-3)
    assert (found.status == VALID).all()
    found = tabgen.properties(["R32", "Isobutane"], mass_fraction_R32=0.1124, temperature=312.1819, pressure=874750)
    close(found.density, 95.6, 1e-3)


def test_two_phases_that_a_third_would_join_are_flagged():
    given = {"mass_fraction_R32": 0.7414217, "temperature": 262.5353, "quality": np.linspace(0.6, 0.95, 15)}
    found = tabgen.properties(["R32", "Isobutane"], **given)
    assert found.status[0] == UNSTABLE_LIQUID and found.status[-1] == VALID
    assert (np.diff(found.pressure[found.status == VALID]) < 0).all()
    found = tabgen.properties(["Butane", "R116"], mole_fraction_Butane=0.29, temperature=240.3, quality=0.75)
    assert found.status == UNSTABLE_LIQUID


def test_a_bubble_point_takes_the_ordinary_branch():
    found = tabgen.properties(["CO2", "CarbonMonoxide"], mole_fraction_CO2=0.845, temperature=273.14, quality=0)
    close(found.pressure, 9.04e6, 0.06)  # measured: doi 10.1016/j.jct.2018.06.022


def test_a_critical_point_is_a_real_one_or_none():
    assert np.isnan(
        tabgen.properties(["CO2", "Nitrogen"], mole_fraction_CO2=0.01, variables=CRITICAL).critical_pressure
    )
    assert tabgen.properties(["CO2", "Nitrogen"], mole_fraction_CO2=0.01, temperature=120, pressure=1e7).phase == LIQUID
    found = tabgen.properties(["CO2", "Argon"], mole_fraction_CO2=np.linspace(0, 0.06, 61), variables=CRITICAL)
    pressure = found.critical_pressure.dropna("dim_0")
    assert pressure.size > 30 and abs(np.diff(np.log(pressure))).max() < 0.02


@pytest.mark.parametrize("name", quick_only(blend_names(), "R454B"))
def test_a_blends_two_lines_meet_at_its_critical_point(name):
    critical = tabgen.properties(name, variables=["critical_temperature", "critical_density"])
    found = tabgen.properties(
        name, temperature=critical.critical_temperature.item() * np.array([0.9999, 0.99999]), quality=0
    )
    if found.status[0] != EXTRAPOLATED:  # as it is where the envelope is bridged
        close(found.density[1], critical.critical_density, 0.07)


@pytest.mark.parametrize("name", ["Water", "R134a", "CO2"])
@pytest.mark.parametrize("pair", [("density", "enthalpy"), ("density", "entropy"), ("entropy", "internal_energy")])
def test_the_further_pairs_find_coolprops_states(name, pair):
    keys = dict(zip(QUANTITIES, "TPDHSU"))
    temperature = CoolProp.PropsSI("Tcrit", name) * np.array([0.8, 0.8, 0.9, 1.1])
    density = CoolProp.PropsSI("rhocrit", name) * np.array([0.02, 1, 2.4, 1.2])
    given = {each: CoolProp.PropsSI(keys[each], "T", temperature, "D", density, name) for each in pair}
    found = tabgen.properties(name, reference_state="native", **given)
    close([found.temperature, found.density], [temperature, density], 1e-7)


def test_of_two_solutions_the_manuals_is_returned():
    liquid = tabgen.properties("R134a", temperature=260, pressure=2e7)
    by_enthalpy = {"temperature": 260, "enthalpy": liquid.enthalpy}
    assert tabgen.properties("R134a", **by_enthalpy).phase == TWO_PHASE
    close(tabgen.properties("R134a", **by_enthalpy, phase="liquid").pressure, 2e7, 1e-8)
    warm = tabgen.properties("R134a", temperature=372, quality=0.05)
    cold = tabgen.properties("R134a", density=warm.density, quality=0.05)
    assert cold.temperature < 360
    close(tabgen.properties("R134a", temperature=cold.temperature, quality=0.05).density, warm.density, 1e-9)
    water = tabgen.properties("Water", temperature=[275, 279.4], quality=0)
    close(tabgen.properties("Water", density=water.density, quality=0).temperature, 279.4, 1e-3)


def test_enthalpy_and_internal_energy_are_refused():
    with pytest.raises(tabgen.InputError, match="enthalpy and internal_energy"):
        tabgen.properties("R134a", enthalpy=4e5, internal_energy=3.8e5)


def test_an_imposed_phase_is_metastable_up_to_the_spinodal():
    found = tabgen.properties("CO2", temperature=298, pressure=[6e6, 6.5e6, 7e6], phase="vapor")
    assert found.status.values.tolist() == [VALID, EXTRAPOLATED, UNDEFINED]
    assert found.phase[1] == VAPOR and np.isnan(found.density[2])
    close(found.density[1], 262.08, 2e-5)  # REFPROP and CoolProp
    found = tabgen.properties("Water", temperature=300, density=[1000, 990, 700], phase="Liquid")
    assert found.status.values.tolist() == [VALID, EXTRAPOLATED, UNDEFINED] and found.pressure[1] < -1e7
    assert tabgen.properties("R134a", temperature=400, pressure=1e5, phase="liquid").status == UNDEFINED


@pytest.mark.parametrize("name", ["Water", "R134a", "R454B", "R455A"])
@pytest.mark.parametrize(("phase", "quality", "step"), [("liquid", 0, 4), ("vapor", 1, -4)])
def test_metastable_states_are_coolprops_by_every_pair(name, phase, quality, step):
    line = tabgen.properties(name, pressure=[3e5, 1e6, 2e6], quality=quality)
    found = tabgen.properties(name, pressure=line.pressure, temperature=line.temperature + step, phase=phase)
    assert (found.status == EXTRAPOLATED).all() and (found.phase == (LIQUID if phase == "liquid" else VAPOR)).all()
    state = CoolProp.AbstractState("HEOS", f"{name}.mix" if name[1] == "4" else name)
    state.specify_phase(CoolProp.iphase_gas)
    for k in range(3):
        state.update(CoolProp.DmassT_INPUTS, found.density[k], found.temperature[k])
        close([found.pressure[k], found.cp[k]], [state.p(), state.cpmass()], 1e-5)
    for pair in (each for each in PAIRS if "quality" not in each and each != ("temperature", "enthalpy")):
        again = tabgen.properties(name, phase=phase, **{key: found[key] for key in pair})
        close([again.temperature, again.density], [found.temperature, found.density], 1e-7)


@pytest.mark.parametrize(
    ("state", "message"),
    [({"quality": 0, "phase": "liquid"}, "quality"), ({"pressure": 1e5, "phase": "gas"}, "liquid, vapor")],
)
def test_a_phase_that_cannot_be_imposed_is_refused(state, message):
    with pytest.raises(tabgen.InputError, match=message):
        tabgen.properties("R134a", temperature=280, **state)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("names", "fraction"), [(["R32", "Isobutane"], 0.76), (["R23", "Isobutane"], 0.66), (["R116", "Butane"], 0.71)]
)
def test_a_table_inherits_the_checks(names, fraction):
    fractions = {f"mole_fraction_{names[0]}": fraction}
    grid = {"temperature": span(225, 340, 116), "density": span(1, 1300, 150)} | fractions
    table, random = tabgen.build({"fluid": names, "grid": grid}).compute(), np.random.default_rng(0)
    assert (table.status == UNSTABLE_LIQUID).any() and not (table.status > UNDEFINED).any()
    state = {"temperature": random.uniform(225, 340, 3000), "density": 10 ** random.uniform(0, 3, 3000)}
    exact, found = tabgen.properties(names, **state, **fractions), table.tabgen.lookup(outside="nan", **state)
    trusted = (found.status <= PREDICTED).values
    assert trusted.sum() > 0.85 * (exact.status <= PREDICTED).sum()
    assert (exact.status[trusted] != UNSTABLE_LIQUID).all()
    close(found.pressure[trusted], exact.pressure[trusted], 1e-2)
