"""The chunks of a fleet read as one: values, ranking and explanations."""
