"""The Model that hosts hold."""
