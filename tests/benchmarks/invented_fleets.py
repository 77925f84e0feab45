"""A pack and a fleet file of any size, and the time and memory that the command takes on them."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import polars as pl
import psutil

TYPES = 3


def write_fleet(folder, assets, nodes):
    """Groups of nine parts, of which eight must work. Every part has a fitted life, so every risk has bounds."""
    chance, groups = np.random.default_rng(0), nodes // 10
    parts = [f"p{i}" for i in range(nodes - groups - 1)]
    lines = ['[pack]\nformat = 1\n[mission]\nduration = 10\n[fleet]\nrecords = "fleet.csv"']
    lines.append(
        '[[rules]]\nid = "risk"\nlevel = "subsystem"\nwhen = "life.risk > 1.5e-3"\nverdict = "no-go"'
    )
    for number in range(TYPES):
        pl.DataFrame({"time": 2000 * chance.weibull(2, 30)}).write_csv(Path(folder, f"t{number}.csv"))
        lines.append(f'[types.t{number}]\nlife.records = "t{number}.csv"')
    lines.append(f"[nodes]\ntop.children = {[f'g{group}' for group in range(groups)]}")
    for group in range(groups):
        members = parts[group::groups]
        lines.append(f"g{group} = {{ children = {members}, needs = {len(members) - 1} }}")
    lines += [f'{part}.type = "t{number % TYPES}"' for number, part in enumerate(parts)]
    Path(folder, "pack.toml").write_text("\n".join(lines))
    rows = pl.DataFrame({"asset": [f"A{i}" for i in range(assets)]}).join(
        pl.DataFrame({"node": parts}), how="cross"
    )
    rows.with_columns(age=chance.integers(0, 2000, len(rows))).write_csv(Path(folder, "fleet.csv"))


def run(folder, *options):
    """Seconds, and the most resident memory in GB."""
    started, most = time.perf_counter(), 0
    command = [Path(sys.executable).with_name("phmeval"), "run", ".", *options]
    with psutil.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            most = max(most, process.memory_info().rss)
            time.sleep(0.01)
    assert process.returncode == 0
    return time.perf_counter() - started, most / 1e9
