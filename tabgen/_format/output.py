"""Writing small files without harm to what is there."""

import csv
import io
import os
import re
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from tabgen._vocabulary.errors import InputError, TabgenError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Where to write, so that the file is replaced whole or not at all."""
    try:
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            yield Path(path)  # a pipe or a device must not be replaced
            return
        unfinished = target.with_name(f".{uuid.uuid4().hex}.unfinished")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield unfinished
            os.replace(unfinished, target)
        finally:
            unfinished.unlink(missing_ok=True)
    except TabgenError:
        raise
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot write {path}: {getattr(error, 'strerror', None) or error}.") from None


def write_file(path: str | os.PathLike[str], contents: str | bytes) -> None:
    with replacing(path) as unfinished:
        unfinished.write_bytes(contents.encode("utf-8", "replace") if isinstance(contents, str) else contents)


def refuse_overwriting(output: object, *inputs: object) -> None:
    paths = [each for each in (output, *inputs) if isinstance(each, str | os.PathLike) and os.path.exists(each)]
    if paths and paths[0] is output and any(os.path.samefile(paths[0], each) for each in paths[1:]):
        raise InputError(f"output: {output} is the input itself. Choose another name.")


def csv_text(rows: Iterable[Sequence[object]], delimiter: str = ",") -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def inert(cell: object) -> object:
        runs = isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell)
        return f"'{cell}" if runs and not re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?", str(cell)) else cell

    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows([inert(cell) for cell in row] for row in rows)
    return text.getvalue()
