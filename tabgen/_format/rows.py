"""Files with one row for each state: CSV, TSV, workbooks and Parquet.

Parquet keeps a file's attributes in its metadata. The others keep them as JSON in a last column, so that any reader
still finds a plain table. Each fluid's sources stand there too, in its first row.
"""

import csv
import json
import math
import os
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from tabgen._format.output import csv_text, replacing
from tabgen._format.suffixes import OF_ROWS, check_suffix, suffix_of
from tabgen._vocabulary.errors import InputError, TableError
from tabgen._vocabulary.variables import Array

ABOUT = "about"  # the title of that column
_ROWS_OF_A_SHEET, _LETTERS_OF_A_CELL = 1_048_575, 32_767
_ROWS_AT_ONCE = 10_000
Batch = Sequence[Array | Sequence[Any]]  # some rows, by column


class ColumnHead(NamedTuple):
    name: str
    attributes: Mapping[str, Any] = {}

    @property
    def title(self) -> str:
        units = self.attributes.get("units", "1")
        return self.name if units in ("", "1") else f"{self.name} ({units})"


@dataclass
class Rows:
    headings: Sequence[ColumnHead]
    batches: Iterable[Batch]
    attributes: Mapping[str, Any] = field(default_factory=dict)
    sources: Mapping[int, Mapping[str, str]] = field(default_factory=dict)  # of each fluid, by its first row


def _pyarrow() -> ModuleType:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError("a Parquet file needs pyarrow: install tabgen with its extra, as in `.[parquet]`.") from None
    return pyarrow


def check_rows(path: str | os.PathLike[str], count: int) -> None:
    """Before any work."""
    check_suffix(path, OF_ROWS)
    if suffix_of(path) == ".parquet":
        _pyarrow()
    if suffix_of(path) == ".xlsx" and count > _ROWS_OF_A_SHEET:
        raise InputError(f"output: a workbook holds {_ROWS_OF_A_SHEET:,} rows, and there are {count:,}. Use .parquet.")


def _as_json(value: object) -> str:
    return json.dumps(value, default=lambda each: each.tolist(), ensure_ascii=False)


def _as_texts(attributes: Mapping[str, Any]) -> dict[str, str]:
    return {key: value if isinstance(value, str) else _as_json(value) for key, value in attributes.items()}


def _cells(heading: ColumnHead, values: Array | Sequence[Any]) -> Sequence[Any]:
    """Flags become words."""
    if meanings := heading.attributes.get("flag_meanings", "").split():
        return [meanings[value] if value >= 0 else "undefined" for value in values]
    return values.tolist() if isinstance(values, np.ndarray) else values


def _each_row(rows: Rows) -> Iterator[Sequence[Any]]:
    """The titles come first."""
    titles = [heading.title for heading in rows.headings]
    cells = (row for batch in rows.batches for row in zip(*map(_cells, rows.headings, batch)))
    if not rows.attributes:
        yield titles
        yield from cells
        return
    about = {**rows.sources, 0: {**rows.attributes, **rows.sources.get(0, {})}}
    yield [*titles, ABOUT]
    for number, row in enumerate(cells):
        yield [*row, _as_json(about[number]) if number in about else ""]


def _write_text(path: Path, rows: Rows, delimiter: str) -> None:
    every = _each_row(rows)
    with open(path, "w", encoding="utf-8", errors="replace", newline="") as file:
        while some := list(islice(every, _ROWS_AT_ONCE)):
            file.write(csv_text(some, delimiter))


def _write_workbook(path: Path, rows: Rows) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook(write_only=True)
    sheet = book.create_sheet("tabgen")

    def cell(value: Any) -> object:
        if not isinstance(value, str):
            return value if math.isfinite(value) else None
        if len(value) > _LETTERS_OF_A_CELL:
            raise InputError(f"output: a text of {len(value):,} letters does not fit a workbook's cell. Use .csv.")
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\N{REPLACEMENT CHARACTER}", value) or None)
        text.data_type = "s"  # and never a formula
        return text

    for row in _each_row(rows):
        sheet.append([cell(value) for value in row])
    book.save(path)


def _write_parquet(path: Path, rows: Rows) -> None:
    arrow = _pyarrow()
    metadata = _as_texts({**rows.attributes, **({"fluids": list(rows.sources.values())} if rows.sources else {})})
    writer = None
    try:
        for batch in rows.batches:
            columns = [arrow.array(values) for values in batch]
            if writer is None:
                fields = [
                    arrow.field(heading.name, column.type, metadata=_as_texts(heading.attributes))
                    for heading, column in zip(rows.headings, columns)
                ]
                schema = arrow.schema(fields, metadata)
                # A dictionary only slows the writing of numbers that never repeat.
                repeating = [each.name for each in fields if not arrow.types.is_floating(each.type)]
                writer = arrow.parquet.ParquetWriter(path, schema, use_dictionary=repeating)
            writer.write_table(arrow.Table.from_arrays(columns, schema=schema))
    finally:
        if writer:
            writer.close()


def write_rows(path: str | os.PathLike[str], rows: Rows) -> None:
    """In the format that the suffix names, and else as CSV."""
    suffix = suffix_of(path)
    with replacing(path) as unfinished:
        if suffix == ".parquet":
            _write_parquet(unfinished, rows)
        elif suffix == ".xlsx":
            _write_workbook(unfinished, rows)
        else:
            _write_text(unfinished, rows, "\t" if suffix == ".tsv" else ",")


def write_columns(path: str | os.PathLike[str], headings: Sequence[ColumnHead], columns: Batch) -> None:
    """Of a few rows, which are all at hand."""
    check_rows(path, len(columns[0]))
    write_rows(path, Rows(headings, [columns]))


def _first_rows(path: str | os.PathLike[str]) -> list[Sequence[Any]]:
    if suffix_of(path) == ".xlsx":
        from openpyxl import load_workbook

        with open(path, "rb") as book:
            return list(islice(load_workbook(book, read_only=True).active.values, 2))
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(islice(csv.reader(file, delimiter="\t" if suffix_of(path) == ".tsv" else ","), 2))


def read_attributes(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Of a file that `write_rows` wrote."""
    try:
        if suffix_of(path) == ".parquet":
            with open(path, "rb") as file:
                metadata = _pyarrow().parquet.read_schema(file).metadata or {}
            attributes = {key.decode(): value.decode() for key, value in metadata.items()}
        else:
            titles, first = _first_rows(path)
            attributes = dict(json.loads(first[titles.index(ABOUT)]))
        return attributes | {"config": attributes["config"]}
    except InputError:
        raise
    except OSError as error:
        raise TableError(f"cannot open {path}: {error.strerror or error}.") from None
    except (ValueError, LookupError, TypeError, csv.Error, zipfile.BadZipFile):
        raise TableError(f"{path} holds no config: `tabgen build` did not write it, or it was changed.") from None
