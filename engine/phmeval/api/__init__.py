"""The public functions and classes for a program that embeds phmeval. The commands and routes call these."""
