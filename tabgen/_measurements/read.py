"""One reader for all kinds of measurement file."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from tabgen._fluids.substance import resolve
from tabgen._measurements import from_sheet, side_by_side, thermoml
from tabgen._measurements.records import Measurements, Skipped, merged
from tabgen._reading.files import read_sheets
from tabgen._reading.text import decode, read_bytes
from tabgen._state.choices.own_fluids import own_fluids
from tabgen._vocabulary.errors import InputError, unknown, warn

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


def read_measurements(
    data: Paths, fluid: object, source: str | None, fluids: Mapping[str, object] | None
) -> list[Measurements]:
    """`fluid` names the fluid of rows that name none. It and `source` also select rows, which is reported."""
    paths = [data] if isinstance(data, str | os.PathLike) else data
    if not isinstance(paths, Sequence) or not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError(f"data: expected a path or a list of paths, got {data!r:.80}.")
    own = own_fluids(fluids or {})
    wanted = None if fluid is None else resolve(fluid, own)
    parts = []
    skipped = Skipped()
    for path in paths:
        if read_bytes(path, 200).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<"):
            parts += thermoml.measurements_in(decode(read_bytes(path), path), path, skipped)
        else:
            for sheet in read_sheets(path, from_sheet.VOCABULARY):
                for part in side_by_side.by_phase(sheet):
                    parts += from_sheet.measurements_in(part, Path(path).stem, wanted, own, skipped)
                sheet.warn_of_unused()
    reasons = "; ".join(f"{count} because {reason}" for reason, count in skipped.items())
    if not any(len(part.points) for part in parts):
        raise InputError(f"data: no point can be used{': ' + reasons if reasons else ''}.")
    warn(f"{skipped.total()} points are skipped: {reasons}." if skipped else "")
    every = kept = merged(parts)
    if wanted:
        kept = [each for each in every if set(each.substance.names) == set(wanted.names)]
        if not kept:
            raise InputError(
                f"fluid: the data are on {', '.join(each.substance.name for each in every)}, not {wanted.name}."
            )
    if source is not None:
        sources = {name for each in kept for name in each.points["source"]}
        if not (matching := [name for name in sources if str(source).lower() in name.lower()]):
            raise unknown("source", source, sorted(sources))
        kept = [each.subset(each.points["source"].isin(matching)) for each in kept]
    total, count = (sum(len(each.points) for each in sets) for sets in (every, kept))
    warn(
        f"{total - count} of {total} points are of another fluid or source, and are left out." if count < total else ""
    )
    return [each for each in kept if len(each.points)]
