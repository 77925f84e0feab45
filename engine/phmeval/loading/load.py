"""Load a pack."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from phmeval.evaluation.chains import find_links, in_running_order
from phmeval.evaluation.evaluation import Progress
from phmeval.evaluation.fleet_table import read_fleet
from phmeval.evaluation.inputs import MISSION, read_defaults
from phmeval.evaluation.knowledge_base import KnowledgeBase
from phmeval.evaluation.model import Model, checked_fleet
from phmeval.evaluation.stage import Scene
from phmeval.knowledge.pack import read_document
from phmeval.loading.evaluators import bind, prepare
from phmeval.loading.failure_modes import with_failure_modes
from phmeval.loading.tables import PackTables, pack_layout
from phmeval.plugins import Plugins
from phmeval.problems import Diagnostics, InputError, Location, Problem
from phmeval.rules.rule import compile_rule
from phmeval.system.hierarchy import build_hierarchy
from phmeval.tables.files import RecordFiles
from phmeval.tables.reading import Source


def load(
    pack: str | os.PathLike[str],
    *,
    overrides: Mapping[str, object] | None = None,
    plugins: Iterable[object] = (),
    progress: Progress | None = None,
) -> Model:
    """Read, validate and prepare a pack: a folder, or one TOML file.

    `overrides` sets values by dotted key, as in {"mission.duration": 80}. `plugins` are modules or
    objects with hooks, to use beside the installed ones. Raises InputError, with every problem found.
    """
    return load_with(Plugins(plugins), Path(pack), overrides or {}, None, progress or (lambda _: None))


def load_with(
    plugins: Plugins, pack: Path, overrides: Mapping[str, object], fleet: Path | None, progress: Progress
) -> Model:
    """`fleet` stands in for the pack's own, so that its problems are reported with the pack's."""
    plugins.clashes.raise_problems()
    found = Diagnostics()
    found.extend(plugins.warnings)
    try:
        base = _knowledge_base(plugins, pack, overrides, fleet, progress, found)
        found.raise_problems()
    except InputError as error:
        raise InputError([*error.problems, *_skipped_plugins(plugins, error)]) from None
    base.warnings = found.warnings
    return Model(base)


def _skipped_plugins(plugins: Plugins, error: InputError) -> list[Problem]:
    """What a skipped plugin would have declared cannot be known, so any unknown name may be its own."""
    marks = ("unknown key", "unknown input", "there is no metric", "there is no input", "needs the metric")
    if not any(mark in problem.what for problem in error.problems for mark in marks):
        return []
    return [
        Problem(
            Location("plugins"),
            f"{package} failed to load: {why}",
            "if the pack needs it, repair or reinstall it",
        )
        for package, why in plugins.failures.items()
    ]


def _knowledge_base(
    plugins: Plugins,
    pack: Path,
    overrides: Mapping[str, object],
    fleet: Path | None,
    progress: Progress,
    found: Diagnostics,
) -> KnowledgeBase:
    progress("Reading the pack")
    layout = pack_layout(plugins.evaluators)
    files = RecordFiles()
    document = with_failure_modes(read_document(pack, overrides, layout, found), files, found)
    tables = PackTables(document, layout, plugins.evaluators, found)
    if not tables.nodes:
        found.raise_problems()
    nodes = document.table("nodes")
    name = (tables.pack and tables.pack.name) or pack.resolve().stem
    base = KnowledgeBase(name, document, build_hierarchy(tables.nodes, nodes, found), files)

    for evaluator in plugins.evaluators:
        bind(evaluator, plugins, layout, base, found)
    if len(tables.inputs) < len(document.table("inputs").entries):
        base.catalogue.incomplete.add("inputs")
    base.catalogue.add_own_inputs(tables.inputs, document.table("inputs"), found)
    given = {node: item.table("inputs") for node, item in nodes.entries.items()}
    base.defaults = read_defaults(given | {MISSION: document.table("mission")}, base.catalogue, found)

    for binding in base.bindings.values():
        find_links(binding, base, found)
    base.bindings = in_running_order(base.bindings, found)
    scene = Scene(base, base.store, found, base.catalogue.metrics)
    for binding in base.bindings.values():
        progress(f"Preparing {binding.name}")
        prepare(binding, plugins, scene)

    coverage = {name: binding.covered for name, binding in base.bindings.items()}
    for table, item in tables.rules:
        if rule := compile_rule(table, item, base.hierarchy, base.catalogue.declared, coverage, found):
            base.rules.append(rule)

    progress("Reading the fleet")
    with found.gathering():
        _add_fleet(base, tables, fleet)
    knowledge = json.dumps([document.plain(), list(filter(None, base.files.digests.values()))], default=str)
    base.fingerprint = hashlib.sha256(knowledge.encode()).hexdigest()
    return base


def _add_fleet(base: KnowledgeBase, tables: PackTables, other: Path | None) -> None:
    if tables.fleet:
        source = Source(tables.fleet.records, base.document.nearest("fleet", "records"))
        base.fleet_columns = source.records.columns
        if other is None or os.path.isfile(source.path):
            content = base.files.content(source)
        if other is None:
            base.fleet = read_fleet(source, content, base.catalogue.inputs, base.hierarchy)
    if other is not None:
        base.files.digests.setdefault(os.path.realpath(other), "")
        base.fleet = checked_fleet(other, base)
