"""Load a pack from the inputs that a logbook holds. No file is written, and none that it names is read."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from phmeval.fleet.from_readings import with_series
from phmeval.knowledge.items import Item
from phmeval.knowledge.pack import Layer, layer_of_files, layer_of_mapping
from phmeval.knowledge.parsing import parse_key
from phmeval.language import Language, speaking
from phmeval.loading.given_fleet import fitting_the_pack, read_given
from phmeval.loading.loader import Loader
from phmeval.loading.readings import given_series
from phmeval.loading.run_inputs import Arguments, RunInputs
from phmeval.plugins import Plugins
from phmeval.prepared.defaults import with_mission
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Diagnostics
from phmeval.progress import Progress, silent
from phmeval.tables.files import RecordFiles


class StoredLoader(Loader):
    def __init__(self, plugins: Plugins, book: Path, stored: RunInputs, language: Language | None) -> None:
        at_load = stored.at_load
        super().__init__(
            plugins, book, at_load.fleet, at_load.keep_going, readings=at_load.readings, language=language
        )
        self._stored = stored
        self._at_run = stored.at_run
        self._unnamed = stored.name

    def with_arguments(self, arguments: Arguments) -> "StoredLoader":
        """A loader that takes these in place of those that were stored."""
        branch: StoredLoader = cast(StoredLoader, self.branch())
        branch._at_run = arguments.over(self._at_run)
        return branch

    def _read_layers(self, found: Diagnostics) -> list[Layer]:
        layers = [layer_of_files(None, files, found) for files in self._stored.layers]
        if self._stored.document is not None:
            layers.append(layer_of_mapping(self._stored.document))
        return layers

    def check_folder(self, pack: PreparedPack) -> None:
        """What is stored is the same from any folder."""

    def sources(self, pack: PreparedPack) -> list[Path]:
        return []

    def _record_files(self) -> RecordFiles:
        return RecordFiles(stored=self._stored.records)

    def load(
        self, overrides: Mapping[str, object], layer: Item | None = None, progress: Progress = silent
    ) -> PreparedPack:
        pack = super().load(self._over_the_stored(overrides), layer, progress)
        with speaking(pack.language):
            self._add_arguments(pack, overrides)
        return pack

    def _add_arguments(self, pack: PreparedPack, overrides: Mapping[str, object]) -> None:
        given = self._at_run
        found = Diagnostics()
        pack.defaults = with_mission(pack.defaults, self._mission(overrides), pack.catalogue, found)
        found.raise_problems()
        pack.warnings += found.warnings
        with found.gathering():
            if given.fleet:
                alone = read_given(given.fleet, pack, keep_going=given.keep_going)
                pack.fleet_alone = fitting_the_pack(alone, pack, keep_going=given.keep_going)
        with found.gathering():
            if given.readings:
                pack.series = given_series(given.readings, pack, given.keep_going)
        found.raise_problems()
        if given.fleet or given.readings:
            pack.fleet = with_series(pack.fleet_alone, pack.series, is_for_this_fleet=bool(given.readings))

    def _over_the_stored(self, overrides: Mapping[str, object]) -> dict[str, object]:
        """The caller's come last, since they are set in order."""
        kept = {key: value for key, value in self._stored.overrides.items() if key not in overrides}
        return {**kept, **overrides}

    def _mission(self, overrides: Mapping[str, object]) -> dict[str, Any]:
        """The stored one, but for what the caller now sets."""
        keys = [parse_key(key)[:2] for key in overrides]
        if ["mission"] in keys:
            return {}
        return {name: value for name, value in self._at_run.mission.items() if ["mission", name] not in keys}

    def inputs(self, pack: PreparedPack, overrides: Mapping[str, object]) -> RunInputs:
        return replace(
            self._stored,
            records={**self._stored.records, **pack.files.held},
            overrides=self._over_the_stored(overrides),
            at_run=replace(self._at_run, mission=self._mission(overrides)),
        )
