"""All that the author of a plugin touches: what an evaluator declares, and what it works with."""
