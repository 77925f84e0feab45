"""From a pack on disk to a Model, with every problem found on the way reported at once."""
