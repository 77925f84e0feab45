"""The example packs with invented fleets of any size. No two aircraft are alike, so no cache could answer."""

import shutil
from pathlib import Path

import numpy as np
import polars as pl
from timing import ROOT

FIRST_EXAMPLE = ROOT / "tests/released/0.1.0/knowledge/aircraft-power"
TODAYS_EXAMPLE = ROOT / "knowledge/aircraft-power"
HYDRAULIC_LIVES = {"pump1": (2.2, 2400), "pump2": (2.2, 2400), "pump3": (2.2, 2400), "brakes": (4, 4800)}
MOST_UNITS_IN_A_PLACE = 12


def ids(assets):
    return pl.Series("asset", [f"A{number}" for number in range(assets)])


def power_fleet(folder, assets, example=FIRST_EXAMPLE):
    """The AC power example, in which one aircraft in a hundred lacks its climate."""
    shutil.copytree(example, folder, dirs_exist_ok=True)
    chance = np.random.default_rng(0)
    climate = chance.uniform(0.5, 1, assets).round(2)
    climate[::100] = np.nan
    aircraft = pl.DataFrame(
        {
            "asset": ids(assets),
            "duration": chance.uniform(20, 60, assets).round(1),
            "climate": pl.Series(climate, nan_to_null=True),
            "vibration": chance.uniform(0.5, 3, assets).round(2),
            "overload": chance.choice([0, 0, 0, 5, 12], assets),
            "serviced": "yes",
            "open_defects": chance.integers(0, 3, assets),
        }
    )
    alternators = [
        pl.DataFrame({"asset": ids(assets), "node": f"alternator{n}", "age": chance.uniform(0, 1500, assets)})
        for n in (1, 2, 3, 4)
    ]
    pl.concat([aircraft, *alternators], how="diagonal").write_csv(Path(folder, "data/fleet.csv"))


def hydraulics_fleet(folder, assets):
    """With a log of every aircraft's removals, hidden failures and a deferred pump in one of fifty."""
    shutil.copytree(ROOT / "knowledge/hydraulics", folder, dirs_exist_ok=True)
    pack = Path(folder, "pack.toml")
    text = pack.read_text(encoding="utf-8")
    text = text.replace("log.xlsx", "log.csv").replace("hours.xlsx", "hours.csv")
    pack.write_text(text, encoding="utf-8")

    chance = np.random.default_rng(0)
    today = chance.integers(5000, 7500, assets)
    removals = []
    for node, (shape, scale) in HYDRAULIC_LIVES.items():
        lives = np.ceil(scale * chance.weibull(shape, (assets, MOST_UNITS_IN_A_PLACE)))
        hours = lives.cumsum(axis=1).astype(int)
        asset, unit = np.nonzero(hours < today[:, None])
        removals.append(pl.DataFrame({"asset": ids(assets)[asset], "node": node, "at": hours[asset, unit]}))
    landings = pl.col("at") // 2
    log = pl.concat(removals).with_columns(landings=landings, status=pl.lit("故障"))
    log.write_csv(Path(folder, "data/log.csv"))
    now = pl.DataFrame({"asset": ids(assets), "at": today}).with_columns(landings=landings)
    now.write_csv(Path(folder, "data/hours.csv"))

    unchecked = chance.uniform(0, 100, assets).round(1)
    accumulators = pl.DataFrame({"asset": ids(assets), "node": "accumulator", "unchecked": unchecked})
    deferred = pl.DataFrame({"asset": ids(assets)[::50], "node": "pump2", "inoperative": "yes"})
    pl.concat([accumulators, deferred], how="diagonal").write_csv(Path(folder, "data/fleet.csv"))
