"""Load a pack."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path

from phmeval.api.model import Model, checked_fleet
from phmeval.evaluation.turn import Workspace
from phmeval.fleet.from_table import read_fleet
from phmeval.fleet.inputs import MISSION
from phmeval.knowledge.items import Item
from phmeval.knowledge.pack import merged, read_layers
from phmeval.loading.cache import LoadCache
from phmeval.loading.chains import find_links, in_running_order
from phmeval.loading.evaluators import bind, prepare
from phmeval.loading.failure_modes import with_failure_modes
from phmeval.loading.requirements import check_requirements
from phmeval.loading.tables import PackTables, pack_layout
from phmeval.plugins import Plugins
from phmeval.prepared.defaults import read_defaults
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Diagnostics, InputError, Location, Problem
from phmeval.progress import Progress, silent
from phmeval.rules.rule import compile_rule
from phmeval.system.building import nodes_with_life
from phmeval.system.hierarchy import Hierarchy
from phmeval.tables.files import RecordFiles
from phmeval.tables.reading import Source


def load(
    pack: str | os.PathLike[str] | Mapping[str, object],
    *,
    overrides: Mapping[str, object] | None = None,
    plugins: Iterable[object] = (),
    discover: bool = True,
    progress: Progress | None = None,
    keep_going: bool = False,
) -> Model:
    """Read, validate and prepare a pack: a folder, one TOML file, or a dict of what its TOML would hold.

    A dict's paths start from the current folder. `overrides` sets values by dotted key, as in
    {"mission.duration": 80}. `plugins` are Evaluator classes, or modules or objects with hooks. They are
    used beside the installed ones, or alone without `discover`. With `keep_going`, a faulty row of the
    pack's own fleet makes its asset unknown. Raises InputError, with every problem.
    """
    source = pack if isinstance(pack, Mapping) else Path(pack)
    loader = Loader(Plugins(plugins, discover=discover), source, progress=progress, keep_going=keep_going)
    return loader.load(overrides or {})


class Loader:
    """Loads one pack under any overrides. What they leave unchanged is not worked out again.

    `fleet` stands in for the pack's own, so that its problems are reported with the pack's.
    """

    def __init__(
        self,
        plugins: Plugins,
        pack: Path | Mapping[str, object],
        fleet: Path | None = None,
        progress: Progress | None = None,
        keep_going: bool = False,
    ) -> None:
        self._keep_going = keep_going
        self._plugins = plugins
        self._source = pack
        self._fleet = fleet
        self._progress = progress or silent
        self._layout = pack_layout(plugins.evaluators)
        self._reading = Diagnostics()
        self._cache = LoadCache()
        self._with_life: frozenset[str] = frozenset()

    @cached_property
    def _layers(self) -> dict[Path | None, Item]:
        layers = read_layers(self._source, self._reading)
        check_requirements(layers.values(), self._plugins.versions, self._plugins.failures)
        return layers

    @property
    def roots(self) -> list[Path]:
        """The pack as it was named, which may be a link that moves, and its bases."""
        named = [self._source] if isinstance(self._source, Path) else []
        return [*named, *filter(None, list(self._layers)[:-1])]

    @cached_property
    def _encodings(self) -> dict[str, str]:
        return {file.name: file.encoding for layer in self._layers.values() for file in layer.files()}

    def load(self, overrides: Mapping[str, object], layer: Item | None = None) -> Model:
        """`layer` lies over the pack as a pack does over its base."""
        self._plugins.clashes.raise_problems()
        found = Diagnostics()
        found.extend(self._plugins.warnings)
        try:
            prepared_pack = self._knowledge_base(
                overrides, [*self._layers.values(), *filter(None, [layer])], found
            )
            found.raise_problems()
        except InputError as error:
            raise InputError([*error.problems, *_skipped_plugins(self._plugins, error)]) from None
        prepared_pack.warnings = found.warnings
        return Model(prepared_pack)

    def _knowledge_base(
        self, overrides: Mapping[str, object], layers: list[Item], found: Diagnostics
    ) -> PreparedPack:
        self._progress("Reading the pack", None)
        files = RecordFiles()
        files.encodings = self._encodings
        document = with_failure_modes(merged(layers, overrides, self._layout, found), files, found)
        found.absorb(self._reading)
        tables = PackTables(document, self._layout, self._plugins.evaluators, found)
        if not tables.nodes:
            found.raise_problems()
        unnamed = self._source.resolve().stem if isinstance(self._source, Path) else "pack"
        name = (tables.pack and tables.pack.name) or unnamed
        prepared_pack = PreparedPack(name, document, self._hierarchy(tables, document, found), files)
        self._declare(prepared_pack, tables, found)
        self._prepare(prepared_pack, found)
        coverage = {name: prepared.covered for name, prepared in prepared_pack.evaluators.items()}
        for table, item in tables.rules:
            if rule := compile_rule(
                table, item, prepared_pack.hierarchy, prepared_pack.catalogue.declared, coverage, found
            ):
                prepared_pack.rules.append(rule)
        self._progress("Reading the fleet", None)
        with found.gathering():
            self._add_fleet(prepared_pack, tables)
        digests = sorted(filter(None, files.digests.values()))
        prepared_pack.fingerprint = hashlib.sha256(
            json.dumps([document.plain(), digests], default=str).encode()
        ).hexdigest()
        return prepared_pack

    def _hierarchy(self, tables: PackTables, document: Item, found: Diagnostics) -> Hierarchy:
        with_life = nodes_with_life(document.table("nodes"))
        if with_life != self._with_life:
            # A life table changes how often a node fails, and so the results of other evaluators.
            self._cache = LoadCache()
            self._with_life = with_life
        return self._cache.hierarchy(tables.nodes, document, found)

    def _declare(self, prepared_pack: PreparedPack, tables: PackTables, found: Diagnostics) -> None:
        document = prepared_pack.document
        for evaluator in self._plugins.evaluators:
            bind(evaluator, self._plugins, self._layout, prepared_pack, found)
        if len(tables.inputs) < len(document.table("inputs").entries):
            prepared_pack.catalogue.incomplete.add("inputs")
        prepared_pack.catalogue.add_own_inputs(tables.inputs, document.table("inputs"), found)
        given = {node: item.table("inputs") for node, item in document.table("nodes").entries.items()}
        prepared_pack.defaults = read_defaults(
            given | {MISSION: document.table("mission")}, prepared_pack.catalogue, found
        )

    def _prepare(self, prepared_pack: PreparedPack, found: Diagnostics) -> None:
        for prepared in prepared_pack.evaluators.values():
            find_links(prepared, prepared_pack, found)
        prepared_pack.evaluators = in_running_order(prepared_pack.evaluators, found)
        for name, prepared in prepared_pack.evaluators.items():
            self._progress(f"Preparing {name}", None)
            if not self._cache.restore(prepared, prepared_pack, found):
                own = Diagnostics()
                prepare(
                    prepared,
                    self._plugins,
                    Workspace(
                        prepared_pack,
                        prepared_pack.store,
                        own,
                        prepared_pack.catalogue.metrics,
                        memory=self._cache.memory,
                    ),
                )
                self._cache.keep(prepared, prepared_pack, own)
                found.absorb(own)

    def _add_fleet(self, prepared_pack: PreparedPack, tables: PackTables) -> None:
        inputs, memory = prepared_pack.catalogue.inputs, self._cache.memory
        key = (
            "fleet",
            tuple(inputs.values()),
            tuple(prepared_pack.hierarchy.parts),
            tables.fleet and tables.fleet.model_dump_json(),
        )
        if tables.fleet:
            source = Source(tables.fleet.records, prepared_pack.document.nearest("fleet", "records"))
            prepared_pack.fleet_columns = source.records.columns
            prepared_pack.fleet_ignore = source.records.ignore
            if self._fleet is None or os.path.isfile(source.path):
                content = prepared_pack.files.content(source)
            if self._fleet is None and key not in memory:
                memory[key] = read_fleet(source, content, inputs, prepared_pack.hierarchy, self._keep_going)
        if self._fleet is not None:
            prepared_pack.files.digests.setdefault(os.path.realpath(self._fleet), "")
            if key not in memory:
                memory[key] = checked_fleet(self._fleet, prepared_pack, keep_going=self._keep_going)
        prepared_pack.fleet = memory.get(key, prepared_pack.fleet)


def _skipped_plugins(plugins: Plugins, error: InputError) -> list[Problem]:
    """What a skipped plugin would have declared cannot be known, so any unknown name may be its own."""
    marks = ("unknown key", "unknown input", "there is no metric", "there is no input", "needs the metric")
    if not any(mark in problem.what for problem in error.problems for mark in marks):
        return []
    remedy = "if the pack needs it, repair or reinstall it"
    return [
        Problem(Location("plugins"), f"{package} failed to load: {why}", remedy)
        for package, why in plugins.failures.items()
    ]
