"""After the solver, in this folder: the mean temperature of the fluid beside the exact heat balance."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from CoolProp.CoolProp import PropsSI

# As in the case's files.
PRESSURE, INLET_TEMPERATURE, INLET_SPEED, HEAT_FLUX = 90e5, 360, 0.2, 5500
LENGTH, DIAMETER, CELLS_ALONG = 0.2, 0.5e-3, 200

latest = max(Path().glob("[0-9]*"), key=lambda folder: float(folder.name))


def field(name: str) -> np.ndarray:
    """[ring, cell along the tube]; of a vector, its axial part."""
    count, listed = re.findall(r"internalField[^;]*?>\s*(\d+)([^;]*);", (latest / name).read_text())[0]
    values = np.array(re.sub("[()]", " ", listed).split(), float).reshape(int(count), -1)
    return values[:, 0].reshape(-1, CELLS_ALONG)


def temperature_at(enthalpy: np.ndarray) -> np.ndarray:
    return PropsSI("T", "P", PRESSURE, "H", enthalpy, "CO2")


x = (np.arange(CELLS_ALONG) + 0.5) * LENGTH / CELLS_ALONG
temperature = field("T")
enthalpy = PropsSI("H", "P", PRESSURE, "T", temperature.ravel(), "CO2").reshape(temperature.shape)
mean = temperature_at(np.average(enthalpy, axis=0, weights=field("rho") * field("U") * field("V")))
inlet_enthalpy, inlet_density = (PropsSI(key, "P", PRESSURE, "T", INLET_TEMPERATURE, "CO2") for key in "HD")
exact = temperature_at(inlet_enthalpy - 4 * HEAT_FLUX * x / (DIAMETER * inlet_density * INLET_SPEED))
print(f"The mean is within {np.abs(mean - exact).max():.2f} K of the exact one.")

figure, axes = plt.subplots(figsize=(6.4, 3.6), layout="constrained")
axes.fill_between(1e3 * x, temperature[-1], temperature[0], alpha=0.2, label="OpenFOAM, from the wall to the axis")
axes.plot(1e3 * x, exact, "k", label="exact mean")
axes.plot(1e3 * x[::8], mean[::8], "o", color="C0", markersize=4, label="OpenFOAM's mean")
axes.set(xlabel="distance along the tube (mm)", ylabel="temperature (K)", title="CO$_2$ cooled at 90 bar")
axes.legend()
figure.savefig("gas-cooler.png", dpi=110)
