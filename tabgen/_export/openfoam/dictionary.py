"""The frame of a thermophysical dictionary."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from tabgen._export.job import Job

ENERGIES = {"enthalpy": "sensibleEnthalpy", "internal_energy": "sensibleInternalEnergy"}


class Classes(NamedTuple):
    transport: str
    thermo: str
    equation_of_state: str


def numbers(values: Iterable[float]) -> str:
    values = tuple(values)
    return " ".join(["%.17g"] * len(values)) % values  # twice as fast as formatting each by itself


def dictionary(job: Job, classes: Classes, entries: Mapping[str, str], formation: float, notes: Sequence[str]) -> str:
    """`formation` is what OpenFOAM must add to its sensible enthalpy to have the table's."""
    entries = {
        "molWeight": f"molWeight {1e3 * job.source.molar_mass:.10g};",
        "Hf": f"Hf {formation:.17g}; Sf 0;",
        **entries,
    }

    def block(name: str, *keys: str) -> str:
        return f"    {name}\n    {{\n" + "".join(f"        {entries[k]}\n" for k in keys if k in entries) + "    }\n"

    return (
        "".join(f"// {line}\n" for line in [*job.header(), *notes])
        + "FoamFile { version 2.0; format ascii; class dictionary; object thermophysicalProperties; }\n\n"
        + "thermoType\n{\n    type heRhoThermo;\n    mixture pureMixture;\n"
        + f"    transport {classes.transport};\n    thermo {classes.thermo};\n"
        + f"    equationOfState {classes.equation_of_state};\n    specie specie;\n"
        + f"    energy {ENERGIES[job.energy]};\n}}\n\nmixture\n{{\n"
        + block("specie", "molWeight")
        + block("equationOfState", "rho")
        + block("thermodynamics", "Hf", "Hs", "Es", "Cp", "Cv")
        + block("transport", "mu", "kappa")
        + "}\n"
    )
