"""Results as files: the formats, and writing a file whole or not at all."""
