"""Write nozzle.su2: half of a plane nozzle, 100 mm long, whose half-width narrows from 3 mm to 1 mm and widens again.

python mesh.py [CELLS_ACROSS]
"""

import sys
from pathlib import Path

import numpy as np

ALONG = 80
ACROSS = int(sys.argv[1]) if len(sys.argv) > 1 else 2
QUADRILATERAL, LINE = 9, 3  # SU2's numbers for them

x = np.linspace(0, 0.1, ALONG + 1)
half_width = 1e-3 * np.where(x < 0.06, 2 + np.cos(np.pi * x / 0.06), 1.1 - 0.1 * np.cos(np.pi * (x - 0.06) / 0.04))
heights = np.sin(np.linspace(0, np.pi / 2, ACROSS + 1)) if ACROSS > 2 else np.linspace(0, 1, ACROSS + 1)
number = np.arange(x.size * heights.size).reshape(x.size, heights.size)
corners = [number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]]
markers = {"inlet": number[0], "outlet": number[-1], "centre": number[:, 0], "wall": number[:, -1]}

lines = ["NDIME= 2", f"NELEM= {ALONG * ACROSS}"]
lines += [f"{QUADRILATERAL} {a} {b} {c} {d}" for a, b, c, d in zip(*map(np.ravel, corners))]
lines += [f"NPOIN= {number.size}"]
lines += [f"{along:.12g} {height * width:.12g}" for along, width in zip(x, half_width) for height in heights]
lines += [f"NMARK= {len(markers)}"]
for name, points in markers.items():
    lines += [f"MARKER_TAG= {name}", f"MARKER_ELEMS= {points.size - 1}"]
    lines += [f"{LINE} {first} {second}" for first, second in zip(points, points[1:])]
Path("nozzle.su2").write_text("\n".join(lines) + "\n")
