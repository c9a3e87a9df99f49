"""Gather the pairs that estimates draw on, and choose the regression's settings.

Run it after `pair_checks`, and then that again, since it checks the estimates too.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import minimize, newton

from tabgen._eos.flash.batch import Flash
from tabgen._eos.helmholtz.thermodynamics import equation_of, thermodynamics
from tabgen._fluids.binary import Binary
from tabgen._fluids.database import Entry, Fluid, atoms_of, fluid, read_data
from tabgen._fluids.estimates import HEAVIEST, covariance, descriptors
from tabgen._fluids.pairs import built_in
from tabgen._maintenance import write_coefficients
from tabgen._vocabulary.variables import Array

_START = {"smooth": 1.0, "own": 0.03, "checked": 0.005, "unchecked": 0.01}
_START_OF_EACH = {"nearness": 0.3, "slopes": 0.2}  # over a descriptor's standard deviation
_PULL = 0.05  # of each setting's logarithm towards its start


def _is_analogue(pure: Fluid) -> bool:
    is_organic = {"C"} < set(atoms_of(pure)) and pure.name not in ("Methanol", "Ethanol")
    return is_organic and pure.critical_temperature < HEAVIEST


def _equivalent_gamma(fluids: tuple[Fluid, Fluid], binary: Binary) -> float:
    """The gamma_t that alone gives the equimolar liquid the same Gibbs energy; NaN if there is no such liquid."""
    plain = replace(binary, beta_t=1.0, beta_v=1.0, gamma_v=1.0, departure="", departure_weight=0.0)
    if plain == binary:
        return binary.gamma_t
    temperature = np.array([0.72 * np.sqrt(fluids[0].critical_temperature * fluids[1].critical_temperature)])
    x = np.full((2, 1), 0.5)

    def gibbs_energy(parameters: Binary) -> float:
        equation = equation_of(fluids, (parameters,))
        found = Flash(equation)(("temperature", "pressure"), temperature, np.array([2e7]), x)
        state = thermodynamics(equation, temperature, found.density, x)
        return (state.residual_energy + state.residual_compressibility + np.log(found.density)).item()

    goal = gibbs_energy(binary)
    gamma_t = newton(
        lambda each: gibbs_energy(replace(plain, gamma_t=each)) - goal, binary.gamma_t, tol=1e-6, disp=False
    )
    return float(gamma_t) if abs(gamma_t - binary.gamma_t) < 0.1 else np.nan


def _likeliest_settings(described: dict[str, list[float]], pairs: dict[str, dict[str, float]]) -> Entry:
    table = np.array(list(described.values()))
    rows = {name: row for row, name in enumerate(described)}
    kinds = [kind for kind, own in pairs.items() for _ in own]
    first, second = np.array([[rows[name] for name in pair.split("/")] for own in pairs.values() for pair in own]).T
    known = np.log([gamma_t for own in pairs.values() for gamma_t in own.values()])

    def settings(logarithms: Array) -> Entry:
        single, of_each = np.split(np.exp(logarithms), [len(_START)])
        found: Entry = {name: start * factor for (name, start), factor in zip(_START.items(), single)}
        for (name, start), factors in zip(_START_OF_EACH.items(), np.split(of_each, 2)):
            found[name] = start * factors / table.std(axis=0)
        return found

    def unlikeliness(logarithms: Array) -> float:
        own = settings(logarithms)
        scatter = np.diag([own[kind] ** 2 for kind in kinds])
        root = np.linalg.cholesky(covariance(own, table, first, second) + scatter)
        misfit = 0.5 * (solve_triangular(root, known, lower=True) ** 2).sum()
        return misfit + np.log(np.diag(root)).sum() + _PULL * (logarithms**2).sum()

    start = np.zeros(len(_START) + 2 * table.shape[1])
    return settings(minimize(unlikeliness, start, method="L-BFGS-B", options={"maxiter": 60, "eps": 1e-5}).x)


def main() -> None:
    described: dict[str, list[float]] = {}
    pairs: dict[str, dict[str, float]] = {"checked": {}, "unchecked": {}}
    for names in read_data("tabgen._fluids", "pairs"):
        first, second = map(fluid, names.split("/"))
        if not (_is_analogue(first) and _is_analogue(second)):
            continue
        described |= {pure.name: np.round(descriptors(pure), 4).tolist() for pure in (first, second)}
        binary = built_in(first, second)
        if not binary.doubt and np.isfinite(gamma_t := _equivalent_gamma((first, second), binary)):
            pairs["checked" if binary.temperatures[0] else "unchecked"][names] = round(gamma_t, 4)
    quoted = {
        name: {f'"{key}"': each for key, each in own.items()} for name, own in ({"fluids": described} | pairs).items()
    }
    about = "\n# The descriptors of estimates.py, and the gamma_t that alone stands for all of a pair's parameters."
    write_coefficients(
        "analogues", __spec__.name, about, {"settings": _likeliest_settings(described, pairs)} | quoted, "_fluids"
    )


if __name__ == "__main__":
    main()
