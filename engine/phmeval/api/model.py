"""A pack that has been loaded, ready to evaluate any fleet."""

import os
import sys
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace

from phmeval.advice.advice import Advice, Adviser
from phmeval.api.results import Results
from phmeval.decoding import folded
from phmeval.fleet.checked import CheckedFleet, Fleet
from phmeval.fleet.from_arrays import check_fleet
from phmeval.fleet.from_records import plain_fleet
from phmeval.fleet.from_table import frame_fleet, read_fleet
from phmeval.knowledge.schema import Records
from phmeval.prepared.defaults import with_mission
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Diagnostics, Location, Notice, counted
from phmeval.progress import Progress, silent
from phmeval.results.fleet_results import FleetResults
from phmeval.scheduling.job import FleetJob, chunk_size_for
from phmeval.system.hierarchy import Hierarchy
from phmeval.tables.reading import Source


class Model:
    """Validated knowledge, with its fits and structure worked out. Immutable; threads may share it."""

    __slots__ = ("_pack",)

    def __init__(self, pack: PreparedPack) -> None:
        self._pack = pack

    @property
    def name(self) -> str:
        return self._pack.name

    @property
    def fingerprint(self) -> str:
        """The SHA-256 of the knowledge and records. Comments and the pack's place do not change it."""
        return self._pack.fingerprint

    @property
    def hierarchy(self) -> Hierarchy:
        return self._pack.hierarchy

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return self._pack.warnings

    def evaluate(
        self,
        fleet: object = None,
        metrics: Iterable[str] | None = None,
        *,
        mission: Mapping[str, object] | None = None,
        executor: Executor | None = None,
        chunk_size: int | None = None,
        progress: Progress | None = None,
        keep_going: bool = False,
    ) -> Results:
        """Evaluate `fleet`: a path, a data frame, a list of records or a Fleet; by default the pack's own.

        `metrics` narrows the work to those named, and what they and the rules need. `mission` sets inputs
        as [mission] does. `executor` shares out the chunks, of `chunk_size` assets each; neither changes a
        result. `progress` is told each step, and the share that is done or None. With `keep_going`, a
        faulty row of `fleet` makes its asset unknown, and the rest is evaluated. Raises InputError.
        """
        found, selected, checked, pack = Diagnostics(), None, self._pack.fleet, self._pack
        with found.gathering():
            if metrics is not None:
                names = [metrics] if isinstance(metrics, str) else metrics
                selected = pack.catalogue.select(names, Location("metrics"))
        with found.gathering():
            if fleet is not None:
                checked = checked_fleet(fleet, pack, keep_going=keep_going)
        if mission:
            defaults = with_mission(pack.defaults, mission, pack.catalogue, found)
            pack = replace(pack, defaults=defaults, warnings=pack.warnings + found.warnings)
        if chunk_size is not None and chunk_size < 1:
            found.problem(Location("chunk_size"), f"it is {chunk_size}", "make it 1 or more")
        found.raise_problems()
        workers = max(os.cpu_count() or 1, 2) if executor else 1
        size = chunk_size or chunk_size_for(pack, len(checked.assets), streamed=False, workers=workers)
        run = FleetJob(pack, checked, selected, size)
        return Results(FleetResults.of(run, run.chunks(executor, progress or silent)))

    def advise(
        self,
        fleet: object = None,
        assets: Iterable[str] | None = None,
        *,
        mission: Mapping[str, object] | None = None,
    ) -> list[Advice]:
        """For each asset that is not "go" on risk: what to replace, and the longest mission as it is.

        `assets` narrows it to these ids. Raises InputError, or KeyError for an unknown id.
        """
        # In one chunk, since the adviser needs the records of the whole fleet.
        results = self.evaluate(fleet, metrics=[], mission=mission, chunk_size=sys.maxsize)
        adviser = Adviser(results._evaluated.live_job.whole())
        chosen = (
            range(len(results.assets))
            if assets is None
            else map(results._position, [assets] if isinstance(assets, str) else assets)
        )
        return [adviser.advise(asset) for asset in adviser.in_need(chosen)]

    def __repr__(self) -> str:
        return f"<Model {self.name}: {counted(len(self.hierarchy.parts), 'node')}, {self.fingerprint[:12]}>"


def checked_fleet(fleet: object, pack: PreparedPack, *, keep_going: bool = False) -> CheckedFleet:
    declared = pack.catalogue.inputs
    if isinstance(fleet, CheckedFleet):
        return fleet
    if isinstance(fleet, Fleet):
        return check_fleet(fleet, declared, pack.hierarchy, keep_going=keep_going)
    # Another export of the same fleet is likely to have the same headers as the pack's own.
    is_path = isinstance(fleet, str | os.PathLike)
    file = os.fspath(fleet) if isinstance(fleet, str | os.PathLike) else "fleet"
    source = Source(Records(file=file, columns=pack.fleet_columns, ignore=pack.fleet_ignore), lenient=True)
    if is_path:
        return read_fleet(source, source.content(), declared, pack.hierarchy, keep_going)
    named = (*pack.fleet_columns.values(), *pack.fleet_ignore)
    is_renamed = any(folded(header) in ("asset", "node", *declared) for header in named)
    plain = None if is_renamed else plain_fleet(fleet, declared, pack.hierarchy)
    return plain or frame_fleet(fleet, source, declared, pack.hierarchy, keep_going)
