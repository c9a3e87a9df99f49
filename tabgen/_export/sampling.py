"""The region of an export. What is not given of range and phase is chosen so that the export covers the most."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from tabgen._export.equation import ValuesByName
from tabgen._export.job import Job, Written
from tabgen._export.ranges import Span, largest_within, parse_span
from tabgen._export.source import ExportedTable
from tabgen._vocabulary.errors import InputError, OutOfRangeError
from tabgen._vocabulary.variables import Array, Phase


class Format(NamedTuple):
    write: Callable[[Job], Written]
    variables: Sequence[str]
    pressures: int = 51  # points by default; one for a format that holds an isobar
    has_energy: bool = False
    has_points: bool = True
    across_saturation: Callable[[ExportedTable, Array, Array, Phase], ValuesByName] = ExportedTable.continued
    assumes_vapor: bool = False  # where a range crosses saturation, and no phase is named


class SampledRange(NamedTuple):
    temperature: Span
    pressure: Span
    phase: Phase


@dataclass
class _Sampler:
    source: ExportedTable
    form: Format

    def stable(self, phase: Phase, temperature: Array, pressure: Array) -> Array:
        return self.source.in_phase(self.source.at(temperature, pressure), phase)

    def works(self, region: SampledRange, crossing: bool) -> bool:
        """Whether the nodes, and the states between them, all have values."""
        spans = region.temperature, region.pressure
        temperature, pressure = (
            span._replace(points=max(2 * span.points - 1, span.probes().points)).nodes() for span in spans
        )
        stable = self.stable(region.phase, temperature, pressure[:, None])
        if stable.all() or not (crossing and stable.any()):
            return bool(stable.all())
        values = self.form.across_saturation(self.source, temperature, pressure[:, None], region.phase)
        return bool(self.source.complete(values).all())

    def largest(self, temperature: Span, pressure: Span, phases: list[Phase]) -> SampledRange | None:
        best, best_area = None, 0
        for phase in phases:
            found = largest_within(temperature, pressure, partial(self.stable, phase))
            if found and found[0] > best_area:
                best = SampledRange(found[1], found[2], phase)
                best_area = found[0]
        return best

    def refusal(self, temperature: Span, pressure: Span, best: SampledRange, phase_is_given: bool) -> OutOfRangeError:
        found = self.source.at(temperature.probes().nodes(), pressure.probes().nodes()[:, None])
        other = (found["phase"] >= 0) & ~self.source.in_phase(found, best.phase)
        faults = []
        if other.all():
            faults.append("lies in the other phase")
        elif other.any() and not phase_is_given:
            faults.append("crosses saturation, beyond which a phase is continued only if `phase` names it")
            whole = SampledRange(temperature, pressure, best.phase)
            best = whole if self.works(whole, crossing=True) else best
        if (found["phase"] < 0).any():
            faults.append("leaves the table")
        fault = " and ".join(faults) or "needs states that the table lacks, or that its phase cannot be continued to"
        return OutOfRangeError(
            f"the range temperature={temperature} pressure={pressure} {fault}. "
            f"This would work: temperature={best.temperature} pressure={best.pressure} phase={best.phase.name.lower()}"
        )


def choose_region(
    source: ExportedTable, form: Format, given: Mapping[str, object], phase: Phase | None
) -> SampledRange:
    if form.pressures == 1 and "pressure" not in given:
        raise InputError("pressure is missing: this format holds one isobar.")
    counts = {"temperature": 101, "pressure": form.pressures}
    whole = {name: Span(*extent, count) for (name, count), extent in zip(counts.items(), source.extent())}
    asked = {name: parse_span(name, given[name], count) for name, count in counts.items() if name in given}
    temperature, pressure = (whole | asked).values()
    sampler = _Sampler(source, form)
    phases = [Phase.VAPOR, Phase.LIQUID] if phase is None else [phase]
    for region in (SampledRange(temperature, pressure, each) for each in phases):
        if sampler.works(region, crossing=phase is not None and len(asked) == 2):
            return region
    as_vapor = SampledRange(temperature, pressure, Phase.VAPOR)
    if form.assumes_vapor and phase is None and len(asked) == 2 and sampler.works(as_vapor, crossing=True):
        return as_vapor
    candidates = (
        sampler.largest(temperatures, pressures, phases)
        for temperatures, pressures in (
            (temperature, pressure),
            (whole["temperature"], pressure),
            tuple(whole.values()),
        )
    )
    best = next(filter(None, candidates), None)
    if best is None:
        names = " or ".join(each.name.lower() for each in phases)
        raise OutOfRangeError(f"this table holds no range of {names} that the format can take.")
    if all(getattr(best, name) == span for name, span in asked.items()) and sampler.works(best, crossing=False):
        return best
    raise sampler.refusal(temperature, pressure, best, phase is not None)
