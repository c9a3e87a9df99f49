"""The summary of a verification, as text."""

import json
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from tabgen._vocabulary.errors import TableError


def summary_text(summary: Mapping[str, Any] | str) -> str:
    """From `Errors.summary`, or from its JSON in a table's attributes."""
    try:
        return _as_text(json.loads(summary) if isinstance(summary, str) else summary)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise TableError("the table's verification attribute is damaged.") from None


def _as_text(parsed: Any) -> str:
    lines = [
        f"Relative error of cubic look-ups at {parsed['states']} random states. The last number is the worst in the",
        "critical region (|T/Tc - 1| < 0.02 and 0.5 < density/critical density < 1.5); the others leave that out.",
        f"{'':30}{'median':>9}{'99th pct':>9}{'worst':>9}{'critical':>9}  worst at",
    ]
    mismatched = defaultdict(list)
    for name, row in parsed["variables"].items():
        numbers = "".join(f"{row[key]:9.1e}" for key in ("median", "p99", "worst", "critical_worst"))
        lines.append(f"{name:30}{numbers}  " + " ".join(f"{key}={value:g}" for key, value in row["worst_at"].items()))
        mismatched[row["mismatched"]].append(name)
    lines += [
        f"At {count} states only one of look-up and model has a value for {', '.join(names)}."
        for count, names in mismatched.items()
        if count
    ]
    return "\n".join(lines)
