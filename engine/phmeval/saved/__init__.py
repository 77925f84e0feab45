"""The saved format: results as JSON, written and read back."""
