"""Questions about the knowledge itself: check it, test it, sweep it, and compare two versions of it."""
