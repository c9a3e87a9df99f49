"""The quantities that fix a state, the pairs in which they are given, and where a state can lie."""

from enum import IntEnum

STATE_NAMES = ("temperature", "pressure", "density", "enthalpy", "entropy", "internal_energy", "quality")
T, P, RHO, H, S, U, Q = range(len(STATE_NAMES))  # a quantity's number, for compiled code

Pair = tuple[str, str]

# In the order of the C reader's `enum tabgen_pair`.
PAIRS: tuple[Pair, ...] = (
    ("temperature", "density"),
    ("temperature", "pressure"),
    ("pressure", "enthalpy"),
    ("pressure", "entropy"),
    ("density", "internal_energy"),
    ("temperature", "quality"),
    ("pressure", "quality"),
    ("enthalpy", "entropy"),
    ("density", "pressure"),
    ("temperature", "entropy"),
    ("pressure", "internal_energy"),
)
# The models answer to these too. Enthalpy with internal energy is left out, since it fixes no state.
MODEL_PAIRS: tuple[Pair, ...] = (
    *PAIRS,
    ("temperature", "enthalpy"),
    ("temperature", "internal_energy"),
    ("density", "enthalpy"),
    ("density", "entropy"),
    ("density", "quality"),
    ("entropy", "internal_energy"),
)
TEMPERATURE_DENSITY: Pair = ("temperature", "density")
QUALITY_PAIRS: tuple[Pair, ...] = (("temperature", "quality"), ("pressure", "quality"))
# Each goes with pressure. It has the quality of its line, and the sign of its way from there in temperature.
OFF_SATURATION = {"superheat": (1.0, 1.0), "subcooling": (0.0, -1.0)}
GRID_PAIRS = (TEMPERATURE_DENSITY, ("temperature", "pressure"), ("pressure", "enthalpy"), *QUALITY_PAIRS)


class Region(IntEnum):
    ONE_PHASE = 0
    SPLIT = 1  # into two phases
    NO_STATE = 2  # there is none, or none was found
