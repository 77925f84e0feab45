"""A clean fleet CSV of a million rows, loaded and checked, beside polars reading it as text."""

import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from timing import best_times, load_text, report

from phmeval.api.model import checked_fleet

ROWS = 1_000_000


def compare(parts):
    chance, nodes = np.random.default_rng(0), [f"part{i}" for i in range(parts)]
    model = load_text(f"[nodes]\ntop.children = {nodes}\n" + "".join(f"{node} = {{}}\n" for node in nodes))
    frame = pl.DataFrame(
        {
            "asset": np.arange(ROWS) // parts,
            "node": np.tile(nodes, ROWS // parts),
            "age": chance.uniform(0, 2000, ROWS).round(1),
            "duration": chance.integers(1, 99, ROWS),
        }
    )
    with tempfile.TemporaryDirectory() as folder:
        frame.with_columns(pl.format("A-{}", "asset")).write_csv(path := Path(folder, "fleet.csv"))
        times, (fleet, _) = best_times(
            lambda: checked_fleet(path, model._pack), lambda: pl.read_csv(path, infer_schema=False)
        )
    np.testing.assert_array_equal(fleet.cells["age"][nodes[1]].data, frame["age"][1::parts])
    return report(
        f"A million rows, {ROWS // parts:,} assets x {parts} nodes", *times, "polars as text", at_most=3
    )


def main():
    return all([compare(100), compare(4)])
