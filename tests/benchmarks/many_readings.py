"""Trends over ten million readings, beside the time that polars needs to read them."""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from timing import best_times, duration

import phmeval

READINGS = 10_000_000
PACK = """
pack.format = 1
mission.duration = 50
fleet.records = "fleet.csv"
[nodes.part.condition]
signal = "wear"
limit = 10
horizon = 3000
drift = { mean = 0.01, sd = 0.002 }
diffusion = 0.03
reading_noise = 0.2
"""
LAYOUTS = ((10_000, "by asset"), (100_000, "by asset"), (10_000, "by time"), (10_000, "shuffled"))


def write(folder, assets, layout):
    """The parts are at all stages of their lives."""
    chance = np.random.default_rng(0)
    each = READINGS // assets
    step = chance.uniform(1, 950, (assets, 1)) / each
    moves = chance.normal(chance.normal(0.01, 0.002, (assets, 1)) * step, 0.03 * step**0.5, (assets, each))
    wear = moves.cumsum(axis=1) + chance.normal(0, 0.2, (assets, each))
    ages = (step * np.arange(1, each + 1)).round(4)
    ids = "A" + pl.Series(np.arange(assets)).cast(pl.String)
    rows = np.arange(READINGS)
    order = {
        "by asset": rows,
        "by time": rows.reshape(assets, each).T.ravel(),
        "shuffled": chance.permutation(rows),
    }[layout]
    table = {
        "asset": ids.gather(order // each),
        "age": ages.ravel()[order],
        "wear": wear.ravel()[order].round(3),
    }
    pl.DataFrame(table).write_csv(folder / "readings.csv")
    pl.DataFrame({"asset": ids, "age": ages[:, -1] + 1}).write_csv(folder / "fleet.csv")
    (folder / "pack.toml").write_text(PACK)


def measure(folder):
    model = phmeval.load(folder)

    def ours():
        return np.isfinite(
            model.evaluate(readings=folder / "readings.csv").values("condition.remaining", "part")
        ).all()

    (evaluating, reading), (is_known, _) = best_times(
        ours, lambda: pl.read_csv(folder / "readings.csv").height, rounds=2
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(
        f"{duration(evaluating)}, where polars reads them in {duration(reading)}: {evaluating / reading:.1f} x, in {peak:.1f} GB"
    )
    return is_known and evaluating <= 10 * reading and peak < 4


def main():
    is_met = True
    for assets, layout in LAYOUTS:
        with tempfile.TemporaryDirectory() as folder:
            # Each in a process of its own, so that the memory is that of the evaluation alone.
            subprocess.run([sys.executable, __file__, folder, str(assets), layout], check=True)
            print(f"{assets:,} assets, {layout}: ", end="", flush=True)
            is_met &= subprocess.run([sys.executable, __file__, folder]).returncode == 0
    return is_met


if __name__ == "__main__":
    if len(sys.argv) > 2:
        write(Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
    else:
        sys.exit(not measure(Path(sys.argv[1])))
