"""How many sensing units maximise availability."""
