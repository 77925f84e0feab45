"""A stored run as a pack again, checked against the results that were stored with it."""

import re
from collections.abc import Mapping
from pathlib import Path

from phmeval.decoding import shown_path
from phmeval.language import Language, speaking, tr
from phmeval.loading.run_inputs import Arguments
from phmeval.loading.stored import StoredLoader
from phmeval.logbook import manifest, runs
from phmeval.logbook.database import reading
from phmeval.logbook.entries import differences
from phmeval.plugins import Plugins
from phmeval.prepared.pack import PreparedPack, StoredRun
from phmeval.problems import InputError, Location, Notice, Problem, counted, listing
from phmeval.progress import Progress
from phmeval.results.fleet_results import FleetResults
from phmeval.scheduling.chunking import Chunking
from phmeval.scheduling.job import FleetJob

_MOST_NAMED = 3


def named_run(path: Path) -> tuple[Path, int] | None:
    """The logbook and the number in "book.db@3". A pack that really has such a name keeps it."""
    found = re.fullmatch(r"(.+)@([0-9]{1,18})", path.name)
    return (path.with_name(found[1]), int(found[2])) if found and not path.exists() else None


class Replay:
    def __init__(self, book: Path, number: int, plugins: Plugins, language: Language | None) -> None:
        with reading(book) as connection:
            self._summary = runs.summary(connection, number, book)
            self._entries = runs.entries_of_run(connection, number)
            inputs = manifest.restore(connection, runs.document(connection, number, "inputs"))
        self._name = f"{shown_path(book)}@{number}"
        self._loader = StoredLoader(plugins, book, inputs, language)

    def load(
        self, overrides: Mapping[str, object], arguments: Arguments, progress: Progress
    ) -> tuple[PreparedPack, StoredLoader]:
        """The check is on the run as it was stored, whatever the caller changes. Raises InputError."""
        loader = self._loader
        try:
            pack = loader.load({}, progress=progress)
        except InputError as error:
            what = tr(
                "today's software cannot load this run, which was made with {made_with}",
                made_with=self._made_with,
            )
            remedy = tr("install those, or see its results with 'phmeval log'")
            raise InputError([Problem(Location(self._name), what, remedy), *error.problems]) from None
        progress(tr("Comparing with the stored results"), None)
        with speaking(pack.language):
            changes = self._differences(pack)
            stored = StoredRun(self._name, self._summary["time"], self._warning(changes) if changes else None)
            is_changed = bool(overrides or arguments.fleet or arguments.readings)
            if is_changed:
                loader = loader.with_arguments(arguments)
                pack = loader.load(overrides, progress=progress)
            pack.stored_run = stored
            if stored.difference:
                pack.warnings = (stored.difference, *pack.warnings)
            if is_changed:
                pack = pack.as_what_if()
        return pack, loader

    @property
    def _made_with(self) -> str:
        packages = [f"{name} {version}".strip() for name, version in self._summary["versions"].items()]
        return listing(packages, most=20)

    def _differences(self, pack: PreparedPack) -> list[str]:
        kinds = {name: each["kind"] for name, each in self._summary["metrics"].items()}
        size = Chunking(None, None, None, streamed=True).size_for(pack, len(pack.fleet.assets))
        job = FleetJob(pack, pack.fleet, [name for name in kinds if name in pack.catalogue.metrics], size)
        chunks = (chunk.summarised(kinds, [pack.hierarchy.root]) for chunk in job.chunks())
        return differences(self._entries, kinds, FleetResults.of(job, chunks))

    def _warning(self, changes: list[str]) -> Notice:
        count = counted(len(changes), "asset")
        examples = "; ".join(changes[:_MOST_NAMED])
        what = tr(
            "{name}: today's software gives other results than were stored, for {count} ({examples})",
            name=self._name,
            count=count,
            examples=examples,
        )
        message = tr(
            "{what}; 'phmeval log' shows the stored ones, made with {made_with}",
            what=what,
            made_with=self._made_with,
        )
        return Notice("results-differ", "", message)
