"""Default tables by every pair, with states crowded where look-ups are hardest."""

from functools import cache

import numpy as np
import pytest
import xarray as xr
from helpers import EXTRAPOLATED, LIQUID, TWO_PHASE, VALID, VAPOR, K, close, config, quick_only, relative, span
from table_flags import error

import tabgen
from tabgen._vocabulary.states import PAIRS, STATE_NAMES

FLUIDS = quick_only(["CO2", "Ammonia", "Propane", "R1234yf", "R454B"], "CO2")


def assert_right_where_valid(found, exact, names):
    """A state just inside the envelope may be taken for a saturated phase, and the reverse. Only the state's own
    variables can be compared there: one side has cp and transport, and the other a quality."""
    valid = (found.status == VALID).values
    other_side = ((found.phase == TWO_PHASE) != (exact.phase == TWO_PHASE)).values
    quality = np.where(exact.phase == TWO_PHASE, exact.quality, found.quality)[valid & other_side]
    assert (np.minimum(quality, 1 - quality) <= 1e-4).all()
    for name in names:
        compared = valid if name in STATE_NAMES and name != "quality" else valid & ~other_side
        assert np.isfinite(found[name][compared]).any() or np.isnan(exact[name][compared]).all(), name
        assert (error(found, exact, name)[compared] <= 0.01).all(), name


@cache
def crowded_states(fluid, path, count=1500):
    """A quarter each: anywhere, about the critical point, just outside the envelope, and just inside it."""
    table, random = xr.open_dataset(path), np.random.default_rng(0)
    critical, nodes, (low, high) = (
        float(table.critical_temperature),
        table.density.values,
        table.temperature[[0, -1]].values,
    )

    def offsets(least, most):
        return random.choice([-1, 1], count) * 10 ** random.uniform(least, most, count)

    anywhere = np.interp(random.uniform(0, nodes.size - 1, count), np.arange(nodes.size), nodes)
    boiling = np.where(
        random.random(count) < 0.5, random.uniform(low + 1, critical, count), critical - abs(offsets(-2, 1))
    )
    quality = random.integers(2, size=count)
    pressure = tabgen.properties(fluid, temperature=boiling, quality=quality).pressure.values
    states = [
        {"temperature": random.uniform(low, high, count), "density": anywhere},
        {"temperature": critical + offsets(-4, 1), "density": float(table.critical_density) * (1 + offsets(-3, -0.2))},
        {"temperature": boiling + (2 * quality - 1) * abs(offsets(-4, 0)), "pressure": pressure},
        {"temperature": boiling, "quality": abs(quality - abs(offsets(-5, -1)))},
    ]
    exact = xr.concat([tabgen.properties(fluid, **each) for each in states], "dim_0")
    assert (exact.phase >= 0).mean() > 0.999
    return exact.isel(dim_0=((exact.phase >= 0) & (exact.density > nodes[0]) & (exact.density < nodes[-1])).values)


def states_for(pair, fluid, table, path):
    exact = crowded_states(fluid, path)
    if "quality" in pair:
        below = (exact.temperature < table.critical_temperature) & (exact.pressure < 0.9999 * table.critical_pressure)
        return exact.isel(dim_0=(exact.quality.notnull() & below).values)
    if pair == ("temperature", "pressure") and fluid != "R454B":
        return exact.isel(dim_0=(exact.phase != TWO_PHASE).values)
    return exact


@pytest.mark.parametrize("pair", PAIRS, ids=" ".join)
@pytest.mark.parametrize("fluid", FLUIDS)
def test_every_state_is_answered_and_right_or_marked(table, table_path, fluid, pair):
    default = table(f"default {fluid}")
    exact = states_for(pair, fluid, default, table_path(f"default {fluid}"))
    given = {name: exact[name].values for name in pair}
    found = default.tabgen.lookup(**given)
    valid = (found.status == VALID).values
    assert found[["temperature", "density", "pressure"]].to_array().notnull().all()
    assert valid[(exact.status == VALID).values].mean() > 0.75
    assert (found.phase == exact.phase)[valid].mean() > 0.995  # the rest are within 1e-4 in quality of a line
    assert_right_where_valid(found, exact, set(exact) - {"phase", "status", f"{K}_status", "viscosity_status"})
    above = (exact.pressure >= 1.005 * default.critical_pressure).values & (exact.phase != TWO_PHASE).values
    assert "quality" in pair or all((error(found, exact, name)[above] < 0.005).all() for name in ("density", "cp", K))

    again = default.tabgen.lookup(list(pair), temperature=found.temperature, density=found.density)
    # By (h, s), a state at the bubble line can fall into the gap between a sheet and the dome.
    at_bubble_line = (exact.quality < 1e-4).values & (pair == ("enthalpy", "entropy"))
    assert all((error(again, given, name) < np.where(at_bubble_line, 1e-7, 1e-9))[valid].all() for name in pair)


@pytest.mark.parametrize("pair", PAIRS[1:], ids=" ".join)
@pytest.mark.parametrize("fluid", FLUIDS)
def test_inverse_returns_to_the_forward_state(table, table_path, fluid, pair):
    default = table(f"default {fluid}")
    exact = states_for(pair, fluid, default, table_path(f"default {fluid}"))
    state = {name: exact[name].values for name in ("temperature", "density")}
    forward = default.tabgen.lookup(**state)
    kept = (forward.status == VALID).values
    if pair[1] == "entropy" and pair[0] != "pressure":
        # These hardly change with a liquid's pressure, so they cannot tell on which side of the bubble line it is.
        bubble = default.tabgen.lookup("pressure", temperature=state["temperature"], quality=0, outside="nan").pressure
        kept &= ~((relative(forward.pressure, bubble) < 0.02) & (state["density"] > float(default.critical_density)))
    if pair == ("temperature", "pressure"):  # within the table's error of saturation these are marked on purpose
        line = default.tabgen.lookup("pressure", temperature=state["temperature"], quality=1, outside="nan").pressure
        kept &= ~(relative(forward.pressure, line) < 1e-5)
    back = default.tabgen.lookup([*state, "status"], **{name: forward[name].values[kept] for name in pair})
    resolved = (back.status == VALID).values
    assert resolved.mean() > 0.99
    close(back[list(state)].to_array()[:, resolved], [values[kept][resolved] for values in state.values()], 1e-9)


def test_carbon_dioxide_at_its_critical_pressure(table):
    default = table("default CO2")
    close(default.tabgen.lookup("density", pressure=73.8e5, enthalpy=[325e3, 340e3]).density, [499.94, 436.71], 1e-4)
    close(tabgen.properties("CO2", pressure=73.78e5, enthalpy=335e3).density, 456.26, 1e-5)
    close(tabgen.properties("CO2", enthalpy=310e3, entropy=1400).pressure, 3.62508e6, 1e-6)
    close(default.tabgen.lookup("pressure", enthalpy=310e3, entropy=1400).pressure, 3.62508e6, 1e-6)
    state = {"pressure": np.linspace(74e5, 80e5, 61)[:, None], "temperature": np.linspace(304.5, 325, 400)}
    close(
        default.tabgen.lookup(["cp", K], **state).to_array(),
        tabgen.properties("CO2", **state)[["cp", K]].to_array(),
        5e-3,
    )


@pytest.mark.parametrize("fluid", FLUIDS)
def test_isobars_at_and_beside_the_critical_pressure(table, fluid):
    default = table(f"default {fluid}")
    critical = {name: float(default[f"critical_{name}"]) for name in ("temperature", "density", "pressure")}
    pressure = critical.pop("pressure") * (1 + np.array([-1e-3, -1e-5, -1e-8, 0, 1e-8, 1e-5, 1e-3]))[:, None]
    centre = tabgen.properties(fluid, **critical | {"temperature": critical["temperature"] + 1e-3})
    for name, width in (("enthalpy", 3e4), ("entropy", 100)):
        state = {"pressure": pressure, name: float(centre[name]) + np.linspace(-width, width, 41)}
        close(default.tabgen.lookup("density", **state).density, tabgen.properties(fluid, **state).density, 1e-3)


def test_a_grid_that_cannot_resolve_the_peak_says_so(table):
    """Its even steps in temperature are those of a config written for the first release."""
    even, random = table("CO2"), np.random.default_rng(1)
    close(even.temperature, np.linspace(220, 400, 200), 1e-15)
    state = {"pressure": random.uniform(72e5, 80e5, 4000), "enthalpy": random.uniform(280e3, 400e3, 4000)}
    found, exact = even.tabgen.lookup(**state), tabgen.properties("CO2", **state)
    wrong = np.max([error(found, exact, name) for name in ("density", "cp", K, "speed_of_sound")], axis=0) > 0.01
    assert wrong.any() and (found.status[wrong] == EXTRAPOLATED).all() and (found.status == VALID).any()
    close(found.density, exact.density, 2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("pair", PAIRS, ids=" ".join)
def test_between_composition_nodes(table, pair):
    main, random = table("R32/R1234yf"), np.random.default_rng(2)
    fraction = {"mass_fraction_R32": np.repeat(random.random(40), 50)}
    near = np.arange(2000) % 2 == 0
    temperature = np.where(near, random.uniform(345, 372, 2000), random.uniform(231, 419, 2000))
    density = np.where(near, random.uniform(250, 700, 2000), random.uniform(1, 1300, 2000))
    exact = tabgen.properties(["R32", "R1234yf"], temperature=temperature, density=density, **fraction)
    kept = (
        (exact.temperature < 345).values & exact.quality.notnull().values
        if "quality" in pair
        else exact.phase.values >= 0
    )
    state = {name: exact[name].values[kept] for name in pair} | {key: each[kept] for key, each in fraction.items()}
    found, exact = main.tabgen.lookup(**state), exact.isel(dim_0=kept)
    valid = (found.status == VALID).values
    well_posed = (exact.phase != TWO_PHASE) | (pair != ("temperature", "pressure"))  # the glide is slight
    assert valid[((exact.status == VALID) & well_posed).values].mean() > 0.7
    assert_right_where_valid(found, exact, ["temperature", "density", "pressure", "quality", "cp", K])


@pytest.mark.slow
@pytest.mark.parametrize("fluid", ["R1234yf", "R455A"])
def test_pressure_enthalpy_table_about_the_top_of_the_dome(fluid):
    grid = {"temperature": None, "density": None, "pressure": span(5e5, 6e6, 120), "enthalpy": span(2e5, 5e5, 120)}
    table, random = tabgen.build(config(fluid, **grid)).compute(), np.random.default_rng(3)
    state = {"pressure": float(table.critical_pressure) * random.uniform(0.9, 1.02, 3000)}
    state["enthalpy"] = random.uniform(3.1e5, 4.3e5, 3000)
    found, exact = table.tabgen.lookup(**state), tabgen.properties(fluid, **state)
    assert ((found.phase == TWO_PHASE) == (exact.phase == TWO_PHASE)).all() and (exact.phase == TWO_PHASE).mean() > 0.2
    close(found.density, exact.density, 2e-3)
    close(found[list(state)].to_array(), list(state.values()), 0)


def test_of_two_solutions_the_documented_one_is_returned():
    """Water is densest at 4 degC, and below that its entropy rises with pressure."""
    table = tabgen.build(
        config(
            "Water",
            temperature=span(273.2, 300, 60),
            density=np.geomspace(0.003, 1003, 60).tolist()[:-8] + np.linspace(996, 1003, 15).tolist(),
        )
    )
    cold = tabgen.properties("Water", temperature=275, pressure=1e6)
    for source in (lambda **state: tabgen.properties("Water", **state), table.compute().tabgen.lookup):
        assert 278 < source(density=cold.density, pressure=1e6).temperature < 280
        assert source(temperature=275, entropy=cold.entropy).phase == TWO_PHASE


@pytest.mark.slow
def test_a_state_outside_is_refused_by_its_axis_or_brought_to_the_edge(table):
    default = table("default R1234yf")
    for state, axis in [
        ({"pressure": 1e6, "enthalpy": 7e5}, "temperature"),
        ({"pressure": 1e6, "entropy": 500}, "temperature"),
        ({"density": 20, "internal_energy": 7e5}, "temperature"),
        ({"pressure": 10, "enthalpy": 4e5}, "density"),
        ({"temperature": 300, "entropy": 3000}, "density"),
        ({"density": 5000, "pressure": 1e6}, "density"),
    ]:
        with pytest.raises(tabgen.OutOfRangeError, match=f"its {axis} is outside"):
            default.tabgen.lookup("cp", **state)
    edge = default.tabgen.lookup(pressure=1e6, enthalpy=[7e5, 0], outside="nearest")
    close([edge.temperature, edge.pressure], [default.temperature[[-1, 0]], [1e6, 1e6]], 1e-6)
    assert (edge.status == EXTRAPOLATED).all() and edge.phase.values.tolist() == [VAPOR, LIQUID]
