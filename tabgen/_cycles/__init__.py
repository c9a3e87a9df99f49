"""Screening blends: their compositions, and the cycle that compares them."""
