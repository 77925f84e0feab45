"""The assets and their inputs: from a table, records or arrays to the value of an input at a node."""
