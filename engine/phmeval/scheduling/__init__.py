"""A whole fleet in chunks of assets, on any executor."""
