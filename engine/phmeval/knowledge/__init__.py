"""Read, merge and validate TOML packs, and keep where each value came from."""
