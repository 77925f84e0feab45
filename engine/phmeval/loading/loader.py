"""Load a pack: read its layers, validate them, prepare the evaluators, and read the fleet."""

import copy
import hashlib
import json
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import cast

from phmeval.evaluation.built_in_rules import built_in_rules
from phmeval.evaluation.workspace import Workspace
from phmeval.fleet.checked import CheckedFleet, Fleet
from phmeval.fleet.from_readings import with_series
from phmeval.fleet.from_table import read_fleet
from phmeval.fleet.inoperative import INOPERATIVE
from phmeval.fleet.inputs import MISSION
from phmeval.knowledge.copies import Copies
from phmeval.knowledge.items import Item
from phmeval.knowledge.pack import Layer, read_layers
from phmeval.language import ENGLISH, LANGUAGES, Language, speaking, tr
from phmeval.loading.cache import LoadCache
from phmeval.loading.chains import find_links, in_running_order
from phmeval.loading.document import whole_document
from phmeval.loading.evaluators import prepare, start
from phmeval.loading.given_fleet import fitting_the_pack, read_given
from phmeval.loading.history import add_history
from phmeval.loading.readings import check_monitoring, given_series, read_series
from phmeval.loading.requirements import check_requirements
from phmeval.loading.run_inputs import Arguments, RunInputs
from phmeval.loading.skipped_plugins import naming_skipped_plugins
from phmeval.loading.tables import PackTables, pack_layout
from phmeval.plugins import Plugins
from phmeval.prepared.defaults import read_defaults
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Diagnostics, InputError, Location, refusal
from phmeval.progress import Progress, silent
from phmeval.rules.rule import compile_rule
from phmeval.system.building import nodes_with_life
from phmeval.system.hierarchy import Hierarchy
from phmeval.tables.files import RecordFiles
from phmeval.tables.given import GivenTables
from phmeval.tables.reading import HeldTable, Source


class Loader:
    """Loads one pack under any overrides. What they leave unchanged is not worked out again.

    `fleet` and `readings` stand in for the pack's own, so that their problems are reported with the pack's.
    """

    def __init__(
        self,
        plugins: Plugins,
        source: Path | Mapping[str, object],
        fleet: Path | HeldTable | Fleet | None = None,
        keep_going: bool = False,
        given: GivenTables | None = None,
        readings: Path | HeldTable | None = None,
        language: Language | None = None,
    ) -> None:
        self._asked_language = language
        self._given = given
        self.source = source
        self._plugins = plugins
        self._fleet = fleet
        self._readings = readings
        self._unnamed = source.resolve().stem if isinstance(source, Path) else "pack"
        self._started_in = _current_folder()
        self._keep_going = keep_going
        self._layout = pack_layout(plugins.evaluators)
        self._found_in_reading = Diagnostics()
        self._cache = LoadCache()
        self._with_life: frozenset[str] = frozenset()

    def branch(self) -> "Loader":
        """A loader that starts from what this one has worked out, and leaves this one as it is."""
        branch: Loader = copy.copy(self)
        branch._cache = self._cache.copy()
        return branch

    def check_folder(self, pack: PreparedPack) -> None:
        """Refuse to load `pack` again where its relative paths would now name other files."""
        paths = [
            *self.roots,
            self._fleet,
            self._readings,
            *(path for _, path, _ in pack.files.by_key.values()),
        ]
        is_relative = any(isinstance(path, Path) and not path.is_absolute() for path in paths)
        if is_relative and _current_folder() != self._started_in:
            what = tr("it was loaded by a relative path, and the current folder has changed since")
            raise refusal(Location("pack"), what, tr("load it by an absolute path"))

    @cached_property
    def _layers(self) -> list[Layer]:
        layers = read_layers(self.source, self._found_in_reading)
        check_requirements([x.item for x in layers], self._plugins.versions, self._plugins.failures)
        return layers

    @cached_property
    def _held_fleet(self) -> HeldTable | Fleet | None:
        return HeldTable.of(self._fleet, "fleet") if isinstance(self._fleet, Path) else self._fleet

    @cached_property
    def _held_readings(self) -> HeldTable | None:
        return HeldTable.of(self._readings, "readings") if self._readings else None

    def _record_files(self) -> RecordFiles:
        return RecordFiles(self._given)

    def inputs(self, pack: PreparedPack, overrides: Mapping[str, object]) -> RunInputs:
        """All that `pack` was loaded from, as it was then."""
        last = self._layers[-1]
        return RunInputs(
            name=self._unnamed,
            layers=[layer.files for layer in self._layers if layer.files],
            document=None if last.files else last.item.plain(),
            records=pack.files.held,
            overrides=overrides,
            at_load=Arguments(self._held_fleet, self._held_readings, keep_going=self._keep_going),
        )

    def sources(self, pack: PreparedPack) -> list[Path]:
        """The tables that it has read from the disk."""
        return list(map(Path, pack.files.digests))

    @property
    def roots(self) -> list[Path]:
        """The pack as it was named, which may be a link that moves, and its bases."""
        named = [self.source] if isinstance(self.source, Path) else []
        return [*named, *(layer.root for layer in self._layers[:-1] if layer.root)]

    @cached_property
    def _encodings(self) -> dict[str, str]:
        return {file.name: file.encoding for layer in self._layers for file in layer.item.files()}

    def load(
        self, overrides: Mapping[str, object], layer: Item | None = None, progress: Progress = silent
    ) -> PreparedPack:
        """`layer` lies over the pack as a pack does over its base."""
        with speaking(self._language(overrides)):
            return self._load(overrides, layer, progress)

    def _language(self, overrides: Mapping[str, object]) -> Language:
        """A wrong one counts as English here, and is refused with the pack's other problems."""
        if self._asked_language:
            return self._asked_language
        with suppress(InputError), speaking(ENGLISH):
            stated = [item.value for x in self._layers if (item := x.item.find("pack", "language"))]
            wanted = overrides.get("pack.language", stated[-1] if stated else ENGLISH)
            self._asked_language = next((each for each in LANGUAGES if each == wanted), ENGLISH)
        if self._asked_language != ENGLISH:
            # What was said in reading the files is said again, in their language.
            vars(self).pop("_layers", None)
            self._found_in_reading = Diagnostics()
        return self._asked_language or ENGLISH

    def _load(self, overrides: Mapping[str, object], layer: Item | None, progress: Progress) -> PreparedPack:
        self._plugins.clashes.raise_problems()
        found = Diagnostics()
        found.extend(self._plugins.warnings)
        with naming_skipped_plugins(self._plugins):
            layers = [*(each.item for each in self._layers), *filter(None, [layer])]
            pack = self._prepared_pack(overrides, layers, found, progress)
            found.raise_problems()
        pack.warnings = found.warnings
        return pack

    def _prepared_pack(
        self, overrides: Mapping[str, object], layers: list[Item], found: Diagnostics, progress: Progress
    ) -> PreparedPack:
        progress(tr("Reading the pack"), None)
        files = self._record_files()
        files.encodings = self._encodings
        document, copies = whole_document(
            layers, overrides, self._layout, self._plugins.evaluators, files, found
        )
        found.absorb(self._found_in_reading)
        tables = PackTables(document, self._layout, self._plugins.evaluators, found)
        if not tables.nodes:
            found.raise_problems()
        name = (tables.pack and tables.pack.name) or self._unnamed
        pack = PreparedPack(name, document, self._hierarchy(tables, copies, document, found), files)
        pack.overrides = {key: Item.of(value, document.file).plain() for key, value in overrides.items()}
        pack.versions = self._plugins.packages
        self._declare(pack, tables, found)
        if tables.has_history:
            progress(tr("Reading the log"), None)
            add_history(pack, tables.history, copies, self._cache.memory, self._keep_going, found)
        self._prepare(pack, tables, found, progress)
        coverage = {name: prepared.covered for name, prepared in pack.evaluators.items()}
        for table, item in tables.rules:
            if rule := compile_rule(table, item, pack.hierarchy, pack.catalogue.declared, coverage, found):
                pack.rules.append(rule)
        pack.built_in_rules = built_in_rules(pack)
        progress(tr("Reading the fleet"), None)
        with found.gathering():
            self._add_fleet(pack, tables)
        # Without their evaluators, there is no telling what the columns of the readings should be.
        if pack.signals or not (found.problems or pack.crashes):
            with found.gathering():
                self._add_readings(pack, tables, progress)
        if not found.problems:
            check_monitoring(pack, found)
        if self._given and not found.problems:
            self._given.refuse_unused(found)
        # The pack may be sent to other processes, which need no tables.
        files.given = None
        digests = sorted(filter(None, files.digests.values()))
        content = json.dumps([document.plain(), digests], default=str)
        pack.fingerprint = hashlib.sha256(content.encode()).hexdigest()
        return pack

    def _hierarchy(self, tables: PackTables, copies: Copies, document: Item, found: Diagnostics) -> Hierarchy:
        with_life = nodes_with_life(document.table("nodes"))
        if with_life != self._with_life:
            # A life table changes how often a node fails, and so the results of other evaluators.
            self._cache = LoadCache()
            self._with_life = with_life
        return self._cache.hierarchy(tables.nodes, tables.phases, copies, document, found)

    def _declare(self, pack: PreparedPack, tables: PackTables, found: Diagnostics) -> None:
        document = pack.document
        for evaluator in self._plugins.evaluators:
            start(evaluator, self._plugins, self._layout, pack, found)
        pack.catalogue.add_input(INOPERATIVE, document.location, found)
        if len(tables.inputs) < len(document.table("inputs").entries):
            pack.catalogue.incomplete.add("inputs")
        pack.catalogue.add_own_inputs(tables.inputs, document.table("inputs"), found)
        given = {node: item.table("inputs") for node, item in document.table("nodes").entries.items()}
        pack.defaults = read_defaults(given | {MISSION: document.table("mission")}, pack.catalogue, found)

    def _prepare(
        self, pack: PreparedPack, tables: PackTables, found: Diagnostics, progress: Progress
    ) -> None:
        for prepared in pack.evaluators.values():
            find_links(prepared, pack, found)
        pack.evaluators = in_running_order(pack.evaluators, found)
        for name, prepared in pack.evaluators.items():
            progress(tr("Preparing {name}", name=name), None)
            if self._cache.restore(prepared, pack, found):
                continue
            own = Diagnostics()
            workspace = Workspace(pack, pack.store, own, pack.catalogue.metrics, memory=self._cache.memory)
            workspace.read_own_fleet = lambda: (
                self._own_fleet(pack, tables) or self._given_fleet(pack, tables)
            )
            prepare(prepared, self._plugins, workspace)
            self._cache.keep(prepared, pack, own)
            found.absorb(own)

    def _add_fleet(self, pack: PreparedPack, tables: PackTables) -> None:
        fleet = self._given_fleet(pack, tables) or self._own_fleet(pack, tables)
        if fleet is None and pack.history:
            fleet = CheckedFleet(tuple(pack.history.assets) or pack.fleet.assets, name=pack.history.name)
        pack.fleet = fitting_the_pack(fleet or pack.fleet, pack, keep_going=self._keep_going)
        pack.fleet_alone = pack.fleet

    def _add_readings(self, pack: PreparedPack, tables: PackTables, progress: Progress) -> None:
        pack.readings_records = tables.readings.records if tables.readings else None
        if not (self._readings or pack.readings_records):
            return
        progress(tr("Reading the readings"), None)
        memory = self._cache.memory
        nodes = tuple(pack.hierarchy.parts)
        key = ("readings", repr(pack.signals), repr(pack.readings_records), nodes, pack.book)
        if self._readings:
            _watch(self._readings, pack)
            if key not in memory:
                memory[key] = given_series(self._held_readings, pack, self._keep_going)
        elif pack.readings_records and key not in memory:
            source = Source(pack.readings_records, pack.document.nearest("readings", "records"))
            memory[key] = read_series(source, pack.files.fleet_data(source), pack, self._keep_going)
        pack.series = memory[key]
        if not (tables.fleet or self._fleet or pack.history) and memory[key].assets:
            pack.fleet_alone = CheckedFleet(tuple(sorted(memory[key].assets)), name=memory[key].name)
        belong_together = bool(self._readings) or not self._fleet
        pack.fleet = with_series(pack.fleet_alone, pack.series, is_for_this_fleet=belong_together)

    def _fleet_source(self, pack: PreparedPack, tables: PackTables) -> Source | None:
        """That of the pack's own. Its file need not exist where another stands in for it."""
        if not tables.fleet:
            return None
        source = Source(tables.fleet.records, pack.document.nearest("fleet", "records"))
        pack.fleet_columns = source.records.columns
        pack.fleet_ignore = source.records.ignore
        pack.fleet_failed = source.records.failed
        return source if self._fleet is None or pack.files.exists(source) else None

    def _own_fleet(self, pack: PreparedPack, tables: PackTables) -> CheckedFleet | None:
        source = self._fleet_source(pack, tables)
        if source is None:
            return None
        content = pack.files.content(source)
        read = partial(read_fleet, source, content, pack.catalogue.inputs, pack.hierarchy, self._keep_going)
        return self._remembered_fleet("own", pack, tables, read)

    def _given_fleet(self, pack: PreparedPack, tables: PackTables) -> CheckedFleet | None:
        if self._fleet is None:
            return None
        if source := self._fleet_source(pack, tables):
            # The pack's own is part of its fingerprint all the same.
            pack.files.content(source)
        _watch(self._fleet, pack)
        read = partial(read_given, self._held_fleet, pack, keep_going=self._keep_going)
        return self._remembered_fleet("given", pack, tables, read)

    def _remembered_fleet(
        self, which: str, pack: PreparedPack, tables: PackTables, read: Callable[[], CheckedFleet]
    ) -> CheckedFleet:
        fleet_table = tables.fleet and tables.fleet.model_dump_json()
        key = (
            "fleet",
            which,
            tuple(pack.catalogue.inputs.values()),
            tuple(pack.hierarchy.parts),
            fleet_table,
        )
        memory = self._cache.memory
        if key not in memory:
            memory[key] = read()
        return cast(CheckedFleet, memory[key])


def _watch(table: object, pack: PreparedPack) -> None:
    """A file that stands in for the pack's own is among its sources, but no part of its fingerprint."""
    if isinstance(table, Path):
        pack.files.digests.setdefault(os.path.realpath(table), "")


def _current_folder() -> str | None:
    """None if it has been deleted, which does no harm to absolute paths."""
    try:
        return os.getcwd()
    except OSError:
        return None
