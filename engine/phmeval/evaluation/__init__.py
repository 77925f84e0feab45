"""The evaluator API, fleets, scheduling, roll-ups and results."""
