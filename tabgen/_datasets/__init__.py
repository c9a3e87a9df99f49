"""Data sets: many fluids at sampled states. They are computed and written as tables are."""
