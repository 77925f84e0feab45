"""Draw plots with matplotlib."""
