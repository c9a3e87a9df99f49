"""Has the installer compile the core. On a machine without a C compiler it fetches one, as a wheel, for that alone."""

import runpy
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_COMPILING = runpy.run_path(str(Path(__file__).with_name("compiling.py")))  # tabgen itself cannot be imported yet


class CoreHook(BuildHookInterface):
    def dependencies(self) -> list[str]:
        return [] if _COMPILING["system_compiler"]() else ["ziglang>=0.13"]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        if version == "editable":
            _COMPILING["compile_libraries"](_COMPILING["BUILT"])
            return
        for library in _COMPILING["compile_libraries"](Path(self._scratch.name)):
            build_data["force_include"][str(library)] = f"tabgen/_core/built/{library.name}"
        build_data["pure_python"] = False
        # ctypes loads it, so one wheel serves every Python.
        build_data["tag"] = f"py3-none-{_COMPILING['wheel_platform']()}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
