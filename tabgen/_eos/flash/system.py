"""What the parts of a flash share: one composition, space to work in, and the verdicts that they pass on."""

import math
from typing import NamedTuple

import numpy as np

from tabgen._eos.boundary.coverage import Coverage
from tabgen._eos.boundary.envelope import Envelope
from tabgen._eos.boundary.equilibrium import LN_K, UNKNOWNS, Workspace, new_workspace
from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.helmholtz.single_state import Mixture
from tabgen._numerics.jit import borrowing, compiled
from tabgen._vocabulary.variables import Array

# The verdict on `StateArrays.answer`, from best to worst.
STABLE = 0
BRIDGED = 1  # interpolated, where the equation folds the envelope beside the critical point
SECOND = 2  # stable, but the pair may have another solution nearer the gas
MORE_LIQUIDS = 3  # the equilibrium, but of two liquids or of three phases
METASTABLE = 4  # it has true roots, but another phase would form
NO_STATE = 5
FAILED = 6

# In the place of a quality: either end of the two-phase range, be that a dew or a bubble point.
LIGHT_END, DENSE_END = 2.0, -1.0


class StateArrays(NamedTuple):
    """Each holds the scaled quantities. The quality is NaN outside the envelope; otherwise the unknowns follow."""

    answer: Array
    metastable: Array  # kept while the search looks for the stable state
    second: Array  # kept during another try
    latest: Array  # the last two phases that a search found, as a start for the next state
    ends: Array  # [LIGHT or DENSE]: of the two-phase range, for the lever rule
    exact_ends: Array  # likewise, kept for the next state on the same isotherm or isobar
    exact_for: Array  # [LIGHT or DENSE, (quantity, value, s)]
    bracket: Array  # [LIGHT or DENSE]: the nearest states on either side of a search
    splits: Array  # [3], for the phase split at a temperature and a pressure


class System(NamedTuple):
    equation: Equation
    z: Array
    mixture: Mixture
    is_traced: bool  # if not, the envelope has no nodes, and only a clearly stable phase passes the checks
    envelope: Envelope
    coverage: Coverage
    work: Workspace
    states: StateArrays


@compiled
def new_space(components: int) -> tuple[Workspace, StateArrays]:
    width = UNKNOWNS + LN_K + components
    states = StateArrays(
        np.zeros(width),
        np.zeros(width),
        np.zeros(width),
        np.zeros(width),
        np.zeros((2, width)),
        np.zeros((2, width)),
        np.zeros((2, 3)),
        np.zeros((2, width)),
        np.zeros((3, width)),
    )
    return new_workspace(components), states


@borrowing
def forget(states: StateArrays) -> None:
    """What was kept of another composition."""
    for side in range(2):
        states.exact_for[side, 0] = math.nan
        for column in range(UNKNOWNS):
            states.bracket[side, column] = states.latest[column] = math.nan
