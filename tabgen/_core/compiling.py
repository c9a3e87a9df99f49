"""Compiling the core for Python. The installer runs this too, so it imports the standard library alone."""

import hashlib
import importlib.util
import os
import platform
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

SOURCES = Path(__file__).parent / "c"
BUILT = Path(__file__).parent / "built"


def architecture() -> str:
    """Of this Python, which may be emulated on another processor."""
    built_for = sysconfig.get_platform().rpartition("-")[2]
    own = platform.machine().lower() if built_for == "universal2" else built_for
    return "x86_64" if own == "amd64" else own


def wheel_platform() -> str:
    """A wheel names only the major version of macOS 11 and later, and only the processor that was compiled for."""
    system = sysconfig.get_platform()
    if system.startswith("macosx"):
        major, _, minor = system.split("-")[1].partition(".")
        version = max((int(major), int(minor or 0)), (11, 0) if architecture() == "arm64" else (10, 0))
        return f"macosx_{version[0]}_{0 if version[0] >= 11 else version[1]}_{architecture()}"
    return system.replace("-", "_").replace(".", "_")


# A home folder may be shared among unlike processors, so one is built for each kind, and chosen when it is loaded.
KINDS: dict[str, list[str]] = {"plain": []}
if architecture() == "x86_64":
    KINDS["avx2"] = ["-mavx2", "-mfma"]
_FLAGS = ["-std=c99", "-O3", "-fno-math-errno", "-fno-trapping-math", "-fvisibility=hidden", "-shared", "-fPIC"]
_TRIAL = '#include <fenv.h>\n#include <stdio.h>\nint trial(void) { return puts(""); }\n'


class CompileError(Exception):
    """The core could not be compiled."""


@cache
def sources_digest() -> str:
    digest = hashlib.sha256(repr(_FLAGS).encode())
    for path in sorted(SOURCES.rglob("*.[ch]"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))  # as git may check it out on Windows
    return digest.hexdigest()[:16]


def library_name(kind: str) -> str:
    """It changes with any source, so that no library outlives an edit."""
    return f"{kind}-{sources_digest()}{'.dll' if os.name == 'nt' else '.so'}"


def _run(compiler: list[str], source: Path, library: Path, flags: list[str]) -> subprocess.CompletedProcess[str]:
    words = [*compiler, *_FLAGS, *flags, str(source), "-o", str(library), "-lm"]
    scratch = {"ZIG_GLOBAL_CACHE_DIR": str(library.parent), "ZIG_LOCAL_CACHE_DIR": str(library.parent)}
    return subprocess.run(words, env=os.environ | scratch, capture_output=True, text=True, errors="replace")


def command_words(command: str, is_windows: bool = os.name == "nt") -> list[str]:
    """Of `CC`, which may be a program's whole path, or a program with options. Windows' backslashes escape nothing."""
    if os.path.isfile(command):
        return [command]
    return [word.strip('"') for word in shlex.split(command, posix=False)] if is_windows else shlex.split(command)


def _loads(library: Path) -> bool:
    """In another process, since Windows cannot delete a library that is loaded."""
    code = "import ctypes, sys; ctypes.CDLL(sys.argv[1])"
    return subprocess.run([sys.executable, "-I", "-c", code, library], capture_output=True).returncode == 0


def system_compiler() -> list[str] | None:
    """The first that works. A machine may have the program without its headers, or one for another processor."""
    with tempfile.TemporaryDirectory() as folder:
        trial = Path(folder) / "trial.c"
        trial.write_text(_TRIAL)
        library = Path(folder) / library_name("trial")
        for name in filter(None, [os.environ.get("CC"), "cc", "gcc", "clang"]):
            try:
                if _run(command_words(name), trial, library, []).returncode == 0 and _loads(library):
                    return command_words(name)
            except (OSError, ValueError):
                continue
    return None


def _any_compiler() -> list[str]:
    if compiler := system_compiler():
        return compiler
    if importlib.util.find_spec("ziglang") is None:
        raise CompileError("there is no C compiler")
    target = [f"--target={architecture().replace('arm64', 'aarch64')}-windows-gnu"] if os.name == "nt" else []
    # Without -mcpu it would build for this processor.
    return [sys.executable, "-m", "ziglang", "cc", *target, "-mcpu=baseline", "-s"]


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
