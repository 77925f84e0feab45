"""Every asset, evaluated on every mission."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from phmeval.advice.fleet_effects import can_advise_apart, risk_metrics
from phmeval.assignment.missions import Missions
from phmeval.fleet.checked import Cells, CheckedFleet
from phmeval.language import tr
from phmeval.numeric import Floats, has_nan
from phmeval.prepared.evaluator import Crash
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Notice, listing
from phmeval.progress import Progress
from phmeval.results.fleet_results import FleetResults
from phmeval.rules.rule import Verdicts
from phmeval.scheduling.chunking import Chunking
from phmeval.scheduling.job import FleetJob


@dataclass
class Grid:
    """Arrays have a row for each mission, and a column for each asset."""

    verdicts: Verdicts
    risks: Floats
    """At the root; NaN where unknown."""
    held: list[Counter[str]] = field(default_factory=list)
    """For each mission: how many assets each rule holds back."""
    warnings: list[Notice] = field(default_factory=list)
    crashes: list[Crash] = field(default_factory=list)


def evaluate_pairs(pack: PreparedPack, fleet: CheckedFleet, missions: Missions, progress: Progress) -> Grid:
    mission_count = len(missions.ids)
    asset_count = len(fleet.assets)
    shape = (mission_count, asset_count)
    grid = Grid(np.empty(shape, np.int8), np.full(shape, np.nan))
    metrics = risk_metrics(pack)[:1]
    chunk_size = Chunking(None, None, None, streamed=False).size_for(pack, mission_count * asset_count)
    # Several missions go in one made-up fleet, unless that would corrupt a metric of the fleet.
    at_once = max(chunk_size // asset_count, 1) if can_advise_apart(pack, fleet) else 1
    for start in range(0, mission_count, at_once):
        step = tr("Evaluated {done:,} of {count:,} missions", done=start, count=mission_count)
        progress(step, start / mission_count)
        rows = np.arange(start, min(start + at_once, mission_count))
        job = FleetJob(pack, _pairs(fleet, missions, rows, pack.hierarchy.root), metrics, chunk_size)
        kept = (chunk.summarised(metrics, [pack.hierarchy.root]) for chunk in job.chunks())
        _enter(grid, rows, FleetResults.of(job, kept), metrics)
    grid.warnings += [*missions.warnings, *_overruled(pack, fleet, missions)]
    return grid


def _pairs(fleet: CheckedFleet, missions: Missions, rows: NDArray[np.intp], root: str) -> CheckedFleet:
    """The whole fleet, once for each of these missions."""
    assets = len(fleet.assets)
    copies = len(rows)
    cells = {
        name: {node: Cells(np.tile(each.data, copies), each.complete) for node, each in by_node.items()}
        for name, by_node in fleet.cells.items()
    }
    for name, values in missions.inputs.items():
        data = np.repeat(values[rows], assets)
        if own := cells.get(name, {}).get(root):
            data = np.where(np.isnan(data), own.data, data)
        cells.setdefault(name, {})[root] = Cells(data, not has_nan(data))
    faults = None if fleet.faults is None else np.tile(fleet.faults, copies)
    series = fleet.series and fleet.series.part(np.tile(np.arange(assets), copies))
    return replace(fleet, assets=fleet.assets * copies, cells=cells, faults=faults, series=series)


def _enter(grid: Grid, rows: NDArray[np.intp], results: FleetResults, metrics: list[str]) -> None:
    shape = (len(rows), grid.verdicts.shape[1])
    grid.verdicts[rows] = results.verdicts(results.root).reshape(shape)
    if metrics and (risk := results.find(metrics[0], results.root)):
        grid.risks[rows] = np.broadcast_to(risk.data, shape[0] * shape[1]).reshape(shape)
    counts = {rule: np.count_nonzero(held.reshape(shape), axis=1) for rule, held in results.held.items()}
    for row in range(len(rows)):
        grid.held.append(Counter({rule: int(each[row]) for rule, each in counts.items() if each[row]}))
    # The same warning may come with other counts in it from each batch.
    known = {(warning.code, warning.node) for warning in grid.warnings}
    grid.warnings += [warning for warning in results.warnings if (warning.code, warning.node) not in known]
    grid.crashes += [crash for crash in results.crashes if str(crash) not in map(str, grid.crashes)]


def _overruled(pack: PreparedPack, fleet: CheckedFleet, missions: Missions) -> Iterator[Notice]:
    """A mission's input goes to the root, so a value further down wins over it."""
    hierarchy = pack.hierarchy
    for name in missions.inputs:
        given = {*fleet.cells.get(name, ()), *pack.defaults.get(name, ())}
        lower = [node for node in hierarchy.parts if node in given and node != hierarchy.root]
        if lower and pack.catalogue.inputs[name].inherited:
            what = tr(
                "the missions' {name} does not reach {nodes}, where another is given",
                name=name,
                nodes=listing(lower, most=4),
            )
            message = tr("{what}; remove that if each mission's should hold", what=what)
            yield Notice("mission-overruled", "", message)
