"""A million assets x 30 nodes, with every metric and its bounds, in under 4 GB."""

import tempfile

import polars as pl
from invented_fleets import run, write_fleet


def main():
    with tempfile.TemporaryDirectory() as folder:
        write_fleet(folder, 1_000_000, 30)
        seconds, memory = run(folder, "--out", "r.parquet", "--jobs", "2")
        rows = pl.scan_parquet(f"{folder}/r.parquet").select(pl.len()).collect().item()
    print(
        f"{rows:,} rows on 2 threads: {seconds:.0f} s, {memory:.2f} GB (under 4: {'met' if memory < 4 else 'MISSED'})"
    )
    return memory < 4
