"""Reading users' text files, however they were saved."""

import codecs
import os
import re
import tomllib
from collections.abc import Container
from functools import partial
from typing import Any

from tabgen._vocabulary.errors import InputError, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Each with its name, and the first bytes of its everyday letters. Of two that fit alike, the earlier is taken.
_CODE_PAGES: dict[str, tuple[str, Container[int]]] = {
    "cp1252": ("Windows-1252", range(0)),
    "cp949": ("Korean (Windows-949)", [0xA1, 0xA3, *range(0xB0, 0xC9)]),
    "gb18030": ("Simplified Chinese (GBK)", [0xA1, 0xA3, *range(0xB0, 0xD8)]),
    "cp932": ("Japanese (Shift JIS)", range(0x81, 0x99)),
    "cp950": ("Traditional Chinese (Big5)", range(0xA1, 0xC7)),
}
_UNITS = re.compile(r"[°º˚] ?[CFK]|[℃℉]|[µμ](?:Pa|m|W)|[·・•](?:s|K)|m[²³]")


def read_bytes(path: str | os.PathLike[str], count: int = -1) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read(count)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}.") from None


def _is_text_in(raw: bytes, encoding: str) -> bool:
    try:
        return "\0" not in raw.decode(encoding)
    except UnicodeDecodeError:
        return False


def _likelihood(raw: bytes, encoding: str) -> tuple[int, float]:
    """How many units it spells, and which share of its other letters are everyday ones of its script."""
    text = raw.decode(encoding)
    everyday = _CODE_PAGES[encoding][1]
    letters = [letter.encode(encoding, "replace") for letter in _UNITS.sub("", text) if letter > "~"]
    if encoding == "cp1252":  # whose words are mostly ASCII
        in_runs = sum(map(len, re.findall(r"[^\0-~]{3,}", text)))
        return len(_UNITS.findall(text)), 1 - in_runs / max(len(letters), 1)
    return len(_UNITS.findall(text)), sum(len(each) == 2 and each[0] in everyday for each in letters) / max(
        len(letters), 1
    )


def decode(raw: bytes, path: object) -> str:
    """By byte-order mark, else as UTF-16, UTF-8 or the likeliest code page of Windows; line ends become newlines."""
    encodings = [encoding for mark, encoding in _MARKS if raw.startswith(mark)][:1]
    if not encodings and b"\0" in raw[:200]:
        encodings = ["utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"]
    if not encodings:
        encodings = ["utf-8"] if _is_text_in(raw, "utf-8") else list(_CODE_PAGES)
    if not (encodings := [encoding for encoding in encodings if _is_text_in(raw, encoding)]):
        raise InputError(f"{path} is not text in an encoding that tabgen reads. Save it as UTF-8.")
    encoding = max(encodings, key=partial(_likelihood, raw)) if len(encodings) > 1 else encodings[0]
    text = raw.decode(encoding)
    if encoding in _CODE_PAGES and any(letter.isalpha() and letter not in "µμº" for letter in text if letter > "~"):
        script, _ = _CODE_PAGES[encoding]
        warn(f"{path} is not UTF-8, and is read as {script}. If letters come out wrong, save it as UTF-8.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def parse_toml(text: str, path: object) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = ' Quotes must be plain ("), not typographic.' if set(text) & set("“”‘’") else ""
        hint += " It holds a no-break space." if "\xa0" in text else ""
        raise InputError(f"{path} is not valid TOML: {error}.{hint}") from None


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    return parse_toml(decode(read_bytes(path), path), path)
