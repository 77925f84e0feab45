"""The distributions of a life, behind the one interface that all else uses."""
