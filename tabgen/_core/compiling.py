"""Compiling the core for Python. The installer runs this too, so it imports the standard library alone."""

import hashlib
import importlib.util
import os
import platform
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

SOURCES = Path(__file__).parent / "c"
BUILT = Path(__file__).parent / "built"

# A home folder may be shared among unlike processors, so one is built for each kind, and chosen when it is loaded.
KINDS: dict[str, list[str]] = {"plain": []}
if platform.machine().lower() in ("x86_64", "amd64"):
    KINDS["avx2"] = ["-mavx2", "-mfma"]
_FLAGS = ["-std=c99", "-O3", "-fno-math-errno", "-fno-trapping-math", "-fvisibility=hidden", "-shared", "-fPIC"]
_TRIAL = '#include <fenv.h>\n#include <stdio.h>\nint trial(void) { return puts(""); }\n'


class CompileError(Exception):
    """The core could not be compiled."""


@cache
def _digest() -> str:
    digest = hashlib.sha256(repr((_FLAGS, KINDS)).encode())
    for path in sorted(SOURCES.rglob("*.[ch]"), key=Path.as_posix):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def library_name(kind: str) -> str:
    """It changes with any source, so that no library outlives an edit."""
    return f"{kind}-{_digest()}{'.dll' if os.name == 'nt' else '.so'}"


def _run(compiler: list[str], source: Path, library: Path, flags: list[str]) -> subprocess.CompletedProcess[str]:
    words = [*compiler, *_FLAGS, *flags, str(source), "-o", str(library), "-lm"]
    scratch = {"ZIG_GLOBAL_CACHE_DIR": str(library.parent), "ZIG_LOCAL_CACHE_DIR": str(library.parent)}
    return subprocess.run(words, env=os.environ | scratch, capture_output=True, text=True, errors="replace")


def system_compiler() -> list[str] | None:
    """The first that works. A machine may have the program without its headers."""
    with tempfile.TemporaryDirectory() as folder:
        trial = Path(folder) / "trial.c"
        trial.write_text(_TRIAL)
        for name in filter(None, [os.environ.get("CC"), "cc", "gcc", "clang"]):
            try:
                if _run(shlex.split(name), trial, trial.with_suffix(".so"), []).returncode == 0:
                    return shlex.split(name)
            except OSError:
                continue
    return None


def _any_compiler() -> list[str]:
    if compiler := system_compiler():
        return compiler
    if importlib.util.find_spec("ziglang") is None:
        raise CompileError("there is no C compiler")
    return [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline", "-s"]  # or it would build for this processor


def compile_libraries(folder: Path) -> list[Path]:
    """Those that the folder lacks. Any of other sources are removed."""
    libraries = {kind: folder / library_name(kind) for kind in KINDS}
    missing = [kind for kind, path in libraries.items() if not path.exists()]
    if not missing:
        return list(libraries.values())
    compiler = _any_compiler()
    folder.mkdir(exist_ok=True)

    def compile_one(kind: str) -> None:
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            unfinished = Path(scratch) / library_name(kind)
            done = _run(compiler, SOURCES / "python.c", unfinished, KINDS[kind])
            if done.returncode:
                raise CompileError(f"{shlex.join(compiler)} failed:\n{done.stderr}")
            os.replace(unfinished, libraries[kind])

    with ThreadPoolExecutor() as pool:
        list(pool.map(compile_one, missing))
    for stale in {path for path in folder.iterdir() if path.is_file()} - set(libraries.values()):
        stale.unlink(missing_ok=True)
    return list(libraries.values())
