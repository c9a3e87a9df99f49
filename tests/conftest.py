import os
import tomllib

import filelock
import matplotlib
import pytest
import xarray as xr
from helpers import ROOT, config, span
from hypothesis import HealthCheck, settings
from native import compile_readers

import tabgen
from tabgen._cli import main
from tabgen._tables.starter import starter_config

matplotlib.use("agg")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

TABLES = {
    "R32/R1234yf": ROOT / "configs" / "r32-r1234yf.toml",
    "R1234yf": config("R1234yf", temperature=span(230, 410, 200), density=span(0.5, 1400, 300)),
    "R134a": config("R134a", temperature=span(230, 425, 200), density=span(0.5, 1500, 300)),
    "CO2": config("CO2", temperature=span(220, 400, 200), density=span(1, 1250, 300)),
    "R454B": config("R454B", temperature=span(230, 420, 120), density=span(0.5, 1300, 200)),
    "R454B p-h": ROOT / "configs" / "r454b-ph.toml",
    "R134a T-p": ROOT / "configs" / "r134a.toml",
    "ternary": ROOT / "configs" / "r32-r125-r134a.toml",
    "models": ROOT / "configs" / "model-comparison.toml",
    **{f"default {fluid}": fluid for fluid in ("CO2", "Ammonia", "Propane", "R1234yf", "R454B")},
    "small": config(
        ["R32", "R125"], mole_fraction_R32=span(0, 1, 6), models={"thermal_conductivity": ["default", "mclinden2000"]}
    ),
}
LARGE = {"R32/R1234yf", "ternary", "models", "R1234yf", "default Ammonia", "default Propane", "default R1234yf"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that is given the name of a large table is for the slow tier."""
    for item in items:
        given = item.callspec.params.values() if hasattr(item, "callspec") else ()
        if "table_path" in item.fixturenames and any(isinstance(each, str) and each in LARGE for each in given):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory):
    """Of all test processes."""
    folder = tmp_path_factory.getbasetemp()
    return folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder


@pytest.fixture(scope="session")
def table_path(shared_folder, pytestconfig):
    """Each table is built once, even by several test processes."""

    def path_of(name):
        assert name not in LARGE or pytestconfig.option.markexpr != "not slow", "mark this test as slow"
        path = shared_folder / f"table-{list(TABLES).index(name)}.nc"
        with filelock.FileLock(f"{path}.lock"):
            if not path.exists():
                settings = tomllib.loads(starter_config(TABLES[name])[1]) if "default" in name else TABLES[name]
                tabgen.build(settings, path).close()
        return path

    return path_of


@pytest.fixture(scope="session", autouse=True)
def compiled_once(table_path):
    """One test process fills the kernel cache while the others wait, or each would compile everything."""
    if "PYTEST_XDIST_WORKER" in os.environ:
        table_path("small")


@pytest.fixture(autouse=True)
def own_table_cache(shared_folder, monkeypatch):
    """The user's default tables stay as they are. Kernels and CoolProp's records are shared with them."""
    monkeypatch.setattr("tabgen._tables.default_table.cache_folder", lambda: shared_folder)


@pytest.fixture(scope="session")
def readers(shared_folder):
    """The folder of the programs over the C reader."""
    folder = shared_folder / "readers"
    with filelock.FileLock(f"{folder}.lock"):
        if not (folder / "fortran-solver").exists():
            compile_readers(folder)
    return folder


@pytest.fixture
def table(table_path):
    return lambda name: xr.open_dataset(table_path(name))


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder, check its exit status, and return what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        assert main([str(word) for word in words]) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return run
