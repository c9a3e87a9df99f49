"""A fluid as CoolProp spells it, with its zero of enthalpy and its constants."""

from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from tabgen._eos.helmholtz.blocks import reducing_state
from tabgen._fluids.substance import resolve
from tabgen._state.choices.reference_state import NATIVE, parse_reference
from tabgen._state.job import ModelJob, usual_job
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import OF_COMPOSITION

# CoolProp has a pseudo-pure equation under each of these names, with its own zero of enthalpy and entropy.
_PSEUDO_PURE = {"R404A": "IIR", "R407C": "IIR", "R410A": "IIR", "R507A": "IIR", "Air": "NBP"}


class CoolPropFluid:
    def __init__(self, text: str) -> None:
        backend, _, name = text.rpartition("::")
        if backend not in ("", "HEOS"):
            raise InputError(
                f"tabgen has no backend {backend}:: and takes only HEOS::, the default. Ask CoolProp itself for {text}."
            )
        self.substance = resolve(name)
        if not self.substance.mole_fractions:
            raise InputError(f'{text!r} needs its mole fractions, as in "R32[0.5]&R125[0.5]".')
        self.components = self.substance.fluids
        self.x = np.array(self.substance.mole_fractions)
        self.molar_mass = float(self.x @ self.substance.molar_masses)
        is_pseudo_pure = self.substance.name in _PSEUDO_PURE and not name.lower().endswith(".mix")
        convention = _PSEUDO_PURE[self.substance.name] if is_pseudo_pure else NATIVE
        self._reference = parse_reference(convention, self.substance, None)
        self.constant = cache(self._constant)

    def job(
        self, names: tuple[str, ...], keys: tuple[str, ...], by_mole: bool = False, phase: str | None = None
    ) -> ModelJob:
        """`by_mole` says how quality is counted."""
        substance = replace(self.substance, quality_basis="mole") if by_mole and self.x.size > 1 else self.substance
        return usual_job(substance, names, keys, self._reference, phase)

    def _constant(self, name: str) -> float:
        job = self.job((name if name in OF_COMPOSITION else "molar_mass",), ())
        if name in OF_COMPOSITION:
            return float(job.values({})[name].item())
        equation = job.calculator.equation
        temperature, volume = reducing_state(equation.reducing, self.x[:, None].copy())[:, 0]
        of_equation = {
            "gas_constant": equation.gas_constant,
            "reducing_temperature": temperature,
            "reducing_density": self.molar_mass / volume,
        }
        return float(of_equation.get(name) or self.x @ [getattr(pure, name) for pure in self.components])


named_fluid = lru_cache(maxsize=256)(CoolPropFluid)
