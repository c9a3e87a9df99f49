"""A researcher's model, written outside the package."""

import numpy as np
import pytest
import xarray as xr
from helpers import K, close, config, run_python, span

import tabgen
from tabgen import Status


class Power(tabgen.models.Model):
    property = K
    citation = "my notebook"
    temperatures = (250, 320)
    predicted = False
    parameters = {"a": 0.01, "b": [1e-5, 3e-8]}

    def __init__(self, components):
        if "Water" in components:
            raise tabgen.InputError("it is not for water")
        super().__init__(components)

    def evaluate(self, states, a, b):
        return a + b[0] * states.density + b[1] * states.density**2


@pytest.fixture(autouse=True)
def registered():
    tabgen.models.register("power")(Power)
    yield
    tabgen.models.unregister("power")


@pytest.mark.slow
def test_it_is_swept_plotted_and_recorded(tmp_path):
    settings = config(["R32", "R125"], mole_fraction_R32=span(0, 1, 3), models={K: ["default", "power"]})
    table = tabgen.build(settings, tmp_path / "own.nc")
    own = table.sel(thermal_conductivity_model="power")
    single = own.phase.isin([tabgen.Phase.LIQUID, tabgen.Phase.VAPOR]).values
    close(
        own[K].values[single],
        (0.01 + 1e-5 * own.density + 3e-8 * own.density**2 + 0 * own[K]).transpose(*own[K].dims).values[single],
        1e-9,
    )
    assert "class Power: my notebook; 250-320 K; a = 0.01" in table.attrs[f"{K}_models"]
    assert table.tabgen.plot(K, "models", mole_fraction_R32=0.5).lines

    tabgen.models.unregister("power")
    with pytest.raises(tabgen.InputError, match="'power'.*tabgen.models.register"):
        tabgen.build(tmp_path / "own.nc")
    assert (
        xr.open_dataset(tmp_path / "own.nc").tabgen.lookup(K, temperature=300, density=9, mole_fraction_R32=0.3)[K] > 0
    ).all()
    tabgen.models.register("power")(Power)


def test_its_range_and_fluids_are_kept():
    found = tabgen.properties("R134a", temperature=[300, 330], density=5, models={K: "power"})
    assert list(found[f"{K}_status"]) == [Status.VALID, Status.EXTRAPOLATED]
    with pytest.raises(tabgen.InputError, match="power does not cover Water: it is not for water"):
        tabgen.properties("Water", temperature=300, pressure=1e5, models={K: "power"})


@pytest.mark.parametrize("fluid", ["R134a", "R407C"])
def test_a_fit_recovers_its_parameters(tmp_path, fluid):
    density = np.linspace(5, 800, 20)
    rows = [f"400,{each},{0.02 + 2e-5 * each + 1e-8 * each**2}" for each in density]
    data, output = tmp_path / "made-up.csv", tmp_path / "fit.toml"
    data.write_text("\n".join(["T (K),density (kg/m3),thermal conductivity (W/(m K))", *rows]))
    result = tabgen.fit(data, "power", fluid=fluid, output=output)
    assert isinstance(result, tabgen.FitResult)
    close([*result.values["a"], *result.values["b"]], [0.02, 2e-5, 1e-8], 1e-6)
    assert (tabgen.compare(data, output, fluid=fluid).points["deviation"].abs() < 1e-4).all()
    assert tabgen.compare(data, "power", fluid=fluid).points["deviation"].abs().max() > 10


def test_mistakes_are_named():
    with pytest.raises(tabgen.InputError, match="built-in"):
        tabgen.models.register("default")(Power)
    with pytest.raises(tabgen.InputError, match="property of other"):
        tabgen.models.register("other")(type("Other", (Power,), {"property": "colour"}))
    tabgen.models.register("power")(type("Short", (Power,), {"evaluate": lambda self, states, a, b: [a, a]}))
    with pytest.raises(tabgen.InputError, match="one number for each of 3 states"):
        tabgen.properties("R134a", temperature=[300, 310, 320], density=5, models={K: "power"})


@pytest.mark.slow
def test_a_model_of_the_main_program_reaches_a_cluster(tmp_path):
    code = f"""
import tabgen
from distributed import Client

@tabgen.models.register("by_temperature")
class ByTemperature(tabgen.models.Model):
    property = "viscosity"

    def evaluate(self, states):
        return 1e-7 * states.temperature

with Client(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None):
    table = tabgen.build({config(models={"viscosity": "by_temperature"})!r}, "own.nc")
print(float(abs(table.viscosity / table.temperature - 1e-7).max()))
"""
    assert float(run_python(code, cwd=tmp_path)) < 1e-20
