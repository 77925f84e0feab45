"""Remaining life and mission risk from sensor readings. `plugin` offers the evaluator `condition`."""
