"""A user's own models."""
