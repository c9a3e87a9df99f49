"""How far a table's look-ups are from the models, and the grid that meets a tolerance."""
