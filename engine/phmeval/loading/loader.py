"""Load a pack: read its layers, validate them, prepare the evaluators, and read the fleet."""

import copy
import hashlib
import json
import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from phmeval.evaluation.built_in_rules import built_in_rules
from phmeval.evaluation.workspace import Workspace
from phmeval.fleet.checked import Fleet
from phmeval.fleet.inoperative import INOPERATIVE
from phmeval.fleet.inputs import MISSION
from phmeval.knowledge.copies import Copies
from phmeval.knowledge.items import Item
from phmeval.knowledge.pack import Layer, read_layers
from phmeval.language import ENGLISH, LANGUAGES, Language, speak, speaking, tr
from phmeval.loading.cache import LoadCache
from phmeval.loading.chains import find_chains, in_running_order
from phmeval.loading.document import whole_document
from phmeval.loading.evaluators import prepare, start
from phmeval.loading.fleet_reader import FleetReader, StandIns
from phmeval.loading.history import add_history
from phmeval.loading.readings import check_monitoring
from phmeval.loading.requirements import check_requirements
from phmeval.loading.run_inputs import Arguments, RunInputs
from phmeval.loading.skipped_plugins import naming_skipped_plugins
from phmeval.loading.tables import PackTables, pack_layout
from phmeval.plugins import Plugins
from phmeval.prepared.defaults import read_defaults
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Diagnostics, Location, refusal
from phmeval.progress import Progress, silent
from phmeval.rules.rule import compile_rule
from phmeval.system.building import nodes_with_life
from phmeval.system.hierarchy import Hierarchy
from phmeval.tables.files import RecordFiles
from phmeval.tables.given import GivenTables
from phmeval.tables.reading import HeldTable


class _ReadLayers(NamedTuple):
    layers: list[Layer]
    found: Diagnostics
    """What was said of their files. Each load reports it again."""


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
        self._language = language
        """If the caller asks for none, the first load takes the pack's."""
        self._given = given
        self.source = source
        self._plugins = plugins
        self._stand_ins = StandIns(fleet, readings)
        self._unnamed = source.resolve().stem if isinstance(source, Path) else "pack"
        self._started_in = _current_folder()
        self._keep_going = keep_going
        self._layout = pack_layout(plugins.evaluators)
        self._read: _ReadLayers | None = None
        self._cache = LoadCache()
        self._with_life: frozenset[str] = frozenset()

    def branch(self) -> "Loader":
        """A loader that starts from what this one has worked out, and leaves this one as it is."""
        branch: Loader = copy.copy(self)
        branch._cache = self._cache.copy()
        return branch

    def check_folder(self, pack: PreparedPack) -> None:
        """Refuse to load `pack` again where its relative paths would now name other files."""
        records = [file.path for file in pack.files.by_key.values()]
        paths = [*self.roots, self._stand_ins.fleet, self._stand_ins.readings, *records]
        is_relative = any(isinstance(path, Path) and not path.is_absolute() for path in paths)
        if is_relative and _current_folder() != self._started_in:
            what = tr("it was loaded by a relative path, and the current folder has changed since")
            raise refusal(Location("pack"), what, tr("load it by an absolute path"))

    def _read_layers(self, found: Diagnostics) -> list[Layer]:
        return read_layers(self.source, found)

    def _read_once(self) -> _ReadLayers:
        if self._read is None:
            found = Diagnostics()
            layers = self._read_layers(found)
            check_requirements(
                [layer.item for layer in layers], self._plugins.versions, self._plugins.failures
            )
            self._read = _ReadLayers(layers, found)
        return self._read

    @property
    def _layers(self) -> list[Layer]:
        return self._read_once().layers

    def _record_files(self) -> RecordFiles:
        return RecordFiles(self._given)

    def inputs(self, pack: PreparedPack, overrides: Mapping[str, object]) -> RunInputs:
        """All that `pack` was loaded from, as it was then."""
        last = self._layers[-1]
        stand_ins = self._stand_ins
        return RunInputs(
            name=self._unnamed,
            layers=[layer.files for layer in self._layers if layer.files],
            document=None if last.files else last.item.plain(),
            records=pack.files.held,
            overrides=overrides,
            at_load=Arguments(stand_ins.held_fleet, stand_ins.held_readings, keep_going=self._keep_going),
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
        self._plugins.clashes.raise_problems()
        found = Diagnostics()
        found.extend(self._plugins.warnings)
        with speaking(self._language or ENGLISH), naming_skipped_plugins(self._plugins):
            if self._language is None:
                self._adopt_language(overrides)
            layers = [each.item for each in self._layers]
            if layer:
                layers.append(layer)
            pack = self._prepared_pack(overrides, layers, found, progress)
            found.raise_problems()
        pack.warnings = found.warnings
        return pack

    def _adopt_language(self, overrides: Mapping[str, object]) -> None:
        """Read the files in English, since only they tell their language, and then speak that."""
        read = self._read_once()
        self._language = _language_of(read.layers, overrides)
        speak(self._language)
        if self._language != ENGLISH and (read.found.problems or read.found.warnings):
            # A message cannot be translated once it is made, so the files have to be read again.
            self._read = None

    def _prepared_pack(
        self, overrides: Mapping[str, object], layers: list[Item], found: Diagnostics, progress: Progress
    ) -> PreparedPack:
        progress(tr("Reading the pack"), None)
        files = self._record_files()
        files.encodings = self._encodings
        document, copies = whole_document(
            layers, overrides, self._layout, self._plugins.evaluators, files, found
        )
        found.absorb(self._read_once().found)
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
        fleet_reader = FleetReader(pack, tables, self._stand_ins, self._cache.memory, self._keep_going)
        self._prepare(pack, fleet_reader, found, progress)
        _compile_rules(pack, tables, found)
        _add_fleet_and_readings(pack, fleet_reader, found, progress)
        if self._given and not found.problems:
            self._given.refuse_unused(found)
        # The pack may be sent to other processes, which need no tables.
        files.given = None
        pack.fingerprint = _fingerprint(document, files)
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
        self, pack: PreparedPack, fleet_reader: FleetReader, found: Diagnostics, progress: Progress
    ) -> None:
        for prepared in pack.evaluators.values():
            find_chains(prepared, pack, found)
        pack.evaluators = in_running_order(pack.evaluators, found)
        for name, prepared in pack.evaluators.items():
            progress(tr("Preparing {name}", name=name), None)
            if self._cache.restore(prepared, pack, found):
                continue
            own = Diagnostics()
            workspace = Workspace(pack, pack.store, own, pack.catalogue.metrics, memory=self._cache.memory)
            workspace.read_own_fleet = fleet_reader.fleet_for_evaluators
            prepare(prepared, self._plugins, workspace)
            self._cache.keep(prepared, pack, own)
            found.absorb(own)


def _language_of(layers: list[Layer], overrides: Mapping[str, object]) -> Language:
    """A wrong one counts as English here, and is refused with the pack's other problems."""
    stated = ENGLISH
    for layer in layers:
        if item := layer.item.find("pack", "language"):
            stated = item.value
    wanted = overrides.get("pack.language", stated)
    return next((language for language in LANGUAGES if language == wanted), ENGLISH)


def _compile_rules(pack: PreparedPack, tables: PackTables, found: Diagnostics) -> None:
    coverage = {name: prepared.covered for name, prepared in pack.evaluators.items()}
    for table, item in tables.rules:
        if rule := compile_rule(table, item, pack.hierarchy, pack.catalogue.declared, coverage, found):
            pack.rules.append(rule)
    pack.built_in_rules = built_in_rules(pack)


def _add_fleet_and_readings(
    pack: PreparedPack, reader: FleetReader, found: Diagnostics, progress: Progress
) -> None:
    progress(tr("Reading the fleet"), None)
    with found.gathering():
        reader.add_fleet()
    # Without their evaluators, there is no telling what the columns of the readings should be.
    if pack.signals or not (found.problems or pack.crashes):
        with found.gathering():
            reader.add_readings(progress)
    if not found.problems:
        check_monitoring(pack, found)


def _fingerprint(document: Item, files: RecordFiles) -> str:
    digests = sorted(filter(None, files.digests.values()))
    content = json.dumps([document.plain(), digests], default=str)
    return hashlib.sha256(content.encode()).hexdigest()


def _current_folder() -> str | None:
    """None if it has been deleted, which does no harm to absolute paths."""
    try:
        return os.getcwd()
    except OSError:
        return None
