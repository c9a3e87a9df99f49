"""Look-ups against their peers: one thread, a million random single-phase states."""

import numpy as np
import xarray as xr
from CoolProp import CoolProp
from timing import FOLDER, MAIN_CONFIG, best, process

import tabgen

COUNT, RANDOM = 1_000_000, np.random.default_rng(0)
NAMES = ["enthalpy", "cp", "viscosity", "thermal_conductivity"]


def report(name, seconds, ours):
    print(f"  {name}: {1e9 * seconds / COUNT:.0f} ns a state, {seconds / ours:.1f} times tabgen's")


def pressure_table():
    grid = {"temperature": {"min": 230, "max": 410, "points": 200}, "pressure": {"min": 1e4, "max": 2e7, "points": 300}}
    names = ["density", "enthalpy", "viscosity", "thermal_conductivity"]
    fast = tabgen.build({"fluid": "R1234yf", "grid": grid}, FOLDER / "tp.nc").tabgen.interpolator(names)
    temperature, pressure = RANDOM.uniform(230, 410, COUNT), np.exp(RANDOM.uniform(np.log(1e4), np.log(2e7), COUNT))
    sample = "T", temperature[:100_000], "P", pressure[:100_000], "R1234yf"
    exact = np.array([CoolProp.PropsSI(key, *sample) for key in "VL"])  # the peers' own reference, for all alike

    def errors(values):
        relative = np.abs(np.array(values)[2:, :100_000] / exact - 1)
        answered = np.isfinite(relative).all(axis=0)
        relative = relative[:, answered]
        print(
            f"    viscosity, conductivity: 99th percentile {np.percentile(relative, 99, axis=1)}, "
            f"worst {relative.max(axis=1)}; {np.count_nonzero(~answered)} states unanswered"
        )

    ours = best(lambda: fast(temperature=temperature, pressure=pressure))
    print("R1234yf by temperature and pressure")
    report("tabgen", ours, ours)
    errors(fast(temperature=temperature, pressure=pressure))
    CoolProp.set_config_string(CoolProp.ALTERNATIVE_TABLES_DIRECTORY, f"{FOLDER}/")
    CoolProp.set_config_string(CoolProp.ALTERNATIVE_SVDTABLES_DIRECTORY, f"{FOLDER}/")
    for backend in ("SVDSBTL&HEOS", "BICUBIC&HEOS"):
        state = CoolProp.AbstractState(backend, "R1234yf")
        keys = np.array([CoolProp.iDmolar, CoolProp.iHmolar, CoolProp.iviscosity, CoolProp.iconductivity], np.int32)
        out, status = np.empty((COUNT, 4)), np.empty(COUNT, np.int32)
        arguments = CoolProp.PT_INPUTS, pressure, temperature, keys, out, status
        report(backend, best(lambda state=state, arguments=arguments: state.fast_evaluate(*arguments), 3), ours)
        errors(out.T)


def composition_table():
    from interpn import interpn

    path = FOLDER / "main.nc"
    table = tabgen.build(MAIN_CONFIG, path)
    fast, axes = table.tabgen.interpolator(NAMES), table.cp.dims
    state = {
        name: RANDOM.uniform(*table[name].values[[0, -1]], 3 * COUNT) for name in ("temperature", "density", axes[0])
    }
    single = np.isfinite(fast(**state)[1])
    state = {name: values[single][:COUNT] for name, values in state.items()}
    ours = best(lambda: fast(**state))
    print("R32/R1234yf by temperature, density and composition")
    report("tabgen", ours, ours)
    report("tabgen, labelled", best(lambda: table.tabgen.lookup(NAMES, **state)), ours)
    nodes, points = [table[name].values for name in axes], [state[name] for name in axes]
    grids, options = [table[name].values for name in NAMES], {"method": "cubic", "max_threads": 1}
    report("interpn cubic", best(lambda: [interpn(points, nodes, grid, **options) for grid in grids], 3), ours)
    plain, labelled = (
        table[NAMES].reset_coords(drop=True).load(),
        {name: xr.DataArray(values) for name, values in state.items()},
    )
    report("xarray.interp linear", best(lambda: plain.interp(labelled), 3), ours)
    scalar = best(lambda: [fast(temperature=300.0, density=20.0, mass_fraction_R32=0.689) for _ in range(100_000)])
    print(f"  one scalar call: {10 * scalar:.2f} us")
    state = "temperature=300, density=20, mass_fraction_R32=0.689"
    code = f"import tabgen, xarray; xarray.open_dataset({str(path)!r}).tabgen.lookup({state})"
    print(f"  new process to first look-up: {min(process('-c', code)[0] for _ in range(3)):.2f} s")
    print(f"tabgen --help: {min(process('-m', 'tabgen', '--help')[0] for _ in range(3)):.2f} s")


pressure_table()
composition_table()
