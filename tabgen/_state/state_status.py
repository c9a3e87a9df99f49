"""How far a state itself can be trusted, whatever the transport models make of it."""

import numpy as np

from tabgen._eos.flash.results import Flashed
from tabgen._fluids.melting import melting_line
from tabgen._fluids.substance import Substance
from tabgen._transport.validity import basis_of_equation, status_within
from tabgen._vocabulary.composition import weighted
from tabgen._vocabulary.variables import Array, Status, raised

_MELTS_WITHIN = 0.02  # K; melting lines and equations differ so much on the triple point


class StateStatus:
    def __init__(self, substance: Substance) -> None:
        self.bases = [basis_of_equation(pure, pure.citation) for pure in substance.fluids]
        self.melting_lines = [melting_line(pure) for pure in substance.fluids]
        self.estimated = substance.predicted_pairs

    def of_one_phase(self, found: Flashed, pressure: Array, x: Array) -> Array:
        solid = self._may_be_solid(found.temperature, pressure, x)
        return raised(self._of_any(found, pressure, x), Status.EXTRAPOLATED, solid)

    def of_two_phases(self, found: Flashed, x: Array) -> Array:
        return self._of_any(found, found.pressure, x)

    def _of_any(self, found: Flashed, pressure: Array, x: Array) -> Array:
        status = np.maximum(status_within(self.bases, found.temperature, pressure, x), found.status)
        for i, j in self.estimated:
            status = raised(status, Status.PREDICTED, x[i] * x[j] > 0)
        return status

    def _may_be_solid(self, temperature: Array, pressure: Array, x: Array) -> Array | bool:
        """A blend is taken to melt at the mole-fraction average of its components' temperatures."""
        highest = np.fmax.reduce(pressure, initial=0)
        if not (temperature < max(np.interp(highest, *line) for line in self.melting_lines)).any():
            return False
        return temperature < weighted([np.interp(pressure, *line) for line in self.melting_lines], x) - _MELTS_WITHIN
