import contextlib
import tomllib

import pytest
from helpers import K, config, quick_only, same_results, span
from hypothesis import given, settings
from hypothesis import strategies as st

import tabgen
from tabgen._tables.config import load_config

CLEAN = (
    'fluid = ["R32", "R125"]\n[grid]\ntemperature = {min = 233.15, max = 300, points = 5}\n'
    "pressure = [1e5, 2e6]\nmass_fraction_R32 = 0.5\n"
)
TYPED = (
    'Fluid = ["r-32", "r125"]  # für Kälte\n[Grid]\n'
    'Temperature = {Min = "-40 °C", MAX = "300 k", Points = 5}\npressure = ["1 BAR", "2 MPa"]\n'
    'Mass_Fraction_r32 = "50 %"\n'
)


@pytest.mark.parametrize("encoding", quick_only(["utf-8-sig", "utf-16", "utf-16-be", "cp1252"], "utf-16"))
def test_configs_as_people_save_and_type_them(tmp_path, encoding):
    (tmp_path / "typed.toml").write_bytes(TYPED.replace("\n", "\r\n").encode(encoding))
    same_results(tabgen.build(tmp_path / "typed.toml"), tabgen.build(tomllib.loads(CLEAN)), rtol=1e-9)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (config("R134q"), "unknown fluid 'R134q'. Did you mean 'R134a'"),
        (config() | {"modles": {}}, "'modles'. Did you mean 'models'"),
        (config(temprature=300, temperature=None), "'temprature'. Did you mean 'temperature'"),
        (config(temperature=span(400, 250, 5)), r"grid.temperature: min \(400\) must be below max"),
        (config(density=span(-1, 100, 5)), "grid.density must be finite and not negative"),
        (config(density=span(1, 100, 2.5)), "grid.density.points"),
        (config(density={"min": 1, "max": 100}), "points is missing"),
        (config(density=span(0, 100, 5) | {"spacing": "log"}), "positive min"),
        (config(density=[3, 2]), "must rise"),
        (config(density="1,5"), "decimal point"),
        (config(pressure=1e5), "Give one of"),
        (config(temperature=span(250, 400, 10**5), density=span(1, 100, 10**5)), "exceed the limit"),
        (config(models={K: "lin1992"}), "models.thermal_conductivity: lin1992 does not cover R134a"),
        (config("R410A", models={K: "coolprop"}), "pure fluids only"),
        (config(models={"viscosity": ["default", "Default"]}), "listed twice"),
        (config(models={K: "absent.toml"}), "cannot read absent.toml"),
        (config(output={"variables": ["viscocity"]}), "Did you mean 'viscosity'"),
        (config(["R32", "R125", "R22"], mass_fraction_R32=0.7, mass_fraction_R125=0.7), "exceed 1 at every node"),
        (config(["R32", "R125", "R22"], mass_fraction_R32=0.1, mole_fraction_R125=0.1), "not both"),
    ],
)
def test_bad_config_is_refused_before_any_work(tmp_path, settings, message):
    with pytest.raises(tabgen.InputError, match=message):
        tabgen.build(settings, tmp_path / "table.nc")
    assert not list(tmp_path.iterdir())


WORDS = st.sampled_from(
    [
        "min",
        "max",
        "points",
        "spacing",
        "log",
        "R32",
        "default",
        "300 K",
        "1e400",
        "9**9**9 K",
        "m^99",
        "",
        "x.toml",
        "fit",
        K,
    ]
)
JUNK = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=8)
    | WORDS
    | st.dates()
    | st.just(10**400),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS | st.text(max_size=4), inner, max_size=3),
    max_leaves=6,
)
PLACES = (
    "fluid grid models output fluids parameters tolerance grid.temperature grid.density "
    "grid.mass_fraction_R32 grid.density.min grid.density.max grid.density.points grid.density.spacing "
    "models.viscosity models.thermal_conductivity output.variables output.title output.dtype fluids.X"
)


@pytest.mark.slow
@settings(max_examples=600)
@given(st.sampled_from(PLACES.split()), JUNK)
def test_no_config_ends_in_a_traceback(place, value):
    table = whole = config(["R32", "R125"], mass_fraction_R32=0.5, temperature=300, density=span(1, 1000, 3))
    *path, last = place.split(".")
    for key in path:
        table = table.setdefault(key, {})
    table[last] = value
    with contextlib.suppress(tabgen.TabgenError):
        checked = load_config(whole)
        assert load_config(tomllib.loads(checked.as_toml())).as_toml() == checked.as_toml()
        if max(checked.shape) < 100 and checked.tolerance is None:
            assert tabgen.build(whole).compute().phase.size


@given(st.binary(max_size=40))
def test_no_file_ends_in_a_traceback(tmp_path, contents):
    (tmp_path / "junk.toml").write_bytes(contents)
    with pytest.raises(tabgen.TabgenError):
        tabgen.build(tmp_path / "junk.toml")


def test_a_guessed_code_page_is_announced(tmp_path):
    (tmp_path / "c.toml").write_bytes(f'{CLEAN}[output]\ntitle = "Холод"\n'.encode("cp1251"))
    with pytest.warns(tabgen.TabgenWarning, match="read as Windows-1252"):
        tabgen.build(tmp_path / "c.toml")
