"""The logbook: runs with all their inputs, in one SQLite file."""
