"""The whole command, from the fleet file to a Parquet file of every metric, as assets and nodes grow."""

import tempfile

from invented_fleets import run, write_fleet

SIZES = ((1000, 100), (10_000, 100), (100_000, 100), (1000, 1000), (1000, 10_000))
NOISE = 1.25


def main():
    seconds = {}
    for assets, nodes in SIZES:
        with tempfile.TemporaryDirectory() as folder:
            write_fleet(folder, assets, nodes)
            seconds[assets, nodes], memory = run(folder, "--out", "r.parquet")
        each = seconds[assets, nodes] / assets / nodes * 1e6
        print(
            f"{assets:,} assets x {nodes:,} nodes: {seconds[assets, nodes]:.1f} s, {each:.1f} us a cell, {memory:.2f} GB"
        )
    growth = [seconds[100_000, 100] / seconds[10_000, 100], seconds[1000, 10_000] / seconds[1000, 1000]]
    met = max(growth) <= 10 * NOISE
    print(
        f"Ten times the assets: {growth[0]:.1f} x; the nodes: {growth[1]:.1f} x ({'met' if met else 'MISSED'})"
    )
    return met
