"""The user's cache folder, which holds kernels, CoolProp's records and default tables. All of it may be deleted."""

import os
import uuid
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

import platformdirs

from tabgen._vocabulary.errors import InputError

_DIGEST_BYTES = sha256().digest_size


def cache_folder() -> Path:
    return Path(os.environ.get("TABGEN_CACHE_DIR") or platformdirs.user_cache_dir("tabgen")).expanduser()


def recall(path: Path) -> bytes:
    """Nothing if the file is missing or damaged."""
    try:
        contents = path.read_bytes()
    except OSError:
        return b""
    digest, rest = contents[:_DIGEST_BYTES], contents[_DIGEST_BYTES:]
    return rest if digest == sha256(rest).digest() else b""


def keep(path: Path, contents: bytes) -> None:
    """Whole or not at all: other processes may be reading it, and the disk may be full or read-only."""
    unfinished = path.with_name(f"{uuid.uuid4().hex}.unfinished")
    with suppress(OSError):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            unfinished.write_bytes(sha256(contents).digest() + contents)
            os.replace(unfinished, path)
        finally:
            unfinished.unlink(missing_ok=True)


def size_setting(name: str, default: int) -> int:
    """In bytes, from an environment variable. It is read at every call, so a program can set it at any time."""
    text = os.environ.get(name, "").strip()
    if not text:
        return default
    from dask.utils import parse_bytes

    try:
        size = parse_bytes(text) if text[0].isdigit() else 0
    except (ValueError, OverflowError):
        size = 0
    if size <= 0:
        raise InputError(f"{name}: expected a size such as 500MB or 4GiB, got {text!r}.")
    return size
