"""One signal that drifts toward a limit, as a Wiener process."""
