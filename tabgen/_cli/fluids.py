"""`tabgen fluids`."""

import textwrap
from argparse import Namespace

import numpy as np

from tabgen._cli.inspecting import show
from tabgen._eos.boundary.critical_point import critical_points
from tabgen._fluids.blends import blend_names
from tabgen._fluids.database import Fluid, fluid_names
from tabgen._fluids.substance import Substance, is_gas_only, resolve, simple_fluids
from tabgen._state.calculator import Calculator
from tabgen._state.choices.selection import select
from tabgen._state.notes import provenance
from tabgen._transport.pure.choice import choice_for
from tabgen._transport.registry import make_model, model_names
from tabgen._vocabulary.composition import converted
from tabgen._vocabulary.errors import InputError
from tabgen._vocabulary.variables import TRANSPORT, Array, Status


def fluids(arguments: Namespace) -> None:
    if arguments.name is None:
        simple = [each.name for each in simple_fluids()]
        for title, names in (
            ("pure fluids", fluid_names()),
            ("blends", blend_names()),
            ("saturated liquid only", simple),
        ):
            show(title, textwrap.fill(", ".join(names), 100, break_on_hyphens=False) + "\n")
        return
    substance = resolve(arguments.name)
    calculator = Calculator(substance, select(None, substance))
    notes = provenance(calculator)
    show("fluid", notes.pop("fluid"))
    if substance.mole_fractions:
        _show_composition(calculator, np.array(substance.mole_fractions))
    for name, text in notes.items():
        show(name, text)
    for name, pair in substance.pairs().items():
        show(f"pair {name}", "\n".join([pair.numbers(), pair.source, pair.evidence]))
    for name in TRANSPORT:
        if substance.has_equation:
            show(
                f"choice of {name}", "\n".join(line for pure in substance.fluids for line in _choice(pure, name)) + "\n"
            )
        show(
            f"models for {name}",
            ", ".join(model for model in model_names(name) if _covers(name, model, substance)) or "none",
        )


def _show_composition(calculator: Calculator, x: np.ndarray) -> None:
    substance = calculator.substance
    if x.size > 1:
        rows = zip(substance.names, converted(x, substance.molar_masses, "mole", "mass"), x)
        show(
            "composition",
            "\n".join(
                f"{name:14}{100 * mass:5.1f} % by mass, {100 * mole:6.2f} % by mole" for name, mass, mole in rows
            ),
        )
    show("molar mass", f"{1e3 * x @ substance.molar_masses:.6g} g/mol")
    if substance.has_equation and not is_gas_only(calculator.gas_only, x[:, None]).item():
        found = calculator.flash(
            ("pressure", "quality"), np.full(2, 101325.0), np.array([0.0, 1.0]), np.repeat(x[:, None], 2, 1)
        )
        critical = critical_points(calculator.equation, x[:, None])
        density = critical.density[0] * (x @ substance.molar_masses)
        show(
            "critical point",
            f"{critical.temperature[0]:.3f} K, {critical.pressure[0] / 1e6:.4f} MPa, {density:.1f} kg/m3",
        )
        if found.temperature[0] >= x @ [each.min_temperature for each in substance.fluids]:
            show("bubble and dew point at 101325 Pa", f"{found.temperature[0]:.2f} K, {found.temperature[1]:.2f} K")
        if warmest := _warmest_unstable_liquid(calculator, x, critical.temperature[0]):
            show("caution", f"below {warmest:.0f} K the liquid may split in two, which is not modelled")


def _warmest_unstable_liquid(calculator: Calculator, x: Array, critical_temperature: float) -> float:
    """On the bubble line and within the equation's range, to a kelvin; zero if it is stable there."""
    min_temperature = x @ [each.min_temperature for each in calculator.substance.fluids]
    temperature = np.arange(np.ceil(min_temperature), np.fmax(critical_temperature, 0))
    every_x = np.repeat(x[:, None], temperature.size, 1)
    found = calculator.flash(("temperature", "quality"), temperature, np.zeros(temperature.size), every_x)
    return float(np.max(temperature[found.status == Status.UNSTABLE_LIQUID] + 1, initial=0))


def _choice(pure: Fluid, transport_property: str) -> list[str]:
    lines = []
    choice = choice_for(pure, transport_property)
    for part, words in (("gas", "gas"), ("dense", "dense fluid")) if choice else ():
        deviations = ", ".join(f"{name} {each} %" for name, each in choice.get(f"{part}_deviations", {}).items())
        evidence = (
            f"mean deviations from {choice.get(f'{part}_evidence')}: {deviations}" if deviations else "no data at hand"
        )
        lines.append(f"{pure.name}, {words}: {choice[part]} ({evidence})")
    return lines


def _covers(transport_property: str, model: str, substance: Substance) -> bool:
    try:
        make_model(transport_property, model, substance)
    except InputError:
        return False
    return True
