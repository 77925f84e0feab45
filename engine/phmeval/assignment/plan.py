"""The plan for a fleet and its missions, with the reason for each mission that is left."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phmeval.assignment.grid import Grid, evaluate_pairs
from phmeval.assignment.matching import NO_ASSET, best_matching
from phmeval.assignment.missions import Missions
from phmeval.fleet.checked import CheckedFleet
from phmeval.language import tr
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import counted, listing
from phmeval.progress import Progress
from phmeval.rules.rule import GO, VERDICTS, verdict_word
from phmeval.tables.accounting import FileReading


@dataclass(frozen=True)
class Plan:
    name: str
    fingerprint: str
    has_rules: bool
    assets: Sequence[str]
    missions: Missions
    allowed: int
    """The worst verdict that may fly."""
    grid: Grid
    chosen: NDArray[np.intp]
    """Each mission's asset, by position, or NO_ASSET."""
    readings: Sequence[FileReading]

    @property
    def flown(self) -> list[tuple[int, int]]:
        """The positions of each mission that has an asset, and of that."""
        return [(mission, asset) for mission, asset in enumerate(self.chosen.tolist()) if asset != NO_ASSET]

    @property
    def risk(self) -> float:
        """That any of the missions flown fails, if assets fail independently. NaN if unknown."""
        risks = np.array([self.grid.risks[pair] for pair in self.flown])
        with np.errstate(divide="ignore"):
            # A minus sign alone would make a risk of 0 into -0.
            return 0 - math.expm1(np.log1p(-risks).sum())

    def why_not(self, mission: int) -> str:
        """Why a mission has no asset; "" if it has one."""
        if self.chosen[mission] != NO_ASSET:
            return ""
        verdicts = self.grid.verdicts[mission]
        able = [self.assets[asset] for asset in np.flatnonzero(verdicts <= self.allowed).tolist()]
        if able:
            needed = tr("is needed for a mission") if len(able) == 1 else tr("are needed for missions")
            return tr(
                "only {able} can fly it, and {needed} at least as urgent",
                able=listing(able, most=4),
                needed=needed,
            )
        counts = np.bincount(verdicts, minlength=len(VERDICTS))
        tally = listing(f"{count:,} {verdict_word(code)}" for code, count in enumerate(counts) if count)
        held = self.grid.held[mission].most_common()
        rules = listing((f"{rule} ({counted(count, 'asset')})" for rule, count in held), most=4)
        wanted = verdict_word(GO) if self.allowed == GO else tr("go or caution")
        return tr("no asset is {wanted} for it: {tally}, by {rules}", wanted=wanted, tally=tally, rules=rules)


def make_plan(
    pack: PreparedPack, fleet: CheckedFleet, missions: Missions, allowed: int, progress: Progress
) -> Plan:
    grid = evaluate_pairs(pack, fleet, missions, progress)
    # In the order of their ids, so that the order of the rows does not decide between equal plans.
    rows = np.array(sorted(range(len(missions.ids)), key=missions.ids.__getitem__))
    columns = np.array(sorted(range(len(fleet.assets)), key=fleet.assets.__getitem__))
    in_order = np.ix_(rows, columns)
    matched = best_matching(
        grid.verdicts[in_order] <= allowed, grid.risks[in_order], missions.priorities[rows]
    )
    chosen = np.empty_like(matched)
    chosen[rows] = np.where(matched == NO_ASSET, NO_ASSET, columns[matched])
    return Plan(
        name=pack.name,
        fingerprint=pack.fingerprint,
        has_rules=bool(pack.rules),
        assets=fleet.assets,
        missions=missions,
        allowed=allowed,
        grid=grid,
        chosen=chosen,
        readings=[*pack.readings(fleet), missions.reading],
    )
