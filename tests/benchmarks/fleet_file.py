"""A clean fleet CSV of a million rows, loaded and checked, beside polars reading it as text."""

import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from timing import best_times, report

from phmeval.loading.given_fleet import checked_fleet
from phmeval.loading.loader import Loader
from phmeval.plugins import Plugins

ROWS = 1_000_000


def compare(parts):
    chance = np.random.default_rng(0)
    nodes = [f"part{i}" for i in range(parts)]
    tables = {"top": {"children": nodes}, **{node: {} for node in nodes}}
    pack = Loader(Plugins(), {"pack": {"format": 1}, "nodes": tables}).load({})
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
            lambda: checked_fleet(path, pack), lambda: pl.read_csv(path, infer_schema=False)
        )
    np.testing.assert_array_equal(fleet.cells["age"][nodes[1]].data, frame["age"][1::parts])
    return report(
        f"A million rows, {ROWS // parts:,} assets x {parts} nodes", *times, "polars as text", at_most=3
    )


def main():
    return all([compare(100), compare(4)])
