"""Keeping look-ups in a table of any size within a budget of memory."""
