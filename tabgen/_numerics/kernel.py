"""A compiled function that Python calls, kept in the user's cache by numba's own caching.

Numba keeps compiled code beside a function's source file, and notices changes to that file only. So each kernel and
signature is given a copy of its source, in a folder that is named for all that goes into it. A seal guards the folder,
since a damaged file would crash the process.
"""

import gc
import inspect
import logging
import os
import shutil
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from types import FunctionType
from typing import Any

import filelock
import numba

from tabgen._numerics.fingerprint import fingerprint
from tabgen._vocabulary.user_cache import cache_folder, keep, recall

_KEPT = 6  # folders of one kernel, for its signatures and for other installations
_SILENT_SECONDS = 3.0
_LOG = logging.getLogger("tabgen")
_PATCHES = Path(__file__).with_name("patches")


def _is_narrowest(kind: object) -> bool:
    """Whether numba converts no other argument of the same Python type to this one."""
    return not isinstance(kind, numba.types.Array) or (kind.layout == "C" and kind.mutable)


class Kernel:
    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        self.function, self.options = function, options
        self.name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._dispatchers: dict[tuple[object, ...], Any] = {}  # by signature, which is slow to work out
        self._by_python_types: dict[tuple[type, ...], list[Any]] = {}
        self._entry: Any = None

    def __call__(self, *arguments: object) -> Any:
        types = tuple(map(type, arguments))
        for dispatcher in self._by_python_types.get(types, ()):
            try:
                return dispatcher(*arguments)
            except TypeError:  # it is for another signature
                continue
        signature = tuple(map(numba.typeof, arguments))
        dispatcher = self._dispatcher(signature)
        if all(map(_is_narrowest, signature)):
            self._by_python_types.setdefault(types, []).append(dispatcher)
        return dispatcher(*arguments)

    def _dispatcher(self, signature: tuple[object, ...]) -> Any:
        if signature not in self._dispatchers:
            dispatcher = self._loaded(signature)
            dispatcher.disable_compile()
            self._dispatchers[signature] = dispatcher
        return self._dispatchers[signature]

    def unchecked(self, *arguments: object) -> Any:
        """For a kernel whose only caller always passes the same types. To check named tuples is slow."""
        if self._entry is None:
            signature = tuple(map(numba.typeof, arguments))
            self._entry = self._dispatcher(signature).get_overload(signature)
        return self._entry(*arguments)

    def is_ready(self, *arguments: object) -> bool:
        """Whether a call would compile nothing, as far as can be told without loading it."""
        return bool(self._dispatchers) or (self._folder(tuple(map(numba.typeof, arguments))) / "seal").exists()

    def _folder(self, signature: tuple[object, ...]) -> Path:
        root = Path(numba.config.CACHE_DIR or cache_folder()) / "kernels"  # type: ignore[attr-defined]
        settings = self.options, _patches(), numba.__version__, sys.version_info[:2]
        # numba's index imports these, so it cannot be read once one of them has moved.
        origins = self.function.__module__, [getattr(each, "instance_class", None) for each in signature]
        return root / f"{self.name}-{fingerprint(self.function, signature, origins, *settings)}"

    def _loaded(self, signature: tuple[object, ...]) -> Any:
        folder = self._folder(signature)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with _lock_of(folder):
                dispatcher, is_new = self._through(folder, signature)
        except (OSError, RuntimeError):  # nowhere to write: compile in every process
            dispatcher = numba.njit(self.function, **self.options)
            is_new = False
            with _compiling():
                dispatcher.compile(signature)
        if is_new:
            _prune(folder.parent, self.name)
        return dispatcher

    def _through(self, folder: Path, signature: tuple[object, ...]) -> tuple[Any, bool]:
        """The dispatcher, and whether it had to compile."""
        source = folder / "source.py"
        seal = folder / "seal"
        if not source.exists():
            source.write_text(inspect.getsource(self.function), encoding="utf-8")
        code = self.function.__code__.replace(co_filename=str(source), co_firstlineno=1)
        dispatcher: Any = numba.njit(FunctionType(code, self.function.__globals__), cache=True, **self.options)
        files = Path(dispatcher.stats.cache_path)
        is_kept = recall(seal) == _sealing(files)
        if not is_kept:
            shutil.rmtree(files)
        with nullcontext() if is_kept else _compiling():
            dispatcher.compile(signature)
        if dispatcher.stats.cache_misses:
            keep(seal, _sealing(files))
        os.utime(folder)
        return dispatcher, bool(dispatcher.stats.cache_misses)


@contextmanager
def _lock_of(folder: Path) -> Iterator[None]:
    """A long wait for it is another process's compiling."""
    lock = filelock.FileLock(folder / "lock")
    try:
        lock.acquire(timeout=_SILENT_SECONDS)
    except filelock.Timeout:
        if not (folder / "seal").exists():
            _tell_of_compiling()
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def _sealing(files: Path) -> bytes:
    """Where numba's files are, and their digest."""
    digest = sha256(b"".join(path.read_bytes() for path in sorted(files.iterdir())))
    return os.fsencode(f"{files}\n{digest.hexdigest()}")


def _prune(root: Path, name: str) -> None:
    """Those that were used longest ago go."""
    with suppress(OSError):
        for folder in sorted(root.glob(f"{name}-*"), key=os.path.getmtime)[:-_KEPT]:
            files = Path(os.fsdecode(recall(folder / "seal")).partition("\n")[0])
            for own in (files, folder):
                if root.parent in own.parents:
                    shutil.rmtree(own, ignore_errors=True)


@cache
def _patches() -> list[bytes]:
    return [sha256(path.read_bytes()).digest() for path in sorted(_PATCHES.glob("*.py"))]


@cache
def _tell_of_compiling() -> None:
    _LOG.log(
        logging.INFO if _LOG.isEnabledFor(logging.INFO) else logging.WARNING,
        "Compiling for this machine, which can take a minute. Later runs reuse the result.",
    )


@contextmanager
def _compiling() -> Iterator[None]:
    """A program that shows its progress is told at once. Any other is told only of a long wait."""
    if _LOG.isEnabledFor(logging.INFO):
        _tell_of_compiling()
    timer = threading.Timer(_SILENT_SECONDS, _tell_of_compiling)
    timer.start()
    collects = gc.isenabled()
    gc.disable()  # it would take a tenth of the time
    try:
        yield
    finally:
        timer.cancel()
        if collects:
            gc.enable()
