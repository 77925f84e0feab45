"""A pack that has been loaded, ready to evaluate any fleet."""

import os
from collections.abc import Iterable

from phmeval.advice.advice import Advice, Adviser
from phmeval.evaluation.evaluation import Evaluation, Progress
from phmeval.evaluation.fleet import CheckedFleet, Fleet, check_fleet
from phmeval.evaluation.fleet_table import frame_fleet, read_fleet
from phmeval.evaluation.knowledge_base import KnowledgeBase
from phmeval.evaluation.results import Results
from phmeval.knowledge.schema import Records
from phmeval.problems import Diagnostics, Location, Notice
from phmeval.system.hierarchy import Hierarchy
from phmeval.tables.reading import Source


class Model:
    """Validated knowledge, with its fits and structure worked out. Immutable; threads may share it."""

    __slots__ = ("_base",)

    def __init__(self, base: KnowledgeBase) -> None:
        self._base = base

    @property
    def name(self) -> str:
        return self._base.name

    @property
    def fingerprint(self) -> str:
        """The SHA-256 of the knowledge and records. Comments and the pack's place do not change it."""
        return self._base.fingerprint

    @property
    def hierarchy(self) -> Hierarchy:
        return self._base.hierarchy

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return self._base.warnings

    def evaluate(
        self, fleet: object = None, metrics: Iterable[str] | None = None, *, progress: Progress | None = None
    ) -> Results:
        """Evaluate `fleet`: a path, a data frame or a Fleet; by default the pack's own.

        `metrics` narrows the work to those named, and what they and the rules need. `progress` is
        called with a few words at each step. Raises InputError.
        """
        found, selected, checked = Diagnostics(), None, self._base.fleet
        with found.gathering():
            if metrics is not None:
                names = [metrics] if isinstance(metrics, str) else metrics
                selected = self._base.catalogue.select(names, Location("metrics"))
        with found.gathering():
            if fleet is not None:
                checked = checked_fleet(fleet, self._base)
        found.raise_problems()
        return Results(Evaluation(self._base, checked, selected, progress or (lambda _: None)))

    def advise(self, fleet: object = None, assets: Iterable[str] | None = None) -> list[Advice]:
        """For each asset that is not "go" on risk: what to replace, and the longest mission as it is.

        `assets` narrows it to these ids. Raises InputError, or KeyError for an unknown id.
        """
        results = self.evaluate(fleet, metrics=[])
        adviser = Adviser(results._evaluation)
        chosen = (
            range(len(results.assets))
            if assets is None
            else map(results._position, [assets] if isinstance(assets, str) else assets)
        )
        return [adviser.advise(asset) for asset in adviser.in_need(chosen)]


def checked_fleet(fleet: object, base: KnowledgeBase) -> CheckedFleet:
    declared = base.catalogue.inputs
    if isinstance(fleet, Fleet):
        return check_fleet(fleet, declared, base.hierarchy)
    # Another export of the same fleet is likely to have the same headers as the pack's own.
    if isinstance(fleet, str | os.PathLike):
        source = Source(Records(file=os.fspath(fleet), columns=base.fleet_columns), lenient=True)
        return read_fleet(source, source.content(), declared, base.hierarchy)
    return frame_fleet(
        fleet,
        Source(Records(file="fleet", columns=base.fleet_columns), lenient=True),
        declared,
        base.hierarchy,
    )
