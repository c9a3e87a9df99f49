"""Solvers from conda-forge. `.ci/run` installs them, each in a folder of its own."""

import os
from pathlib import Path

import pytest

FOLDER = Path(os.environ.get("TABGEN_TEST_SOLVERS") or Path.home() / ".cache" / "tabgen-ci")
SU2, OPENFOAM, OPENMODELICA = (FOLDER / name for name in ("su2-8.5.0", "openfoam-2412", "omcompiler-1.26"))


def needs(is_installed, what):
    """Where `.ci/run` has named the folder, a missing program fails its tests."""
    return pytest.mark.skipif(not (is_installed or "TABGEN_TEST_SOLVERS" in os.environ), reason=f"needs {what}")
