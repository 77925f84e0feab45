"""How a pack was read, and knowledge that is valid but has no effect or is missing."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from phmeval.evaluation.turn import Turn
from phmeval.evaluation.workspace import Workspace
from phmeval.history.ledger import Ledger, LogRow
from phmeval.language import Language, current_language, speaking, tr
from phmeval.plugin_api.context import Context
from phmeval.prepared.evaluator import Crash
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Diagnostics, Notice, listing
from phmeval.scheduling.fleet_warnings import fleet_warnings
from phmeval.tables.accounting import FileReading


@dataclass(frozen=True)
class Check:
    """What `Model.check` found. A pack that is not valid does not load, so there are no errors here."""

    nodes: int
    rules: int
    assets: int
    encodings: Mapping[str, str]
    """Of each TOML file, by its name."""
    readings: tuple[FileReading, ...]
    warnings: tuple[Notice, ...]
    crashes: tuple[Crash, ...]
    """With any, the pack could not be checked whole."""
    _ledger: Ledger | None = field(default=None, repr=False, compare=False)
    _language: Language = field(default_factory=current_language, repr=False, compare=False)

    def log_rows(self) -> list[LogRow]:
        """What became of each row of the pack's log."""
        with speaking(self._language):
            return self._ledger.rows() if self._ledger else []


def check_pack(pack: PreparedPack) -> Check:
    found = Diagnostics()
    found.extend((*pack.warnings, *pack.fleet.warnings, *fleet_warnings(pack, pack.fleet)))
    _warn_of_unused_types(pack, found)
    crashes = (*pack.crashes, *_ask_evaluators(pack, found))
    _warn_of_unused_inputs(pack, found)
    _warn_of_bare_nodes(pack, found)
    return Check(
        nodes=len(pack.hierarchy.parts),
        rules=len(pack.rules),
        assets=len(pack.fleet.assets),
        encodings=dict(pack.files.encodings),
        readings=tuple(pack.readings(pack.fleet)),
        warnings=found.warnings,
        crashes=crashes,
        _ledger=pack.book.ledger if pack.book else None,
    )


def _warn_of_unused_types(pack: PreparedPack, found: Diagnostics) -> None:
    for name, item in pack.document.table("types").entries.items():
        if name not in pack.hierarchy.by_type:
            message = tr("{location}: no node has the type '{name}'", location=item.location, name=name)
            found.warn("unused-type", message)


def _ask_evaluators(pack: PreparedPack, found: Diagnostics) -> list[Crash]:
    """Let each evaluator that the pack uses add its own warnings."""
    crashes = []
    workspace = Workspace(pack, pack.store, found, pack.catalogue.metrics)
    for prepared in pack.evaluators.values():
        is_used = prepared.covered or prepared.name in pack.document.entries
        if prepared.crash or not is_used:
            continue
        try:
            prepared.evaluator.review(Context(Turn(workspace, prepared)))
        except Exception as error:
            crashes.append(Crash.of(prepared.name, prepared.package, error))
    return crashes


def _warn_of_unused_inputs(pack: PreparedPack, found: Diagnostics) -> None:
    used = pack.inputs_read
    for name, item in pack.document.table("inputs").entries.items():
        if name not in used:
            message = tr(
                "{location}: no rule, chain or evaluator reads the input '{name}'",
                location=item.location,
                name=name,
            )
            found.warn("unused-input", message)


def _warn_of_bare_nodes(pack: PreparedPack, found: Diagnostics) -> None:
    known = {node for values in pack.store.common.values() for node in values}
    known.update(node for prepared in pack.evaluators.values() for node in prepared.tables)
    bare = [
        node
        for node, part in pack.hierarchy.parts.items()
        if not (part.children or node in known or part.failure_modes) and part.failure_rate is None
    ]
    if bare:
        place = pack.document.nearest("nodes", bare[0]).location
        message = tr("{place}: nothing is known of {nodes}", place=place, nodes=listing(bare, most=20))
        found.warn("no-knowledge", message, bare[0])
