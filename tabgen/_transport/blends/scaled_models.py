"""`entropy_scaling` as a model of its own: the default's dilute gas and critical part around its residual part."""

from tabgen._fluids.evidence import Evidence
from tabgen._fluids.substance import Substance
from tabgen._transport.blends.pair_kinds import of_refrigerants_only
from tabgen._transport.default import DefaultConductivity, DefaultViscosity
from tabgen._transport.interface import SinglePhases
from tabgen._transport.parameters import Fit
from tabgen._transport.pure.entropy_scaling import ScaledResidual
from tabgen._vocabulary.variables import CONDUCTIVITY, VISCOSITY, Array

_RULE = "the blend's own residual entropy, with coefficients averaged by mole; predicted but for refrigerants"


class ScaledViscosity(DefaultViscosity):
    rule = _RULE

    def __init__(self, substance: Substance, fits: tuple[Fit, ...] = ()) -> None:
        super().__init__(substance)
        self.scaled = ScaledResidual(VISCOSITY, substance.fluids, substance.binaries)
        self.pairs = {}
        self.evidence = Evidence(self.scaled.bases, of_refrigerants_only(substance.fluids))

    def residual(self, states: SinglePhases, dilute: Array) -> Array:
        return self.scaled(states.temperature, states.density, states.x)


class ScaledConductivity(DefaultConductivity):
    rule = _RULE

    def __init__(self, substance: Substance, fits: tuple[Fit, ...] = ()) -> None:
        super().__init__(substance)
        self.scaled = ScaledResidual(CONDUCTIVITY, substance.fluids, substance.binaries)
        self.pairs = {}
        self.evidence = Evidence(self.scaled.bases, of_refrigerants_only(substance.fluids))

    def residual(self, states: SinglePhases) -> Array:
        return self.scaled(states.temperature, states.density, states.x)
