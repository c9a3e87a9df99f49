"""The derivatives of density that a solver in pressure and enthalpy needs, in one phase and in two."""

from collections.abc import Mapping

import numpy as np

from tabgen._derived.source import DT_DH_P
from tabgen._eos.flash.results import Coexisting
from tabgen._vocabulary.variables import Array, Phase


def density_slopes(results: Mapping[str, Array], phases: Coexisting) -> dict[str, Array]:
    """A saturated phase has its own, as it has its own cp."""
    split = results["phase"] == Phase.TWO_PHASE
    by_enthalpy = np.where(split, phases.drho_dh_p, results["drho_dT"] / results["cp"])
    speed_of_sound = np.where(split, phases.speed_of_sound, results["speed_of_sound"])
    # Along an isentrope dh = dp / rho.
    by_pressure = speed_of_sound**-2 - by_enthalpy / results["density"]
    dT_dh_p = np.where(split, phases.dT_dh_p, 1 / results["cp"])
    return {"drho_dp_h": by_pressure, "drho_dh_p": by_enthalpy, DT_DH_P: dT_dh_p}
