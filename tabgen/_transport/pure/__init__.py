"""The correlations of pure fluids, and the choice among them."""
