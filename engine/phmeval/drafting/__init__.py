"""A first pack around a user's own parts list and log."""
