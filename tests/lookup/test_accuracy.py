import numpy as np
import pytest
from helpers import TWO_PHASE, VAPOR, K, close, config, relative, span

import tabgen

FLUIDS = {"R1234yf": "R1234yf", "CO2": "CO2", "R32/R1234yf": ["R32", "R1234yf"]}


def random_states(name, table, count=6000):
    """Single-phase states in the table, a fifth of them within 0.5 K of saturation, with the models' values."""
    random, near = np.random.default_rng(3), count // 5
    fractions = (
        {"mass_fraction_R32": random.permutation(np.repeat(random.random(count // 30), 30))} if "/" in name else {}
    )
    low, high = table.temperature.values[[0, -1]]
    temperature = random.uniform(low, high, count)
    density = np.interp(random.uniform(0, 299, count), np.arange(300), table.density)
    saturation, quality = (
        random.uniform(low + 0.5, float(table.critical_temperature.max()), near),
        random.integers(2, size=near),
    )
    part = {key: values[:near] for key, values in fractions.items()}
    pressure = tabgen.properties(FLUIDS[name], temperature=saturation, quality=quality, **part).pressure
    temperature[:near] = saturation + (2 * quality - 1) * random.uniform(0, 0.5, near)
    density[:near] = tabgen.properties(FLUIDS[name], temperature=temperature[:near], pressure=pressure, **part).density
    exact = tabgen.properties(FLUIDS[name], temperature=temperature, density=density, **fractions)
    kept = (exact.phase.values >= 0) & (exact.phase.values != TWO_PHASE) & (density > float(table.density[0]))
    critical = table[["critical_temperature", "critical_density"]].reset_coords(
        ["critical_temperature", "critical_density"]
    )
    critical = {
        key: np.interp(fractions["mass_fraction_R32"], table.mass_fraction_R32, value) if fractions else float(value)
        for key, value in critical.items()
    }
    box = (relative(temperature, critical["critical_temperature"]) < 0.02) & (
        relative(density, critical["critical_density"]) < 0.5
    )
    return exact.isel(dim_0=kept), {key: values[kept] for key, values in fractions.items()}, box[kept]


@pytest.mark.parametrize("name", FLUIDS)
def test_errors_up_to_the_phase_boundary(table, name):
    table = table(name)
    exact, fractions, box = random_states(name, table)
    for second in ("density", "pressure"):
        found = table.tabgen.lookup(temperature=exact.temperature, **{second: exact[second]}, **fractions)
        assert (found.phase == exact.phase)[~box].all()
        for key, limit in (("density", 1e-4), ("viscosity", 1e-4), (K, 1e-3), ("cp", 1e-3)):
            errors = relative(found[key], exact[key])[~box]
            assert np.percentile(errors, 99) < limit and errors.max() < 0.01
            assert (found[key] > 0).all() and np.isfinite(found[key]).all()


@pytest.mark.parametrize("name", FLUIDS)
def test_forward_and_inverse_agree(table, name):
    table = table(name)
    exact, fractions, box = random_states(name, table, 3000)
    fractions = {key: values[~box] for key, values in fractions.items()}
    state = {key: exact[key].values[~box] for key in ("temperature", "density")}
    forward = table.tabgen.lookup(**state, **fractions)
    clear = forward.phase.values != TWO_PHASE
    assert clear.all()
    for pair in (
        ("temperature", "pressure"),
        ("pressure", "enthalpy"),
        ("pressure", "entropy"),
        ("density", "internal_energy"),
    ):
        back = table.tabgen.lookup(list(state), **{key: forward[key] for key in pair}, **fractions)
        close(back.to_array(), list(state.values()), 1e-9)


@pytest.mark.parametrize("quality", [0, 1])
@pytest.mark.parametrize("name", ["R32/R1234yf", "ternary"])
def test_states_on_the_lines_between_composition_nodes(table, name, quality):
    random = np.random.default_rng(4)
    first, share, temperature = random.random(300), random.random(300), random.uniform(241, 335, 300)
    fractions = {"mass_fraction_R32": first} | (
        {"mass_fraction_R125": (1 - first) * share} if name == "ternary" else {}
    )
    exact = tabgen.properties(
        table(name).attrs["fluid"].split("/"), temperature=temperature, quality=quality, **fractions
    )
    tolerance = 1e-2 if name == "ternary" else 3e-4
    for pair in (
        ("temperature", "density"),
        ("temperature", "quality"),
        ("pressure", "quality"),
        ("pressure", "enthalpy"),
    ):
        found = table(name).tabgen.lookup(**{key: exact[key] for key in pair}, **fractions)
        assert (found.phase == exact.phase).all()
        close(
            found[["density", "viscosity", K, "enthalpy"]].to_array(),
            exact[["density", "viscosity", K, "enthalpy"]].to_array(),
            tolerance,
        )


@pytest.mark.slow
def test_two_phase_states_get_equilibrium_values(table):
    random = np.random.default_rng(5)
    fractions = {"mass_fraction_R32": random.random(400)}
    exact = tabgen.properties(
        ["R32", "R1234yf"],
        temperature=random.uniform(231, 345, 400),
        quality=random.uniform(0.01, 0.99, 400),
        **fractions,
    )
    names = ["temperature", "pressure", "enthalpy", "entropy", "internal_energy"]
    for pair in (
        ("temperature", "density"),
        ("pressure", "enthalpy"),
        ("pressure", "entropy"),
        ("density", "internal_energy"),
        ("pressure", "quality"),
    ):
        found = table("R32/R1234yf").tabgen.lookup(**{key: exact[key] for key in pair}, **fractions)
        assert (found.phase == TWO_PHASE).all() and found[["cp", "viscosity", K]].to_array().isnull().all()
        close(found[names].to_array(), exact[names].to_array(), 2e-4)
        close(found.quality, exact.quality, 0, 2e-4)
        again = table("R32/R1234yf").tabgen.lookup(
            list(pair), temperature=found.temperature, density=found.density, **fractions
        )
        close(again.to_array(), exact[list(pair)].to_array(), 1e-9)


@pytest.mark.slow
def test_wide_envelope_with_a_supercritical_component(tmp_path):
    grid = {"temperature": span(240, 400, 100), "density": span(1, 1350, 150), "mole_fraction_CO2": span(0, 1, 21)}
    table = tabgen.build(config(["CO2", "R1234yf"], **grid), tmp_path / "table.nc")
    random = np.random.default_rng(6)
    state = {
        "temperature": random.uniform(240, 400, 3000),
        "density": random.uniform(1, 1200, 3000),
        "mole_fraction_CO2": np.repeat(random.random(100), 30),
    }
    found, exact = table.tabgen.lookup(**state), tabgen.properties(["CO2", "R1234yf"], **state)
    assert ((found.phase == TWO_PHASE) == (exact.phase == TWO_PHASE)).all()
    close(found.enthalpy, exact.enthalpy, 2e-3)


def test_pressure_enthalpy_table(table):
    random = np.random.default_rng(7)
    state = {"pressure": random.uniform(2e5, 6e6, 3000), "enthalpy": random.uniform(1.5e5, 6e5, 3000)}
    found, exact = table("R454B p-h").tabgen.lookup(**state), tabgen.properties("R454B", **state)
    assert (found.phase == exact.phase).mean() > 0.999
    close(found[["temperature", "density"]].to_array(), exact[["temperature", "density"]].to_array(), 2e-3)


@pytest.mark.slow
def test_saturation_table_with_models(table):
    state = {"temperature": 281.3, "quality": 0, "mass_fraction_R22": 0.37}
    found = table("models").tabgen.lookup(**state)
    exact = tabgen.properties(["R22", "R152a"], models={K: list(found[f"{K}_model"].values)}, **state)
    close(found[K], exact[K], 2e-3)


@pytest.mark.slow
def test_states_at_which_other_tables_fail(tmp_path):
    def pressure_table(name, temperature, pressure):
        return tabgen.build(
            config(name, temperature=temperature, density=None, pressure=pressure), tmp_path / f"{name}.nc"
        )

    saturation = np.linspace(243, 303, 61)
    state = {
        "temperature": saturation + 1,
        "pressure": tabgen.properties("R32", temperature=saturation, quality=1).pressure,
    }
    vapor = pressure_table("R32", span(230, 400, 100), span(1e5, 6e6, 100)).tabgen.lookup(**state)
    assert (vapor.phase == VAPOR).all()
    close(vapor.density, tabgen.properties("R32", **state).density, 1e-3)
    close(
        pressure_table("CO2", span(220, 400, 200), span(1e5, 2e7, 200))
        .tabgen.lookup(temperature=310, pressure=8.6e6)
        .density,
        546.2,
        5e-3,
    )
    close(tabgen.build(config("R410A")).tabgen.lookup(temperature=278.688, density=36.472).pressure, 948.7e3, 3e-4)


@pytest.mark.parametrize("method", ["cubic", "linear"])
def test_every_node_gives_its_own_value(table, method):
    small = table("small").sel({f"{K}_model": "default"}).load()
    names = ["pressure", "cp", K, "entropy", "phase", "status"]
    found = small.tabgen.lookup(
        names, method=method, **{name: small[name].reset_coords(drop=True) for name in small.phase.dims}
    )
    single = small.phase.values != TWO_PHASE
    for name in names:
        close(found[name].values[single], small[name].values[single], 1e-11)
    assert (found.phase.values == small.phase.values).all()


@pytest.mark.slow
def test_first_derivatives_are_right_and_continuous(table):
    table, state = table("R32/R1234yf"), {"temperature": 301.3, "density": 1100.0, "mass_fraction_R32": 0.42}
    exact = tabgen.properties(["R32", "R1234yf"], **state)
    close(table.tabgen.derivative("internal_energy", "temperature", **state).internal_energy, exact.cv, 1e-4)
    close(table.tabgen.derivative("pressure", "density", **state).pressure, 1 / exact.drho_dp, 1e-3)
    moved = tabgen.properties(["R32", "R1234yf"], **state | {"mass_fraction_R32": [0.419, 0.421]}).viscosity
    close(table.tabgen.derivative("viscosity", "mass_fraction_R32", **state).viscosity, np.diff(moved) / 0.002, 5e-3)
    for axis, index in (("temperature", 80), ("density", 270), ("mass_fraction_R32", 9)):
        beside = table[axis].values[index] + np.array([-1e-4, 1e-4]) * np.diff(table[axis])[index]
        close(*table.tabgen.derivative("viscosity", axis, **state | {axis: beside}).viscosity, 5e-5)
