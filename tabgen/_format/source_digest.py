"""What tells the tables of one tabgen from those of another."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def source_digest() -> str:
    """Changes with any model, coefficient or line of code."""
    digest = hashlib.sha256()
    root = Path(__file__).parents[1]
    for path in sorted([*root.rglob("*.py"), *root.rglob("*.toml")], key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
