"""Whether the liquid would rather be two liquids, by Michelsen's tangent-plane test. The split is not modelled."""

import math

from tabgen._eos.envelope import PRESSURE, Envelope
from tabgen._eos.equilibrium import LN_RHO_1, LN_T, Workspace
from tabgen._eos.helmholtz.equation import Equation
from tabgen._eos.helmholtz.fugacity import VALUE, potentials
from tabgen._eos.helmholtz.single_state import liquid_density
from tabgen._numerics.jit import borrowing
from tabgen._vocabulary.variables import Array

_LIQUID_LIKE = 1.5  # the least s at which a second dense phase cannot be mistaken for the vapour


@borrowing
def _splits(equation: Equation, z: Array, node: Array, work: Workspace) -> bool:
    temperature, pressure, density = math.exp(node[LN_T]), math.exp(node[PRESSURE]), math.exp(node[LN_RHO_1])
    trial, bulk, found = work.x[1], work.potentials[0], work.potentials[1]
    potentials(equation, temperature, density, z, work.scratch, bulk)
    for rich in range(z.size):
        for i in range(z.size):
            trial[i] = 0.02 * z[i] + (0.98 if i == rich else 0.0)
        for _ in range(40 if 0.0 < z[rich] < 1.0 else 0):
            trial_density = liquid_density(equation, temperature, pressure, trial)
            if not trial_density > 0.0:
                break
            potentials(equation, temperature, trial_density, trial, work.scratch, found)
            distance = total = departure = 0.0
            for i in range(z.size):
                amount = z[i] * density / trial_density * math.exp(bulk[i, VALUE] - found[i, VALUE])
                distance += trial[i] * math.log(trial[i] / amount) if trial[i] > 0.0 else 0.0
                trial[i] = amount
                total = total + amount
            if distance < -1e-6:
                return True
            for i in range(z.size):
                trial[i] /= total
                departure += abs(trial[i] - z[i])
            if departure < 0.02:  # falling back to the liquid itself
                break
    return False


@borrowing
def split_temperature(equation: Equation, z: Array, envelope: Envelope, work: Workspace) -> float:
    """The temperature below which the saturated liquid is unstable, to about 0.1 K; zero if it never is."""
    values = envelope.values
    last = envelope.s.size - 1
    if z.size == 1 or last < 1:
        return 0.0
    triple_temperature = 0.0
    for i in range(z.size):
        triple_temperature += z[i] * equation.components[i].triple_temperature
    while envelope.s[last - 1] > _LIQUID_LIKE and values[last - 1, LN_T] < math.log(triple_temperature):
        last -= 1
    node = last
    while envelope.s[node] > _LIQUID_LIKE and _splits(equation, z, values[node], work):
        node -= 1
    if node == last:
        return 0.0
    stable = 0.0
    unstable = 1.0
    between = work.system[0, : values.shape[1]]
    for _ in range(7):
        share = 0.5 * (stable + unstable)
        for column in range(between.size):
            between[column] = values[node, column] + share * (values[node + 1, column] - values[node, column])
        between[LN_RHO_1] = math.log(liquid_density(equation, math.exp(between[LN_T]), math.exp(between[PRESSURE]), z))
        stable, unstable = (stable, share) if _splits(equation, z, between, work) else (share, unstable)
    return math.exp(values[node, LN_T] + stable * (values[node + 1, LN_T] - values[node, LN_T]))
