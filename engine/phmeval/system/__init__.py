"""The hierarchy of a type of equipment, and the probability that its structure fails."""
