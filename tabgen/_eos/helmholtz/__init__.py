"""The Helmholtz energy of one phase, and all that follows from its derivatives."""
