"""Fitting the parameters of a model, or of a pair, to measurements."""
