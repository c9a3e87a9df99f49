"""What physics demands of `valid` values, over every pure fluid and every published pair. It needs no data."""

import numpy as np
import pandas as pd
import pytest
from helpers import VALID, K

import tabgen
from tabgen._fluids.database import fluid, fluid_names, read_data

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::tabgen.TabgenWarning")]

TRANSPORT = ("viscosity", K)
PAIRS = sorted(read_data("tabgen._fluids", "pairs") | read_data("tabgen._fluids", "eos_cg_pairs"))
PARTS = 4  # for the test processes to share
THIN = 1e-3  # mol/m3


def valid_values(names, **state):
    """NaN where a value is not `valid`."""
    asked = [*TRANSPORT, *(f"{name}_status" for name in TRANSPORT), "cp", "cv", "density"]
    found = tabgen.properties(names, variables=asked, **state)
    valid = {name: found[name].where(found[f"{name}_status"] == VALID).values for name in TRANSPORT}
    return valid | {name: found[name].values for name in ("cp", "cv", "density")}


class Findings:
    """Ratios that must lie within bounds. One that is NaN was not `valid`, so each kind must have enough others."""

    def __init__(self):
        self.rows = []

    def add(self, kind, where, ratios, low, high):
        self.rows += [(kind, where, *each) for each in np.broadcast(np.ravel(ratios), np.ravel(low), np.ravel(high))]

    def assert_sound(self, least_share):
        table = pd.DataFrame(self.rows, columns=["kind", "where", "ratio", "low", "high"])
        known = table.dropna()
        assert (known.groupby("kind").size() / table.groupby("kind").size() >= least_share).all()
        wrong = known[(known.ratio < known.low) | (known.ratio > known.high)]
        assert wrong.empty, wrong.drop_duplicates(["kind", "where"]).to_string()


def test_every_pure_fluid():
    findings = Findings()
    for name in fluid_names():
        pure = fluid(name)
        critical = pure.critical_temperature
        warm = np.linspace(max(0.7 * critical, pure.min_temperature), pure.max_temperature, 8)
        gas = valid_values(name, temperature=warm, molar_density=THIN)
        # Eucken's factor is 2.5 for atoms, and tends to about 1.3 for large molecules.
        # The methyl esters' two correlations come from different estimates of a gas that nobody has measured.
        least = 0.75 if name.startswith("Methyl") else 1.0
        findings.add("Eucken's factor", name, gas[K] / (gas["viscosity"] * gas["cv"]), least, 2.65)
        above = warm[warm > 1.05 * critical]
        dense = valid_values(name, temperature=above, molar_density=0.25 * pure.critical_density)
        boiling = np.linspace(max(0.45 * critical, 1.01 * pure.min_temperature), 0.95 * critical, 8)
        liquid, vapor = (valid_values(name, temperature=boiling, quality=quality) for quality in (0, 1))
        for key in TRANSPORT:
            findings.add(f"{key} of a gas rises with heat", name, gas[key][1:] / gas[key][:-1], 1, np.inf)
            findings.add(f"{key} of a denser gas", name, dense[key] / gas[key][warm > 1.05 * critical], 0.95, 1.8)
            findings.add(f"{key} of liquid over vapour", name, liquid[key] / vapor[key], 1, np.inf)
        if name != "Helium":  # whose liquid is as thin as a gas, and behaves as one
            findings.add("a liquid thins with heat", name, liquid["viscosity"][1:] / liquid["viscosity"][:-1], 0, 1)
    findings.assert_sound(least_share=0.8)


def audit_gas(findings, pair, names):
    pures = [fluid(name) for name in names]
    temperature = 1.2 * max(pure.critical_temperature for pure in pures)
    x = np.array([0, 1e-9, 1e-4, 0.1, 0.5, 0.9, 1 - 1e-4, 1 - 1e-9, 1])
    zero, almost_zero, trace, *mixed, other_trace, almost_one, one = range(x.size)
    # The same share of the volume is filled at every composition.
    filled = 0.4 / (x / pures[0].critical_density + (1 - x) / pures[1].critical_density)
    density = np.array([np.full(x.size, THIN), filled])
    state = {"temperature": temperature, "molar_density": density, f"mole_fraction_{names[0]}": x}
    # The pure ends are judges here, so they count even where they are beyond their own range.
    ends = tabgen.properties(names, variables=TRANSPORT, **state)
    found = valid_values(names, **state)
    for key in TRANSPORT:
        thin, dense = found[key]
        pure_thin, pure_dense = ends[key].values[:, [zero, one]]
        gains = pure_dense / pure_thin
        findings.add(
            f"{key}: a gas gains as its components", pair, (dense / thin)[mixed], gains.min() - 0.2, gains.max() + 0.2
        )
        findings.add(f"{key}: a thin gas", pair, thin[mixed], 0.9 * pure_thin.min(), 1.35 * pure_thin.max())
        findings.add(f"{key}: a trace in a gas", pair, dense[[trace, other_trace]] / pure_dense, 0.99, 1.01)
        findings.add(
            f"{key}: the ends of a gas", pair, dense[[almost_zero, almost_one]] / pure_dense, 1 - 1e-5, 1 + 1e-5
        )


def audit_liquid(findings, pair, names):
    solvent, solute = sorted(map(fluid, names), key=lambda pure: -pure.critical_temperature)
    state = {"temperature": max(0.7 * solvent.critical_temperature, solvent.min_temperature)}
    state["pressure"] = min(2 * solvent.critical_pressure, 0.9 * solvent.max_pressure)
    alone = valid_values(solvent.name, **state)
    found = valid_values([solute.name, solvent.name], **state, **{f"mole_fraction_{solute.name}": [1e-9, 1e-4]})
    for key in TRANSPORT:
        end, trace = found[key] / alone[key]
        findings.add(f"{key}: the end of a liquid", pair, end, 1 - 1e-5, 1 + 1e-5)
        findings.add(f"{key}: a trace in a liquid", pair, trace, 0.99, 1.01)


@pytest.mark.parametrize("part", range(PARTS))
def test_every_published_pair(part):
    findings = Findings()
    for pair in PAIRS[part::PARTS]:
        names = [fluid(name).name for name in pair.split("/")]
        audit_gas(findings, pair, names)
        audit_liquid(findings, pair, names)
    findings.assert_sound(least_share=0.3)
