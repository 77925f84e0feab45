"""Load a pack."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path

from phmeval.api.model import Model, checked_fleet
from phmeval.evaluation.chains import find_links, in_running_order
from phmeval.evaluation.fleet_table import read_fleet
from phmeval.evaluation.inputs import MISSION, read_defaults
from phmeval.evaluation.knowledge_base import KnowledgeBase
from phmeval.evaluation.stage import Scene
from phmeval.knowledge.items import Item
from phmeval.knowledge.pack import merged, read_layers
from phmeval.loading.earlier import Earlier
from phmeval.loading.evaluators import bind, prepare
from phmeval.loading.failure_modes import with_failure_modes
from phmeval.loading.requirements import check_requirements
from phmeval.loading.tables import PackTables, pack_layout
from phmeval.plugins import Plugins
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
        self._pack = pack
        self._fleet = fleet
        self._progress = progress or silent
        self._layout = pack_layout(plugins.evaluators)
        self._reading = Diagnostics()
        self._earlier = Earlier()
        self._with_life: frozenset[str] = frozenset()

    @cached_property
    def _layers(self) -> dict[Path | None, Item]:
        layers = read_layers(self._pack, self._reading)
        check_requirements(layers.values(), self._plugins.versions, self._plugins.failures)
        return layers

    @property
    def roots(self) -> list[Path]:
        """The pack as it was named, which may be a link that moves, and its bases."""
        named = [self._pack] if isinstance(self._pack, Path) else []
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
            base = self._knowledge_base(overrides, [*self._layers.values(), *filter(None, [layer])], found)
            found.raise_problems()
        except InputError as error:
            raise InputError([*error.problems, *_skipped_plugins(self._plugins, error)]) from None
        base.warnings = found.warnings
        return Model(base)

    def _knowledge_base(
        self, overrides: Mapping[str, object], layers: list[Item], found: Diagnostics
    ) -> KnowledgeBase:
        self._progress("Reading the pack", None)
        files = RecordFiles()
        files.encodings = self._encodings
        document = with_failure_modes(merged(layers, overrides, self._layout, found), files, found)
        found.absorb(self._reading)
        tables = PackTables(document, self._layout, self._plugins.evaluators, found)
        if not tables.nodes:
            found.raise_problems()
        unnamed = self._pack.resolve().stem if isinstance(self._pack, Path) else "pack"
        name = (tables.pack and tables.pack.name) or unnamed
        base = KnowledgeBase(name, document, self._hierarchy(tables, document, found), files)
        self._declare(base, tables, found)
        self._prepare(base, found)
        coverage = {name: binding.covered for name, binding in base.bindings.items()}
        for table, item in tables.rules:
            if rule := compile_rule(table, item, base.hierarchy, base.catalogue.declared, coverage, found):
                base.rules.append(rule)
        self._progress("Reading the fleet", None)
        with found.gathering():
            self._add_fleet(base, tables)
        digests = sorted(filter(None, files.digests.values()))
        base.fingerprint = hashlib.sha256(
            json.dumps([document.plain(), digests], default=str).encode()
        ).hexdigest()
        return base

    def _hierarchy(self, tables: PackTables, document: Item, found: Diagnostics) -> Hierarchy:
        with_life = nodes_with_life(document.table("nodes"))
        if with_life != self._with_life:
            # A life table changes how often a node fails, and so the results of other evaluators.
            self._earlier = Earlier()
            self._with_life = with_life
        return self._earlier.hierarchy(tables.nodes, document, found)

    def _declare(self, base: KnowledgeBase, tables: PackTables, found: Diagnostics) -> None:
        document = base.document
        for evaluator in self._plugins.evaluators:
            bind(evaluator, self._plugins, self._layout, base, found)
        if len(tables.inputs) < len(document.table("inputs").entries):
            base.catalogue.incomplete.add("inputs")
        base.catalogue.add_own_inputs(tables.inputs, document.table("inputs"), found)
        given = {node: item.table("inputs") for node, item in document.table("nodes").entries.items()}
        base.defaults = read_defaults(given | {MISSION: document.table("mission")}, base.catalogue, found)

    def _prepare(self, base: KnowledgeBase, found: Diagnostics) -> None:
        for binding in base.bindings.values():
            find_links(binding, base, found)
        base.bindings = in_running_order(base.bindings, found)
        for name, binding in base.bindings.items():
            self._progress(f"Preparing {name}", None)
            if not self._earlier.restore(binding, base, found):
                own = Diagnostics()
                prepare(
                    binding,
                    self._plugins,
                    Scene(base, base.store, own, base.catalogue.metrics, memory=self._earlier.memory),
                )
                self._earlier.keep(binding, base, own)
                found.absorb(own)

    def _add_fleet(self, base: KnowledgeBase, tables: PackTables) -> None:
        inputs, memory = base.catalogue.inputs, self._earlier.memory
        key = (
            "fleet",
            tuple(inputs.values()),
            tuple(base.hierarchy.parts),
            tables.fleet and tables.fleet.model_dump_json(),
        )
        if tables.fleet:
            source = Source(tables.fleet.records, base.document.nearest("fleet", "records"))
            base.fleet_columns = source.records.columns
            base.fleet_ignore = source.records.ignore
            if self._fleet is None or os.path.isfile(source.path):
                content = base.files.content(source)
            if self._fleet is None and key not in memory:
                memory[key] = read_fleet(source, content, inputs, base.hierarchy, self._keep_going)
        if self._fleet is not None:
            base.files.digests.setdefault(os.path.realpath(self._fleet), "")
            if key not in memory:
                memory[key] = checked_fleet(self._fleet, base, keep_going=self._keep_going)
        base.fleet = memory.get(key, base.fleet)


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
