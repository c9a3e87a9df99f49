"""What a user may choose: models, fluids and pairs of their own, and the reference state."""
