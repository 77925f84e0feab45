"""How harsh a mission is, as plain functions on arrays. `plugin` adapts them to phmeval."""

from phmeval_environment.scoring import costliest, weights_from_counts

__all__ = ["costliest", "weights_from_counts"]
