"""Readings: for each asset and node, the values of some signals over the part's age."""
