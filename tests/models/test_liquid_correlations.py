import numpy as np
import pytest
from helpers import EXTRAPOLATED, PREDICTED, UNDEFINED, VALID, K, close, config, span

import tabgen
from tabgen._fluids.database import fluid
from tabgen._fluids.substance import resolve
from tabgen._maintenance import accuracy
from tabgen._transport.liquid.csd import Csd
from tabgen._transport.liquid.csd_fit import fit_fluid
from tabgen._transport.parameters import coefficients
from tabgen._transport.registry import make_model
from tabgen._vocabulary.composition import weighted

# Latini et al. 1992: the predicted A of Table I, of Table V but for R133a, and of Table VII but for R503.
TABLE_I = (
    "R10 .1142 R11 .1176 R12 .1212 R13 .1252 R13B1 .1070 R20 .1466 R21 .1534 R22 .1619 R23 .1737 R113 .1012 "
    "R114 .1034 R114B2 .0860 R115 .1057 R116 .1084 R123 .1109 R123a .1111 R124 .1146 R134a .1313 R142b .1343 "
    "R152a .1641"
)
TABLE_V = (
    "R10 4.3540 R11 4.9875 R12 5.4785 R13 6.3047 R13B1 5.1037 R20 4.8765 R21 5.1707 R22 5.7410 R23 5.9250 "
    "R30 5.5646 R31 6.0754 R32 5.8870 R40 8.4631 R113 4.6430 R114 4.8567 R115 4.7872 R123 5.2088 "
    "R123a 5.2683 R134a 5.9673 R142b 6.6516 R152a 8.2214 R160 9.0250"
)
TABLE_VII = {
    ("R12", "R152a"): [(0.738, 1.320, 6.559)],
    ("R22", "R115"): [(0.488, 1.318, 5.388)],
    ("R32", "R115"): [(0.482, 1.313, 5.595)],
    ("R22", "R114"): [
        (0.101, 1.341, 5.017),
        (0.199, 1.334, 5.148),
        (0.299, 1.327, 5.261),
        (0.399, 1.322, 5.359),
        (0.499, 1.317, 5.443),
        (0.6, 1.313, 5.518),
        (0.699, 1.309, 5.583),
        (0.805, 1.305, 5.644),
        (0.9, 1.303, 5.694),
    ],
    ("R22", "R152a"): [(0.198, 1.342, 7.828), (0.403, 1.333, 7.377), (0.6, 1.323, 6.897)],
    ("R22", "R142b"): [
        (0.101, 1.344, 6.546),
        (0.299, 1.333, 6.350),
        (0.401, 1.328, 6.253),
        (0.502, 1.323, 6.160),
        (0.599, 1.318, 6.074),
        (0.7, 1.313, 5.986),
        (0.799, 1.309, 5.903),
        (0.9, 1.304, 5.820),
    ],
}


@pytest.mark.parametrize(
    ("key", "printed", "tolerance"), [(K, TABLE_I, 0.0016), ("viscosity", TABLE_V, 0.007)], ids=["I", "V"]
)
def test_latini_predicts_the_printed_constants(key, printed, tolerance):
    names, expected = printed.split()[::2], printed.split()[1::2]
    close(
        [make_model(key, "latini1992_predicted", resolve(name)).constants[0].a for name in names], expected, tolerance
    )


@pytest.mark.parametrize("pair", TABLE_VII)
def test_latini_mixes_as_table_vii(pair):
    mass, c, a = np.transpose(TABLE_VII[pair])
    substance = resolve(pair)
    moles = np.array([mass, 1 - mass]) / substance.molar_masses[:, None]
    model, x = make_model("viscosity", "latini1992_predicted", substance), moles / moles.sum(axis=0)
    close(model.mixed_a(x), a, 0.007)  # the inputs of Table V give its constants to this
    close(weighted([each.c for each in model.constants], x), c, 0, 0.0011)


@pytest.mark.parametrize("key", [K, "viscosity"])
def test_latini_covers_every_fluid_of_its_tables(key):
    for name, row in coefficients("latini1992")[key].items():
        temperature = 0.68 * row["Tc"]
        found = tabgen.properties(name, temperature=temperature, quality=0, models={key: "latini1992"})
        by_hand = (
            row["A"] * 0.32**0.38 / 0.68 ** (1 / 6) if key == K else 1e-3 / (row["A"] * (1 / (row["C"] - 0.68) - 1))
        )
        close(found[key], by_hand, 1e-12)


@pytest.mark.parametrize("name", ["R12", "R134a", "Propane", "Isobutane"])
def test_latini_viscosity_is_near_the_reference_correlations(name):
    temperature = np.array([0.6, 0.7]) * fluid(name).critical_temperature
    close(
        *tabgen.properties(
            name, temperature=temperature, quality=0, models={"viscosity": ["latini1992", "coolprop"]}
        ).viscosity,
        0.16,
    )


@pytest.mark.parametrize(("model", "saturated"), [("latini1992", VALID), ("lin1992", PREDICTED), ("filippov", VALID)])
def test_liquid_models_are_flagged_elsewhere(model, saturated):
    def status(**state):
        found = tabgen.properties(["R22", "R152a"], mass_fraction_R22=0.5, models={K: model}, **state)
        assert np.isnan(found[K]) == (found[f"{K}_status"] == UNDEFINED)
        return found[f"{K}_status"]

    assert status(temperature=270, quality=0) == saturated
    assert status(temperature=270, pressure=5e6) == EXTRAPOLATED
    assert status(temperature=270, quality=1) == UNDEFINED
    assert model == "filippov" or status(temperature=340, quality=0) == EXTRAPOLATED


def test_filippov_on_any_pure_model():
    state = {"temperature": 270, "quality": 0}
    poor, good = (float(tabgen.properties(name, models={K: "latini1992"}, **state)[K]) for name in ("R12", "R22"))
    found = tabgen.properties(["R12", "R22"], mass_fraction_R12=0.3, models={K: "filippov:latini1992"}, **state)
    close(found[K], 0.3 * poor + 0.7 * good - 0.72 * (good - poor) * 0.21, 1e-12)


def test_csd_speed_of_sound_is_half_the_true_one():
    stored = np.array([coefficients("csd")["fluids"]["R22"]])
    close(fit_fluid(fluid("R22")), stored[0], 1e-5)
    liquid, gas = (
        tabgen.properties("R22", temperature=[273.15], **state) for state in ({"quality": 0}, {"density": 0})
    )
    csd, x, mass, temperature = Csd(stored), np.ones((1, 1)), fluid("R22").molar_mass, liquid.temperature.values
    volume = csd.volume(temperature, liquid.pressure.values, x, liquid=True)
    close(mass / volume, liquid.density, 2e-3)
    close(csd.speed_of_sound(temperature, volume, x, gas.cv.values * mass / 8.314, mass), 328, 0.02)


@pytest.mark.parametrize(("other", "aad"), [("R152a", 6), ("R12", 5), ("R114", 9)])
def test_lin_against_filippov(other, aad):
    """Only R22/R12 meets the paper's 5 %. The paper gives no CSD coefficients, and ours are not tuned to fit."""
    assert np.abs(accuracy.lin_against_filippov(other)).mean() < aad


def test_lin_needs_about_the_coefficient_of_table_1_for_pure_r22():
    state = {"temperature": [233.15, 273.15, 303.15, 333.15], "quality": 0}
    found = tabgen.properties(["R22", "R152a"], mass_fraction_R22=1, models={K: "lin1992"}, **state)
    close(found[K], tabgen.properties("R22", models={K: "coolprop"}, **state)[K], 0.05)


def test_fluids_without_an_equation_of_state(tmp_path):
    own = {
        "molar_mass": "153.82 g/mol",
        "critical_temperature": 556.3,
        "boiling_temperature": 349.9,
        "critical_volume": "275.9 cm3/mol",
        "series": "methane",
    }
    settings = config(
        ["Mine", "R13B1"],
        temperature=span(230, 300, 15),
        density=None,
        quality=0,
        mass_fraction_Mine=span(0, 1, 9),
        fluids={"Mine": own},
    )
    table = tabgen.build(settings, tmp_path / "own.nc")
    found = table.tabgen.lookup(temperature=277.7, mass_fraction_Mine=1)
    like_r10 = tabgen.properties(
        "R10", temperature=277.7, quality=0, models=dict.fromkeys([K, "viscosity"], "latini1992_predicted")
    )
    close([found[K], found.viscosity], [like_r10[K], like_r10.viscosity], 1e-4)
    assert found.status == PREDICTED
    close(tabgen.build(tmp_path / "own.nc").viscosity, table.viscosity, 0)
    with pytest.raises(tabgen.InputError, match="only its saturated liquid"):
        tabgen.properties("R31", temperature=280, pressure=1e6)
