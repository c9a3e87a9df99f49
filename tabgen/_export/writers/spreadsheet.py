"""One row for each state, for STAR-CCM+ and spreadsheets."""

import csv
import os

import numpy as np

from tabgen._export.equation import ValuesByName
from tabgen._export.job import Job, Written
from tabgen._format.output import csv_text
from tabgen._format.rows import ColumnHead, write_columns

HEADINGS = {
    "density": "Density (kg/m^3)",
    "enthalpy": "Enthalpy (J/kg)",
    "entropy": "Entropy (J/kg-K)",
    "cp": "Specific Heat (J/kg-K)",
    "cv": "Isochoric Specific Heat (J/kg-K)",
    "speed_of_sound": "Speed of Sound (m/s)",
    "viscosity": "Dynamic Viscosity (Pa-s)",
    "thermal_conductivity": "Thermal Conductivity (W/m-K)",
    "drho_dp": "Density Pressure Derivative (kg/m^3-Pa)",
    "drho_dT": "Density Temperature Derivative (kg/m^3-K)",
}


def write(job: Job) -> Written:
    """With those of the properties that the table has."""
    names = [name for name in HEADINGS if name in job.values]
    values = job.values
    temperature, pressure = np.meshgrid(job.temperature.nodes(), job.pressure.nodes())
    columns = {"Temperature (K)": temperature, "Pressure (Pa)": pressure} | {
        HEADINGS[name]: values[name] for name in names
    }
    if "density" in values and "drho_dT" in values:
        density = values["density"]
        columns["Enthalpy Pressure Derivative (m^3/kg)"] = (1 + temperature * values["drho_dT"] / density) / density
    return Written(lambda: columns_as_text(columns), job.linear_errors(names))


def columns_as_text(columns: ValuesByName) -> str:
    rows = np.column_stack([column.ravel() for column in columns.values()]).tolist()
    return csv_text([list(columns)]) + "".join(f"{','.join(map(repr, row))}\n" for row in rows)


def write_as(path: str | os.PathLike[str], text: str) -> None:
    """What `columns_as_text` made, in the format that the suffix names."""
    titles, *rows = csv.reader(text.splitlines())
    write_columns(path, list(map(ColumnHead, titles)), list(np.array(rows, float).T))
