"""The hydraulics example with every feature, from its log to Parquet: as the fleet grows, and on Dask."""

import tempfile
from pathlib import Path

import polars as pl
from distributed import LocalCluster
from example_fleets import hydraulics_fleet
from invented_fleets import run

SIZES = (1000, 10_000, 100_000)
MOST_GIGABYTES = 4
NOISE = 1.25


def are_equal(folder):
    alone, on_dask = (pl.read_parquet(Path(folder, name)) for name in ("alone.parquet", "dask.parquet"))
    return alone.equals(on_dask)


def main():
    seconds = {}
    met = True
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        for assets in SIZES:
            with tempfile.TemporaryDirectory() as folder:
                hydraulics_fleet(folder, assets)
                seconds[assets], memory = run(folder, "--out", "alone.parquet")
                on_dask, _ = run(folder, "--out", "dask.parquet", "--scheduler", cluster.scheduler_address)
                is_same = are_equal(folder)
            print(
                f"{assets:,} aircraft: {seconds[assets]:.1f} s, {memory:.2f} GB; "
                f"on two Dask workers {on_dask:.1f} s, with {'the same' if is_same else 'OTHER'} results"
            )
            met &= is_same and memory < MOST_GIGABYTES
    growth = seconds[100_000] / seconds[10_000]
    met &= growth <= 10 * NOISE
    print(f"Ten times the aircraft: {growth:.1f} x ({'met' if met else 'MISSED'})")
    return met
