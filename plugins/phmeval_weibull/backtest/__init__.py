"""Whether a life model would have foretold the failures in a log."""
