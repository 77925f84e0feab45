"""A pack after loading: what has been worked out once, for every evaluation to share."""
