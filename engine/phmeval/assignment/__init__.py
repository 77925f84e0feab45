"""Which asset to send on which mission."""
