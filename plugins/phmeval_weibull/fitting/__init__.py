"""Estimates, bounds and model checks from life data."""
