"""What an export tells its user."""

import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any


class ExportReport(dict[str, float]):
    """By variable, the greatest relative error that the solver's own interpolation adds.

    Attributes:
        files: What was written.
        summary: For each file its phase, its range, the share of nodes beyond saturation, and notes for the solver.
    """

    def __init__(self, errors: Mapping[str, float], files: list[Path], summary: str) -> None:
        super().__init__(errors)
        self.files, self.summary = files, summary

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return ExportReport, (dict(self), self.files, self.summary)

    @classmethod
    def of(cls, files: Mapping[Any, Any]) -> "ExportReport":
        errors: dict[str, float] = {}
        parts = []
        for path, written in files.items():
            errors |= {name: max(error, errors.get(name, 0)) for name, error in written.errors.items()}
            state, *notes = written.notes
            lines = [*filter(None, [written.beyond]), *notes, "greatest relative error that the format adds:"]
            # "s" is SU2's name for entropy, which is listed already.
            lines += [f"  {name:30}{error:.1e}" for name, error in written.errors.items() if name != "s"]
            parts += [f"Wrote {path}: {state}.", textwrap.indent("\n".join(lines), "  "), *written.settings]
        return cls(errors, [Path(path) for path in files], "\n".join(parts))
