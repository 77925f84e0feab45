"""A log of a million rows, turned into stays and ages, beside polars reading it as text."""

import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
from timing import best_times, duration, report

import phmeval

PLACES = 10
ROWS_IN_A_PLACE = 20
TODAY = 30_000


def write_log(folder, rows, with_serials):
    """Replacements in a random order."""
    chance = np.random.default_rng(0)
    place = np.arange(rows) // ROWS_IN_A_PLACE
    hours = (1 + 1000 * chance.weibull(2, (rows // ROWS_IN_A_PLACE, ROWS_IN_A_PLACE))).cumsum(axis=1)
    frame = pl.DataFrame({"asset": place // PLACES, "node": place % PLACES, "at": hours.ravel().round(1)})
    frame = frame.with_columns(
        pl.format("A-{}", "asset"),
        pl.format("pump{}", "node"),
        status=pl.Series(chance.choice(["failed", "scheduled"], rows)),
    )
    if with_serials:
        days = pl.duration(days=(pl.col("at") / 5).cast(int))
        frame = frame.with_columns(
            date=pl.lit(date(2005, 1, 1)) + days, serial=pl.format("S{}", pl.row_index())
        )
    frame.sample(fraction=1, shuffle=True, seed=0).write_csv(Path(folder, "log.csv"))
    return (frame["status"] == "failed").sum()


def pack(folder, life):
    nodes = {f"pump{number}": {"type": "pump"} for number in range(PLACES)}
    return {
        "pack": {"format": 1},
        "history": {"records": str(Path(folder, "log.csv")), "as_of": 2.0 * TODAY, "starts_new": True},
        "types": {"pump": {"life": life}},
        "nodes": {"top": {"children": list(nodes)}, **nodes},
    }


def measure(rows, with_serials):
    with tempfile.TemporaryDirectory() as folder:
        failures = write_log(folder, rows, with_serials)
        times, (_, fitted, _) = best_times(
            lambda: phmeval.load(pack(folder, {"shape": 2, "scale": 1000})),
            lambda: phmeval.load(pack(folder, {"history": True})),
            lambda: pl.read_csv(Path(folder, "log.csv"), infer_schema=False),
            rounds=3,
        )
    assert fitted.evaluate(metrics=["life.failures"]).values("life.failures", "pump0")[0] == failures
    return times


def compare(with_serials):
    kind = "with dates and serial numbers" if with_serials else "of replacements"
    quarter, _, _ = measure(250_000, with_serials)
    whole, with_a_fit, reading = measure(1_000_000, with_serials)
    print(f"With a fit of all its stays: {duration(with_a_fit)}, {with_a_fit / reading:.3g} times polars")
    is_quick = report(f"A million rows {kind}", whole, reading, "polars as text", at_most=10)
    is_linear = report("The same", whole, 4 * quarter, "four times a quarter of it", at_most=1.3)
    return is_quick and is_linear


def main():
    return all([compare(with_serials=False), compare(with_serials=True)])
