"""How many faults a demonstration must inject, and where."""
