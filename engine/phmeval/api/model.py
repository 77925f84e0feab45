"""A pack that has been loaded, ready to evaluate any fleet."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import asdict, replace
from datetime import date
from pathlib import Path
from types import MappingProxyType
from typing import Any, BinaryIO, Literal, NamedTuple

from phmeval.advice.advice import Advice
from phmeval.api.assignment import Assignment
from phmeval.api.results import Results
from phmeval.assignment.missions import read_missions
from phmeval.assignment.plan import make_plan
from phmeval.export.formats import STREAMED, check_stream, write_chunks
from phmeval.fleet.checked import CheckedFleet
from phmeval.language import Language, in_its_language, tr
from phmeval.loading.given_fleet import checked_fleet
from phmeval.loading.loader import Loader
from phmeval.loading.run_inputs import Arguments
from phmeval.loading.variants import Variants
from phmeval.logbook.runs import PendingRun
from phmeval.numeric import with_nulls
from phmeval.plugin_api.declarations import Input, Metric
from phmeval.prepared.defaults import with_mission
from phmeval.prepared.evaluator import Crash
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Diagnostics, Location, Notice, counted, refusal
from phmeval.progress import Progress, silent
from phmeval.results.fleet_results import FleetResults
from phmeval.results.ranking import subsystems
from phmeval.review.backtest import Backtest, as_date, run_backtest
from phmeval.review.cases import CaseResult, run_cases
from phmeval.review.check import Check, check_pack
from phmeval.review.differences import Diff, compare_packs
from phmeval.review.sweep import Sweep, checked_axes, run_sweep
from phmeval.rules.rule import VERDICTS
from phmeval.scheduling.chunk import Chunk
from phmeval.scheduling.chunking import Chunking
from phmeval.scheduling.job import FleetJob
from phmeval.system.hierarchy import Hierarchy
from phmeval.values import Plain


class _StartedRun(NamedTuple):
    """A run whose arguments are checked, and which has yet to be evaluated."""

    job: FleetJob
    log_entry: PendingRun | None

    def log(self, results: FleetResults) -> None:
        """Append it to the logbook, if the caller named one."""
        if self.log_entry:
            self.log_entry.append(results)


class Model:
    """Validated knowledge, with its fits and structure worked out. Immutable; threads may share it."""

    __slots__ = ("_loader", "_overrides", "_pack", "_sources")

    def __init__(self, pack: PreparedPack, loader: Loader, overrides: Mapping[str, object]) -> None:
        self._pack = pack
        self._loader: Loader | None = loader
        self._overrides = overrides
        self._sources = (*(root.absolute() for root in loader.roots), *loader.sources(pack))

    def __copy__(self) -> Model:
        return self

    def __deepcopy__(self, memo: object) -> Model:
        return self

    def __getstate__(self) -> tuple[None, dict[str, Any]]:
        # The loader holds the plugins' modules, which cannot be pickled.
        return None, {"_pack": self._pack, "_loader": None, "_overrides": {}, "_sources": self._sources}

    @property
    def name(self) -> str:
        return self._pack.name

    @property
    def fingerprint(self) -> str:
        """The SHA-256 of the knowledge and records. Comments and the pack's place do not change it."""
        return self._pack.fingerprint

    @property
    def language(self) -> Language:
        """That of its text for people."""
        return self._pack.language

    @property
    def hierarchy(self) -> Hierarchy:
        return self._pack.hierarchy

    @property
    def assets(self) -> tuple[str, ...]:
        """The ids of the pack's own fleet."""
        return tuple(self._pack.fleet.assets)

    @property
    def inputs(self) -> Mapping[str, Input]:
        """Those that the evaluators and the pack declare, by name."""
        return MappingProxyType(self._pack.catalogue.inputs)

    @property
    def metrics(self) -> Mapping[str, Metric]:
        """Those that the evaluators declare, by full name, whether the pack uses them or not."""
        return MappingProxyType(self._pack.catalogue.metrics)

    @property
    def sources(self) -> tuple[Path, ...]:
        """Where it was read from: the pack's folder or file, those of its bases, and each table."""
        return self._sources

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return self._pack.warnings

    @property
    def crashes(self) -> tuple[Crash, ...]:
        """The plugins that raised an exception while the pack loaded. Their results will be unknown."""
        return self._pack.crashes

    @in_its_language
    def select(self, metrics: Iterable[str]) -> list[str]:
        """The full names of these metrics, where "life" stands for all of "life.". Raises InputError."""
        return self._pack.catalogue.select(_as_list(metrics), Location("metrics"))

    def describe(self) -> dict[str, Any]:
        """The nodes, inputs, rules and the metrics in use, as JSON's types."""
        pack = self._pack
        in_use = (prepared for prepared in pack.evaluators.values() if prepared.covered)
        metrics = {name: metric for prepared in in_use for name, metric in prepared.metrics.items()}
        return {
            "root": pack.hierarchy.root,
            "nodes": {name: asdict(part) for name, part in pack.hierarchy.parts.items()},
            "inputs": {name: with_nulls(asdict(each)) for name, each in pack.catalogue.inputs.items()},
            "metrics": {name: with_nulls(asdict(each)) for name, each in metrics.items()},
            "rules": {
                rule.id: {
                    "nodes": list(rule.nodes),
                    "when": rule.when.text,
                    "verdict": VERDICTS[rule.verdict],
                }
                for rule in pack.rules
            },
        }

    @in_its_language
    def evaluate(
        self,
        fleet: object = None,
        metrics: Iterable[str] | None = None,
        *,
        mission: Mapping[str, object] | None = None,
        readings: object = None,
        executor: Executor | None = None,
        chunk_size: int | None = None,
        progress: Progress | None = None,
        keep_going: bool = False,
        workers: int | None = None,
        keep: Literal["numbers", "messages", "headlines"] = "numbers",
        log: str | os.PathLike[str] | None = None,
    ) -> Results:
        """Evaluate `fleet`: a path, a data frame, a list of records or a Fleet; by default the pack's own.

        `metrics` narrows the work to those named, and what they and the rules need. `mission` sets inputs
        as [mission] does. `executor` shares out the chunks, of `chunk_size` assets each, among `workers`;
        none of them changes a result. `progress` is told each step, and the share that is done or None.
        `readings` is a path, a data frame or a list of records, in place of the pack's own.
        With `keep_going`, a faulty row of either makes its asset unknown, and the rest is evaluated.
        `log` is a logbook, to which the run is appended with all its inputs.

        `keep` says what is kept of a fleet in several chunks. "numbers" is every number; findings and
        reasons then take a second pass if they are asked for. "messages" adds those at once. "headlines"
        is only what the text and the HTML report need. Raises InputError.
        """
        if keep not in ("numbers", "messages", "headlines"):
            raise refusal(
                Location("keep"),
                tr("it is {keep!r}", keep=keep),
                tr('make it "numbers", "messages" or "headlines"'),
            )
        chunking = Chunking(chunk_size, executor, workers, streamed=keep == "headlines")
        run = self._start(fleet, readings, metrics, mission, keep_going, chunking, log)
        job = run.job
        chunks = job.chunks(executor, progress or silent, with_messages=keep == "messages")
        if keep == "headlines":
            headlines = job.pack.headlines
            nodes = {job.pack.hierarchy.root, *subsystems(job.pack)}
            chunks = (chunk.summarised(headlines, nodes) for chunk in chunks)
        results = FleetResults.of(job, chunks)
        run.log(results)
        return Results(results, is_whole=keep != "headlines")

    @in_its_language
    def export(
        self,
        stream: BinaryIO,
        format: Literal["csv", "json", "parquet"],
        fleet: object = None,
        metrics: Iterable[str] | None = None,
        *,
        mission: Mapping[str, object] | None = None,
        readings: object = None,
        executor: Executor | None = None,
        chunk_size: int | None = None,
        progress: Progress | None = None,
        keep_going: bool = False,
        workers: int | None = None,
        bom: bool = True,
        log: str | os.PathLike[str] | None = None,
        ascii_only: bool = False,
    ) -> Results:
        """Evaluate as `evaluate` does, but write the results chunk by chunk, so that any fleet fits.

        The Results hold only the verdicts, the warnings and the crashes. `bom` begins a CSV file with the
        mark that Excel needs. `ascii_only` escapes other characters in JSON. Raises InputError.
        """
        if format not in STREAMED:
            raise refusal(
                Location("format"),
                tr("{format!r} cannot be written in chunks", format=format),
                tr('use "csv", "json" or "parquet"'),
            )
        check_stream(stream)
        chunking = Chunking(chunk_size, executor, workers, streamed=True)
        run = self._start(fleet, readings, metrics, mission, keep_going, chunking, log)
        job = run.job
        kept: list[Chunk] = []
        results = FleetResults(job.pack.name, job.pack.fingerprint, kept, job)

        metrics_kept = job.pack.headlines if run.log_entry else {}

        def chunks_keeping_summaries() -> Iterator[Chunk]:
            for chunk in job.chunks(executor, progress or silent, with_messages=True):
                kept.append(chunk.summarised(metrics_kept, [job.pack.hierarchy.root]))
                yield chunk

        write_chunks(format, results, chunks_keeping_summaries(), stream, bom=bom, ascii_only=ascii_only)
        run.log(results)
        return Results(results, is_whole=False)

    @in_its_language
    def advise(
        self,
        fleet: object = None,
        assets: Iterable[str] | None = None,
        *,
        mission: Mapping[str, object] | None = None,
        readings: object = None,
    ) -> list[Advice]:
        """For each asset that is not "go" on risk: what to replace, and the longest mission as it is.

        `assets` narrows it to these ids. Raises InputError, or KeyError for an unknown id.
        """
        # In one chunk, since advice needs the records of the whole fleet.
        results = self.evaluate(fleet, metrics=[], mission=mission, readings=readings, chunk_size=sys.maxsize)
        triage = results.triage(results.assets if assets is None else assets)
        return [triage.advise(asset) for asset in triage.in_need]

    @in_its_language
    def assign(
        self,
        missions: object,
        fleet: object = None,
        *,
        allow: Literal["go", "caution"] = "go",
        mission: Mapping[str, object] | None = None,
        readings: object = None,
        keep_going: bool = False,
        progress: Progress | None = None,
    ) -> Assignment:
        """Give each mission at most one asset: the most missions by priority, and then the least risk.

        `missions` is a path, Records, a data frame or a list of records, with `mission`, `priority` and any
        inputs. `allow` is the worst verdict that may fly. The rest is as for `evaluate`. Raises InputError.
        """
        found = Diagnostics()
        if allow not in ("go", "caution"):
            found.problem(
                Location("allow"), tr("it is {allow!r}", allow=allow), tr('make it "go" or "caution"')
            )
        with found.gathering():
            listed = read_missions(missions, self._pack.catalogue.inputs)
        with found.gathering():
            pack, checked = self._pack_and_fleet(fleet, readings, mission, keep_going)
        found.raise_problems()
        return Assignment(make_plan(pack, checked, listed, VERDICTS.index(allow), progress or silent))

    @in_its_language
    def backtest(self, first: date | str | None = None, second: date | str | None = None) -> Backtest:
        """Fit to the log as it stood on the first date, and count the failures up to the second.

        Models of a part's condition are tested on held-out units, which needs no dates. Raises InputError.
        """
        return run_backtest(self._pack, as_date(first, "first"), as_date(second, "second"))

    @in_its_language
    def check(self) -> Check:
        """How each file was read, and warnings of knowledge that has no effect or is missing."""
        return check_pack(self._pack)

    @in_its_language
    def test(self, *, progress: Progress | None = None) -> list[CaseResult]:
        """Run the cases in the pack's folder `cases`. Raises InputError for none, or a faulty one."""
        return run_cases(self._variants(), progress or silent)

    @in_its_language
    def sweep(
        self,
        axes: Mapping[str, Iterable[Plain]],
        metrics: Iterable[str],
        *,
        nodes: Iterable[str] = (),
        asset: str | None = None,
        progress: Progress | None = None,
    ) -> Sweep:
        """Follow `metrics` over the values of one or two keys, as in {"mission.duration": [10, 20, 50]}.

        It evaluates the pack's own fleet. `nodes` and `asset` narrow what is kept. Raises InputError.
        """
        checked = checked_axes(axes)
        chosen_nodes = tuple(_as_list(nodes))
        return run_sweep(
            self._variants(), checked, _as_list(metrics), chosen_nodes, asset, progress or silent
        )

    @in_its_language
    def diff(self, new: Model, *, progress: Progress | None = None) -> Diff:
        """What changes from this model to `new`, each on its own fleet."""
        return compare_packs(self._pack, new._pack, progress or silent)

    def __repr__(self) -> str:
        return f"<Model {self.name}: {counted(len(self.hierarchy.parts), 'node')}, {self.fingerprint[:12]}>"

    def _log_entry(
        self,
        log: str | os.PathLike[str] | None,
        fleet: object,
        readings: object,
        mission: Mapping[str, object] | None,
        keep_going: bool,
    ) -> PendingRun | None:
        """Raises InputError, before the long work, if the run could not be logged."""
        if log is None:
            return None
        if self._loader is None:
            what = tr("a model that was pickled no longer holds its files, so it cannot log a run")
            raise refusal(Location("log"), what, tr("call phmeval.load in this process"))
        arguments = Arguments.held(fleet, readings, mission, keep_going)
        return PendingRun(Path(log), self._loader.inputs(self._pack, self._overrides), arguments)

    def _start(
        self,
        fleet: object,
        readings: object,
        metrics: Iterable[str] | None,
        mission: Mapping[str, object] | None,
        keep_going: bool,
        chunking: Chunking,
        log: str | os.PathLike[str] | None,
    ) -> _StartedRun:
        """Raises InputError, with the problems of all the arguments."""
        log_entry = self._log_entry(log, fleet, readings, mission, keep_going)
        if log_entry:
            # What is evaluated must be just what the logbook will hold.
            fleet = log_entry.arguments.fleet
            readings = log_entry.arguments.readings
        found = Diagnostics()
        with found.gathering():
            selected = None if metrics is None else self.select(metrics)
        with found.gathering():
            pack, checked = self._pack_and_fleet(fleet, readings, mission, keep_going)
        chunking.check(found)
        found.raise_problems()
        job = FleetJob(pack, checked, selected, chunking.size_for(pack, len(checked.assets)))
        return _StartedRun(job, log_entry)

    def _pack_and_fleet(
        self, fleet: object, readings: object, mission: Mapping[str, object] | None, keep_going: bool
    ) -> tuple[PreparedPack, CheckedFleet]:
        """The pack with a caller's `mission`, and the fleet. Raises InputError, with the problems of both."""
        found = Diagnostics()
        pack = self._pack
        if mission or fleet is not None or readings is not None:
            pack = pack.as_what_if()
        with found.gathering():
            checked = checked_fleet(fleet, pack, readings=readings, keep_going=keep_going)
        if mission:
            defaults = with_mission(pack.defaults, mission, pack.catalogue, found)
            pack = replace(pack, defaults=defaults, warnings=pack.warnings + found.warnings)
        found.raise_problems()
        return pack, checked

    def _variants(self) -> Variants:
        if self._loader is None:
            what = tr("a model that was pickled cannot load variants of its pack")
            raise refusal(Location("model"), what, tr("call phmeval.load in this process"))
        return Variants(self._loader, self._overrides, self._pack)


def _as_list(names: Iterable[str]) -> list[str]:
    """One name alone would otherwise be taken letter by letter."""
    return [names] if isinstance(names, str) else list(names)
