"""What to replace, or how far to shorten the mission, so that an asset is "go" on risk."""
