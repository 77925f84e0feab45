"""The evaluator `life`."""
