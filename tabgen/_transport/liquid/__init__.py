"""The models of saturated liquid alone."""
