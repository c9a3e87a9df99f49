"""What the multi-fluid equation of state (Kunz and Wagner 2012) needs of two fluids, and how far it is trusted."""

import math
from dataclasses import dataclass, replace

from tabgen._fluids.database import Fluid

PARAMETERS = ("gamma_t", "beta_t", "gamma_v", "beta_v")  # in the order of their effect on a bubble pressure


@dataclass(frozen=True)
class Binary:
    """The reducing parameters of an ordered pair, and its departure function."""

    beta_t: float
    gamma_t: float
    beta_v: float
    gamma_v: float
    source: str
    uncertainty: float  # of A in an excess Gibbs energy of A x1 x2 RT
    departure: str = ""
    departure_weight: float = 0.0
    evidence: str = "not checked against measurements"
    temperatures: tuple[float, float] = (0.0, math.inf)  # of the measurements behind the uncertainty
    trusted_temperatures: tuple[float, float] = (0.0, math.inf)  # of a liquid
    estimated: bool = False
    gas_only: bool = False  # nothing is known of the pair, which matters little only in a thin gas or for a trace
    doubt: str = ""  # why the parameters are not trusted for a liquid

    def numbers(self) -> str:
        return ", ".join(f"{name} = {getattr(self, name):.7g}" for name in PARAMETERS)

    def reversed(self) -> "Binary":
        return replace(self, beta_t=1 / self.beta_t, beta_v=1 / self.beta_v)


def reducing_state(pure: Fluid) -> tuple[float, float]:
    """The temperature and molar volume that reduce a fluid's equation."""
    reducing = pure.equation["STATES"]["reducing"]
    return reducing["T"], 1 / reducing["rhomolar"]


def combined_reducing_state(first: Fluid, second: Fluid) -> tuple[float, float]:
    """The Lorentz-Berthelot means, which gamma_t and gamma_v multiply."""
    (t1, v1), (t2, v2) = reducing_state(first), reducing_state(second)
    return math.sqrt(t1 * t2), (math.cbrt(v1) + math.cbrt(v2)) ** 3 / 8


def linear_gammas(first: Fluid, second: Fluid) -> tuple[float, float]:
    """The gamma_t and gamma_v that make the reducing state the mole-fraction average of the two fluids'."""
    (t1, v1), (t2, v2) = reducing_state(first), reducing_state(second)
    temperature, volume = combined_reducing_state(first, second)
    return (t1 + t2) / (2 * temperature), (v1 + v2) / (2 * volume)
