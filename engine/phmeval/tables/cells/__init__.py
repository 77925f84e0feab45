"""What one cell means: a word, a number or a date."""
