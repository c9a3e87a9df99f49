"""What tabgen takes from CoolProp's database, kept on disk: importing CoolProp takes seconds."""

import json
import subprocess
import sys
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import Any

from tabgen._vocabulary.user_cache import cache_folder, keep, recall

Entry = dict[str, Any]  # of a data file, or of CoolProp's database: what each key holds depends on the file
_PSEUDO_PURE = {"R404A", "R407C", "R410A", "R507A", "Air", "SES36"}


def coolprop() -> ModuleType:
    import CoolProp.CoolProp

    return CoolProp.CoolProp


def _move_to_reference_state(state: Any) -> str:
    if state.Tmin() <= 273.15 < state.T_critical():
        state.update(coolprop().QT_INPUTS, 0, 273.15)
        return "IIR"
    state.update(coolprop().QT_INPUTS, 0, state.Tmin())
    if state.p() > 101325:
        return "triple point"
    state.update(coolprop().PQ_INPUTS, 101325, 0)
    return "NBP"


def _record(name: str) -> Entry:
    library = coolprop()
    (whole,) = json.loads(library.get_fluid_param_string(name, "JSON"))
    equation = {key: value for key, value in whole["EOS"][0].items() if key != "SUPERANCILLARY"}
    equation["published_critical_temperature"] = whole["STATES"]["critical"]["T"]
    equation |= {key: whole["ANCILLARIES"].get(key) for key in ("surface_tension", "melting_line")}
    state = library.AbstractState("HEOS", name)
    return {
        "aliases": list(library.get_aliases(name)),
        **{key: library.get_fluid_param_string(name, key) for key in ("REFPROP_name", "CAS", "InChIKey")},
        "InChI": whole["INFO"].get("INCHI_STRING", ""),
        "critical_point": [state.T_critical(), state.p_critical(), state.rhomolar_critical()],
        "min_temperature": state.Tmin(),
        "reference_state": _move_to_reference_state(state),
        "reference_point": [state.T(), state.rhomolar()],
        "native_reference": [state.hmass(), state.smass()],
        "equation": equation,
    }


def _names() -> list[str]:
    return [name for name in coolprop().get_global_param_string("FluidsList").split(",") if name not in _PSEUDO_PURE]


def _as_json() -> bytes:
    return json.dumps({name: _record(name) for name in _names()}).encode()


def _as_installed() -> bytes:
    """A program that has imported CoolProp may have changed its reference states, so another process is asked."""
    if "CoolProp" not in sys.modules:
        return _as_json()
    code = (
        f"import sys; sys.path[:] = {sys.path!r}; from {__name__} import _as_json; sys.stdout.buffer.write(_as_json())"
    )
    try:
        return subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return b""


@cache
def records() -> dict[str, Entry]:
    """By CoolProp's name. With the fluids that this program has added to CoolProp, if it did so before this call."""
    reader = sha256(Path(__file__).read_bytes()).hexdigest()[:8]
    path = cache_folder() / "fluids" / f"CoolProp-{version('CoolProp')}-{reader}"
    if not (text := recall(path)) and (text := _as_installed()):
        keep(path, text)
    found: dict[str, Entry] = json.loads(text or "{}")
    if "CoolProp" in sys.modules:
        found |= {name: _record(name) for name in _names() if name not in found}
    return found
