"""Where one phase becomes two: equilibrium, stability, the critical point and the phase envelope."""
