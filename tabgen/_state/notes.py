"""What a user should be told about a calculation: its sources and its caveats."""

import numpy as np

from tabgen._fluids.caveats import doubt_caveat, estimate_caveat
from tabgen._state.calculator import Calculator
from tabgen._state.choices.reference_state import reference_text
from tabgen._vocabulary.variables import Array, Status


def provenance(calculator: Calculator) -> dict[str, str]:
    """Attributes that say what stands behind the values."""
    substance = calculator.substance
    notes = {"fluid": substance.name}
    if substance.has_equation:
        lines = [f"{name}: {basis}" for name, basis in zip(substance.names, calculator.status.evidence.fluids)]
        lines += [f"{names}: {pair.source}" for names, pair in substance.pairs().items()]
        lines += [f"{names}: {pair.numbers()}; {pair.evidence}" for names, pair in substance.own_pairs]
        notes["equation_of_state"] = "\n".join(lines)
        notes["reference_state"] = reference_text(substance, calculator.reference)
        notes["surface_tension_models"] = "\n".join(calculator.surface_tension.describe())
    if caveat := f"{estimate_caveat(substance)} {doubt_caveat(substance)}".strip():
        notes["estimated_parameters"] = caveat
    for name, models in calculator.selection.models.items():
        lines = [f"{label}: {line}" for label, model in models.items() for line in model.describe()]
        notes[f"{name}_models"] = "\n".join(lines) or "none"
    return notes


def count_statuses(status: Array) -> Array:
    """The number of states of each status, taking the worst over the models."""
    worst = status.reshape(-1, status.shape[-1]).max(axis=0) if status.size else status.ravel()
    return np.array([np.count_nonzero(worst == each) for each in Status])


def status_caveats(counts: Array) -> list[str]:
    texts = {
        Status.UNSTABLE_LIQUID: "the liquid may split into two liquids, which is not modelled (status unstable_liquid)",
        Status.FAILED: "no solution was found (status failed)",
    }
    return [f"At {counts[each]} of {counts.sum()} states {text}." for each, text in texts.items() if counts[each]]
