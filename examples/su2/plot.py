"""Draw SU2's pressure along the nozzle beside the exact isentrope, and compare the mass flow.

python plot.py FLUID
"""

import re
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import tabgen

fluid = sys.argv[1]
inlet = re.search(r"TOTAL_CONDITIONS_PT, *(\S+), *(\S+),", Path("nozzle.cfg").read_text())
total = tabgen.properties(fluid, pressure=float(inlet[1]), temperature=float(inlet[2]))
flow = pd.read_csv("flow.csv", skipinitialspace=True)
# Outside the table SU2 goes on in silence, with states that are not the fluid's.
true = tabgen.properties(
    fluid, variables="pressure", temperature=flow["Temperature"].values, density=flow["Density"].values
)
if not np.allclose(flow["Pressure"], true.pressure, rtol=0.005):
    sys.exit("The run has left the table. Export a wider range.")

centre = flow[flow["y"] == 0].sort_values("x")
half_width = flow.groupby("x")["y"].max().to_numpy()
pressure = np.linspace(total.pressure.item(), 0.9 * centre["Pressure"].min(), 2000)
isentrope = tabgen.properties(fluid, variables=["density", "enthalpy"], pressure=pressure, entropy=total.entropy.item())
mass_flux = isentrope.density.values * np.sqrt(2 * np.maximum(total.enthalpy.item() - isentrope.enthalpy.values, 0))
sonic = mass_flux.argmax()
exact_flow = mass_flux[sonic] * half_width.min()
subsonic = np.interp(exact_flow / half_width, mass_flux[:sonic], pressure[:sonic])
supersonic = np.interp(exact_flow / half_width, mass_flux[:sonic:-1], pressure[:sonic:-1])
exact = np.where(np.arange(half_width.size) <= half_width.argmin(), subsonic, supersonic)

mass_flow = abs(pd.read_csv("history.csv").rename(columns=lambda name: name.strip(' "'))["Avg_Massflow"].iloc[-1])
print(f"SU2's mass flow is {mass_flow / exact_flow - 1:+.3%} from the isentrope's.")
figure, ax = plt.subplots(figsize=(6, 3.6), layout="constrained")
ax.plot(1e3 * centre["x"], exact / 1e5, label="isentrope")
ax.plot(1e3 * centre["x"][::2], centre["Pressure"][::2] / 1e5, "o", markersize=3, label="SU2 on the table")
ax.set(xlabel="distance along the nozzle (mm)", ylabel="pressure (bar)", title=fluid)
ax.legend()
figure.savefig("nozzle.png", dpi=110)
