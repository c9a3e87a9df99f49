"""The thermo library in OpenFOAM's solvers, against CoolProp and exact solutions."""

import re
import shutil
import sys

import exact
import filelock
import numpy as np
import pytest
import xarray as xr
from exact import co2
from foam import DEBIANS, FREE, USUAL, Case, Duct, fixed, heater, needs_openfoam
from helpers import ROOT, K, close
from programs import needs
from scipy.optimize import brentq

import tabgen

pytestmark = [needs_openfoam, pytest.mark.slow]
NO_SOURCE = 3  # build.sh's exit status
R454C = 0.215  # of R32 by mass


def built(folder, table_path, installation):
    with filelock.FileLock(f"{folder}.lock"):
        if not (folder / "libtabgenThermo.so").exists():
            xr.open_dataset(table_path("default CO2")).tabgen.export(folder, "openfoam-library")
            status, printed = Case(folder, installation=installation).attempt("bash", "build.sh")
            if status == NO_SOURCE:
                pytest.skip("apt cannot download OpenFOAM's source package, which holds its headers")
            assert status == 0 and "warning" not in printed, printed[-3000:]
    return folder


@pytest.fixture(scope="session")
def library(shared_folder, table_path):
    return built(shared_folder / "thermo-library", table_path, USUAL)


@pytest.fixture
def duct(tmp_path, library):
    def made(cells, name="case", **thermo):
        case = Duct(tmp_path / name, cells, library)
        case.on_table(library / "CO2.nc", **thermo)
        return case

    return made


@pytest.fixture
def example(tmp_path, library):
    def ran(name, solver, changes=()):
        case = Case(shutil.copytree(ROOT / "examples" / "openfoam" / name, tmp_path / name), library)
        for file, old, new in changes:
            text = (case.folder / file).read_text()
            assert old in text
            (case.folder / file).write_text(text.replace(old, new))
        shutil.copy(library / "CO2.nc", case.folder / "constant")
        case.run("blockMesh")
        case.run(solver)
        return case

    return ran


def heated(case, pressure, temperature, gain, energy="h", outlet=FREE, speed=0.05):
    """Returns the exact enthalpy of each cell, which with upwind is that of its downstream face."""
    case.flow(pressure, speed)
    case.field("T", temperature, fixed(temperature), outlet)
    case.write("constant/fvOptions", heater(energy, gain * speed * co2("D", P=pressure, T=temperature)))
    return co2("H", P=pressure, T=temperature) + gain * (case.x + case.x[0])


def tube(case, left, right, steps, step):
    for name, high, low in zip("pT", left, right):
        case.field(name, np.where(case.x < 0.5, high, low))
    case.field("U", "(0 0 0)")
    case.schedule(steps, step)


@pytest.mark.parametrize(
    ("solver", "energy"), [("rhoSimpleFoam", "h"), ("rhoSimpleFoam", "e"), ("buoyantSimpleFoam", "h")]
)
def test_a_duct_heated_across_the_pseudo_critical_line(duct, solver, energy):
    case = duct(200, energy=energy)
    enthalpy = heated(case, 75e5, 290, 250e3, energy, "inletOutlet; inletValue uniform 290; value uniform 290")
    case.without_gravity()
    case.schedule(400)
    case.run(solver)
    close(case.read("T"), co2("T", P=75e5, H=enthalpy), 0, 0.002)
    for name, key in {"rho": "D", "mu": "V"}.items():
        close(case.read(f"thermo:{name}"), co2(key, P=75e5, H=enthalpy), 1e-3)


def slab(case, pressure, cold, wall):
    case.flow(pressure, 0)
    case.field("T", cold, fixed(cold), wall)
    return case.run("thermoFoam")


@pytest.mark.parametrize("energy", ["h", "e"])
def test_conduction_across_the_pseudo_critical_line(duct, energy):
    case = duct(400, energy=energy)
    slab(case, 80e5, 295, fixed(325))
    temperature, integral = exact.conduction(80e5, 295, 325)
    close(case.read("T"), np.interp(case.x, integral / integral[-1], temperature), 0, 0.01)


def test_boiling_adds_no_conduction(duct):
    """Liquid on one wall and vapour on the other. Diffusing the latent heat would pass many times as much."""
    case = duct(100)
    case.schedule(4000, 1e4)
    slab(case, 50e5, 275, fixed(310))
    temperature, integral = exact.conduction(50e5, 275, 310)
    close(np.interp(case.read("T")[:40], temperature, integral) / case.x[:40], integral[-1], 0.02)


WALL = "externalWallHeatFluxTemperature; kappaMethod fluidThermo; value uniform 300; mode"


@pytest.mark.parametrize("energy", ["h", "e"])
@pytest.mark.parametrize(
    ("wall", "heat"),
    [
        (fixed(320), lambda surface: 1e6 * (320 - surface)),
        (f"{WALL} flux; q uniform 1.2", lambda surface: 1.2),
        (f"{WALL} coefficient; h uniform 0.1; Ta constant 302", lambda surface: 0.1 * (302 - surface)),
        (f"{WALL} coefficient; h uniform 0.1; Ta constant 320", lambda surface: 0.1 * (320 - surface)),
        (f"{WALL} coefficient; h uniform 0.002; Ta constant 900", lambda surface: 0.002 * (900 - surface)),
    ],
    ids=["temperature", "flux", "coefficient 2 K", "coefficient 20 K", "ambient outside the table"],
)
def test_a_wall_passes_the_exact_heat(duct, wall, heat, energy):
    case = duct(100, energy=energy)
    slab(case, 80e5, 300, wall)
    temperature, integral = exact.conduction(80e5, 300, 340)
    surface = brentq(lambda each: np.interp(each, temperature, integral) - heat(each), 300, 340)
    passed = np.interp(case.read("T"), temperature, integral) / case.x
    close(passed, np.interp(surface, temperature, integral), 0.01)


SOLID = """thermoType { type heSolidThermo; mixture pureMixture; transport constIso; thermo hConst;
    equationOfState rhoConst; specie specie; energy sensibleEnthalpy; } mixture { specie { molWeight 50; }
    transport { kappa 0.1; } thermodynamics { Hf 0; Cp 500; } equationOfState { rho 8000; } }"""


def test_a_conjugate_wall(duct):
    """A solid of the same length, from 320 K to the fluid's outlet."""
    case = duct(100)
    coupled = "compressible::turbulentTemperatureCoupledBaffleMixed; Tnbr T; value uniform 300; kappaMethod"
    case.schedule(1000)  # the regions take turns, which converges slowly
    case.flow(80e5, 0)
    case.without_gravity()
    with (case.folder / "system/fvSolution").open("a") as settings:
        settings.write("SIMPLE { frozenFlow yes; }")
    case.field("T", 300, fixed(300), f"{coupled} fluidThermo")
    case.copy_to_region("fluid", "solid")
    case.field("T", 300, fixed(320), f"{coupled} solidThermo")
    case.write("constant/thermophysicalProperties", SOLID)
    case.write("system/fvSolution", "solvers { h { solver PCG; preconditioner DIC; tolerance 1e-13; } } SIMPLE { }")
    case.copy_to_region("solid", "fluid")
    case.write("constant/regionProperties", "regions (fluid (fluid) solid (solid));")
    case.run("chtMultiRegionSimpleFoam")
    temperature, integral = exact.conduction(80e5, 300, 340)
    surface = brentq(lambda each: np.interp(each, temperature, integral) - 0.1 * (320 - each), 300, 340)
    close(np.interp(case.read("fluid/T"), temperature, integral) / case.x, 0.1 * (320 - surface), 0.01)
    close((320 - case.read("solid/T")) / case.x, 320 - surface, 0.01)


def evaporator(case, table_path):
    """R454C from a quality of 0.2 to superheat. Returns the models' states."""
    case.on_table(table_path("R32/R1234yf"), more=f"fractions ({R454C}); writePhases yes;")
    inlet = tabgen.properties("R454C", pressure=6e5, quality=0.2)
    enthalpy, gain = inlet.enthalpy.item(), 190e3
    case.flow(6e5, 0.05)
    case.field("T", 280, fixed(280))
    case.field("h", enthalpy, fixed(enthalpy))
    case.write("constant/fvOptions", heater("h", gain * 0.05 * inlet.density.item()))
    wanted = ["temperature", "density", "phase", "quality", "void_fraction"]
    return tabgen.properties("R454C", variables=wanted, pressure=6e5, enthalpy=enthalpy + gain * (case.x + case.x[0]))


def test_an_evaporator_of_a_blend_from_a_two_phase_inlet(duct, table_path):
    case = duct(100)
    expected = evaporator(case, table_path)
    assert "Delete it to start from T" in case.run("rhoSimpleFoam")
    boiling = (expected.phase == 3).values
    assert boiling[0] and not boiling[-10:].any()
    close(case.read("T"), expected.temperature, 0, 0.005)
    close(case.read("thermo:rho"), expected.density, 2e-4)
    close(case.read("quality"), np.where(boiling, expected.quality, 1), 0, 1e-4)
    close(case.read("voidFraction"), np.where(boiling, expected.void_fraction, 1), 0, 1e-4)


GAS, FLASHING = ((150e5, 380), (30e5, 300)), ((100e5, 290), (20e5, 290))


@pytest.mark.parametrize(("states", "tolerance"), [(GAS, 5e-4), (FLASHING, 0.01)], ids=["gas", "flashing"])
def test_a_shock_tube(duct, states, tolerance):
    case = duct(500, thermo="tabgenPsi", energy="e")
    tube(case, *states, 1000, 1e-6)
    case.run("rhoCentralFoam")
    between_waves = (case.x > 0.55) & (case.x < 0.7)
    close(case.read("p")[between_waves].mean(), exact.star_pressure(*states), tolerance)


def test_a_weak_wave_in_a_pressure_based_solver(duct):
    states = (100e5, 340), (90e5, 340)
    case = duct(500)
    tube(case, *states, 500, 2e-6)
    case.run("rhoPimpleFoam")
    close(case.read("p")[225:275], exact.star_pressure(*states), 5e-4)


def assert_choked(case, pressure, **second):
    """The outflow is not compared with the inflow alone, since both would follow a wrong inlet."""
    ends, widths = [0, -1], [5.0, 1.5]  # in throats
    fluxes = case.read("rho")[ends] * case.read("U")[ends, 0] * widths
    close(fluxes, exact.choked_mass_flux(pressure, **second), 0.015)


def test_the_flashing_nozzle(example):
    case = example("flashing-nozzle", "rhoPimpleFoam")
    assert_choked(case, 80e5, T=290)
    assert case.read("quality")[0] == 0 and case.read("voidFraction")[-1] > 0.3


SUPERCRITICAL = [("0/p", "80e5", "100e5"), ("0/T", "T0 290", "T0 310")]
WET = [("0/p", "80e5", "50e5"), ("0/T", "T0 290", "h0 uniform 330e3"), ("system/controlDict", "0.005", "0.009")]
COARSE = [("system/blockMeshDict", "(100 1 1)", "(50 1 1)"), ("system/blockMeshDict", "(60 1 1)  s", "(30 1 1) s")]
DENSITY_BASED = [
    ("constant/thermophysicalProperties", "tabgenRho", "tabgenPsi"),
    ("constant/thermophysicalProperties", "sensibleEnthalpy", "sensibleInternalEnergy"),
    (
        "system/fvSchemes",
        "{ default linear; }",
        '{ default linear; "reconstruct\\((rho|T)\\)" vanLeer; reconstruct(U) vanLeerV; }',
    ),
    (
        "system/fvSolution",
        '"(p|U|h).*" { solver PBiCGStab; preconditioner DILU;',
        '"(U|e).*" { solver PCG; preconditioner DIC;',
    ),
    ("system/controlDict", "0.8;", "0.3;"),
]


@pytest.mark.parametrize(
    ("solver", "changes", "total"),
    [
        ("rhoPimpleFoam", SUPERCRITICAL, {"pressure": 100e5, "T": 310}),
        ("rhoPimpleFoam", WET, {"pressure": 50e5, "H": 330e3}),
        ("rhoCentralFoam", SUPERCRITICAL + DENSITY_BASED, {"pressure": 100e5, "T": 310}),
        ("rhoCentralFoam", DENSITY_BASED, {"pressure": 80e5, "T": 290}),
    ],
    ids=["supercritical", "two phases", "supercritical by density", "flashing by density"],
)
def test_a_nozzle_from_a_total_state(example, solver, changes, total):
    assert_choked(example("flashing-nozzle", solver, changes + COARSE), **total)


def total_inlet(case):
    case.field("p", 49e5, "tabgenTotalPressure; p0 uniform 50e5", fixed(49e5))
    case.field("T", 340, "tabgenTotalTemperature; T0 constant 340")
    case.field("U", "(50 0 0)")
    case.schedule(300, 1e-3)


def test_a_total_inlet_lies_on_the_isentrope_on_two_ranks_and_after_a_restart(duct):
    case = duct(20)
    total_inlet(case)
    case.run_on_two_ranks("rhoPimpleFoam")
    case.schedule(600, 1e-3)
    case.run("rhoPimpleFoam")
    entropy = co2("S", P=50e5, T=340)
    close(case.read("T"), co2("T", P=49e5, S=entropy), 0, 0.005)
    close(case.read("U")[:, 0], np.sqrt(2 * (co2("H", P=50e5, T=340) - co2("H", P=49e5, S=entropy))), 1e-3)


@pytest.mark.parametrize(
    ("name", "inlet", "message"),
    [
        ("T", fixed(340), "needs both tabgenTotalPressure and tabgenTotalTemperature"),
        ("T", "tabgenTotalTemperature; T0 340; h0 4e5", "either T0 or h0"),
        ("T", "tabgenTotalTemperature; T0 900", "total state of the patch inlet.*temperature is too high"),
    ],
)
def test_a_wrong_total_inlet_is_named(duct, name, inlet, message):
    case = duct(5)
    total_inlet(case)
    case.field(name, 340, inlet)
    status, printed = case.attempt("rhoPimpleFoam")
    assert status != 0 and re.search(message, printed, re.S), printed[-1000:]


def test_a_condition_for_a_perfect_gas_stops_a_new_case_and_warns_in_an_old_one(duct, library):
    case = duct(5)
    total_inlet(case)
    case.field("p", 49e5, "totalPressure; psi thermo:psi; gamma 1.3; p0 uniform 50e5", fixed(49e5))
    case.field("T", 340, "totalTemperature; gamma 1.3; T0 uniform 340")
    case.schedule(3, 1e-4)
    printed = case.run("rhoPimpleFoam")
    # Once at the start, and once at the write.
    assert printed.count("Use tabgenTotalPressure") == printed.count("Use tabgenTotalTemperature") == 2
    for name in ("thermophysicalProperties", "CO2.nc"):
        shutil.copy(library / name, case.folder / "constant")
    status, printed = case.attempt("rhoPimpleFoam")
    assert status != 0 and "totalPressure for p on the patch inlet takes the fluid for a perfect gas" in printed


def test_a_run_says_once_that_it_has_entered_flagged_states(duct):
    case = duct(20)
    heated(case, 50e5, 330, 50e3)
    assert "the run has states" not in case.run("rhoSimpleFoam")
    tabgen.table("R41").tabgen.export(case.folder / "constant", "openfoam-library")
    case.schedule(400)
    shutil.rmtree(case.folder / "200")
    assert case.run("rhoSimpleFoam").count("the run has states that are predicted") == 1


@needs(shutil.which("rhoSimpleFoam", path="/usr/bin"), "Debian's OpenFOAM")
def test_debians_openfoam_builds_it_and_runs_a_total_inlet(shared_folder, table_path, tmp_path):
    library = built(shared_folder / ("thermo-library" if USUAL is DEBIANS else "for-debian"), table_path, DEBIANS)
    case = Duct(tmp_path, 20, library, installation=DEBIANS)
    case.on_table(library / "CO2.nc")
    total_inlet(case)
    case.schedule(600, 1e-3)
    assert "1912" in case.run("rhoPimpleFoam")
    close(case.read("T"), co2("T", P=49e5, S=co2("S", P=50e5, T=340)), 0, 0.005)


def test_the_gas_cooler(example):
    case = example("gas-cooler", "rhoSimpleFoam")
    flow = case.read("phi", "outlet")
    wall_area = 0.2 * 2 * 0.004363102e-3
    leaving = flow @ co2("H", P=90e5, T=case.read("T").reshape(16, 200)[:, -1]) / flow.sum()
    close(co2("H", P=90e5, T=360) - leaving, 5500 * wall_area / flow.sum(), 0.002)
    assert co2("T", P=90e5, H=leaving) < 305
    assert float(re.search(r"within (\S+) K", case.run(sys.executable, "plot.py"))[1]) < 0.3


@pytest.mark.parametrize("solver", ["rhoSimpleFoam", "rhoCentralFoam"])
def test_two_ranks_equal_one(duct, solver):
    thermo = {"thermo": "tabgenPsi", "energy": "e"} if solver == "rhoCentralFoam" else {}
    one, two = (duct(100, name, **thermo) for name in ("one", "two"))
    for case in (one, two):
        if thermo:
            tube(case, *FLASHING, 100, 5e-6)
        else:
            heated(case, 50e5, 280, 250e3)
    one.run(solver)
    two.run_on_two_ranks(solver)
    for name in ("T", "p", "rho"):
        close(two.read(name), one.read(name), 1e-7)


def test_a_restart_in_two_phases_keeps_its_density(duct):
    whole, halves = (duct(100, name, thermo="tabgenPsi", energy="e", more="writePhases yes;") for name in "ab")
    tube(whole, *FLASHING, 100, 5e-6)
    whole.run("rhoCentralFoam")
    tube(halves, *FLASHING, 50, 5e-6)
    halves.run("rhoCentralFoam")
    assert np.count_nonzero(halves.read("quality") % 1) > 3
    halves.schedule(100, 5e-6)
    assert "Delete it" not in halves.run("rhoCentralFoam")
    close(halves.read("rho"), whole.read("rho"), 1e-7)


def test_leaving_the_table_stops_the_run_or_is_counted(duct):
    case = duct(20)
    enthalpy = heated(case, 75e5, 290, 600e3)
    status, printed = case.attempt("rhoSimpleFoam")
    assert status != 0
    assert re.search(r"cell \d+ at \(.*p = 7\S+ Pa and h = \S+ J/kg.*temperature is too high.* to 475", printed, re.S)
    case.on_table(case.library / "CO2.nc", more="outside clamp;")
    counts = re.findall(r"tabgen: (\d+) cells and (\d+) boundary faces clamped", case.run("rhoSimpleFoam"))
    assert len(counts) == 201
    assert counts[-1] == (str(np.count_nonzero(co2("T", P=75e5, H=enthalpy) > 475)), "1")
    close(case.read("T")[-1], 475, 1e-6)


def test_a_wall_that_is_too_hot_is_counted(duct):
    case = duct(5, more="outside clamp;")
    assert slab(case, 50e5, 400, fixed(600)).count("0 cells and 1 boundary faces clamped") == 201


def test_a_negative_pressure_is_clamped_too(duct):
    case = duct(5, more="outside clamp;")
    case.flow(-1e5, 0)
    case.field("T", 300)
    case.schedule(1, 1e-3)
    assert "tabgen: 5 cells and 2 boundary faces clamped" in case.run("thermoFoam")


@pytest.mark.parametrize(
    ("table_name", "more", "message"),
    [
        ("absent", "", "Cannot use the table"),
        ("R32/R1234yf", "", "Give fractions.*mass_fraction_R32"),
        ("R32/R1234yf", "fractions (1.5);", "Cannot use the table"),
        ("default CO2", "outside nearest;", "expected stop or clamp"),
    ],
)
def test_bad_settings_are_named(duct, table_path, table_name, more, message):
    case = duct(5)
    heated(case, 20e5, 350, 0)
    case.on_table("absent.nc" if table_name == "absent" else table_path(table_name), more=more)
    status, printed = case.attempt("rhoSimpleFoam")
    assert status != 0 and re.search(message, printed), printed


def test_the_exported_lines_choose_composition_and_model(duct, table, tmp_path):
    case = duct(5)
    heated(case, 5e5, 350, 0)
    choice = {"mole_fraction_R32": 0.4, "thermal_conductivity_model": "mclinden2000"}
    table("small").tabgen.export(case.folder / "constant", "openfoam-library", **choice)
    case.run("rhoSimpleFoam")
    expected = table("small").tabgen.lookup(K, temperature=350, pressure=5e5, mole_fraction_R32=0.4)
    close(case.read("thermo:kappa"), expected[K].sel(thermal_conductivity_model="mclinden2000"), 1e-6)
