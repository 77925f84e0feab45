"""The largest inputs that are taken. Each is far above real use, and is checked before the work begins."""

MEGABYTE = 1 << 20

TOML_BYTES = 20 * MEGABYTE
TABLE_BYTES = 2000 * MEGABYTE
UNPACKED_WORKBOOK_BYTES = 400 * MEGABYTE
WORKBOOK_COMPRESSION = 500
"""Unpacked size over packed size. That of a long, regular ods file is well over 100."""
WORKBOOK_CELLS = 20_000_000
ROWS = 50_000_000
COLUMNS = 1000
FLEET_CELLS = 500_000_000
"""Assets x the nodes that are given an input, summed over the inputs."""
NODES = 100_000
DEPTH = 5000
EXPRESSION_CHARACTERS = 4000
EXPRESSION_DEPTH = 100
SWEEP_POINTS = 10_000

BODY_BYTES = 10 * MEGABYTE
SERVED_CELLS = 200_000
"""Assets x nodes in one request."""
SERVED_ADVICE = 200
