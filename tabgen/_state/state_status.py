"""How far a state itself can be trusted, whatever the transport models make of it."""

import numpy as np

from tabgen._eos.flash.results import Flashed
from tabgen._fluids.binary import Binary
from tabgen._fluids.evidence import NOWHERE, Evidence, PairBasis, basis_of_equation
from tabgen._fluids.melting import melting_line
from tabgen._fluids.substance import Substance
from tabgen._transport.interface import SinglePhases
from tabgen._vocabulary.composition import weighted
from tabgen._vocabulary.variables import Array, Status, raised

_MELTS_WITHIN = 0.02  # K; melting lines and equations differ so much on the triple point


def _pair_basis(binary: Binary) -> PairBasis:
    """A gas depends little on a pair's parameters, so a doubt that bubble pressures raise does not reach it."""
    if binary.estimated:
        return PairBasis()
    return PairBasis(gas=True, liquid=NOWHERE if binary.doubt else binary.trusted_temperatures)


class StateStatus:
    def __init__(self, substance: Substance) -> None:
        self.evidence = Evidence(
            [basis_of_equation(pure, pure.citation) for pure in substance.fluids],
            {indices: _pair_basis(binary) for indices, binary in substance.pairs_by_index().items()},
        )
        self.melting_lines = [melting_line(pure) for pure in substance.fluids]

    def of_one_phase(self, found: Flashed, states: SinglePhases) -> Array:
        pressure = states.thermodynamics.pressure
        own = self.evidence.status(found.temperature, pressure, states.x, states.saturated | states.like_a_liquid)
        solid = self._may_be_solid(found.temperature, pressure, states.x)
        return raised(np.maximum(own, found.status), Status.EXTRAPOLATED, solid)

    def of_two_phases(self, found: Flashed, x: Array) -> Array:
        return np.maximum(self.evidence.status(found.temperature, found.pressure, x), found.status)

    def _may_be_solid(self, temperature: Array, pressure: Array, x: Array) -> Array | bool:
        """A blend is taken to melt at the mole-fraction average of its components' temperatures."""
        highest = np.fmax.reduce(pressure, initial=0)
        if not np.count_nonzero(temperature < max(np.interp(highest, *line) for line in self.melting_lines)):
            return False
        return temperature < weighted([np.interp(pressure, *line) for line in self.melting_lines], x) - _MELTS_WITHIN
