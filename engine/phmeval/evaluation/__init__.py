"""One pass over some assets: each evaluator in turn, the roll-ups, and then the rules."""
