"""One state in floats takes a shorter way than arrays do. Both must give the same."""

import pickle

import numpy as np
import pytest
from helpers import close, same

import tabgen

STATES = [
    {"pressure": 1e6, "enthalpy": 4.8e5},
    {"pressure": 1e6, "enthalpy": 3e5},
    {"temperature": 280, "quality": 0},
    {"pressure": 8e6, "temperature": 390.0},
    {"pressure": 1e6, "superheat": 5},
    {"pressure": 1e6, "superheat": 0},
    {"pressure": 1e6, "subcooling": 3.0},
    {"pressure": 1e6, "temperature": np.nan},
]
NAMES = ["density", "viscosity", "phase", "superheat", "subcooling", "glide", "compressibility_factor", "status"]


def as_arrays(state):
    return {key: np.array([value]) for key, value in state.items()}


@pytest.mark.parametrize("state", STATES)
def test_the_models_the_accessor_and_the_interpolator(table, state):
    own = table("R454B")
    fast = pickle.loads(pickle.dumps(own.tabgen.interpolator(NAMES)))
    calls = [
        lambda **state: [each.values for each in tabgen.properties("R454B", variables=NAMES, **state).values()],
        lambda **state: [each.values for each in own.tabgen.lookup(NAMES, **state).values()],
        fast,
    ]
    for call in calls:
        expected = np.ravel(call(**as_arrays(state)))
        for _ in range(2):  # the first call plans the second
            same(call(**state), expected, 1e-9, 1e-9)
    assert type(fast(**state)[NAMES.index("phase")]) is int
    assert fast(**as_arrays(state))[NAMES.index("phase")].dtype == np.int8


@pytest.mark.parametrize("name", ["R454B", "small"])
def test_one_state_follows_each_kind_of_edit(table, name):
    own = table(name).load()
    state = {"temperature": 330.0, "density": 20.0} | ({"mole_fraction_R32": 0.5} if name == "small" else {})

    def viscosity():
        return [own.tabgen.lookup("viscosity", **state).viscosity.item() for _ in range(3)]

    before = np.array(viscosity())
    own.viscosity.values *= 2
    close(viscosity(), 2 * before, 1e-12)
    own.viscosity.data = own.viscosity.values * 2
    close(viscosity(), 4 * before, 1e-12)
    own["viscosity"] = own.viscosity.copy(data=own.viscosity.values / 4)
    close(viscosity(), before, 1e-12)
    own.viscosity.attrs["units"] = "mPa s"
    close(own.tabgen.interpolator("viscosity")(**state), before[0] / 1e3, 1e-12)
    assert own.tabgen.lookup("viscosity", **state).viscosity.units == "mPa s"


def test_a_result_shares_nothing_with_the_next(table):
    own = table("R454B")
    for call in (lambda: own.tabgen.lookup("density", **STATES[0]), lambda: tabgen.properties("R454B", **STATES[0])):
        call()
        first = call()
        expected = first.copy(deep=True)
        first.density.values *= 2
        first.density.attrs["units"] = "g/l"
        first.attrs["note"] = "mine"
        assert call().identical(expected)
